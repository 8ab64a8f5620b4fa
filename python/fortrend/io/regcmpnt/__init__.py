"""The input files of the Census Bureau's REGCMPNT program, and its output files."""

from fortrend.io.regcmpnt.result import NamelistResult
from fortrend.io.regcmpnt.run import run_namelist

__all__ = ["NamelistResult", "run_namelist"]
