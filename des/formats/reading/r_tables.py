"""Recognizes the habits of R's `write.table`: spaces as separators, `\\"`, and row names."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from des.formats.reading.sheet import Sheet
from des.formats.reading.split_numbers import rows_with_split_number
from schemas.cells.base import TEXT, Cells, matches
from schemas.rules import reading as rules

_QUOTED_HEADER = re.compile(rb'"[^"\r\n]*"(?: "[^"\r\n]*")+\r?\n')
_PLAIN_HEADER = re.compile(rb"[A-Za-z][\w.]*(?: [A-Za-z][\w.]*)+\r?\n")
_TIME = rb"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"  # R does not quote it, although it holds a space
_LINES_SAMPLED = 20


def is_separated_by_spaces(data: bytes) -> bool:
    if _QUOTED_HEADER.match(data):
        return True
    if not _PLAIN_HEADER.match(data):
        return False
    header, *lines = data[:100_000].splitlines()[:_LINES_SAMPLED]
    rows = [re.sub(_TIME, b"0", line).split(b" ") for line in lines if line]
    return {len(row) - len(header.split()) for row in rows} in ({0}, {1}) and all(
        any(re.fullmatch(rb"-?[\d.]+", cell) for cell in row) for row in rows
    )


def _quoted_cell(separator: str) -> bytes:
    """Return a pattern for a quoted cell in which a quotation mark follows a backslash."""
    mark = re.escape(separator).encode()
    return rb'(?<![^%b\r\n])"((?:[^"]++|(?<=\\)")*)"(?![^%b\r\n])' % (mark, mark)


def with_doubled_quotes(data: bytes, separator: str) -> bytes:
    """Write each `\\"` within a quoted cell as `""`, which is how CSV writes it."""
    return re.sub(
        _quoted_cell(separator), lambda cell: b'"%b"' % cell[1].replace(b'\\"', b'""'), data
    )


def with_tabs(data: bytes) -> bytes:
    """Replace the spaces that separate cells with tabs."""
    cell_or_space = rb'"[^"]*"|%b| ' % _TIME
    return re.sub(cell_or_space, lambda found: b"\t" if found[0] == b" " else found[0], data)


def without_row_names(sheet: Sheet, data: bytes, separator: str) -> Sheet:
    """If each row starts with a name that has no header, move the headers over their columns."""
    if not _has_row_names(sheet, data, separator):
        return sheet
    assert sheet.widths is not None
    grid = [Cells(pa.nulls(len(sheet.numbers), TEXT))] + [
        Cells(pa.concat_arrays([before.text[:1], cells.text[1:]]))
        for before, cells in zip(sheet.grid, sheet.grid[1:], strict=False)
    ]
    note = sheet.finding(
        rules.row_names,
        "Each row has one more cell than the header, and starts with a row name as R writes it. "
        "The row names were not read.",
        "No action is needed. To leave them out, pass row.names = FALSE to write.table.",
        column="A",
    )
    widths = np.full(len(sheet.widths), len(grid))
    return replace(sheet, grid=grid, widths=widths, findings=[*sheet.findings, note])


def _has_row_names(sheet: Sheet, data: bytes, separator: str) -> bool:
    widths = sheet.widths
    if widths is None or len(widths) < 2 or sheet.header_row != 1:
        return False
    if (widths[1:] != widths[0] + 1).any() or len(sheet.grid) != widths[0] + 1:
        return False
    names = sheet.grid[0].text[1:]
    if names.null_count or len(pc.unique(names)) < len(names):
        return False
    # A first column of data looks the same if each line ends with a separator, or if a comma has
    # split a number in each row.
    last_is_blank = sheet.grid[-1].text[1:].null_count == len(names)
    maybe_split = separator == "," and rows_with_split_number(sheet, first=2).all()
    counts_rows = names.equals(pa.array(np.arange(1, len(names) + 1)).cast(TEXT))
    mark = re.escape(separator).encode()
    header = rb'"[^"\r\n]*"(?:%b"[^"\r\n]*")*\r?\n' % mark
    if not re.match(header + b'"', data):
        return counts_rows and not last_is_blank and not maybe_split
    if counts_rows:
        return True
    if last_is_blank or maybe_split:
        return False
    # R quotes row names even if they are numbers, but it does not quote a column of numbers.
    has_bare_cell = re.match(header + rb'(?:(?:"[^"]*")+%b)+[^"]' % mark, data) is not None
    return has_bare_cell or bool(matches(names, r"^\d{1,3}$").all())
