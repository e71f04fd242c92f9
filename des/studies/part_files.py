"""Reads the rows of a file, and its `part_years`, for the estimates that have no project."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from des.core.rows import Row
from des.validation import read_input
from schemas.measurements.parts import PART_YEARS


def numbered_rows(frame: pd.DataFrame) -> list[Row]:
    """Each row with None for a blank, and its number in the file as `_row`."""
    numbered = frame.rename_axis("_row").reset_index()
    rows: list[Any] = numbered.astype(object).where(numbered.notna(), None).to_dict("records")
    return rows


def read_part_years(source: str | Path | pd.DataFrame | None) -> list[Row]:
    return [] if source is None else numbered_rows(read_input(source, PART_YEARS, None))
