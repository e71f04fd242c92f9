"""Finds problems in a sheet's layout, once its header row is known."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from des.formats.numbers import plural
from des.formats.reading.sheet import Sheet, column_letter, count_numeric_cells
from schemas.cells.base import filled, trim
from schemas.findings import Finding
from schemas.rules import reading as rules
from schemas.tables import Table

ROWS_NAMED = 1_000
_TOTAL = re.compile(r"\s*(?:(?:grand )?totals?|sum):?\s*", re.IGNORECASE)


def layout_findings(sheet: Sheet) -> Iterator[Finding]:
    yield from sheet.findings
    yield from _above_header(sheet)
    yield from _ragged(sheet)
    yield from _merged(sheet)


def total_row(sheet: Sheet, table: Table, values: pd.DataFrame) -> Iterator[Finding]:
    """Report a final row of totals, which would be read as a site or reach and counted twice."""
    if len(values) < 3 or values.index[-1] != sheet.rows[-1]:
        return
    last = (cells.text[-1].as_py() or "" for cells in sheet.columns)
    labels = {cell.strip().casefold() for cell in last if _TOTAL.fullmatch(cell)}
    if not labels - {code.casefold() for field in table.fields for code in field.codes}:
        return
    for name, column in values.select_dtypes("number").astype("float64").items():
        above = column.iloc[:-1]
        if (above > 0).sum() > 1 and np.isclose(above.sum(), column.iloc[-1], rtol=1e-3):
            yield sheet.finding(
                rules.total_row,
                f"This row is labeled as a total, and its {name} is the sum of the rows above it.",
                "Delete the row, or leave it out with `drop` in a column map.",
                int(sheet.rows[-1]),
            )
            return


def _above_header(sheet: Sheet) -> Iterator[Finding]:
    """Report rows above the header that look like data. Titles are skipped silently."""
    for row, cells in sheet.titles.items():
        if count_numeric_cells(cells) > 1 and 2 * sum(map(bool, cells)) > min(
            len(sheet.headers), 10
        ):
            yield sheet.finding(
                rules.above_header,
                f"This row looks like data, but it is above the header in row {sheet.header_row}, "
                "so it is not read.",
                "Move it under the header. Keep one table on a sheet.",
                row,
            )


def _ragged(sheet: Sheet) -> Iterator[Finding]:
    if sheet.widths is None or not len(sheet.rows):
        return
    expected, widths = int(sheet.widths[sheet.header_at]), sheet.widths[sheet.header_at + 1 :]
    overflowing = np.zeros(len(widths), bool)
    for cells in sheet.grid[expected:]:
        overflowing |= filled(trim(cells.text[sheet.header_at + 1 :]))
    rows = np.flatnonzero(overflowing)
    for count, position in enumerate(rows[:ROWS_NAMED].tolist(), 1):
        more = len(rows) - count if count == ROWS_NAMED else 0
        yield sheet.finding(
            rules.extra_cells,
            f"This row has {widths[position]} cells but the header has {expected}, so its values "
            f"may be under the wrong headers.{_also(more, 'later row')}",
            "Put quotation marks around a cell that holds the separator, or add a header.",
            int(sheet.rows[position]),
        )
    named = max((at + 1 for at, name in enumerate(sheet.top[sheet.header_at]) if name), default=0)
    uneven = (widths < named) | ((widths > expected) & (widths <= expected).any() & ~overflowing)
    if uneven.any():
        first, others = int(uneven.argmax()), int(uneven.sum()) - 1
        yield sheet.finding(
            rules.ragged_row,
            f"This row has {plural(int(widths[first]), 'cell')} but the header has {expected}. "
            "The cells were read from the left, and any missing ones were read as empty."
            f"{_also(others, 'later row')}",
            "Check that each value is under its header, and that the file is not cut short.",
            int(sheet.rows[first]),
        )


def _also(count: int, noun: str) -> str:
    return f" The same is true of {plural(count, noun)}." if count else ""


def _merged(sheet: Sheet) -> Iterator[Finding]:
    """Report merged cells. They are not filled down, since that would count their fish again."""
    by_column: dict[int, list[tuple[int, int]]] = {}
    for first, last, column in sorted(sheet.merged):
        if first > sheet.header_row and column_letter(column) in sheet.letters:
            by_column.setdefault(column, []).append((first, last))
    for column, ((first, last), *others) in by_column.items():
        yield sheet.finding(
            rules.merged_cells,
            f"Rows {first} to {last} are merged. Only the first row has the value, and the others "
            f"are read as empty.{_also(len(others), 'more group')}",
            "Unmerge the cells, and give each row its own value.",
            first,
            column_letter(column),
        )
