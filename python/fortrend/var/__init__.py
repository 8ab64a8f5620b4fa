"""Vector autoregression."""

from fortrend.var._fit import VARFit, VARStderr
from fortrend.var._forecast import VARForecast
from fortrend.var._model import VAR
from fortrend.var._responses import VARBands, VARResponses

__all__ = ["VAR", "VARBands", "VARFit", "VARForecast", "VARResponses", "VARStderr"]
