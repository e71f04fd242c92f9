"""Converts text in any common encoding to UTF-8."""

from __future__ import annotations

import codecs
import re

import pyarrow as pa

from des.core.errors import DesError

ASSUMED = "cp1252"  # what Excel's plain "CSV" is on American and western European Windows

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xc2[\xa0-\xbf]|\xe2\x80[\x90-\xa6]")


def as_utf8(data: bytes, file: str, encoding: str | None = None) -> tuple[bytes, str | None]:
    """Return the text as UTF-8 with no byte-order mark.

    If the encoding had to be assumed, the second value is a sample word for the user to check.
    """
    marked = data.startswith(codecs.BOM_UTF8)
    known = _encoding_from_mark(data) or ("utf-8" if marked else encoding) or _unmarked_utf16(data)
    if known is None and _is_utf8(data):
        return _text_only(data, file), None
    if known is None and _UTF8_LETTER.search(data) and not _utf8_is_rare(data):
        known = "utf-8"  # mixed with another encoding; the error will give the line
    if known == "utf-8" and _is_utf8(data):
        return _text_only(data.removeprefix(codecs.BOM_UTF8), file), None
    if known is None:
        _text_only(data, file)
    text = _decode(data, file, known or ASSUMED).removeprefix("\ufeff")
    sample = None if known else re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    return _text_only(text.encode(), file), sample[0] if sample else None


def _encoding_from_mark(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Detect UTF-16 with no byte-order mark, in which every other byte of plain text is zero."""
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * letters.count(0) < len(letters):
            return name
    return None


def one_cell(data: bytes) -> pa.Array:
    """Wrap the bytes as a single string for pyarrow's functions, without copying them."""
    ends = pa.array([0, len(data)], pa.int64()).buffers()[1]
    return pa.Array.from_buffers(pa.large_string(), 1, [None, ends, pa.py_buffer(data)])


def _is_utf8(data: bytes) -> bool:
    try:
        one_cell(data).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _utf8_is_rare(data: bytes) -> bool:
    """Return whether UTF-8 sequences are rare enough to be chance or an earlier encoding error."""
    return len(_UTF8_LETTER.findall(data)) < data.decode(errors="replace").count("\ufffd")


def _decode(data: bytes, file: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise DesError(
            f"{file}, line {line}: this is not {encoding} text. The file may be cut short or mix "
            "two encodings. Save it again as CSV UTF-8, or name its encoding with --encoding."
        ) from None


def _text_only(data: bytes, file: str) -> bytes:
    data = data.rstrip(b"\x1a") if data.endswith(b"\x1a") else data  # DOS's end-of-file mark
    if b"\0" in data:
        raise DesError(
            f"{file} is damaged, or is not a kind of file that des reads: it is not text. "
            "Give CSV, TSV, .xlsx, .xls, .xlsb, .ods, .accdb, JSON or Parquet."
        )
    return data
