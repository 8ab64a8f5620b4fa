"""Files in and out: tables, REGCMPNT namelists and reports, CATS files."""

from fortrend.io.tables import read_series

__all__ = ["read_series"]
