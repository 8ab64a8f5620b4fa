"""Trend filters: hpfilt, hpf and llf."""

from fortrend.trend.cache import cache_clear, cache_info
from fortrend.trend.filters import hpf, hpf2, llf, llf2
from fortrend.trend.prescott import hpfilt
from fortrend.trend.result import TrendCycle
from fortrend.trend.tunes import Soft

__all__ = ["Soft", "TrendCycle", "cache_clear", "cache_info", "hpf", "hpf2", "hpfilt", "llf", "llf2"]
