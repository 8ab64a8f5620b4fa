"""Standard errors, intervals and the maximum-likelihood lambda."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar

import fortrend as ft
from fortrend.reference import trend as reference
from tests.trend.oracle import exact
from tests.trend.test_accuracy import FILTERS, random_problem, run


def peer(y, order):
    return sm.tsa.UnobservedComponents(np.asarray(y), ["llevel", "strend"][order - 1], use_exact_diffuse=True)


def test_nile_against_statsmodels():
    nile = ft.datasets.nile()
    result = ft.llf(nile, "mle")
    assert result.lamb == pytest.approx(15099 / 1469.1, rel=2e-4)
    smoothed = peer(nile, 1).smooth([15099, 1469.1])
    assert_allclose(result.trend, smoothed.smoothed_state[0], rtol=1e-5)
    assert_allclose(result.stderr, np.sqrt(smoothed.smoothed_state_cov[0, 0]), rtol=1e-4)
    one_sided = ft.llf(nile, "mle", one_sided=True)
    assert_allclose(one_sided.stderr, np.sqrt(smoothed.filtered_state_cov[0, 0]), rtol=1e-4)


@pytest.mark.parametrize("order", [1, 2])
def test_mle_with_gaps_is_the_peak_of_statsmodels_likelihood(order):
    rng = np.random.default_rng(order)
    signal = rng.normal(size=(150, 9)).cumsum(axis=0)
    y = (signal if order == 1 else signal.cumsum(axis=0)) + rng.normal(size=(150, 9)) * np.arange(1, 10)
    y[rng.random(y.shape) < 0.15] = np.nan
    for column, lamb in zip(y.T, FILTERS[order](y, "mle").lamb, strict=True):
        assert FILTERS[order](column, "mle").lamb == pytest.approx(lamb, rel=1e-6)
        noise, model = reference.loglik(column, order, lamb)[1], peer(column, order)
        best = np.array([noise, noise / lamb])
        for nudge in [1.001, 1], [0.999, 1], [1, 1.001], [1, 0.999]:
            assert model.loglike(best * nudge) < model.loglike(best)


def test_mle_with_weights_and_drift():
    rng = np.random.default_rng(3)
    gamma, drift = rng.uniform(0, 5, 200), rng.normal(size=200)
    y = (drift + rng.normal(size=200) / 3).cumsum() + rng.normal(size=200) / np.sqrt(gamma)
    peak = minimize_scalar(lambda x: -reference.loglik(y, 1, np.exp(x), gamma=gamma, drift=drift)[0], (0, 3))
    assert ft.llf(y, "mle", gamma=gamma, drift=drift).lamb == pytest.approx(np.exp(peak.x), rel=1e-5)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_mle_and_errors_follow_the_scale_of_the_data(scale):
    nile = ft.datasets.nile()
    plain, scaled = ft.llf(nile, "mle"), ft.llf(nile * scale, "mle")
    assert scaled.lamb == pytest.approx(plain.lamb, rel=1e-6)
    assert_allclose(scaled.stderr, plain.stderr * scale, rtol=1e-6)


def test_mle_at_its_bounds_and_without_enough_data():
    y = np.full((40, 4), np.nan)
    y[:, 0], y[:, 1], y[:2, 2] = (-1) ** np.arange(40), np.arange(40) ** 2, 1
    result = ft.llf(y, "mle")
    assert_array_equal(result.lamb, [1e18, 1e-8, np.nan, np.nan])
    assert np.isfinite(result.trend[:, :2]).all() and np.isnan(result.trend[:, 2:]).all()
    assert np.isnan(result.stderr[:, 2:]).all()
    assert_allclose(ft.hpf(np.arange(9.0), "mle").trend, np.arange(9), atol=1e-12)
    with pytest.raises(ValueError, match="at least 4 observations"):
        ft.hpf([1, 2, 4], "mle")


@pytest.mark.parametrize("seed", range(80))
def test_errors_against_the_inverse_of_the_lagrangian(seed):
    order, y, lamb, options = random_problem(seed, 24)
    errors = run(order, y, lamb, **options).stderr
    if np.count_nonzero(~np.isnan(y) & (options["gamma"] > 0)) > order:
        noise = reference.loglik(y, order, lamb, gamma=options["gamma"], drift=options["drift"])[1]
        expected = np.sqrt(noise * np.abs(exact(order, y, lamb, variance=True, **options)))
        assert_allclose(errors, expected, rtol=1e-6, atol=1e-12 * expected.max())
    for t, (_, weight) in options["level"].items():
        assert weight < np.inf or errors[t] == 0


def test_reference_variances():
    y, level = np.where(np.arange(30) % 5, 1.0, np.nan), {7: (0, np.inf), 8: (0, np.inf), 20: (0, 2)}
    for order in 1, 2:
        expected = exact(order, y, 40, level=level, variance=True)
        assert_allclose(reference.weighted(y, order, 40, level=level, variance=True), expected, atol=1e-12)


def test_a_far_horizon_leaves_errors_in_the_sample_alone():
    y = ft.datasets.nile().to_numpy()
    assert_allclose(
        ft.hpf(y, 100, span=(-20_000, 20_000)).stderr[20_000:20_100], ft.hpf(y, 100).stderr, rtol=1e-7
    )


@pytest.mark.parametrize("scale", [1e-170, 1e170])
def test_data_whose_squares_are_out_of_range_are_refused(scale):
    y = ft.datasets.nile() * scale
    with pytest.raises(ValueError, match="rescale"):
        ft.llf(y, "mle")
    with pytest.raises(ValueError, match="rescale"):
        ft.llf(y).interval()


@pytest.mark.parametrize("log", [False, True])
def test_a_cycle_changed_in_place_gives_no_wrong_errors(log):
    _, cycle = result = ft.hpf(ft.datasets.nile().to_numpy(), 100, log=log, level={3: 1000})
    cycle *= 100
    with pytest.raises(ValueError, match="changed in place"):
        result.interval()


def test_intervals():
    gdp = ft.datasets.macro()["realgdp"]
    result = ft.hpf(gdp)
    lower, upper = result.interval(0.9)
    assert_allclose(upper - result.trend, 1.6448536269514722 * result.stderr)
    assert_allclose(result.trend - lower, upper - result.trend)
    assert lower.index.equals(gdp.index)
    assert_allclose(ft.hpf(gdp, log=True).interval(), np.exp(ft.hpf(np.log(gdp)).interval(0.95)))
    with pytest.raises(ValueError, match="between 0 and 1"):
        result.interval(95)


def test_errors_survive_pickling_and_later_changes_to_the_input():
    y = ft.datasets.nile().to_numpy(copy=True)
    expected, result = ft.hpf(y, 100).stderr, ft.hpf(y, 100)
    y[:] = 0
    assert_array_equal(pickle.loads(pickle.dumps(result)).stderr, expected)


def test_one_heavy_weight_does_not_move_the_bounds_of_the_search():
    nile = ft.datasets.nile()
    found = [ft.llf(nile, "mle", gamma=pd.Series({"1900": weight})).lamb for weight in (1e6, 1e12, 1e30)]
    assert 1 < found[0] < 100
    assert_allclose(found, found[0], rtol=1e-4)


@pytest.mark.parametrize("lamb", [1600, "mle"])
def test_weights_too_far_apart_are_refused(lamb):
    with pytest.raises(ValueError, match=r"gamma ranges too widely, from 1 to 1e\+200"):
        ft.hpf([1, 4, 2, 8, 5], lamb, gamma=[1, 1, 1e200, 1, 1])
