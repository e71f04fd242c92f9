"""Collects a sheet cell by cell, in memory that depends only on how many cells are filled."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from des.formats.reading import limits
from des.formats.reading.sheet import Sheet
from des.formats.reading.workbook import Marks, Places, workbook_sheet

# A spreadsheet program cannot show a cell beyond these. LibreOffice can be set to this many rows.
_LAST_ROW, _LAST_COLUMN = 2**24, 2**14


class Percent(float):
    """A number that its cell shows as a percentage."""


class FilledCells:
    """The filled cells of one sheet. Rows and columns count from 0."""

    def __init__(self, file: str, name: str) -> None:
        self.file, self.name = file, name
        self.marks = Marks()
        self._rows: dict[int, tuple[list[int], list[Any]]] = {}
        self._columns: set[int] = set()

    def add_row(self, row: int, cells: dict[int, Any], repeats: int = 1) -> None:
        """Add a row, given its values by column. `repeats` is the number of identical rows."""
        columns = [at for at, value in cells.items() if not _is_blank(value)]
        if not columns:
            return
        self._columns.update(columns)
        place = f"{self.file}, sheet {self.name},"
        limits.check_shape(place, len(self._rows) + repeats, len(self._columns), workbook=True)
        if row in self._rows or row + repeats > _LAST_ROW or max(columns) >= _LAST_COLUMN:
            raise ValueError("a row is out of place")
        filled = (columns, [cells[at] for at in columns])
        self._rows.update(dict.fromkeys(range(row, row + repeats), filled))

    def sheet(self) -> Sheet:
        self.marks.places = Places(sorted(self._rows), sorted(self._columns))
        return workbook_sheet(self.file, self.name, self._dense_rows(self.marks.places), self.marks)

    def _dense_rows(self, places: Places) -> Iterator[list[Any]]:
        positions = {column: position for position, column in enumerate(places.columns)}
        for index, row in enumerate(places.rows):
            dense: list[Any] = [""] * len(positions)
            for column, value in zip(*self._rows[row], strict=True):
                if type(value) is Percent:
                    self.marks.percents[positions[column]].append(index)
                    value = float(value)
                dense[positions[column]] = value
            yield dense


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())
