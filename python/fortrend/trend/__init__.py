"""Trend filters: hpfilt, hpf and llf."""

__all__: list[str] = []
