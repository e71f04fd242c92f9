"""A query's answer as a DataFrame, in which each column has the type that it has in SQL."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

import pandas as pd
import pyarrow as pa

from schemas.standard import TABLES
from warehouse.query import Answer

_INTEGER = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER")
_DECIMAL = re.compile(r"DECIMAL\((\d+), ?(\d+)\)")
# Arrow's types give a cell as Python's own date or time, which a program can compare with one.
_DTYPES: dict[str, Any] = {
    "VARCHAR": "str",
    "DATE": pd.ArrowDtype(pa.date32()),
    "TIME": pd.ArrowDtype(pa.time64("us")),
    "TIMESTAMP WITH TIME ZONE": "datetime64[us, UTC]",
    "INTERVAL": "timedelta64[us]",
} | {f"TIMESTAMP{unit}": "datetime64[us]" for unit in ("", "_S", "_MS", "_NS")}


def as_frame(answer: Answer) -> pd.DataFrame:
    """Convert an answer from `des.store.query.sql`, in which whole floats are already ints."""
    columns = {}
    for place, (name, sql_type) in enumerate(zip(answer.columns, answer.types, strict=True)):
        cells = [row[place] for row in answer.rows]
        try:
            columns[name] = pd.Series(cells, dtype=_dtype(name, sql_type, cells))
        except ValueError:  # DuckDB gives a date after the year 9999 as text
            columns[name] = pd.Series(cells, dtype=object)
    return pd.DataFrame(columns)


def _dtype(name: str, sql_type: str, cells: list[Any]) -> Any:
    has_nulls = any(cell is None for cell in cells)
    if sql_type in ("DOUBLE", "FLOAT") and not _is_count(name, cells, has_nulls):
        return "float64"
    if sql_type in ("DOUBLE", "FLOAT") or _INTEGER.fullmatch(sql_type):
        if any(cell is not None and not -(2**63) <= cell < 2**63 for cell in cells):
            return object
        return "Int64" if has_nulls else "int64"
    if sql_type == "BOOLEAN":
        return "boolean" if has_nulls else "bool"
    if match := _DECIMAL.fullmatch(sql_type):
        # Arrow refuses arithmetic that could need over 38 digits, and DuckDB's sums claim all 38.
        needed = pa.array(cells).type
        declared = pa.decimal128(int(match[1]), int(match[2]))
        return pd.ArrowDtype(needed if pa.types.is_decimal(needed) else declared)
    return "str" if re.fullmatch(r"ENUM\(.*\)", sql_type) else _DTYPES.get(sql_type, object)


def _is_count(name: str, cells: list[Any], has_nulls: bool) -> bool:
    """Whether a column of floats holds whole numbers. Fish are stored as floats."""
    if any(isinstance(cell, float) for cell in cells):
        return False
    if declared := _standard_types().get(name.casefold()):
        return declared == "integer"
    return bool(cells) and not has_nulls


@cache
def _standard_types() -> dict[str, str]:
    return {item.name.casefold(): item.type for table in TABLES.values() for item in table.fields}
