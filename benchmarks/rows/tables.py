"""A large table through the command, beside pandas reading it and writing the result."""

import contextlib
import io
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import fortrend as ft
from benchmarks.harness import Contest, Growth, Rival, Row
from fortrend.cli import main


class _Job:
    """A monthly panel in a scratch folder, which lasts as long as this does."""

    def __init__(self, dates: int, series: int) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self.scratch.name)
        values = 1000 + np.random.default_rng(0).normal(size=(dates, series)).cumsum(axis=0)
        index = pd.period_range("1940-01", periods=dates, freq="M", name="date")
        self.data = pd.DataFrame(values, index, [f"s{j}" for j in range(series)])
        self.data.to_csv(self.folder / "in.csv")

    def command(self) -> Path:
        with contextlib.redirect_stderr(io.StringIO()) as messages:
            status = main(["hpf", str(self.folder / "in.csv"), "-o", str(self.folder / "ours.csv")])
        if status:
            raise RuntimeError(messages.getvalue())
        return self.folder / "ours.csv"


def _through_the_command() -> Contest:
    job = _Job(1000, 5000)
    parts = np.stack([job.data, *ft.hpf(job.data)], axis=2).reshape(len(job.data), -1)
    names = [name + part for name in job.data for part in ("", "_trend", "_cycle")]
    result = pd.DataFrame(parts, job.data.index, names)

    def with_pandas() -> Path:
        pd.read_csv(job.folder / "in.csv", index_col=0)
        result.to_csv(job.folder / "theirs.csv", lineterminator="\n")
        return job.folder / "theirs.csv"

    def same_bytes(ours: Path, theirs: Path) -> bool:
        """pandas writes the exact result, so this shows that no digit is lost in either direction."""
        return ours.read_bytes() == theirs.read_bytes()

    return Contest(job.command, [Rival("pandas read_csv and to_csv", with_pandas, same_bytes, target=1 / 2)])


def _growing(size: int) -> Callable[[], Path]:
    return _Job(1000, 50 * size).command


ROWS = [Row("table", "`fortrend hpf`, a CSV file of 1,000 dates by 5,000 series", _through_the_command)]
GROWTH = [Growth("`fortrend hpf`, 1,000 dates by 50 series", _growing)]
