"""From a path or an open file to grids of cells. The content decides the kind of file, not its name."""

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from typing import IO, Any, TypeAlias

from fortrend.io._tables.delimited import split_text
from fortrend.io._tables.grid import Grid, warn
from fortrend.io._tables.options import Options
from fortrend.io._tables.workbook import read_sheets
from fortrend.io._text import decode_text

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 1 << 30
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"%PDF-": "a PDF document",
    b"PAR1\x15": "a Parquet file",
    b"<stata_dta>": "a Stata file",
    b"MATLAB 5.0 MAT": "a MATLAB file",
}
_GARBLED = re.compile("[\xa1-\xff\ufffd]{4,20}")  # no Western word has so many accents in a row
_MARKUP = re.compile(r'\s*(?:<(?:!doctype|html|\?xml|table|head)|\[?\s*\{\s*")', re.I)


def read_grids(source: Source, options: Options) -> Iterator[Grid]:
    """The grid of a text file, or one for each sheet of a workbook that may hold the table."""
    name, data = _read(source)
    if isinstance(data, str):
        text = decode_text(data.encode(errors="replace"), name, "utf-8")
    else:
        data = _unpacked(data, name)
        if data.startswith(b"PK\x03\x04"):
            yield from read_sheets(data, name, options, MAX_BYTES)
            return
        text = decode_text(data, name, options.encoding)
        if not options.encoding and (garbled := _GARBLED.search(text, 0, 100_000)):
            warn(f"{name}: {garbled[0]!r} looks like another code page; pass {options.spell('encoding')}")
    del data
    if options.sheet is not None:
        raise ValueError(f"{name} is not a workbook, so {options.spell('sheet')} does not apply")
    if _MARKUP.match(text):
        raise ValueError(f"{name} holds HTML, XML or JSON, not a table; download it as CSV or xlsx")
    yield split_text(text, name, options)


def _read(source: Source) -> tuple[str, str | bytes]:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        return "standard input", _limited(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        if re.match(r"(https?|ftp)://", name):
            raise ValueError(f"{name} is a web address; download the file first")
        with open(os.path.expanduser(name), "rb") as file:
            _require_size(os.fstat(file.fileno()).st_size, name)
            return name, _limited(file, name)
    if not hasattr(source, "read"):
        raise TypeError(f"path must be a file name or an open file, not {type(source).__name__}")
    name = str(getattr(source, "name", "the file"))
    return name, _limited(source, name)


def _limited(file: IO[Any] | gzip.GzipFile, name: str) -> Any:
    chunks, size = [], 0
    while chunk := file.read(1 << 24):
        chunks.append(chunk)
        size += len(chunk)
        _require_size(size, name)
    return chunks[0][:0].join(chunks) if chunks else b""


def _require_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"{name} is larger than {MAX_BYTES >> 20:,} MiB, the limit for a table; split it")


def _unpacked(data: bytes, name: str) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _limited(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
        except (OSError, EOFError, zlib.error):
            raise ValueError(f"{name} is a damaged gzip file; download it again") from None
    for start, kind in _OTHER_KINDS.items():
        if data.startswith(start):
            raise ValueError(f"{name} is {kind}; save the table as CSV or plain xlsx")
    return data
