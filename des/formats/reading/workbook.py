"""Code shared by the workbook formats: typed rows, error cells, formats and hidden parts."""

from __future__ import annotations

import datetime
import posixpath
import re
import zipfile
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.sheet import Sheet, blank_cells, column_letter, trim_and_find_header
from des.formats.reading.values import cells_from_objects, stacked
from schemas.cells.base import TEXT, Cells, filled, trim
from schemas.cells.numbers import percent_text
from schemas.typed import Hidden

_BATCH_ROWS = 5_000
_NO_TEXT = pa.array([""], TEXT)
# Excel's day 1, and its day 61, which follows the nonexistent February 29, 1900.
_DAY_ONE, _DAY_61 = datetime.date(1900, 1, 1), datetime.date(1900, 3, 1)


# Excel's built-in number formats that show a percentage, a date or a time, by their numbers.
BUILT_IN_FORMATS = dict.fromkeys((9, 10), "0%") | dict.fromkeys(
    (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), "d"
)


@dataclass(frozen=True)
class Places:
    """Where each row and column belongs on a sheet whose blank ones were left out."""

    rows: list[int]
    columns: list[int]


@dataclass
class Marks:
    """What a sheet has besides its values. Rows and columns count from 0.

    With `places`, the errors and percents count only those rows and columns.
    """

    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column
    percents: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    places: Places | None = None
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # as `Sheet` has them
    hidden_sheet: bool = False
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def merge(self, top: int, bottom: int, column: int) -> None:
        if bottom > top:
            self.merged.append((top + 1, bottom + 1, column))


def damaged(file: str, kind: str = "a workbook") -> DesError:
    return DesError(
        f"{file} is {kind} that is damaged or cut short. Copy or download it again, or open it "
        "and save it under a new name."
    )


def locked(file: str) -> DesError:
    return DesError(f"{file} is protected by a password. Open it and save a copy without one.")


def part_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the names of an archive's parts, keyed in lowercase with forward slashes."""
    return {name.lower().replace("\\", "/"): name for name in archive.namelist()}


def linked_parts(archive: zipfile.ZipFile, links: str, kind: str = "") -> dict[str, str]:
    """Return the parts that an Excel workbook links to, by link ID. `kind` ends their type."""
    return {
        link.get("Id", ""): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in ElementTree.fromstring(archive.read(part_names(archive)[links]))
        if link.get("Type", "").endswith(kind)
    }


def is_percent_format(code: str) -> bool:
    """Check for a bare %, which multiplies by 100. A quoted or escaped % is only displayed."""
    return "%" in _without_literals(code)


def is_date_format(code: str) -> bool:
    return re.search("[dmyhs]", _without_literals(code), re.IGNORECASE) is not None


def _without_literals(code: str) -> str:
    return re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)


def workbook_sheet(file: str, name: str, rows: Iterator[list[Any]], marks: Marks) -> Sheet:
    batches: list[list[Cells]] = []
    width = max((column + 1 for _, column in marks.errors), default=0)
    marked, count = _with_errors(rows, marks), 0
    while batch := list(islice(marked, _BATCH_ROWS)):
        batch[0] = batch[0] + [""] * (max(width, 1) - len(batch[0]))
        batches.append([_cells(column) for column in zip_longest(*batch, fillvalue="")])
        count += len(batch)
        limits.check_shape(f"{file}, sheet {name},", count, len(batches[-1]), workbook=True)
    grid = [
        _with_percents(stacked([_column(batch, index) for batch in batches]), marks.percents[index])
        for index in range(max(map(len, batches), default=0))
    ]
    positions = np.array(marks.places.rows[:count], np.int64) if marks.places else np.arange(count)
    sheet = trim_and_find_header(Sheet(file, name, grid, positions + 1, merged=marks.merged))
    if marks.places:
        sheet = _with_blank_columns(sheet, marks.places.columns)
    return replace(sheet, hidden=_hidden(sheet, marks))


def _with_blank_columns(sheet: Sheet, columns: list[int]) -> Sheet:
    """Move each column back to its place. The blank ones between them share one array."""
    placed = {
        column: cells
        for column, cells in zip(columns, sheet.grid, strict=False)
        if filled(trim(cells.text), _NO_TEXT).any()
    }
    blank = blank_cells(len(sheet.numbers))
    return replace(sheet, grid=[placed.get(at, blank) for at in range(max(placed, default=-1) + 1)])


def _hidden(sheet: Sheet, marks: Marks) -> Hidden:
    def within(positions: list[int], spans: list[range]) -> Iterator[int]:
        for span in spans:
            yield from positions[
                bisect_left(positions, span.start) : bisect_left(positions, span.stop)
            ]

    rows = within((sheet.numbers - 1).tolist(), marks.hidden_rows)
    columns = within(list(range(len(sheet.grid))), marks.hidden_columns)
    return Hidden(
        marks.hidden_sheet,
        frozenset(row + 1 for row in rows),
        frozenset(map(column_letter, columns)),
    )


def _column(batch: list[Cells], index: int) -> Cells:
    return batch[index] if index < len(batch) else blank_cells(len(batch[0]))


def _with_errors(rows: Iterator[list[Any]], marks: Marks) -> Iterator[list[Any]]:
    by_row: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for (row, column), text in marks.errors.items():
        by_row[row][column] = text
    for index, cells in zip_longest(range(max(by_row, default=-1) + 1), rows):
        cells = cells or []
        for column, text in by_row.get(index, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        yield cells


def _cells(values: Sequence[Any]) -> Cells:
    """Convert a column. A small number formatted as a date (around 1900) keeps its value."""
    cells = cells_from_objects(values)
    early = pc.indices_nonzero(pc.starts_with(cells.text, "190")).to_pylist()
    early = [at for at in early if type(values[at]) is datetime.date and values[at].year < 1904]
    if not early:
        return cells
    numbers = np.full(len(cells), np.nan) if cells.numbers is None else cells.numbers
    numbers[early] = [(values[at] - _DAY_ONE).days + 1 + (values[at] >= _DAY_61) for at in early]
    return Cells(cells.text, numbers)


def _with_percents(cells: Cells, rows: list[int]) -> Cells:
    if not rows or cells.numbers is None:
        return cells
    shown = np.isin(np.arange(len(cells)), rows) & ~np.isnan(cells.numbers)
    return Cells(pc.if_else(shown, percent_text(cells.numbers), cells.text), cells.numbers)
