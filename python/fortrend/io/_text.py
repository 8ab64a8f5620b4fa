"""The bytes of a user's file as text, however it was saved."""

import codecs
import re

_STRAY = re.compile("[\udc80-\udcff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with ``\\n`` for every kind of line end and no byte-order mark; ``name`` is for errors.

    Without ``encoding``, a byte-order mark decides. Failing that, the text is UTF-16 if every other byte
    is zero, UTF-8 if it is valid as such, and otherwise Windows-1252.
    """
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"{encoding!r} is not an encoding; try one such as cp1250 or shift_jis") from None
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(
                f"{name}, line {line}: the text is not valid {encoding}; save it again"
            ) from None
        text = _decode_legacy(data)
    # Joined files have marks inside them, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{name} is not a text file: line {line} holds a NUL character")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _decode_legacy(data: bytes) -> str:
    """Windows-1252 throughout, or for the stray bytes alone if the rest is UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if strays >= len(text) - len(text.encode("ascii", "ignore")) - strays:
        return data.decode("cp1252", "replace")
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
