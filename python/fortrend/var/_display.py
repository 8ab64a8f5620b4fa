"""Tables as text for a terminal and as HTML for a notebook."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from fortrend._series.arrays import Floats

_MOST_ROWS = 24
_MOST_COLUMNS = 9


class Grid(NamedTuple):
    """A titled table of text. The first row is the header, and the first column labels the rows."""

    title: str
    rows: Sequence[Sequence[str]] = ()


def number_grid(
    title: str, corner: str, rows: Sequence[object], columns: Sequence[str], values: Floats
) -> Grid:
    """A table of numbers, with the middle left out of a large one."""

    def shown(count: int, most: int) -> list[int]:
        return (
            list(range(count)) if count <= most else [*range(most // 2), -1, *range(count - most // 2, count)]
        )

    across = shown(len(columns), _MOST_COLUMNS)
    lines = [[corner, *("..." if j < 0 else columns[j] for j in across)]]
    for i in shown(len(rows), _MOST_ROWS):
        label = "..." if i < 0 else str(rows[i]).removesuffix(" 00:00:00")
        lines.append([label, *("..." if min(i, j) < 0 else number(values[i, j]) for j in across)])
    return Grid(title, lines)


def number(value: float) -> str:
    """Four decimals where they show at least two digits, so that a column lines up."""
    if value == 0 or 1e-3 <= abs(value) < 1e9 or not np.isfinite(value):
        return f"{value + 0.0:.4f}"
    return f"{value:.3e}"


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a name cannot steer the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]


def as_text(grids: Sequence[Grid]) -> str:
    """Aligned plain text."""
    parts = []
    for title, rows in grids:
        cells = [[printable(cell) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [printable(title)] if title else []
        for label, *rest in cells:
            lines.append("  ".join([label.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip())
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def as_html(grids: Sequence[Grid]) -> str:
    """Escaped HTML."""
    parts = []
    for title, rows in grids:
        parts.append(f"<p><b>{html.escape(title)}</b></p>" if rows else f"<p>{html.escape(title)}</p>")
        if rows:
            head = "".join(f"<th>{html.escape(cell)}</th>" for cell in rows[0])
            body = "".join(
                f"<tr><th>{html.escape(label)}</th>{''.join(f'<td>{html.escape(c)}</td>' for c in rest)}</tr>"
                for label, *rest in rows[1:]
            )
            parts.append(f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
    return f"<div>{''.join(parts)}</div>"


class Summary(str):
    """Text that shows as itself at a prompt, and as tables in a notebook."""

    _grids: Sequence[Grid]

    def __new__(cls, grids: Sequence[Grid]) -> Self:
        summary = super().__new__(cls, as_text(grids))
        summary._grids = grids
        return summary

    def __reduce__(self) -> tuple[type[Self], tuple[Sequence[Grid]]]:
        return type(self), (self._grids,)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return as_html(self._grids)
