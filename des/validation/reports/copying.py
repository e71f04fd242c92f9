"""Copies a sheet's values to the same cells of a new workbook."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from des.formats.reading import Sheet
from des.formats.spreadsheets import Page, Style, column_width, frame_rows
from schemas.cells.base import Cells, as_pandas

# Match only numbers that a spreadsheet displays unchanged, so not 007, 1.50 or 16 digits.
_NUMBER = r"0|-?(?:[1-9][0-9]{0,14}|(?:0|[1-9][0-9]{0,14})\.[0-9]*[1-9])"
_DATE = r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}(?: [0-9]{2}:[0-9]{2}:[0-9]{2})?"
_PERHAPS_THOUSANDS = r"-?[1-9][0-9]{0,2}\.[0-9]{3}"


def cell_values(sheet: Sheet) -> pd.DataFrame:
    """Return every cell by row and column, as a number or date if it clearly is one."""
    texts = [pd.Series(as_pandas(cells.text)) for cells in sheet.grid]
    commas = sheet.semicolons or any(text.str.fullmatch("-?[0-9.]+,[0-9]+").any() for text in texts)
    columns = (
        _values(
            text, cells, typed_format=sheet.name is not None and not sheet.separator, commas=commas
        )
        for text, cells in zip(texts, sheet.grid, strict=True)
    )
    return pd.DataFrame(dict(enumerate(columns)), sheet.numbers, dtype=object)


def _values(text: pd.Series, cells: Cells, typed_format: bool, commas: bool) -> np.ndarray:
    values: np.ndarray = text.to_numpy(object, copy=True)
    if cells.numbers is not None:
        held = ~np.isnan(cells.numbers) & ~text.str.endswith("%", na=False).to_numpy()
        held &= np.abs(cells.numbers) < 1e15
        values[held] = cells.numbers[held]
    elif not typed_format:
        plain = text.str.fullmatch(_NUMBER, na=False) & (text.str.len() <= 20)
        if commas:
            plain &= ~text.str.fullmatch(_PERHAPS_THOUSANDS, na=False)
        values[plain] = text[plain].astype(float)
    if typed_format and (dated := text.str.fullmatch(_DATE, na=False)).any():
        moments = pd.to_datetime(text[dated], format="ISO8601", errors="coerce").dropna()
        values[moments.index] = [at.date() if at == at.normalize() else at for at in moments]
    return values


def copy_cells(
    page: Page,
    cells: pd.DataFrame,
    header_row: int,
    styles: Mapping[int, Mapping[int, Style]],
    notes: Mapping[int, Mapping[int, str]],
) -> None:
    """Write the cells. `styles` and `notes` are keyed by row and column, and may be for blanks."""
    body = cells[cells.index > header_row]
    positions = [int(column) for column in cells.columns]
    for column in positions:
        header = cells[column].fillna("").get(header_row, "")
        page.set_column(column, column_width(str(header), body[column].iloc[:50].dropna()))
    for number, values in zip(cells.index.tolist(), frame_rows(cells), strict=True):
        styled = styles.get(number, {})
        for column, value in zip(positions, values, strict=True):
            if value is not None or column in styled:
                page.write(number - 1, column, value, styled.get(column))
        for column, note in notes.get(number, {}).items():  # a row is closed once the next begins
            page.annotate(number - 1, column, note)
