"""The results of the Census Bureau's REGCMPNT, at its parameters and from a whole fit."""

import numpy as np
import pandas as pd
import pytest

from .case_models import EXTERNAL, FOLDER, NAMES, load

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(params=NAMES)
def case(request, external_reference):
    name = request.param
    return load(external_reference(f"regcmpnt/{name}") if name == EXTERNAL else FOLDER / name)


def decompositions(case, fit):
    """Pairs of our components and the recorded ones."""
    if case.expected["smooth"]:
        yield fit.smooth(span=case.smoothing), case.expected["smooth"]
    if case.expected["forecast"]:
        yield case.forecast(fit).components, case.expected["forecast"]


def test_at_the_recorded_parameters(case):
    expected, tolerance = case.expected, case.expected["tolerance"]["at_parameters"]

    def same(ours, theirs):
        limit = tolerance["array_rel"] * np.abs(theirs).max(initial=0) + 1e-12
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=limit)

    fit = case.fit(case.at_recorded_parameters(), estimate=False)
    assert (fit.nobs, fit.nefobs, fit.nparams) == (expected["nobs"], expected["nefobs"], expected["np"])
    for key in "loglik", "jacobian":
        assert getattr(fit, key) == pytest.approx(expected[key], abs=tolerance["loglik_abs"])
    for key in "aic", "aicc", "hannan_quinn", "bic":
        assert getattr(fit, key) == pytest.approx(expected[key], abs=tolerance["criteria_abs"])
    names = [None, *(component.name for component in fit.components)]
    assert list(fit.regression["component"].items()) == [
        (r["name"], names[r["component"]]) for r in expected["regression"]
    ]
    same(fit.regression["beta"], [row["beta"] for row in expected["regression"]])
    same(fit.regression["stderr"], [row["se"] for row in expected["regression"]])
    for key, values in expected["innovations"].items():
        same(fit.innovations[key], values)
    for key, values in (expected["check"] or {}).items():
        same(getattr(fit.check(len(values)), key), values)
    for parts, wanted in decompositions(case, fit):
        assert parts.series.index[0].year == wanted["start"][0]
        if wanted["separate_regression"] is None:
            assert parts.separate_regression is None
        else:
            same(parts.separate_regression, wanted["separate_regression"])
        for j, component in enumerate(wanted["components"]):
            for key, values in component.items():
                same(parts.table(j)[key], values)
    if expected["forecast"]:
        forecast = case.forecast(fit)
        for ours, theirs in {
            "transformed": "transformed",
            "stderr": "se",
            "mean": "original",
            "lower": "lower",
            "upper": "upper",
        }.items():
            same(getattr(forecast, ours), expected["forecast"][theirs])
    if expected["regression"]:
        matrix = pd.read_csv(case.folder / "regressors.csv")
        np.testing.assert_allclose(fit.regression_matrix(24).iloc[: len(matrix)], matrix, atol=1e-7)


@pytest.mark.parametrize("starting_values", [True, False])
def test_whole_fit(case, starting_values):
    expected, tolerance = case.expected, case.expected["tolerance"]["fit"]
    fit = case.fit(None if starting_values else case.without_starting_values())
    assert fit.converged
    assert tolerance["loglik_min"] <= fit.loglik <= tolerance["loglik_max"]
    assert fit.loglik == pytest.approx(expected["maximum"]["loglik"], abs=1e-6)
    errors = tolerance["parameter_se_rel"]
    for j, (component, wanted) in enumerate(zip(fit.components, expected["components"], strict=True)):
        assert component.variance == pytest.approx(
            wanted["variance"], abs=tolerance["variance_abs"][j] + 1e-15
        )
        assert (component.variance == 0) == (expected["maximum"]["components"][j]["variance"] == 0)
        assert component.variance_fixed == wanted["variance_fixed"]
        if errors and not wanted["variance_fixed"]:
            assert component.variance_stderr / component.variance == pytest.approx(
                wanted["log_variance_se"], rel=errors
            )
        for operator, theirs in zip(component.operators, wanted["operators"], strict=True):
            assert (list(operator.lags), operator.fixed) == (theirs["lags"], theirs["fixed"])
            assert operator.coefs == pytest.approx(theirs["coefs"], abs=tolerance["coef_abs"])
            if errors and not theirs["fixed"]:
                assert operator.stderr == pytest.approx(theirs["se"], rel=errors)
    for row, wanted in zip(fit.regression.itertuples(), expected["regression"], strict=True):
        assert row.beta == pytest.approx(wanted["beta"], abs=tolerance["beta_in_se"] * wanted["se"])
        assert row.stderr == pytest.approx(wanted["se"], rel=tolerance["beta_se_rel"])
    paths = []
    for parts, wanted in decompositions(case, fit):
        for name, component in zip(parts, wanted["components"], strict=True):
            paths += [
                (parts[name], component["combined"]),
                (parts.stderr[name], np.abs(component["combined_variance"]) ** 0.5),
            ]
    if wanted := expected["forecast"]:
        forecast = case.forecast(fit)
        paths += [(forecast.transformed, wanted["transformed"]), (forecast.stderr, wanted["se"])]
    for ours, theirs in paths:
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance["path_abs"])
