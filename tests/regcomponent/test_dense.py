"""Random models, with gaps, against dense matrices."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import minimize

import fortrend as ft
from fortrend.reference.regcomponent import Process, analyse, profile_loglik

N, AHEAD = 45, 6
DIFFERENCES = [[1, -1], [1, 1, 1, 1], [1, -1.2, 1], [1, -0.9]]


def full(coefs, step=1):
    polynomial = np.zeros(len(coefs) * step + 1)
    polynomial[::step] = [1, *(-np.asarray(coefs))]
    return polynomial


def random_model(rng, plain):
    """The same components for both sides. ``plain`` ones have constant scales and no breaks."""
    components, processes = [], []
    for j in rng.permutation(6)[: rng.integers(1, 5)]:
        diff = DIFFERENCES[j] if j < 4 else [1]
        ar, ma = (-np.atleast_1d(np.poly(rng.uniform(-0.85, 0.85, rng.integers(3))))[1:] for _ in range(2))
        sar, sma = (rng.uniform(-0.8, 0.8, int(rng.random() < 0.25)) for _ in range(2))
        scale = rng.uniform(0.2, 3, N + AHEAD) if not plain and rng.random() < 0.5 else rng.uniform(0.5, 2)
        breaks = rng.integers(1, N + AHEAD, 2).tolist() if j >= 4 and not plain else []
        shared = {"variance": 10 ** rng.uniform(-2, 1), "scale": scale, "breaks": breaks}
        coefs = {"ar": ar, "ma": ma, "seasonal_ar": sar, "seasonal_ma": sma, "diff": -np.array(diff[1:])}
        components.append(ft.ARIMA(**coefs, **shared))
        ar, ma = np.convolve(full(ar), full(sar, 4)), np.convolve(full(ma), full(sma, 4))
        processes.append(Process(ar=ar, ma=ma, diff=diff, **shared))
    return components, processes


def compare(fit, processes, y, x, owners, tolerance=1e-7):
    dense = analyse(processes, np.append(y, np.full(AHEAD, np.nan)), x, owners)

    def same(ours, theirs):
        np.testing.assert_allclose(
            ours, theirs, rtol=0, atol=tolerance * np.abs(np.array(theirs)).max(initial=1e-3)
        )

    same(fit.loglik, dense.loglik)
    same(fit.regression["beta"], dense.beta)
    same(fit.regression_cov, dense.beta_cov)
    same(fit.innovations["innovation"], dense.innovations)
    same(fit.innovations["variance"], dense.innovation_variances)
    past, future = fit.smooth(), fit.forecast(AHEAD).components
    for key in "unscaled", "unscaled_variance", "combined_variance", "series_variance":
        same(np.concatenate([getattr(past, key), getattr(future, key)]), getattr(dense, key))
    for parts in past, future:
        rest = 0 if parts.separate_regression is None else parts.separate_regression
        same(parts.combined.sum(axis=1) + rest, parts.series)


@pytest.mark.parametrize("seed", range(60))
def test_random_model_with_gaps(seed):
    rng = np.random.default_rng(seed)
    components, processes = random_model(rng, plain=False)
    y, x = 3 * rng.normal(size=N) + 5, rng.normal(size=(N + AHEAD, rng.integers(3)))
    y[rng.random(N) < 0.2] = np.nan
    owners = rng.integers(-1, len(components), x.shape[1]).tolist()
    regressors = [ft.regressors.user(x, component=[None if j < 0 else j for j in owners])] if owners else []
    fit = ft.RegComponent(components, regressors=regressors).fit(y, freq=4, estimate=False)
    compare(fit, processes, y, x, owners)


@pytest.mark.filterwarnings("ignore::fortrend.IdentificationWarning", "ignore::fortrend.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(30))
def test_the_search_sees_the_same_likelihood(seed):
    """Complete data take the Toeplitz route, whose last value ends the history."""
    rng = np.random.default_rng(seed)
    components, _ = random_model(rng, plain=True)
    y, x = rng.normal(size=N), rng.normal(size=(N, 2))
    model = ft.RegComponent(components, regressors=[ft.regressors.user(x)])
    fit = model.fit(y, freq=4, maxiter=1)
    assert fit.history[-1:] == pytest.approx([fit.loglik][: fit.iterations], abs=1e-7)
    assert fit.loglik >= model.fit(y, freq=4, estimate=False).loglik


@pytest.mark.parametrize("slope", [{"diff": [1]}, {"ar": [0.8]}, {"diff": [1], "ma": [0.4]}])
def test_slope(slope):
    rng = np.random.default_rng(1)
    y = rng.normal(size=N).cumsum()
    y[[0, 2, 20]] = np.nan
    components = [
        ft.ARIMA(variance=0.1, slope_of="level", **slope),
        ft.ARIMA((0, 1, 0), name="level", variance=0.5),
        ft.ARIMA(variance=1),
    ]
    polynomials = {key: full(coefs) for key, coefs in slope.items()}
    processes = [Process(0.1, slope_of=1, **polynomials), Process(0.5, diff=[1, -1]), Process(1)]
    fit = ft.RegComponent(components).fit(y, estimate=False)
    compare(fit, processes, y, np.empty((N + AHEAD, 0)), [])


def test_time_varying_coefficient_of_a_regressor_that_starts_with_zeros():
    rng = np.random.default_rng(2)
    x = np.append(np.zeros(30), rng.normal(size=N + AHEAD - 30))
    y = rng.normal(size=N).cumsum() + 2 * x[:N]
    walk = ft.ARIMA((0, 1, 0), variance=1)
    varying = dataclasses.replace(walk, variance=0.1, regressor=ft.regressors.user(x))
    fit = ft.RegComponent([walk, varying]).fit(y, estimate=False)
    assert fit.nefobs == N - 2
    assert 30 not in fit.innovations.index
    processes = [Process(1, diff=[1, -1]), Process(0.1, diff=[1, -1], scale=x)]
    compare(fit, processes, y, np.empty((N + AHEAD, 0)), [])


def test_a_census_year_pins_a_fixed_trend():
    rng = np.random.default_rng(3)
    scale = np.where(np.arange(N + AHEAD) == 20, 0.0, 1.0)
    y = 0.3 * np.arange(N) + scale[:N] * rng.normal(size=N)
    components = [ft.ARIMA((0, 2, 0), variance=0), ft.ARIMA(variance=1, scale=scale)]
    fit = ft.RegComponent(components).fit(y, estimate=False)
    compare(fit, [Process(0, diff=[1, -2, 1]), Process(1, scale=scale)], y, np.empty((N + AHEAD, 0)), [])
    assert fit.smooth()[0][20] == pytest.approx(y[20])


def test_a_fixed_ma_factor_need_not_be_invertible():
    y = np.random.default_rng(4).normal(size=N)
    fit = ft.RegComponent([ft.ARIMA((0, 1, 1), ma=2.5, fixed="ma")]).fit(y)
    process = Process(fit.components[0].variance, diff=[1, -1], ma=[1, -2.5])
    compare(fit, [process], y, np.empty((N + AHEAD, 0)), [])
    assert fit.loglik == pytest.approx(profile_loglik([process], y))


def test_estimated_differencing_polynomial():
    rng = np.random.default_rng(5)
    y = 5 * np.sin(0.7 * np.arange(N)) + 0.5 * rng.normal(size=N)
    wave = ft.ARIMA(diff=[1.4, -0.95], estimate_diff=True)
    fit = ft.RegComponent([wave, ft.ARIMA()]).fit(y)

    def loss(p):
        return -profile_loglik([Process(p[2] ** 2, diff=full(p[:2])), Process(1)], y)

    best = minimize(loss, [1.5, -1, 0.1], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert fit.components[0].operator("diff").coefs == pytest.approx([2 * np.cos(0.7), -1], abs=0.01)
    assert fit.nparams == 4
