"""Columns of values in the forms that a workbook's cells can hold exactly."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from schemas.cells.base import TEXT, Cells, Mask, Numbers, Positions, Text, from_pandas
from schemas.cells.numbers import number_text

MAX_EXACT_INTEGER = 10**15  # Excel keeps 15 digits
FIRST_DATE = datetime.date(1900, 3, 1)  # Excel's calendar is wrong before this day
NUMBER, BOOLEAN, DATE, DATETIME = range(4)  # what a cell's number stands for

_DAY_ZERO = np.datetime64("1899-12-30T00:00:00")
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class CellColumn:
    """Each cell has text, a number or neither. A date is a number of days."""

    text: Text
    numbers: Numbers
    kinds: NDArray[np.int8]

    @classmethod
    def of(cls, text: Text | None = None, numbers: Numbers | None = None) -> CellColumn:
        count = len(numbers if text is None else text)  # type: ignore[arg-type]
        return cls(
            pa.nulls(count, TEXT) if text is None else text,
            np.full(count, np.nan) if numbers is None else numbers,
            np.zeros(count, np.int8),
        )

    def __len__(self) -> int:
        return len(self.numbers)

    def pick(self, rows: slice | Positions) -> CellColumn:
        text = self.text[rows] if isinstance(rows, slice) else self.text.take(rows)
        return CellColumn(text, self.numbers[rows], self.kinds[rows])

    def replaced(self, where: Mask, other: CellColumn) -> CellColumn:
        return CellColumn(
            pc.if_else(where, other.text, self.text),
            np.where(where, other.numbers, self.numbers),
            np.where(where, other.kinds, self.kinds),
        )

    def under(self, header: str) -> CellColumn:
        return CellColumn(
            pa.concat_arrays([pa.array([header or None], TEXT), self.text]),
            np.concatenate([[np.nan], self.numbers]),
            np.concatenate([np.zeros(1, np.int8), self.kinds]),
        )

    def as_read(self) -> Cells:
        """Return the cells that reading this column from a workbook gives."""
        numbers = np.where(self.kinds == NUMBER, self.numbers, np.nan)
        text = self.text
        if (self.kinds == BOOLEAN).any():
            words = pa.array(np.where(self.numbers == 1, "TRUE", "FALSE"), TEXT)
            text = pc.if_else(self.kinds == BOOLEAN, words, text)
        if (dated := self.kinds >= DATE).any():
            seconds = np.rint(np.where(dated, self.numbers, 0) * _SECONDS_A_DAY)
            moments = pa.array(_DAY_ZERO + seconds.astype("timedelta64[s]")).cast(TEXT)
            text = pc.if_else(dated, pc.replace_substring(moments, " 00:00:00", ""), text)
        if np.isnan(numbers).all():
            return Cells(text)
        return Cells(pc.coalesce(text, number_text(numbers)), numbers)


def of_moments(moments: NDArray[np.datetime64], midnight: int = DATETIME) -> CellColumn:
    """Convert moments from `FIRST_DATE` on. `midnight` is the kind for those with no time."""
    days = (moments - _DAY_ZERO) / np.timedelta64(1, "s") / _SECONDS_A_DAY
    kinds = np.where(np.isnan(days), NUMBER, np.where(days % 1 == 0, midnight, DATETIME))
    return CellColumn(pa.nulls(len(days), TEXT), days, kinds.astype(np.int8))


def of_series(column: pd.Series) -> CellColumn:
    """Convert a whole column at once where its type allows, and cell by cell otherwise."""
    kind = column.dtype
    if isinstance(kind, pd.StringDtype):
        text = from_pandas(column)
        return CellColumn.of(pc.if_else(pc.equal(text, ""), pa.scalar(None, TEXT), text))
    if kind.kind in "iuf":
        numbers = column.to_numpy(np.float64, na_value=np.nan)
        if not (np.abs(numbers) >= MAX_EXACT_INTEGER).any():
            return CellColumn.of(numbers=numbers)
    elif isinstance(kind, np.dtype) and kind.kind == "M":
        known = column.dropna()
        if ((known >= pd.Timestamp(FIRST_DATE)) & (known == known.dt.floor("s"))).all():
            return of_moments(column.to_numpy("datetime64[s]"))
    return of_objects(column.astype(object).tolist())


def of_objects(values: Sequence[Any]) -> CellColumn:
    words: list[str | None] = [None] * len(values)
    numbers, kinds = np.full(len(values), np.nan), np.zeros(len(values), np.int8)
    for at, value in enumerate(map(plain_value, values)):
        if isinstance(value, str):
            words[at] = value.encode(errors="replace").decode() or None
        elif isinstance(value, datetime.date):
            numbers[at] = (np.datetime64(value, "s") - _DAY_ZERO).astype(float) / _SECONDS_A_DAY
            kinds[at] = DATETIME if isinstance(value, datetime.datetime) else DATE
        elif value is not None:
            numbers[at], kinds[at] = value, BOOLEAN if isinstance(value, bool) else NUMBER
    return CellColumn(pa.array(words, TEXT), numbers, kinds)


def plain_value(value: Any) -> Any:
    """Convert `value` to a type that a cell can hold exactly, or to text if there is none."""
    if type(value) is str:
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None if value != value else str(value)
    if isinstance(value, int):
        return value if abs(value) < MAX_EXACT_INTEGER else str(value)
    if isinstance(value, datetime.datetime):
        fits = value.tzinfo is None and value.date() >= FIRST_DATE
        return value if fits and not value.microsecond else value.isoformat()
    if isinstance(value, datetime.date):
        return value if value >= FIRST_DATE else value.isoformat()
    return str(value)
