"""The growth table: time and peak memory when one size grows tenfold."""

import tracemalloc
from collections.abc import Callable, Iterable
from typing import Any

from benchmarks.harness import Growth, duration, quiet_median_times


def _peak(call: Callable[[], Any]) -> int:
    """Peak bytes in NumPy arrays and Python objects during a call, its outputs included."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report(cases: Iterable[Growth]) -> None:
    """Print a Markdown table."""
    print("| work | time | at ten times the size | growth | peak memory | at ten times the size | growth |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for case in cases:
        calls = [case.prepare(1), case.prepare(10)]
        short, long = quiet_median_times(calls)
        small, large = map(_peak, calls)
        print(
            f"| {case.work} | {duration(short)} | {duration(long)} | {long / short:.1f}x "
            f"| {small / 1e6:,.1f} MB | {large / 1e6:,.1f} MB | {large / small:.1f}x |",
            flush=True,
        )
