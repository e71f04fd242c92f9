"""Reads OpenDocument spreadsheets (.ods), which LibreOffice saves.

Calamine reads this format too, but it does not report error cells, percentages or hidden rows, and
it allocates every blank cell between the first value and the last.
"""

from __future__ import annotations

import datetime
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.filled_cells import FilledCells, Percent
from des.formats.reading.sheet import Sheet
from des.formats.reading.workbook import locked, part_names
from schemas.cells.base import SPREADSHEET_ERRORS, UNCALCULATED

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_LONGEST_RUN_OF_SPACES = 255  # a few bytes could otherwise ask for gigabytes of spaces


def read_ods(archive: zipfile.ZipFile, file: str) -> list[Sheet]:
    names = part_names(archive)
    manifest = names.get("meta-inf/manifest.xml")
    if manifest and b"encryption-data" in archive.read(manifest):
        raise locked(file)
    if b"spreadsheet" not in archive.read(
        names.get("mimetype") or manifest or names["content.xml"]
    ):
        raise DesError(
            f"{file} is an OpenDocument file, but not a spreadsheet. Give the table as .ods."
        )
    with archive.open(names["content.xml"]) as content:
        return list(_sheets(content, file))


def _sheets(content: IO[bytes], file: str) -> Iterator[Sheet]:
    hidden_styles: set[str | None] = set()
    cells, row, column, depth = FilledCells(file, ""), 0, 0, 0
    for event, element in iterparse(content, ("start", "end")):
        if element.tag == f"{_TABLE}table":
            depth += 1 if event == "start" else -1  # a drawing on a sheet may hold a table
            if (event, depth) == ("start", 1):
                cells, row, column = FilledCells(file, element.get(f"{_TABLE}name", "")), 0, 0
                cells.marks.hidden_sheet = element.get(f"{_TABLE}style-name", "") in hidden_styles
            elif depth == 0 and not _is_copy_of_another_file(cells.name):
                yield cells.sheet()
        elif event == "start" or depth > 1:
            continue
        elif element.tag == f"{_TABLE}table-row":
            row += _read_row(element, row, cells)
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            first, column = column, column + _count(element, "columns-repeated")
            if _is_hidden(element):
                cells.marks.hidden_columns.append(range(first, column))
        elif element.tag == f"{_STYLE}style" and _hides_sheet(element):
            hidden_styles.add(element.get(f"{_STYLE}name"))


def _is_copy_of_another_file(name: str) -> bool:
    """Whether this is not a sheet, but saved values that formulas take from another file."""
    return not name or re.match(r"'.*'#", name) is not None


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", "1")))


def _hides_sheet(style: Element) -> bool:
    return any(part.get(f"{_TABLE}display") == "false" for part in style)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _read_row(element: Element, row: int, cells: FilledCells) -> int:
    """Add a row's cells, and return the number of identical rows that it stands for."""
    values: dict[int, Any] = {}
    column, repeats = 0, _count(element, "rows-repeated")
    for cell in element:
        first, column = column, column + _count(cell, "columns-repeated")
        if cell.tag != f"{_TABLE}table-cell":  # it is covered by a merged cell
            continue
        cells.marks.merge(row, row + _count(cell, "rows-spanned") - 1, first)
        if str(value := _value(cell)).strip():
            place = f"{cells.file}, sheet {cells.name},"
            limits.check_shape(place, 1, len(values) + column - first, workbook=True)
            values.update(dict.fromkeys(range(first, column), value))
    cells.add_row(row, values, repeats)
    if _is_hidden(element):
        cells.marks.hidden_rows.append(range(row, row + repeats))
    return repeats


def _value(cell: Element) -> object:
    kind, is_formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    paragraphs = [_text(part) for part in cell if part.tag in (f"{_TEXT}p", f"{_TEXT}h")]
    shown = "\n".join(paragraphs)
    # Some programs store an error as the number 0, so only the text shows that it is one.
    if shown[:1] in ("#", "E") and re.match(SPREADSHEET_ERRORS, shown):
        return shown
    if "error" in (kind, cell.get(_CALC_TYPE)) or (is_formula and re.match(r"#[A-Z]", shown)):
        return "#ERROR!"  # its name is in another language
    if kind in ("float", "currency", "percentage"):
        if (number := cell.get(f"{_OFFICE}value")) is None:
            return UNCALCULATED if is_formula else shown
        return Percent(number) if kind == "percentage" else float(number)
    if kind == "date":
        return _date(cell.get(f"{_OFFICE}date-value", shown))
    if kind == "time":
        return _time(cell.get(f"{_OFFICE}time-value", shown))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", shown).lower() in ("true", "1")
    if is_formula and kind is None and not paragraphs:
        return UNCALCULATED
    return cell.get(f"{_OFFICE}string-value") or shown


def _text(element: Element) -> str:
    pieces = [element.text or ""]
    for part in element:
        if part.tag == f"{_TEXT}s":
            pieces.append(" " * min(int(part.get(f"{_TEXT}c", "1")), _LONGEST_RUN_OF_SPACES))
        elif part.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
            pieces.append("\t" if part.tag == f"{_TEXT}tab" else "\n")
        elif part.tag.startswith(_TEXT):  # not a comment or a drawing
            pieces.append(_text(part))
        pieces.append(part.tail or "")
    return "".join(pieces)


def _date(text: str) -> object:
    try:
        return datetime.datetime.fromisoformat(text)
    except ValueError:
        return text


def _time(duration: str) -> str:
    """Write a duration such as PT08H30M00S as a time, so that it is never taken for a number."""
    if found := re.fullmatch(r"PT(\d+)H(\d+)M(\d+)(\.\d+)?S", duration):
        return ":".join(part.zfill(2) for part in found.groups()[:3]) + (found[4] or "")
    return duration
