"""Code shared by the two Excel formats: typed rows, error cells and percent formats."""

from __future__ import annotations

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.sheet import Sheet, trim_and_find_header
from des.formats.reading.values import cells_from_objects, stacked
from schemas.cells.base import TEXT, Cells
from schemas.cells.numbers import percent_text

_BATCH_ROWS = 5_000
# Excel's day 1, and its day 61, which follows the nonexistent February 29, 1900.
_DAY_ONE, _DAY_61 = datetime.date(1900, 1, 1), datetime.date(1900, 3, 1)


@dataclass
class Marks:
    """A sheet's error cells and percent-formatted cells. Rows and columns count from 0."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column
    percents: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))


def damaged(file: str) -> DesError:
    return DesError(
        f"{file} is a workbook that is damaged or cut short. Copy or download it again, or open "
        "it in Excel and save it under a new name."
    )


def is_percent_format(code: str) -> bool:
    """Check for a bare %, which multiplies by 100. A quoted or escaped % is only displayed."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)


def workbook_sheet(
    file: str,
    name: str,
    rows: Iterator[list[Any]],
    marks: Marks,
    merged: Sequence[tuple[int, int, int]],
) -> Sheet:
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
    return trim_and_find_header(Sheet(file, name, grid, np.arange(1, count + 1), merged=merged))


def _column(batch: list[Cells], index: int) -> Cells:
    return batch[index] if index < len(batch) else Cells(pa.nulls(len(batch[0]), TEXT))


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
