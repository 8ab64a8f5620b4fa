"""Rows 8 to 10: the VAR filter, simulation and bootstrap."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, Literal

import numpy as np

import fortrend as ft
from benchmarks.harness import Contest, Growth, Rival, Row, close
from fortrend.reference import var as reference


def _model(n: int, lags: int) -> ft.VAR:
    rng = np.random.default_rng(0)
    root = rng.standard_normal((n, n))
    ar = rng.standard_normal((lags, n, n)) * 0.4 / np.sqrt(n) / np.arange(1, lags + 1)[:, None, None] ** 2
    return ft.VAR(ar, constant=rng.standard_normal(n), covariance=root @ root.T / n + np.eye(n))


def _numpy_filter(model: ft.VAR, z: Any) -> Any:
    factor: Any = np.linalg.cholesky(model.covariance)
    return reference.filter_paths(model.ar, factor, model.constant, z, model.mean[:, None])


def _filter(
    shape: tuple[int, int, int],
    lags: int,
    target: float | None,
    aim: float | None = None,
    order: Literal["C", "F"] = "C",
) -> Contest:
    model = _model(shape[1], lags)
    z = np.asarray(np.random.default_rng(1).standard_normal(shape), order=order)
    rivals = [
        Rival("NumPy reference", lambda: _numpy_filter(model, z), close(1e-12), target),
        Rival("copy", lambda: (z.copy("K"), z.copy("K")), None, aim=aim),
    ]
    return Contest(lambda: model.filter(z), rivals)


def _same_moments(ours: Any, theirs: Any) -> bool:
    """Other random numbers can agree only in distribution."""
    mine, other = (result[0].swapaxes(0, 1).reshape(3, -1) for result in (ours, theirs))
    return close(0.02)(mine.mean(axis=1), other.mean(axis=1)) and close(0.03)(np.cov(mine), np.cov(other))


def _simulate() -> Contest:
    model = _model(3, 4)

    def numpy() -> Any:
        return _numpy_filter(model, np.random.default_rng(1).standard_normal((244, 3, 1000)))

    def statsmodels() -> Any:
        from statsmodels.tsa.vector_ar.util import varsim

        start = np.tile(model.mean, (4, 1))
        paths = varsim(model.ar, model.constant, model.covariance, 248, start, 1, nsimulations=1000)
        return (paths[:, 4:].transpose(1, 2, 0),)

    rivals = [
        Rival("statsmodels", statsmodels, _same_moments, 12),
        Rival("NumPy reference", numpy, _same_moments),
    ]
    return Contest(lambda: model.simulate(244, paths=1000, rng=1), rivals)


def _bands() -> Contest:
    y = 100 * np.diff(np.log(ft.datasets.macro()[["realgdp", "realcons", "realinv"]].to_numpy()), axis=0)
    fit, steps = ft.VAR.estimate(y, 4), 21

    @cache
    def their_fit() -> Any:
        from statsmodels.tsa.api import VAR

        return VAR(y).fit(4)

    def statsmodels() -> Any:
        return np.swapaxes(their_fit().irf_errband_mc(orth=True, repl=1000, steps=steps - 1), 2, 3)

    def numpy() -> Any:
        b = np.vstack([fit.model.constant, *fit.model.ar.mT])
        draws = np.random.default_rng(1).integers(fit.nobs, size=(1000, fit.nobs))
        used, ones, free = np.arange(4, len(y)), np.ones((fit.nobs, 1)), np.full_like(b, np.nan)
        responses = reference.bootstrap(y, used, ones, b, free, fit.residuals, draws, steps)
        return np.quantile(responses, [0.025, 0.975], axis=0)

    # statsmodels draws normal innovations of its own, so its bands can only be near ours.
    rivals = [
        Rival("statsmodels", statsmodels, close(0.1), 50),
        Rival("NumPy reference", numpy, close(1e-10)),
    ]
    return Contest(lambda: fit.irf_bands(steps, rng=1), rivals)


def _grow_filter(periods: int, paths: int) -> Callable[[], Any]:
    model, z = _model(3, 4), np.random.default_rng(1).standard_normal((periods, 3, paths))
    return lambda: model.filter(z)


def _grow_estimate(size: int) -> Callable[[], Any]:
    y, _ = _model(3, 4).simulate(20_000 * size, rng=1)
    return lambda: ft.VAR.estimate(y, 4)


def _grow_bands(size: int) -> Callable[[], Any]:
    fit = ft.VAR.estimate(_model(3, 4).simulate(200, rng=1)[0], 4)
    return lambda: fit.irf_bands(21, replications=1000 * size, rng=1)


ROWS = [
    Row("8", "`VAR.filter`, 244 x 3 x 1,000, 4 lags", partial(_filter, (244, 3, 1000), 4, 3, 1 / 2)),
    Row("8", "the same in Fortran order", partial(_filter, (244, 3, 1000), 4, None, order="F")),
    Row("8", "`VAR.filter`, 244 x 40 x 1,000, 12 lags", partial(_filter, (244, 40, 1000), 12, 1)),
    Row("8", "the same with one path", partial(_filter, (244, 40, 1), 12, 1)),
    Row("9", "`VAR.simulate`, 244 x 3 x 1,000, 4 lags", _simulate),
    Row("10", "`irf_bands`, 3 series, 4 lags, 1,000 replications", _bands),
]

GROWTH = [
    Growth(
        "`VAR.filter`, 244 x 3 x 10,000 (outputs 117 MB): paths",
        lambda size: _grow_filter(244, 10_000 * size),
    ),
    Growth(
        "`VAR.filter`, 2,440 x 3 x 1,000 (outputs 117 MB): periods",
        lambda size: _grow_filter(2440 * size, 1000),
    ),
    Growth("`VAR.estimate`, 20,000 x 3: periods", _grow_estimate),
    Growth("`irf_bands`, 1,000: replications", _grow_bands),
]
