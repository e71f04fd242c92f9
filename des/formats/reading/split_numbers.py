"""Finds neighboring cells of a CSV file that may be one number, such as 1,234, cut at its comma."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from des.formats.reading.sheet import Sheet
from schemas.cells.base import Mask, matches


def rows_with_split_number(
    sheet: Sheet, columns: Iterable[int] | None = None, first: int = 1
) -> Mask:
    """Mark the rows under the header in which one of `columns` may hold the end of a number.

    By default, every column from the index `first` on is tried.
    """
    found, start = np.zeros(len(sheet.rows), bool), sheet.header_at + 1
    for column in range(first, len(sheet.grid)) if columns is None else columns:
        if column and not sheet.grid[column].blank:
            ends = matches(sheet.grid[column].text[start:], r"^\d{3}(?:\.\d+)?$")
            if ends.any():
                found |= ends & matches(sheet.grid[column - 1].text[start:], r"^-?[1-9]\d{0,2}$")
    return found
