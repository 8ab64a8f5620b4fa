"""The pure-NumPy twin of each kernel: a check in the tests and the benchmarks' baseline, never a fallback.

The functions take bare, valid arrays and check nothing.
"""

from fortrend.reference import regcomponent, trend, var

__all__ = ["regcomponent", "trend", "var"]
