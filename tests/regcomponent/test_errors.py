"""Each mistake gets a message that names its cause."""

import numpy as np
import pandas as pd
import pytest

import fortrend as ft
from fortrend import ARIMA, RegComponent
from fortrend import regressors as r

Y = ft.datasets.airline()
X = np.random.default_rng(0).normal(size=144)
WALK = ARIMA((0, 1, 0), name="level")


def fit(*components, y=Y, regressors=(), **options):
    return RegComponent(components or [WALK], regressors=regressors).fit(y, **options)


def changed(date, value):
    return Y.where(Y.index != date, value)


MISTAKES = {
    r"order must be \(p, d, q\)": lambda: ARIMA((0, 1)),
    "each entry of order must be a whole number": lambda: ARIMA((0, 1.5, 0)),
    "at most 2,000": lambda: ARIMA((10**9, 0, 0)),
    "ar has 1 coefficients for 2 lags": lambda: ARIMA((2, 0, 0), ar=[0.5]),
    "largest of ma_lags is 3, but the order says 2": lambda: ARIMA((0, 0, 2), ma_lags=[1, 3]),
    "finite coefficients": lambda: ARIMA(ma=[np.nan]),
    "ma is fixed, so give its value": lambda: ARIMA((0, 1, 1), variance=1, fixed=True),
    "'sigma' is not one of": lambda: ARIMA(fixed="sigma"),
    "variance cannot be negative": lambda: ARIMA(variance=-1),
    "only a stationary component": lambda: ARIMA((0, 1, 0), breaks="1955-01"),
    "scale or regressor, not both": lambda: ARIMA(scale=2, regressor="x"),
    "cannot have one itself": lambda: RegComponent([ARIMA(ratio=1)]),
    "same name": lambda: RegComponent([WALK, WALK]),
    "power must lie between": lambda: RegComponent.airline(power=2),
    "adjust must be 'lom'": lambda: RegComponent.airline(adjust="leap"),
    "objects like ft.regressors.user": lambda: RegComponent.airline(regressors=X),
    "plain random walk": lambda: RegComponent([ARIMA(name="a"), ARIMA(slope_of="a")]),
    "window must be at most 25": lambda: r.easter(26),
    "needs a seasonal period.*freq=": lambda: RegComponent.airline().fit(X),
    "data are yearly": lambda: RegComponent.structural().fit(ft.datasets.nile()),
    "more than the limit of 2,000": lambda: RegComponent.structural().fit(X, freq=10**7),
    "trading day needs monthly or quarterly dates": lambda: fit(y=X, freq=12, regressors=r.trading_day()),
    "freq=4 contradicts": lambda: fit(freq=4),
    "dates of its own": lambda: fit(start="1949-01"),
    "cannot read 1949.1 as a date": lambda: fit(y=X, freq=12, start=1949.1),
    "one series": lambda: fit(y=np.ones((9, 2))),
    "real numbers, not text": lambda: fit(y=["a", "b"]),
    "infinite in 1950-03": lambda: fit(y=changed("1950-03", np.inf)),
    "positive data.*1950-03": lambda: RegComponent.airline(power=0).fit(changed("1950-03", 0)),
    "adjust must be positive": lambda: RegComponent.airline(adjust=X).fit(Y),
    r"y varies by 5.1e\+202.*rescale": lambda: fit(y=Y * 1e200),
    r"the scale of 'e' reaches 1e\+300": lambda: fit(WALK, ARIMA(name="e", scale=1e300)),
    "the scale of 'e' reaches 1e-300": lambda: fit(WALK, ARIMA(name="e", scale=np.full(144, 1e-300))),
    "regressor 'x1' reaches .*e-300": lambda: fit(regressors=r.user(X * 1e-300)),
    "variance held for 'e' is too large": lambda: fit(WALK, ARIMA(name="e", variance=1e300, fixed=True)),
    "missing throughout": lambda: fit(y=Y * np.nan),
    "13 observations, too few": lambda: RegComponent.airline().fit(Y[:13]),
    "nothing is left": lambda: fit(y=np.full(50, 0.1)),
    "nothing is left of y": lambda: fit(ARIMA((0, 2, 0)), ARIMA(), y=1e5 + 0.1 * np.arange(50)),
    "1965-01 is outside the data, 1949-01 to 1960-12": lambda: fit(span=(None, "1965-01")),
    "is not stationary": lambda: fit(ARIMA(ar=[0.5, 0.5], fixed="ar")),
    "needs the values of ma": lambda: fit(ARIMA((0, 1, 1)), estimate=False),
    "variance fixed at zero": lambda: fit(ARIMA(variance=0, fixed=True)),
    "no variance in 1949-06": lambda: fit(ARIMA(scale=np.arange(144) != 5)),
    "'level' and 'component 2' share the unit root at B = 1": lambda: fit(WALK, ARIMA(None, (0, 1, 0))),
    "share the unit root of period 12": lambda: fit(ARIMA(seasonal_sum=True), ARIMA(diff=[1.7320508, -1])),
    "starting values of 'a', 'b'": lambda: fit(*(ARIMA((0, 1, 0), name=name, scale=X) for name in "ab")),
    "season is never observed": lambda: RegComponent.airline().fit(Y.where(Y.index.month != 5)),
    "'x1', 'x3' are collinear": lambda: fit(regressors=r.user(np.column_stack([X, X**2, 3 * X]))),
    "'JAN-DEC' is wiped out.*'airline'": lambda: RegComponent.airline(regressors=r.seasonal()).fit(Y),
    "'ao1970.1' is zero at every observation": lambda: fit(regressors=r.additive_outlier("1970-01")),
    "two regressors are called 'Mon'": lambda: fit(regressors=[r.trading_day(), r.trading_day()]),
    "component of Easter 8: 'trend' is not one of": lambda: fit(regressors=r.easter(component="trend")),
    "must be one column": lambda: fit(WALK, ARIMA(regressor=r.trading_day())),
    "'x1' has no value for 1960-11 to 1960-12": lambda: fit(regressors=r.user(X[:-2])),
    "'x1' has no value for 1961-01 to 1961-03": lambda: fit(regressors=r.user(X)).forecast(3),
    "scale of 'e' has no value for 1961-01;": lambda: fit(WALK, ARIMA(name="e", scale=X)).forecast(1),
    "future: 'z' is not": lambda: fit(regressors=r.user(X)).forecast(1, future={"z": [1]}),
    "steps must be at least 1": lambda: fit().forecast(0),
    "steps must be at most": lambda: fit().forecast(10**12),
    "level must lie between": lambda: fit().forecast(1, level=95),
    "is not the end of span": lambda: fit().forecast(1, origin="1955-01", span=(None, "1956-01")),
    "5 observations, too few": lambda: RegComponent.airline().fit(Y).smooth(span=(0, 4)),
    "lags must be at most 142": lambda: fit().check(143),
    "go backward": lambda: fit(y=pd.Series(X, Y.index[::-1])),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistake(message):
    with pytest.raises((ValueError, TypeError), match=message):
        MISTAKES[message]()
