"""The accuracy table: errors against a 60-digit solution."""

from collections.abc import Callable
from typing import Any

import numpy as np

import fortrend as ft
from benchmarks import peers
from fortrend.reference import trend as reference
from tests.trend.oracle import exact


def _error(solve: Callable[[float], Any], lamb: float, expected: Any) -> str:
    try:
        return f"{np.abs(solve(lamb) - expected).max() / np.abs(expected).max():.0e}"
    except ImportError:
        return "not installed"
    except np.linalg.LinAlgError:
        return "fails"


def report() -> None:
    """Print the largest error relative to the trend, for a random walk of 5,000 points near 1,000."""
    rng = np.random.default_rng(0)
    y = 1000 + rng.normal(size=5000).cumsum()
    gaps = np.where(rng.random(5000) < 0.1, np.nan, y)
    level, change = {1000: (990.0, np.inf), 3000: (950.0, 5.0)}, {4999: (0.0, np.inf)}
    tunes: dict[str, Any] = {"level": {1000: 990, 3000: ft.Soft(950, 5)}, "change": {4999: 0}}
    plain: dict[str, Callable[[float], Any]] = {
        "statsmodels": lambda lamb: peers.statsmodels_trend(y, lamb),
        "banded": lambda lamb: peers.banded(y, 2, lamb)[0],
        "NumPy reference": lambda lamb: reference.complete(y, 2, lamb)[0],
        "`hpfilt`": lambda lamb: ft.hpfilt(y, lamb).trend,
        "`hpf`": lambda lamb: ft.hpf(y, lamb).trend,
    }
    print(f"| lambda | {' | '.join(plain)} | `hpf` with gaps and tunes | `llf` |")
    print("| --- " * (len(plain) + 3) + "|")
    for lamb in 1e-8, 1600, 1.1e11, 1e14, 1e18:
        expected = exact(2, y, lamb)
        cells = [_error(solve, lamb, expected) for solve in plain.values()]
        tuned = exact(2, gaps, lamb, level=level, change=change)
        cells.append(_error(lambda lamb: ft.hpf(gaps, lamb, **tunes).trend, lamb, tuned))
        cells.append(_error(lambda lamb: ft.llf(y, lamb).trend, lamb, exact(1, y, lamb)))
        print(f"| {lamb:g} | {' | '.join(cells)} |", flush=True)
