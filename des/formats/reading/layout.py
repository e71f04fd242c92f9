"""What is worth saying about how a sheet is laid out, once its header is known."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from des.formats.reading.sheet import Sheet, column_letter, count_figures
from schemas.cells.base import filled, trim
from schemas.findings import Finding
from schemas.rules import reading as rules
from schemas.rules.wording import counted
from schemas.tables import Table

ROWS_NAMED = 1_000
_TOTAL = re.compile(r"\s*(?:(?:grand )?totals?|sum):?\s*", re.IGNORECASE)


def layout_findings(sheet: Sheet) -> Iterator[Finding]:
    yield from sheet.findings
    yield from _above_header(sheet)
    yield from _ragged(sheet)
    yield from _merged(sheet)


def total_row(sheet: Sheet, table: Table, values: pd.DataFrame) -> Iterator[Finding]:
    """Under a site or a reach, "Total" passes for a name, and its fish would count twice."""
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
                f"This row is labelled as a total, and its {name} is the sum of the rows above it.",
                "Delete the row, or leave it out with `drop` in a column map.",
                int(sheet.rows[-1]),
            )
            return


def _above_header(sheet: Sheet) -> Iterator[Finding]:
    """A title is passed over in silence, but not what looks like a row of data."""
    for row, cells in sheet.titles.items():
        if count_figures(cells) > 1 and 2 * sum(map(bool, cells)) > min(len(sheet.headers), 10):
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
    spilt = np.zeros(len(widths), bool)
    for cells in sheet.grid[expected:]:
        spilt |= filled(trim(cells.text[sheet.header_at + 1 :]))
    rows = np.flatnonzero(spilt)
    for count, position in enumerate(rows[:ROWS_NAMED].tolist(), 1):
        more = len(rows) - count if count == ROWS_NAMED else 0
        yield sheet.finding(
            rules.extra_cells,
            f"This row has {widths[position]} cells and the header {expected}, so its values may "
            f"be under the wrong headers.{f' So have {more:,} rows after it.' if more else ''}",
            "Put quotation marks around a cell that holds the separator, or add a header.",
            int(sheet.rows[position]),
        )
    named = max((at + 1 for at, name in enumerate(sheet.top[sheet.header_at]) if name), default=0)
    uneven = (widths < named) | ((widths > expected) & (widths <= expected).any() & ~spilt)
    if uneven.any():
        first, others = int(uneven.argmax()), int(uneven.sum()) - 1
        yield sheet.finding(
            rules.ragged_row,
            f"This row has {counted(int(widths[first]), 'cell')} and the header {expected}"
            f"{', and ' + counted(others, 'later row') + ' differ too' if others else ''}. "
            "The cells were read from the left, and any that lack as empty.",
            "Check that each value is under its header, and that the file is not cut short.",
            int(sheet.rows[first]),
        )


def _merged(sheet: Sheet) -> Iterator[Finding]:
    """Filling a merged count down would count its fish again, so the rows below stay empty."""
    by_column: dict[int, list[tuple[int, int]]] = {}
    for first, last, column in sorted(sheet.merged):
        if first > sheet.header_row and column_letter(column) in sheet.letters:
            by_column.setdefault(column, []).append((first, last))
    for column, ((first, last), *others) in by_column.items():
        yield sheet.finding(
            rules.merged_cells,
            f"Rows {first} to {last} are merged"
            f"{', as are ' + counted(len(others), 'more group') if others else ''}. "
            "Only the first row has the value, and the others are read as empty.",
            "Unmerge the cells, and give each row its own value.",
            first,
            column_letter(column),
        )
