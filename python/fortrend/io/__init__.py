"""Files in and out: tables, REGCMPNT namelists and reports, CATS files."""

from fortrend.io.regcmpnt import NamelistResult, run_namelist
from fortrend.io.tables import read_series

__all__ = ["NamelistResult", "read_series", "run_namelist"]
