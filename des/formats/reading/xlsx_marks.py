"""Finds what calamine omits: errors, formulas with no result, percent formats and hidden rows.

The sheet's XML is searched, which is many times faster than parsing it.
"""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from des.formats.reading.sheet import column_index, column_letter
from des.formats.reading.workbook import (
    BUILT_IN_FORMATS,
    Marks,
    is_percent_format,
    linked_parts,
    part_names,
)
from des.formats.reading.xlsx_gaps import is_mostly_gaps, without_gaps
from schemas.cells.base import UNCALCULATED

_PLACE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_VALUE = re.compile(rb"<v(?:\s[^>]*)?>([^<]+)</v>")


class Package:
    """The parts of an open workbook."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = part_names(archive)
        book = self._tree("xl/workbook.xml")
        targets = linked_parts(archive, "xl/_rels/workbook.xml.rels")
        self._parts = {
            sheet.get("name"): targets[link]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in targets
        }
        # Programs that cannot calculate write 0 for each result, and ask Excel to do it on opening.
        asks = (item.get("fullCalcOnLoad") for item in book.iterfind("{*}calcPr"))
        self._never_calculated = any(answer in ("1", "true") for answer in asks)
        self._percent_styles = list(self._percents())

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._names[part.lower()])

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(part))

    def _percents(self) -> Iterator[int]:
        if "xl/styles.xml" not in self._names:
            return
        styles = self._tree("xl/styles.xml")
        formats = {str(number): code for number, code in BUILT_IN_FORMATS.items()} | {
            item.get("numFmtId", ""): item.get("formatCode", "")
            for item in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if is_percent_format(formats.get(style.get("numFmtId", ""), "")):
                yield index

    def survey(self, file: str, name: str) -> tuple[Marks, io.BytesIO | None]:
        """Return a sheet's marks and, if it is mostly gaps, a workbook to read it from instead."""
        xml = _normalized(self._read(self._parts[name]))
        marks = Marks()
        if b'hidden="1"' in xml or b'hidden="true"' in xml:
            marks.hidden_rows = list(_hidden(xml, b"row", b"r", b"r"))
            marks.hidden_columns = list(_hidden(xml, b"col", b"min", b"max"))
        smaller = None
        if is_mostly_gaps(xml):
            xml, marks.places = without_gaps(xml, f"{file}, sheet {name},")
            smaller = self._with_only_sheet(name, xml)
        self._mark_cells(xml, marks)
        return marks, smaller

    def _with_only_sheet(self, name: str, xml: bytes) -> io.BytesIO:
        result = io.BytesIO()
        sheets = {part.lower() for part in self._parts.values()}
        with zipfile.ZipFile(result, "w") as copy:
            for part, stored in self._names.items():
                if part == self._parts[name].lower():
                    copy.writestr(stored, xml)
                elif part not in sheets and part.endswith((".xml", ".rels")):
                    copy.writestr(stored, self._read(part))
        result.seek(0)
        return result

    def _mark_cells(self, xml: bytes, marks: Marks) -> None:
        for place, _, content in _cells_with(xml, rb' t="e"'):
            if value := _VALUE.search(content):
                marks.errors[place] = html.unescape(value[1].decode())
        for place, tag, content in _cells_with(xml, rb"<f[ >/]"):
            if self._lacks_result(tag, content):
                marks.errors[place] = UNCALCULATED
        if self._percent_styles:
            styles = "|".join(map(str, self._percent_styles))
            for (row, column), _, _ in _cells_with(xml, f' s="(?:{styles})"'.encode()):
                marks.percents[column].append(row)

    def _lacks_result(self, tag: bytes, content: bytes) -> bool:
        if value := _VALUE.search(content):
            return self._never_calculated and value[1] == b"0"
        return b"<is>" not in content and (b't="str"' not in tag or b"<v" not in content)


def _normalized(xml: bytes) -> bytes:
    """Rewrite XML in Excel's style: no tag prefixes, double quotes and an address on every cell."""
    if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if re.search(rb"<c [^>]*='", xml[:20_000]):
        xml = xml.replace(b"'", b'"')
    if xml.count(b'<c r="') == xml.count(b"<c ") and b"<c>" not in xml:
        return xml
    row = column = 0

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        if tag[1] == b"row":
            number = re.search(rb'\br="(\d+)"', tag[2])
            row, column = int(number[1]) if number else row + 1, 0
            return tag[0] if number else b'<row r="%d"%b>' % (row, tag[2])
        if place := _PLACE.search(tag[2]):
            row, column = int(place[2]), column_index(place[1].decode())
        column += 1
        return f'<c r="{column_letter(column - 1)}{row}" '.encode() + _PLACE.sub(b"", tag[2]) + b">"

    return re.sub(rb"<(row|c)(?=[\s/>])([^>]*)>", addressed, xml)


def _hidden(xml: bytes, tag: bytes, first: bytes, last: bytes) -> Iterator[range]:
    """Yield the hidden rows or columns. `first` and `last` name the attributes that place them."""
    for found in re.finditer(rb'<%b [^>]*\bhidden="(?:1|true)"[^>]*>' % tag, xml):
        numbers = dict(re.findall(rb'(\w+)="(\d+)"', found[0]))
        if first in numbers and last in numbers:
            yield range(int(numbers[first]) - 1, int(numbers[last]))


def _cells_with(xml: bytes, pattern: bytes) -> Iterator[tuple[tuple[int, int], bytes, bytes]]:
    """Yield the position, opening tag and content of each cell that contains `pattern`."""
    first, last = max(0, xml.find(b"<sheetData")), max(0, xml.rfind(b"</sheetData>"))
    for found in re.compile(pattern).finditer(xml, first, last):
        opening = xml.rfind(b"<", 0, found.start())
        start = xml.rfind(b'<c r="', 0, found.start())
        tag = xml[start : xml.find(b">", start) + 1]
        within = found[0].startswith(b"<") or (opening == start and found.end() < start + len(tag))
        if within and not tag.endswith(b"/>") and (place := _PLACE.search(tag)):
            content = xml[start + len(tag) : xml.find(b"</c>", start)]
            yield (int(place[2]) - 1, column_index(place[1].decode())), tag, content
