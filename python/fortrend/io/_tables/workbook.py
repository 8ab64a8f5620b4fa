"""The sheets of an xlsx workbook as grids of text."""

import contextlib
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fortrend.io._tables.grid import Grid
from fortrend.io._tables.options import Options, find_name, quoted


def read_sheets(data: bytes, name: str, options: Options, max_bytes: int) -> Iterator[Grid]:
    """The sheet asked for, or else each visible one that is not empty."""
    with _parsing(name):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if not any(member.filename.startswith("xl/") and member.filename.endswith(".xml") for member in members):
        raise ValueError(f"{name} is a zip archive but not an xlsx workbook; unpack it, or save it as xlsx")
    if sum(member.file_size for member in members) > max_bytes:
        raise ValueError(
            f"{name} unpacks to more than {max_bytes >> 20:,} MiB, the limit for a table; split it"
        )
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise ImportError(f"{name} is a workbook, which needs openpyxl: pip install openpyxl") from None

    with _parsing(name):
        values, formulas = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
        )
    titles = [sheet.title for sheet in values.worksheets if options.sheet or sheet.sheet_state == "visible"]
    if options.sheet is not None:
        titles = [titles[find_name(options.sheet, titles, "sheet", name)]]
    elif titles[2:] and titles[1] in ("Structure", "Struktur"):  # Eurostat lists the dates there
        del titles[1]
    for title in titles:
        with _parsing(name):
            rows = _rows(values[title], formulas[title])
        if any(map(any, rows)):
            label = f"{name}, sheet {quoted(title)}" if len(values.worksheets) > 1 else name
            yield Grid.of(label, rows, range(1, len(rows) + 1), None)


@contextlib.contextmanager
def _parsing(name: str) -> Iterator[None]:
    """openpyxl warns of styles that it drops, and passes on whatever its zip and XML parsers raise."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            raise ValueError(f"{name} is a damaged workbook ({error}); save it again") from None


def _rows(values: Any, formulas: Any) -> list[list[str]]:
    """Stored values. A formula that was never calculated shows as itself, so as not to pass for a gap."""
    values.reset_dimensions()  # some programs state the size of a sheet wrongly
    rows, blanks = [], {}
    for i, cells in enumerate(values.iter_rows()):
        rows.append([_text(cell.value) for cell in cells])
        blanks[i] = [
            j
            for j, cell in enumerate(cells)
            if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
        ]
    if any(blanks.values()):
        formulas.reset_dimensions()
        for i, written in enumerate(formulas.iter_rows(values_only=True)):
            for j in blanks[i]:
                rows[i][j] = _text(written[j])
    for row in rows:
        while row and not row[-1]:
            row.pop()
    return rows


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # 1.234 could be taken for a thousand and more; 1.2340 cannot.
        return text + "0" if text[-4:-3] == "." else text
    return str(value).strip()
