"""The input files of the Census Bureau's REGCMPNT program, and its output files."""

from fortrend.io.regcmpnt.entry import run_namelist
from fortrend.io.regcmpnt.result import NamelistResult

__all__ = ["NamelistResult", "run_namelist"]
