"""Writes the XML of a sheet's cells a column at a time, and puts it into a finished workbook.

XlsxWriter takes several microseconds for each cell, which is most of the wait for a large table.
It still writes everything else: styles, widths, filters, notes and links.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name, xl_range

from des.formats.cell_columns import BOOLEAN, CellColumn
from schemas.cells.base import TEXT, Positions, Text, all_bytes, distinct, joined, matches
from schemas.cells.numbers import number_text

_CELLS_AT_ONCE = 500_000
_COMPRESSION = 2  # the default, 6, takes three times as long for a file a quarter smaller
# XML cannot hold these characters, so Excel writes them as _x0007_. Text of that form is escaped.
_NEEDS_ESCAPE = "[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_"
_TO_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


@dataclass(frozen=True)
class Body:
    """All the cells of one sheet. Rows and columns count from 0."""

    rows: Positions
    columns: Mapping[int, CellColumn]
    styles: Mapping[int, Positions]  # each cell's index among the workbook's styles, by column
    heights: Mapping[int, float] = field(default_factory=dict)  # in points, by row


def copy_with_bodies(workbook: IO[bytes], target: IO[bytes], bodies: Mapping[str, Body]) -> None:
    """Copy a workbook, and replace the cells of the parts that `bodies` names."""
    with (
        zipfile.ZipFile(workbook) as source,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION) as copy,
    ):
        for name in source.namelist():
            xml = source.read(name)
            pieces = _with_body(xml, bodies[name]) if name in bodies else [xml]
            with copy.open(
                name, "w", force_zip64=name in bodies and _is_huge(bodies[name])
            ) as part:
                part.writelines(pieces)


def _is_huge(body: Body) -> bool:
    """Whether the XML may exceed 2 GB. Otherwise the plain zip format, which all programs read."""
    text = sum(column.text.nbytes for column in body.columns.values())
    return bool(7 * text + 90 * len(body.rows) * (len(body.columns) + 1) > zipfile.ZIP64_LIMIT)


def _with_body(xml: bytes, body: Body) -> Iterator[bytes]:
    before, after = re.split(rb"(?s)<sheetData/>|<sheetData>.*</sheetData>", xml, maxsplit=1)
    extent = xl_range(int(body.rows[0]), min(body.columns), int(body.rows[-1]), max(body.columns))
    yield re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="%b"' % extent.encode(), before)
    yield b"<sheetData>"
    step = max(1, _CELLS_AT_ONCE // len(body.columns))
    for start in range(0, len(body.rows), step):
        yield _rows(body, slice(start, start + step))
    yield b"</sheetData>" + after


def _rows(body: Body, rows: slice) -> bytes:
    numbers = pa.array(body.rows[rows] + 1).cast(TEXT)
    cells = [
        _cells(xl_col_to_name(at), numbers, column.pick(rows), body.styles[at][rows])
        for at, column in sorted(body.columns.items())
    ]
    heights: Text | str = ""
    if body.heights:
        given = map(body.heights.get, body.rows[rows].tolist())
        heights = pa.array([f' ht="{h}" customHeight="1"' if h else "" for h in given], TEXT)
    start = joined('<row r="', numbers, '"', heights, ">")
    end, nothing = pa.scalar("</row>", TEXT), pa.scalar("", TEXT)
    return all_bytes(
        pc.binary_join_element_wise(start, *cells, end, nothing, null_handling="replace")
    )


def _cells(letters: str, numbers: Text, column: CellColumn, styles: Positions) -> Text:
    """Return the XML of each cell. It is null for a cell with neither a value nor a style."""
    content = pa.nulls(len(column), TEXT)
    if not np.isnan(column.numbers).all():
        content = joined("><v>", number_text(column.numbers), "</v></c>")
        if (booleans := column.kinds == BOOLEAN).any():
            content = pc.if_else(booleans, joined(' t="b"', content), content)
    if column.text.null_count < len(column):
        content = pc.coalesce(_inline_strings(column.text), content)
    if styles.any():
        styled = joined(' s="', pa.array(styles).cast(TEXT), '"', content.fill_null("/>"))
        content = pc.if_else(styles > 0, styled, content)
    return joined(f'<c r="{letters}', numbers, '"', content)


def _inline_strings(text: Text) -> Text:
    """Text is always written as a string, so it is never a formula, a number or a link."""
    words, places = distinct(text)
    if matches(words, _NEEDS_ESCAPE).any():
        words = pa.array(
            [word and _TO_ESCAPE.sub(_escaped, word) for word in words.to_pylist()], TEXT
        )
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        words = pc.replace_substring(words, character, entity)
    padded = matches(words, r"^\s|\s$|\n")
    tags = pa.array(["<t>", '<t xml:space="preserve">'], TEXT).take(padded.astype(np.int8))
    return joined(' t="inlineStr"><is>', tags, words, "</t></is></c>").take(places)


def _escaped(character: re.Match[str]) -> str:
    return f"_x{ord(character[0]):04X}_"
