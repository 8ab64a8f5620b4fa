"""How a row is described, checked and timed."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


def close(tolerance: float) -> Callable[[Any, Any], bool]:
    """Agreement within ``tolerance`` times the largest absolute value."""

    def agrees(ours: Any, theirs: Any) -> bool:
        ours, theirs = np.asarray(ours), np.asarray(theirs)
        return ours.shape == theirs.shape and np.abs(ours - theirs).max() <= tolerance * np.abs(ours).max()

    return agrees


@dataclass(frozen=True)
class Rival:
    """Another way to do a row's work. One whose ``run`` raises ImportError is reported as not installed."""

    name: str
    run: Callable[[], Any]
    agrees: Callable[[Any, Any], bool] | None
    """Given our result and the rival's. None only for a floor such as a copy, which computes nothing."""
    target: float | None = None
    """The least ratio of the rival's time to ours; "at most 2x a copy" is 1/2."""
    aim: float | None = None
    """A ratio beyond the target."""


@dataclass(frozen=True)
class Contest:
    """The whole public call, and its rivals on the same data."""

    run: Callable[[], Any]
    rivals: Sequence[Rival] = ()


@dataclass(frozen=True)
class Row:
    """A line of the table. ``prepare`` makes the data, so that rows not asked for cost nothing."""

    key: str
    work: str
    prepare: Callable[[], Contest]


@dataclass(frozen=True)
class Growth:
    """A call whose time and memory should grow tenfold from ``prepare(1)`` to ``prepare(10)``."""

    work: str
    prepare: Callable[[int], Callable[[], Any]]


def median_times(calls: Sequence[Callable[[], Any]], seconds: float = 1.0) -> list[float]:
    """Median seconds a call. The calls take turns, so that a noisy moment falls on all alike."""
    rounds = 5
    samples: list[list[float]] = [[] for _ in calls]
    for turn in range(rounds):
        for call, times in zip(calls, samples, strict=True):
            if turn >= 3 and sum(times) > 5 * seconds:
                continue
            end = time.perf_counter() + seconds / rounds
            while True:
                start = time.perf_counter()
                call()
                stop = time.perf_counter()
                times.append(stop - start)
                if stop >= end:
                    break
    return [statistics.median(times) for times in samples]


def duration(seconds: float) -> str:
    """Seconds to three digits, in a unit that suits them."""
    unit, size = next((u for u in (("s", 1.0), ("ms", 1e-3)) if seconds >= 0.9995 * u[1]), ("µs", 1e-6))
    return f"{seconds / size:.3g} {unit}"
