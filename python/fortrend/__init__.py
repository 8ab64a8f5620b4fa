"""Trend filters, vector autoregressions and RegComponent models, with a Fortran core."""

from fortrend import compat, datasets, reference, regressors
from fortrend._config import __version__, show_config
from fortrend.io import NamelistResult, read_series, run_namelist
from fortrend.regcomponent import (
    ARIMA,
    Component,
    ConvergenceWarning,
    Decomposition,
    IdentificationWarning,
    Operator,
    RegComponent,
    RegComponentFit,
    RegComponentForecast,
    ResidualCheck,
)
from fortrend.trend import Soft, TrendCycle, cache_clear, cache_info, hpf, hpf2, hpfilt, llf, llf2
from fortrend.var import VAR, VARBands, VARFit, VARForecast, VARResponses, VARStderr

__all__ = [
    "ARIMA",
    "VAR",
    "Component",
    "ConvergenceWarning",
    "Decomposition",
    "IdentificationWarning",
    "NamelistResult",
    "Operator",
    "RegComponent",
    "RegComponentFit",
    "RegComponentForecast",
    "ResidualCheck",
    "Soft",
    "TrendCycle",
    "VARBands",
    "VARFit",
    "VARForecast",
    "VARResponses",
    "VARStderr",
    "__version__",
    "cache_clear",
    "cache_info",
    "compat",
    "datasets",
    "hpf",
    "hpf2",
    "hpfilt",
    "llf",
    "llf2",
    "read_series",
    "reference",
    "regressors",
    "run_namelist",
    "show_config",
]
