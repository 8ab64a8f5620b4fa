import pytest

from fortrend.io._text import decode_text

TEXT = "Datum;BIP (€)\n2020;1,5\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, end):
    assert decode_text(TEXT.replace("\n", end).encode(encoding), "a.csv") == TEXT


def test_a_named_encoding():
    assert decode_text("ВВП\n".encode("cp1251"), "a.csv", "cp1251") == "ВВП\n"


def test_a_stray_byte_in_utf8():
    assert decode_text("Größe, ".encode() + "Zoë".encode("cp1252"), "a.csv") == "Größe, Zoë"


def test_dos_end_of_file():
    assert decode_text(b"1\r\n\x1a", "a.csv") == "1\n"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), None, "a.csv is not a text file"),
        (b"\xef\xbb\xbfa\nb\xff\n", None, "a.csv, line 2: the text is not valid utf-8"),
        (b"a", "klingon", "'klingon' is not an encoding"),
    ],
)
def test_refusals(data, encoding, message):
    with pytest.raises(ValueError, match=message):
        decode_text(data, "a.csv", encoding)
