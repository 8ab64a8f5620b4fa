"""Stored reference results."""

import json
from pathlib import Path

import numpy as np
import pytest

import fortrend as ft

FILTER_CASES = json.loads((Path(__file__).parent / "data" / "filter.json").read_text())


def floats(value):
    return None if value is None else np.array(value, dtype=float)


def assert_close(ours, expected, tolerance, what=""):
    expected = floats(expected)
    assert np.shape(ours) == expected.shape, what
    assert np.abs(ours - expected).max() <= tolerance * np.abs(expected).max(), what


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("case", FILTER_CASES, ids=lambda case: case["name"])
def test_filter(case, order):
    z = np.asarray(floats(case["Z"]), order=order)
    options = {"y0": floats(case.get("Y0")), "x": floats(case.get("X")), "scale": case.get("scale", True)}
    y, e = ft.VAR(**case["model"]).filter(z, **options)
    assert_close(y, case["expected"]["Y"], 1e-10)
    assert_close(e, case["expected"]["E"], 1e-10)


def test_estimate(external_reference):
    cases = json.loads(external_reference("var/estimate.json").read_text())
    assert cases
    for case in cases:
        expected, steps = case["expected"], case["horizon"]
        fit = ft.VAR.estimate(
            case["Y"], case["p"], x=case.get("X"), constant=case["constant"], trend=case["trend"]
        )
        forecast = fit.forecast(steps, case.get("X_future"))
        ours = {name: getattr(fit, name) for name in ("nobs", "loglik", "aic", "bic")} | {
            "covariance_ml": fit.model.covariance,
            "forecast": forecast.mean,
            "forecast_mse_ml": forecast.mse,
            "irf_ml": fit.model.irf(steps),
            "fevd": fit.model.fevd(steps),
        }
        for name, errors in expected["se_ml"].items():
            ours[name] = getattr(fit.model, name)
            assert_close(getattr(fit.stderr, name), errors, 1e-7, (case["name"], name))
        for name, value in ours.items():
            assert_close(value, expected[name], 1e-7, (case["name"], name))
        again = fit.model.forecast(steps, case["Y"], x=case.get("X_future"))
        assert_close(again.mean, expected["forecast"], 1e-7, case["name"])
