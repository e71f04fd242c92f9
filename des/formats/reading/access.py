"""Reads Access databases (.accdb, and .mdb from Access 2000 on). Each table becomes a sheet.

access-parser reads the table definitions. The rows are read here, because access-parser returns
deleted rows from freed pages and reads a Decimal of 0.05 as 50.
"""

from __future__ import annotations

import logging
import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from access_parser.access_parser import AccessTable, TableObj

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.access_values import BOOLEAN, LONG_TYPES, cell_value
from des.formats.reading.sheet import Sheet, unread_sheet
from des.formats.reading.values import cells_from_objects, named_sheet
from schemas.cells.base import CALCULATED

_PAGE = 4096
_VERSION_AT, _ACCESS_97 = 0x14, 0
_CATALOG_PAGE = 2
_LOCAL_TABLE, _LINKED_TABLES, _SYSTEM_FLAGS = 1, (4, 6), 0x80000002
_DATA_PAGE = 1
_DELETED, _MOVED, _OFFSET = 0x8000, 0x4000, 0x1FFF  # in a row's entry on its page
_INLINE, _ON_ONE_PAGE, _LENGTH = 1 << 31, 1 << 30, (1 << 30) - 1  # in a long value's header

logging.getLogger("access_parser").addHandler(logging.NullHandler())


def read_access(data: bytes, file: str) -> list[Sheet]:
    if data[_VERSION_AT : _VERSION_AT + 1] == bytes([_ACCESS_97]):
        raise DesError(f"{file} is from Access 97, which des does not read. Save it as .accdb.")
    try:
        database = _Database(data, file)
        catalog = database.table(_CATALOG_PAGE, ("Name", "Id", "Type", "Flags"))
        objects = sorted(zip(*catalog.values(), strict=True), key=lambda item: item[0].casefold())
        tables = {
            name: database.table(page)
            for name, page, kind, flags in objects
            if kind == _LOCAL_TABLE and not flags & _SYSTEM_FLAGS and not name.startswith("MSys")
        }
    except DesError:
        raise
    except Exception:  # a damaged file can raise almost any error
        raise DesError(
            f"{file} is an Access database that is damaged, cut short or protected by a password. "
            "In Access, run Compact and Repair and remove any password, or export it to .xlsx."
        ) from None
    sheets = [
        named_sheet(
            file, name, ((header, cells_from_objects(cells)) for header, cells in columns.items())
        )
        for name, columns in tables.items()
    ]
    linked = (name for name, _, kind, _ in objects if kind in _LINKED_TABLES)
    why = "it is a link to a table in another file or server; use that file or export the table"
    return sheets + [unread_sheet(file, name, why) for name in linked]


class _Database:
    def __init__(self, data: bytes, file: str) -> None:
        self._file = file
        self._pages = {at: data[at : at + _PAGE] for at in range(0, len(data), _PAGE)}

    def table(self, page: int, wanted: tuple[str, ...] = ()) -> dict[str, list[Any]]:
        definition = TableObj(page * _PAGE, self._pages[page * _PAGE])
        head = AccessTable(definition, 4, _PAGE, self._pages, self._pages).table_header
        limits.check_shape(self._file, head.number_of_rows + 1, head.column_count)
        in_order = sorted(head.column, key=lambda column: column.column_index)
        columns = {column.col_name_str: column for column in in_order}
        rows = list(self._rows(page, head.row_page_map))
        if len(rows) < head.number_of_rows:  # Access itself may leave the count too low
            raise ValueError("the table has fewer rows than its definition says")
        return {name: list(self._cells(rows, columns[name])) for name in wanted or columns}

    def _entries(self, number: int) -> list[tuple[int, bytes]]:
        """Return the flags and bytes of each row on a page. Rows fill a page from its end."""
        page = self._pages[number * _PAGE]
        entries = struct.unpack_from(f"<{_short(page, 12)}H", page, 14)
        bounds = pairwise([_PAGE, *(entry & _OFFSET for entry in entries)])
        return [(e, page[start:end]) for e, (end, start) in zip(entries, bounds, strict=True)]

    def _entry(self, pointer: bytes | int) -> tuple[int, bytes]:
        address = pointer if isinstance(pointer, int) else int.from_bytes(pointer[:4], "little")
        return self._entries(address >> 8)[address & 0xFF]

    def _pages_in_use(self, pointer: int) -> Iterator[int]:
        """A table's usage map is a bitmap of pages, or a list of pages that hold the bitmap."""
        _, usage = self._entry(pointer)
        if usage[0] == 0:
            yield from _set_bits(usage[5:], int.from_bytes(usage[1:5], "little"))
            return
        for index, number in enumerate(struct.unpack_from(f"<{(len(usage) - 1) // 4}I", usage, 1)):
            if number:
                yield from _set_bits(self._pages[number * _PAGE][4:], index * (_PAGE - 4) * 8)

    def _rows(self, table: int, usage: int) -> Iterator[bytes]:
        for number in self._pages_in_use(usage):
            page = self._pages[number * _PAGE]
            if page[0] == _DATA_PAGE and int.from_bytes(page[4:8], "little") == table:
                for flags, row in self._entries(number):
                    if not flags & _DELETED:
                        yield self._moved(row) if flags & _MOVED else row

    def _moved(self, pointer: bytes) -> bytes:
        """A row that grew too large for its page leaves a pointer to its new place."""
        for _ in self._pages:
            flags, pointer = self._entry(pointer)
            if not flags & _MOVED:
                return pointer
        raise ValueError("a row points to itself")

    def _cells(self, rows: list[bytes], column: Any) -> Iterator[Any]:
        """A row is a column count, fixed-size cells, variable cells, their offsets and a bitmap."""
        number, kind, slot = column.column_id, column.type, column.variable_column_number
        fixed, start, length = column.column_flags.fixed_length, column.fixed_offset, column.length
        scale = getattr(column.various, "scale", 0)
        calculated = column.column_flags.unk_3 and column.column_flags.unk_4
        for row in rows:
            count = _short(row, 0)
            bitmap = len(row) - (count + 7) // 8
            present = number < count and bool(row[bitmap + number // 8] >> number % 8 & 1)
            if calculated and present:
                yield CALCULATED
            elif kind == BOOLEAN or not present:
                yield present if kind == BOOLEAN else None
            elif fixed:
                yield cell_value(kind, row[2 + start : 2 + start + length], scale)
            else:
                at = bitmap - 4 - 2 * slot
                data = row[_short(row, at) : _short(row, at - 2)]
                yield cell_value(kind, self._long(data) if kind in LONG_TYPES else data, scale)

    def _long(self, header: bytes) -> bytes:
        flags = int.from_bytes(header[:4], "little")
        if flags & _INLINE or not header:
            return header[12:]
        if flags & _ON_ONE_PAGE:
            return self._entry(header[4:8])[1]
        data, pointer = bytearray(), header[4:8]
        for _ in self._pages:
            _, piece = self._entry(pointer)
            pointer = piece[:4]
            data += piece[4:]
            if len(data) >= flags & _LENGTH:
                return bytes(data[: flags & _LENGTH])
        raise ValueError("a long value has no end")


def _short(data: bytes, at: int) -> int:
    return data[at] | data[at + 1] << 8


def _set_bits(bitmap: bytes, first: int) -> Iterator[int]:
    bits = np.unpackbits(np.frombuffer(bitmap, np.uint8), bitorder="little")
    return (first + int(bit) for bit in np.flatnonzero(bits))
