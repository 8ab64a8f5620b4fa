"""Trend filters, vector autoregressions and RegComponent models, with a Fortran core."""

from fortrend import compat, datasets, regressors
from fortrend._config import __version__, show_config
from fortrend.io import *  # noqa: F403
from fortrend.regcomponent import *  # noqa: F403
from fortrend.trend import *  # noqa: F403
from fortrend.var import *  # noqa: F403

__all__ = ["__version__", "compat", "datasets", "regressors", "show_config"]
