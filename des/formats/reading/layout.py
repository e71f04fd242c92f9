"""Finds problems in a sheet's layout, once its header row is known."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from des.formats.numbers import plural
from des.formats.reading.sheet import Sheet, column_letter, count_numeric_cells
from des.formats.reading.split_numbers import rows_with_split_number
from schemas.cells.base import Mask, Positions, filled, trim
from schemas.findings import Finding
from schemas.rules import reading as rules
from schemas.tables import Table

ROWS_NAMED = 1_000
_HIDDEN_ROWS_NAMED = 10
_TOTAL = re.compile(r"\s*(?:(?:grand )?totals?|sum):?\s*", re.IGNORECASE)


def layout_findings(sheet: Sheet, required: Collection[str]) -> Iterator[Finding]:
    """`required` has the letters of the columns that every row must fill."""
    yield from sheet.findings
    yield from _hidden(sheet)
    yield from _above_header(sheet)
    yield from _two_row_header(sheet)
    yield from _ragged(sheet, required)
    yield from _merged(sheet)


def _hidden(sheet: Sheet) -> Iterator[Finding]:
    if sheet.hidden.sheet and len(sheet.rows):
        yield sheet.finding(
            rules.hidden_data,
            f"This sheet is hidden, but its rows were read, {len(sheet.rows):,} in all.",
            "To see it, right-click a sheet's tab and choose Unhide. If it is an old copy, delete "
            "it, or choose another sheet with --sheet.",
        )
    if rows := sorted(row for row in sheet.hidden.rows if row > sheet.header_row):
        shown = ", ".join(map(str, rows[:_HIDDEN_ROWS_NAMED]))
        yield sheet.finding(
            rules.hidden_data,
            f"Rows that are hidden or filtered out were read like the others, {len(rows):,} in "
            f"all: row {shown}{', ...' * (len(rows) > _HIDDEN_ROWS_NAMED)}.",
            "If they should not count, unhide them and delete them.",
        )


def _two_row_header(sheet: Sheet) -> Iterator[Finding]:
    if sheet.joined_header:
        upper, lower = sheet.numbers[sheet.header_at - 1], sheet.header_row
        yield sheet.finding(
            rules.two_row_header,
            f"There is a second header row: the headers are spread over rows {upper} and {lower}. "
            f"Where both have one, the header in row {lower} is used.",
            "Put every header in one row.",
            lower,
        )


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


def _ragged(sheet: Sheet, required: Collection[str]) -> Iterator[Finding]:
    if sheet.widths is None or not len(sheet.rows):
        return
    named = max((at + 1 for at, name in enumerate(sheet.header_cells) if name), default=0)
    expected = max(int(sheet.widths[sheet.header_at]), named)
    widths = sheet.widths[sheet.header_at + 1 :]
    rows = np.flatnonzero(_shifted(sheet, widths, expected, named, required))
    for count, position in enumerate(rows[:ROWS_NAMED].tolist(), 1):
        more = len(rows) - count if count == ROWS_NAMED else 0
        cause = f"This row has {widths[position]} cells but the header has {expected}"
        if widths[position] <= expected:
            cause = "This row seems to have a number that is split at its comma"
        yield sheet.finding(
            rules.extra_cells,
            f"{cause}, so its values may be under the wrong headers.{_also(more, 'later row')}",
            'Put quotation marks around a cell that holds the separator, as in "1,234". If no '
            "cell does, add a header or delete the extra separator.",
            int(sheet.rows[position]),
        )
    if (short := widths < named).any():
        first, others = int(short.argmax()), int(short.sum()) - 1
        yield sheet.finding(
            rules.ragged_row,
            f"This row has {plural(int(widths[first]), 'cell')} but the header has {expected}. "
            "The cells were read from the left, and any missing ones were read as empty."
            f"{_also(others, 'later row')}",
            "Check that each value is under its header, and that the file is not cut short.",
            int(sheet.rows[first]),
        )


def _shifted(
    sheet: Sheet, widths: Positions, expected: int, named: int, required: Collection[str]
) -> Mask:
    """Mark the rows in which a separator within a cell may have pushed values to the right."""
    narrowest = int(widths.min())
    shifted: Mask = widths > max(expected, narrowest)
    for cells in sheet.grid[expected:]:
        shifted |= filled(trim(cells.text[sheet.header_at + 1 :]))
    if sheet.separator != ",":
        return shifted
    # The end of a split number lands under no header if a spreadsheet has padded the lines since.
    shifted |= rows_with_split_number(sheet, range(named, min(named + 1, len(sheet.grid))))
    optional = [at for at in range(named) if column_letter(at) not in required]
    if narrowest > expected:  # either every line ends with a separator, or every line is shifted
        shifted |= rows_with_split_number(sheet, optional).all()
    elif narrowest < named:  # lines leave off their empty cells, so a shifted one is not too long
        rest = [at for at in optional if at >= narrowest and _is_for_comments(sheet, at)]
        shifted |= rows_with_split_number(sheet, rest)
    return shifted


def _is_for_comments(sheet: Sheet, column: int) -> bool:
    """Whether the column's header is that of a comment, where a bare number is out of place."""
    return re.search("note|comment|remark", sheet.header_cells[column], re.IGNORECASE) is not None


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
