"""Reads Excel's binary workbooks (.xlsb), whose records Microsoft's MS-XLSB specifies.

Calamine reads this format too, but it gives an error cell as empty, and does not report percent
formats or hidden rows. Finding those takes a pass over every record, which also gives the values.
"""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Iterator
from typing import Any

from des.formats.reading.filled_cells import FilledCells, Percent
from des.formats.reading.sheet import Sheet
from des.formats.reading.workbook import (
    BUILT_IN_FORMATS,
    is_date_format,
    is_percent_format,
    linked_parts,
    part_names,
)
from des.formats.reading.xls import date_or_time, error_text

# The types of record, in the workbook, its strings, its styles and a sheet.
_BOOK_PROPERTIES, _SHEET_ENTRY = 153, 156
_SHARED_STRING = 19
_NUMBER_FORMAT, _STYLE, _CELL_STYLES_BEGIN, _CELL_STYLES_END = 44, 47, 617, 618
_ROW, _COLUMNS, _DATA_BEGIN, _DATA_END, _MERGED = 0, 60, 145, 146, 176
# The types of cell. Where there are two, the second is a formula with that kind of result.
_BLANK, _PACKED_NUMBER, _STRING_INDEX, _RICH_TEXT = 1, 2, 7, 62
_ERROR, _BOOLEAN, _REAL, _TEXT = (3, 11), (4, 10), (5, 9), (6, 8)
# These are types 1 to 7 in a short form, which has no column and follows the previous cell.
_SHORT_CELLS = range(12, 19)
_ROW_HIDDEN = 0x10


def read_xlsb(archive: zipfile.ZipFile, file: str) -> list[Sheet]:
    book = _Workbook(archive)
    parts = linked_parts(archive, "xl/_rels/workbook.bin.rels", "/worksheet")
    sheets = []
    for kind, record in book.records("xl/workbook.bin"):
        if kind == _SHEET_ENTRY:
            link, end = _text(record, 8)
            if link in parts:  # other sheets hold charts or macros
                cells = FilledCells(file, _text(record, end)[0])
                cells.marks.hidden_sheet = _whole(record, 0) != 0
                book.read_sheet(parts[link], cells)
                sheets.append(cells.sheet())
    return sheets


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._names = archive, part_names(archive)
        self._epoch = any(
            kind == _BOOK_PROPERTIES and record[0] & 1
            for kind, record in self.records("xl/workbook.bin")
        )
        self._strings = [
            _text(record, 1)[0]
            for kind, record in self._optional("xl/sharedstrings.bin")
            if kind == _SHARED_STRING
        ]
        codes = list(self._format_codes())
        self._dates = {style for style, code in enumerate(codes) if is_date_format(code)}
        self._percents = {style for style, code in enumerate(codes) if is_percent_format(code)}

    def records(self, part: str) -> Iterator[tuple[int, bytes]]:
        """Yield the type and the bytes of each record in a part."""
        data, at = self._archive.read(self._names[part.lower()]), 0
        while at < len(data):
            kind, at = _varint(data, at)
            size, at = _varint(data, at)
            if at + size > len(data):
                raise EOFError
            yield kind, data[at : at + size]
            at += size

    def _optional(self, part: str) -> Iterator[tuple[int, bytes]]:
        return self.records(part) if part in self._names else iter(())

    def _format_codes(self) -> Iterator[str]:
        """Yield the number format of each style that a cell can have."""
        formats, for_cells = dict(BUILT_IN_FORMATS), False
        for kind, record in self._optional("xl/styles.bin"):
            if kind == _NUMBER_FORMAT:
                formats[int.from_bytes(record[:2], "little")] = _text(record, 2)[0]
            elif kind in (_CELL_STYLES_BEGIN, _CELL_STYLES_END):
                for_cells = kind == _CELL_STYLES_BEGIN
            elif kind == _STYLE and for_cells:
                yield formats.get(int.from_bytes(record[2:4], "little"), "")

    def read_sheet(self, part: str, cells: FilledCells) -> None:
        records, marks = self.records(part), cells.marks
        for kind, record in records:
            if kind == _COLUMNS and record[16] & 1:
                marks.hidden_columns.append(range(_whole(record, 0), _whole(record, 4) + 1))
            elif kind == _DATA_BEGIN:
                self._read_rows(records, cells)
            elif kind == _MERGED:
                marks.merge(*struct.unpack_from("<3I", record))

    def _read_rows(self, records: Iterator[tuple[int, bytes]], cells: FilledCells) -> None:
        row, column = 0, -1
        values: dict[int, Any] = {}
        for kind, record in records:
            if kind in (_ROW, _DATA_END):
                cells.add_row(row, values)
                if kind == _DATA_END:
                    return
                row, column, values = _whole(record, 0), -1, {}
                if record[11] & _ROW_HIDDEN:
                    cells.marks.hidden_rows.append(range(row, row + 1))
            elif kind in _SHORT_CELLS:
                column += 1
                values[column] = self._value(kind - _SHORT_CELLS.start + _BLANK, record)
            elif kind < _SHORT_CELLS.start or kind == _RICH_TEXT:
                column = _whole(record, 0)
                values[column] = self._value(kind, record[4:])
        raise EOFError

    def _value(self, kind: int, cell: bytes) -> object:
        """Decode a cell, which is four bytes of style followed by its value."""
        if kind == _STRING_INDEX:
            return self._strings[_whole(cell, 4)]
        if kind == _PACKED_NUMBER or kind in _REAL:
            number = struct.unpack_from("<d", cell, 4)[0] if kind in _REAL else _unpacked(cell)
            style = _whole(cell, 0) & 0xFFFFFF
            if style in self._dates:
                return date_or_time(number, self._epoch)
            return Percent(number) if style in self._percents else number
        if kind in _TEXT or kind == _RICH_TEXT:
            return _text(cell, 5 if kind == _RICH_TEXT else 4)[0]
        if kind in _BOOLEAN:
            return bool(cell[4])
        return error_text(cell[4]) if kind in _ERROR else None


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Return a number of up to four bytes of seven bits each, and the position after it."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte, at = data[at], at + 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at


def _whole(record: bytes, at: int) -> int:
    return int(struct.unpack_from("<I", record, at)[0])


def _text(record: bytes, at: int) -> tuple[str, int]:
    """Return the text that starts at a position, and the position after it."""
    length = _whole(record, at)
    end = at + 4 + (0 if length == 0xFFFFFFFF else 2 * length)  # that length means no text
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


def _unpacked(cell: bytes) -> float:
    """Decode 30 bits that are an integer or the top of a float, either of which may be × 100."""
    (bits,) = struct.unpack_from("<i", cell, 4)
    if bits & 2:
        number = float(bits >> 2)
    else:
        (number,) = struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))
    return number / 100 if bits & 1 else number
