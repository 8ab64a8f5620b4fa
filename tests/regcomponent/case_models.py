"""The reference cases in cases/, written with the Python interface."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd

import fortrend as ft
from fortrend import ARIMA, RegComponent
from fortrend import regressors as r

FOLDER = Path(__file__).parent / "cases"
EXTERNAL = "06-survey-sampling-error"
NAMES = sorted([EXTERNAL, *(path.parent.name for path in FOLDER.glob("*/expected.json"))])
AIRLINE = ((0, 1, 1), (0, 1, 1))
SUM = {"order": (0, 11, 0), "diff": [-1] * 11, "name": "seasonal"}


@dataclasses.dataclass
class Case:
    model: RegComponent
    y: np.ndarray
    expected: dict
    folder: Path
    estimation: tuple | None = None
    smoothing: tuple | None = None
    origin: tuple | None = None

    def fit(self, components=None, **options):
        model = self.model if components is None else dataclasses.replace(self.model, components=components)
        dates = {"freq": self.expected["period"], "start": tuple(self.expected["start"])}
        return model.fit(self.y, span=self.estimation, **dates, **options)

    def forecast(self, fit):
        wanted = self.expected["forecast"]
        return fit.forecast(len(wanted["se"]), origin=self.origin, level=wanted["probability"])

    def at_recorded_parameters(self):
        components = []
        for arima, wanted in zip(self.model.components, self.expected["components"], strict=True):
            coefs = {op["type"]: op["coefs"] for op in wanted["operators"] if "diff" not in op["type"]}
            components.append(dataclasses.replace(arima, variance=wanted["variance"], ratio=None, **coefs))
        return components

    def without_starting_values(self):
        blank = dict.fromkeys(["ar", "ma", "seasonal_ar", "seasonal_ma", "variance", "ratio"])
        return [
            arima if arima.fixed else dataclasses.replace(arima, **blank) for arima in self.model.components
        ]


def _model(number, read):
    match number:
        case 1:
            return RegComponent([ARIMA((0, 1, 0), variance=1000), ARIMA(variance=10000)])
        case 2:
            return RegComponent.airline(power=0)
        case 3:
            outliers = [r.additive_outlier("1976-02"), r.level_shift((1983, 2)), r.ramp("1973-10", "1974-03")]
            return RegComponent.airline(
                regressors=[r.trading_day(), r.easter(10), *outliers], power=0, adjust="lom"
            )
        case 4:
            return RegComponent(
                [ARIMA(**SUM, variance=1e-4), ARIMA((0, 2, 1), ma=0.8, variance=1e-3), ARIMA(variance=1e-4)],
                regressors=[r.trading_day(component=0), r.easter(8, component=0)],
                power=0,
                adjust="lom",
                adjust_component=0,
            )
        case 5:
            days = [
                ARIMA((0, 1, 0), variance=1e-6, regressor=day)
                for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat")
            ]
            return RegComponent(
                [ARIMA(*AIRLINE, ma=0.4, seasonal_ma=0.5, variance=1e-4), *days],
                regressors=[r.trading_day(), r.easter(10, component=0)],
                power=0,
                adjust="lom",
            )
        case 6:
            error = ARIMA(ar=[0.6, 0.246], variance=0.34488, fixed=True, scale=read("h.dat"))
            return RegComponent([ARIMA(*AIRLINE, variance=0.016565), error], power=0)
        case 7:
            return RegComponent(
                [ARIMA((1, 0, 0), ar=0.5), ARIMA(ratio=1)], regressors=[r.constant(component=0), r.seasonal()]
            )
        case 8:
            x = r.user(
                read("x.dat").reshape(-1, 2), name=["logpetrol", "law"], start="1969-01", component=[None, 0]
            )
            components = [ARIMA((0, 1, 0), variance=1e-3), ARIMA(**SUM, variance=1e-5), ARIMA(variance=3e-3)]
            return RegComponent(components, regressors=[x], power=0)
        case 9:
            outliers = [r.additive_outlier(date, component=2) for date in ("1970Q3", "1970Q4")]
            return RegComponent(
                [
                    ARIMA((0, 2, 0), variance=1e-5),
                    ARIMA(seasonal_sum=True, variance=3e-3),
                    ARIMA(variance=2e-3),
                ],
                regressors=[r.trading_day(component=1), *outliers],
                power=0,
                adjust="lom",
                adjust_component=1,
            )
        case 10:
            return RegComponent.airline(regressors=[r.trading_day()], power=0.5, adjust="lom")
        case 11:
            return RegComponent(
                [ARIMA(**SUM, variance=2), ARIMA((1, 1, 0), variance=20), ARIMA(variance=20)],
                regressors=[
                    r.constant(),
                    r.stock_trading_day(31, component=0),
                    r.labor_day(8),
                    r.thanksgiving(1),
                ],
            )
    components = [
        ARIMA((0, 1, 3), ma_lags=[3], ma=0.3, variance=15),
        ARIMA(diff=[1.7320508, -1], variance=1),
        ARIMA(ar=0.7, variance=0.4, regressor="price", mean=True),
        ARIMA(ar=0.8, ma=0.2, variance=0.5, fixed=True, scale=read("h.dat"), breaks=["2006-01"]),
    ]
    return RegComponent(
        components, regressors=[r.length_of_month(component=1), r.user(read("x.dat"), name="price")]
    )


def load(folder):
    def read(name):
        return np.array((folder / name).read_text().split(), dtype=float)

    number = int(folder.name[:2])
    if number == 2:
        y = ft.datasets.airline().to_numpy()
    elif number == 3:
        y = pd.read_fwf(folder / "y.dat", widths=[4] + [6] * 12, header=None).to_numpy(float)[:, 1:].ravel()
    else:
        y = read("y.dat")
    spans = {
        7: {"origin": (1938, 12)},
        8: {"origin": (1983, 6)},
        9: {"smoothing": ("1968Q2", "1982Q4")},
        10: {"estimation": (None, "1978-06"), "origin": "1978-06"},
    }
    expected = json.loads((folder / "expected.json").read_text())
    return Case(_model(number, read), y, expected, folder, **spans.get(number, {}))
