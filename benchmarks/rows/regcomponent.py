"""Rows 11 to 13: whole fits, with standard errors, from automatic starting values."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import fortrend as ft
from benchmarks.harness import Contest, Growth, Rival, Row
from fortrend.reference.regcomponent import Process, profile_loglik

Array = np.typing.NDArray[np.float64]
WALK = (1.0, -1.0)


def _reference(build: Callable[[Array], Sequence[Process]], start: Sequence[float], y: Array) -> Rival:
    """SciPy's L-BFGS-B on the dense likelihood of the differences, with the scale concentrated out."""

    def run() -> float:
        from scipy.optimize import minimize

        return -minimize(lambda x: -profile_loglik(build(x), y), start, method="L-BFGS-B").fun

    return Rival("NumPy reference", run, lambda ours, theirs: -1e-6 < ours.loglik - theirs < 1e-3)


def _statsmodels(
    name: str,
    make: Callable[[Any], Any],
    build: Callable[[Array], Sequence[Process]],
    y: Array,
    **goals: float,
) -> Rival:
    """Its likelihood treats the first observations differently, so its estimates are scored by ours."""

    def run() -> Array:
        from statsmodels.tsa import api

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return make(api).fit(disp=False).params

    return Rival(
        name, run, lambda ours, theirs: -1e-7 < ours.loglik - profile_loglik(build(theirs), y) < 0.05, **goals
    )


def _local_level(irregular: float, level: float) -> list[Process]:
    return [Process(level, diff=WALK), Process(irregular)]


def _airline(ma: float, seasonal_ma: float) -> list[Process]:
    def factors(regular: float, seasonal: float) -> list[float]:
        return np.convolve([1, regular], [1, *[0] * 11, seasonal]).tolist()

    return [Process(1.0, diff=factors(-1, -1), ma=factors(ma, seasonal_ma))]


def _structural(irregular: float, level: float, slope: float, seasonal: float) -> list[Process]:
    trend = [Process(level, diff=WALK), Process(slope, diff=WALK, slope_of=0)]
    return [*trend, Process(seasonal, diff=(1.0,) * 12), Process(irregular)]


def nile() -> Contest:
    y = ft.datasets.nile().to_numpy()
    return Contest(
        lambda: ft.RegComponent.local_level().fit(y),
        [
            _statsmodels(
                "statsmodels",
                lambda sm: sm.UnobservedComponents(y, "llevel"),
                lambda p: _local_level(*p),
                y,
                target=8,
            ),
            _reference(lambda x: _local_level(1, x[0] ** 2), [1], y),
        ],
    )


def airline() -> Contest:
    y = np.log(ft.datasets.airline().to_numpy())
    orders = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12)}
    return Contest(
        lambda: ft.RegComponent.airline().fit(y, freq=12),
        [
            _statsmodels(
                "statsmodels", lambda sm: sm.SARIMAX(y, **orders), lambda p: _airline(*p[:2]), y, target=25
            ),
            _reference(lambda x: _airline(*np.sin(x)), [-0.3, -0.3], y),
        ],
    )


def structural() -> Contest:
    y = np.log(ft.datasets.airline().to_numpy())

    def peer(name: str, exact: bool, **goals: float) -> Rival:
        def make(sm: Any) -> Any:
            return sm.UnobservedComponents(y, "lltrend", seasonal=12, use_exact_diffuse=exact)

        return _statsmodels(name, make, lambda p: _structural(*p), y, **goals)

    return Contest(
        lambda: ft.RegComponent.structural().fit(y, freq=12),
        [
            peer("statsmodels", False, target=50, aim=100),
            peer("statsmodels, exact diffuse start", True),
            _reference(lambda x: _structural(x[0] ** 2, 1, x[1] ** 2, x[2] ** 2), [1, 0.1, 1], y),
        ],
    )


def _daily(gaps: bool) -> Callable[[int], Callable[[], Any]]:
    def prepare(size: int) -> Callable[[], Any]:
        n, rng = 2000 * size, np.random.default_rng(0)
        week = 0.05 * rng.normal(size=(n // 7 + 1, 7)).cumsum(axis=0)
        y = 0.3 * rng.normal(size=n).cumsum() + np.diff(week.ravel())[:n] + rng.normal(size=n)
        if gaps:
            y[rng.random(n) < 0.05] = np.nan
        model = ft.RegComponent([ft.ARIMA((0, 1, 0)), ft.ARIMA(seasonal_sum=7), ft.ARIMA()])
        return lambda: model.fit(y).smooth()

    return prepare


ROWS = [
    Row("11", "fit: Nile local level", nile),
    Row("12", "fit: airline model", airline),
    Row("13", "fit: structural model, airline data", structural),
]
GROWTH = [
    Growth("fit and smooth: level and weekly component, 2,000 days", _daily(False)),
    Growth("the same with 5 % missing", _daily(True)),
]
