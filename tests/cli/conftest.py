import io
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from fortrend.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


class Done(NamedTuple):
    status: int
    out: str
    err: str

    def table(self):
        assert self.status == 0, self.err
        cells = pd.read_csv(io.StringIO(self.out), dtype=str)
        cells = cells.set_index(cells.columns[0])
        return cells.map(lambda cell: cell if str(cell).isalpha() and cell == cell else float(cell))


@pytest.fixture
def fortrend(tmp_path, monkeypatch, capsys):
    """Run the command in a folder with gdp.csv and macro.csv. Keywords are further CSV files, by name."""
    monkeypatch.chdir(tmp_path)
    for name in ("gdp.csv", "macro.csv"):
        Path(name).write_bytes((EXAMPLES / name).read_bytes())

    def run(line, **files):
        for name, text in files.items():
            Path(f"{name}.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return Done(main(line.split()), *capsys.readouterr())

    return run
