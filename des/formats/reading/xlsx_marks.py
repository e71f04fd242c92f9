"""Finds what calamine omits: errors, formulas with no result, percent formats and sheet size.

The sheet's XML is searched, which is many times faster than parsing it.
"""

from __future__ import annotations

import html
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from des.formats.reading import limits
from des.formats.reading.sheet import column_index, column_letter
from des.formats.reading.workbook import Marks, is_percent_format
from schemas.cells.base import UNCALCULATED

_BUILT_IN_PERCENTS = {"9", "10"}
_PLACE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_VALUE = re.compile(rb"<v(?:\s[^>]*)?>([^<]+)</v>")


class Package:
    """The parts of an open workbook."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        book = self._tree("xl/workbook.xml")
        links = self._tree("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._parts = {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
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
        formats = dict.fromkeys(_BUILT_IN_PERCENTS, "%") | {
            item.get("numFmtId", ""): item.get("formatCode", "")
            for item in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if is_percent_format(formats.get(style.get("numFmtId", ""), "")):
                yield index

    def marks(self, file: str, name: str) -> Marks:
        """Find a sheet's marks. Reject a sheet that is too large before calamine allocates it."""
        xml = _normalized(self._read(self._parts[name]))
        limits.check_shape(f"{file}, sheet {name},", *_extent(xml), workbook=True)
        marks = Marks()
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
        return marks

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
            return tag[0]
        if place := _PLACE.search(tag[2]):
            row, column = int(place[2]), column_index(place[1].decode())
        column += 1
        return f'<c r="{column_letter(column - 1)}{row}" '.encode() + _PLACE.sub(b"", tag[2]) + b">"

    return re.sub(rb"<(row|c)(?=[\s/>])([^>]*)>", addressed, xml)


def _extent(xml: bytes) -> tuple[int, int]:
    """Return the last row and column with a value. Cells that are only formatted do not count."""
    last = _PLACE.search(xml, max(0, xml.rfind(b'<c r="', 0, max(0, xml.rfind(b"</c>")))))
    if last is None or b"</c>" not in xml:
        return 0, 0
    rows = int(last[2])
    short = rows * 26**2 < limits.MAX_WORKBOOK_CELLS  # only a column of three letters could matter
    letters = rb"[A-Z]{3,}" if short else rb"[A-Z]{2,}"
    columns = {found[1] for found in re.finditer(rb'<c r="(%b)\d+"[^>]*(?<!/)>' % letters, xml)}
    return rows, max((column_index(column.decode()) + 1 for column in columns), default=1)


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
