"""Regression with ARIMA component errors."""

from fortrend.regcomponent._arima import ARIMA
from fortrend.regcomponent._estimates import Component, Operator
from fortrend.regcomponent._estimation import ConvergenceWarning, IdentificationWarning
from fortrend.regcomponent._fit import RegComponentFit
from fortrend.regcomponent._model import RegComponent
from fortrend.regcomponent._paths import Decomposition, RegComponentForecast
from fortrend.regcomponent._residuals import ResidualCheck

__all__ = [
    "ARIMA",
    "Component",
    "ConvergenceWarning",
    "Decomposition",
    "IdentificationWarning",
    "Operator",
    "RegComponent",
    "RegComponentFit",
    "RegComponentForecast",
    "ResidualCheck",
]
