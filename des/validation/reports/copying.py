"""Copies a sheet's values to the same cells of a new workbook."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from des.formats.cell_columns import DATE, FIRST_DATE, MAX_EXACT_INTEGER, CellColumn, of_moments
from des.formats.reading import Sheet
from des.formats.spreadsheets import Page, Style, column_width
from schemas.cells.base import Cells, Numbers, Text, all_bytes, blank_unless, matches, to_mask

# Match only numbers that a spreadsheet displays unchanged, so not 007, 1.50 or 16 digits.
_NUMBER = r"^(?:0|-?(?:[1-9][0-9]{0,14}|(?:0|[1-9][0-9]{0,14})\.[0-9]*[1-9]))$"
_DATE = r"^[12][0-9]{3}-[0-9]{2}-[0-9]{2}(?: [0-9]{2}:[0-9]{2}:[0-9]{2})?$"
_PERHAPS_THOUSANDS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_LONGEST_NUMBER = 20
_ROWS_FOR_WIDTH = 50


def cell_columns(sheet: Sheet, wanted: set[int] | None = None) -> dict[int, CellColumn]:
    """Return the columns by position. A cell is a number or a date only if it clearly is one."""
    has_types = sheet.name is not None and not sheet.separator
    commas = not has_types and (sheet.semicolons or any(map(_has_decimal_comma, sheet.grid)))
    return {
        at: _column(cells, has_types, commas)
        for at, cells in enumerate(sheet.grid)
        if (not cells.blank if wanted is None else at in wanted)
    }


def _has_decimal_comma(cells: Cells) -> bool:
    return b"," in all_bytes(cells.text) and bool(matches(cells.text, "^-?[0-9.]+,[0-9]+$").any())


def _column(cells: Cells, has_types: bool, commas: bool) -> CellColumn:
    text, numbers = cells.text, np.full(len(cells), np.nan)
    if cells.numbers is not None:
        held = (np.abs(cells.numbers) < MAX_EXACT_INTEGER) & ~to_mask(pc.ends_with(text, "%"))
        numbers = np.where(held, cells.numbers, np.nan)
    elif not has_types:
        numbers = _plain_numbers(text, commas)
    column = CellColumn.of(blank_unless(text, np.isnan(numbers)), numbers)
    if (
        has_types
        and b"-" in all_bytes(column.text)
        and (dated := matches(column.text, _DATE)).any()
    ):
        given = blank_unless(text, dated).to_pandas()
        moments = pd.to_datetime(given, format="ISO8601", errors="coerce")
        dates = of_moments(moments.to_numpy("datetime64[s]"), midnight=DATE)
        column = column.replaced((moments >= pd.Timestamp(FIRST_DATE)).to_numpy(), dates)
    return column


def _plain_numbers(text: Text, commas: bool) -> Numbers:
    plain = matches(text, _NUMBER) & to_mask(pc.less_equal(pc.binary_length(text), _LONGEST_NUMBER))
    if commas:
        plain &= ~matches(text, _PERHAPS_THOUSANDS)
    return np.array(blank_unless(text, plain).cast(pa.float64()).to_numpy(zero_copy_only=False))


def copy_cells(
    page: Page,
    sheet: Sheet,
    styles: Mapping[int, Mapping[int, Style]] | None = None,
    notes: Mapping[int, Mapping[int, str]] | None = None,
) -> None:
    """Write the sheet. `styles` and `notes` are keyed by row number and column position."""
    columns = cell_columns(sheet)
    first = sheet.header_at + 1
    for at in columns:
        shown = sheet.grid[at].text[first : first + _ROWS_FOR_WIDTH].drop_null().to_pylist()
        page.set_column(at, column_width(sheet.header_cells[at], shown))
    by_index = {number - 1: styled for number, styled in (styles or {}).items()}
    page.write_columns(sheet.numbers - 1, columns, by_index)
    for number, of_row in sorted((notes or {}).items()):
        for column, note in of_row.items():
            page.annotate(number - 1, column, note)
