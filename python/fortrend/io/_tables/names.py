"""What the columns of a table are called: which row is its header, or which labels name its rows."""

import re
import unicodedata
from collections.abc import Sequence

from fortrend.io._tables import headings
from fortrend.io._tables.grid import ABSENT, Grid
from fortrend.io._tables.numbers import is_missing, is_number
from fortrend.io._tables.split_dates import REACH


def names_from_header(
    grid: Grid, rows: list[int], dates: int | None, numeric: list[int]
) -> tuple[int | None, list[str]]:
    """The row above the data ``rows`` that best names the columns of numbers, and its names."""
    width = max(sum(cell is not ABSENT for cell in cells) for cells in grid.cells[rows[:REACH]])
    numbered = grid.cells[rows[:2], 0].tolist() in (["0", "1"], ["1", "2"])
    candidates = {}
    for row in range(max(0, rows[0] - REACH), rows[0]):
        names = [_clean(cell) for cell in grid.cells[row] if cell is not ABSENT]
        if grid.separator == " " and len(names) > width:
            if width != 2 or not headings.names_dates(names[0]):
                continue  # a title
            names = [names[0], " ".join(names[1:])]
        # R leaves out the heading of its row names, which are dates or row numbers.
        if 0 < len(names) == width - 1 and (not headings.names_dates(names[0]) if dates == 0 else numbered):
            names.insert(0, "")
        names += [""] * (grid.cells.shape[1] - len(names))
        names[0] = re.sub("^# |^```.*", "", names[0])
        if headings.is_databank(names[0]):  # a series with several columns is named over the first
            for j in numeric:
                names[j] = names[j] or names[j - 1]
        slip = dates is not None and _looks_like_data(names[dates], [names[j] for j in numeric])
        if any(name for j, name in enumerate(names) if j != dates) and not slip:
            candidates[row] = names
    if not candidates:
        return None, [""] * grid.cells.shape[1]
    header = max(candidates, key=lambda row: _merit(row, candidates[row], dates, numeric))
    return header, _with_groups(candidates[header], candidates.get(header - 1), numeric)


def _merit(row: int, names: list[str], dates: int | None, numeric: list[int]) -> tuple[int, ...]:
    given = {names[j] for j in numeric if not is_missing(names[j])}
    if dates is None:
        return len(given), sum(name[0].isalpha() for name in given), row
    rank = headings.header_rank(names[dates])
    # Under a header with no label may come units; above one with a label, titles.
    place = row if names[dates] else -row
    return (
        rank == 2 and bool(given),
        len(given),
        rank,
        not all(map(is_number, given)),
        bool(names[dates]),
        place,
    )


def _clean(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split()))


def _looks_like_data(label: str, cells: list[str]) -> bool:
    """Whether a row without a date is more likely a slip than a header whose names are numbers."""
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers or headings.header_rank(label) > 0:
        return False
    return bool(re.search(r"\d", label)) or not all(cell.isdigit() for cell in numbers)


def _with_groups(names: list[str], above: list[str] | None, numeric: list[int]) -> list[str]:
    """Names that repeat are told apart by the row above, in which a group may be named only once."""
    if above is None or _distinct(names, numeric) == len(numeric):
        return names
    names, group = list(names), ""
    for j in numeric:
        group = above[j] or group
        names[j] = f"{group} {names[j]}".strip()
    return names


def names_from_labels(grid: Grid, top: int, numeric: list[int]) -> list[str]:
    """With time across the columns, a series is named by those of its labels that set it apart."""
    labels = [[_clean(cell) for cell in row] for row in grid.cells[:top]]
    names = [""] * grid.cells.shape[1]
    for row in sorted(labels, key=lambda row: all(is_number(row[j]) for j in numeric)):
        longer = [",".join(filter(None, pair)) for pair in zip(names, row, strict=True)]
        if len(numeric) == 1 or _distinct(longer, numeric) > _distinct(names, numeric):
            names = longer
    return names


def _distinct(names: Sequence[str], columns: list[int]) -> int:
    return len({names[j] for j in columns})
