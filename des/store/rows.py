"""Records as plain Python values, and labels that identify them to a steward."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from des.core.rows import Row
from schemas.standard import TABLES

_ROWS_AT_ONCE = 5_000


def plain_rows(frame: pd.DataFrame) -> Iterator[Row]:
    """Each row with int, float, str, datetime or None for its values."""
    names = [str(name) for name in frame.columns]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        cells = part.to_numpy(dtype=object, copy=True)
        cells[pd.isna(cells)] = None
        for values in cells.tolist():
            yield dict(zip(names, values, strict=True))


def label(table: str, row: Mapping[str, Any]) -> str:
    """A record's label, such as `NOSA PopID 85, TimeSeriesID 500101, SpawningYear 2014`."""
    names = dict.fromkeys(["PopID", *TABLES[table].key])
    parts = [f"{name} {row[name]}" for name in names if row.get(name) is not None]
    return f"{table} {', '.join(parts) or row.get('ID') or ''}".strip()
