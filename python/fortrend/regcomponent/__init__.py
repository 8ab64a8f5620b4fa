"""Regression with ARIMA component errors."""

from fortrend.regcomponent.arima import ARIMA
from fortrend.regcomponent.estimates import Component, Operator
from fortrend.regcomponent.estimation import ConvergenceWarning, IdentificationWarning
from fortrend.regcomponent.fit import RegComponentFit
from fortrend.regcomponent.model import RegComponent
from fortrend.regcomponent.paths import Decomposition, RegComponentForecast
from fortrend.regcomponent.residuals import ResidualCheck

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
