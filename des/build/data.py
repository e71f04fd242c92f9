"""The project's measurements, looked up by the values of their columns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from des.build.values import Row


def _comparable(cell: Any) -> Any:
    """Crews' names match whatever their case and spacing."""
    return " ".join(cell.casefold().split()) if isinstance(cell, str) else cell


class Measurements:
    def __init__(self, frames: Mapping[str, pd.DataFrame]) -> None:
        self._columns = {
            table: {str(name): _cells(frame[name]) for name in frame.columns}
            for table, frame in frames.items()
            if len(frame)
        }
        self._indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[int]]] = {}

    @property
    def tables(self) -> list[str]:
        return list(self._columns)

    def rows(self, table: str, **equals: Any) -> list[Row]:
        if table not in self._columns:
            return []
        columns = self._columns[table]
        wanted = tuple(map(_comparable, equals.values()))
        return [
            {"_table": table, **{name: cells[position] for name, cells in columns.items()}}
            for position in self._index(table, *equals).get(wanted, ())
        ]

    def distinct(self, table: str, *names: str) -> set[tuple[Any, ...]]:
        columns = self._columns.get(table, {})
        if not all(name in columns for name in names):
            return set()
        return set(zip(*(columns[name] for name in names), strict=True))

    def everywhere(self, name: str) -> set[Any]:
        """Every value that a column of this name holds, in any table."""
        return {cell for table in self._columns for (cell,) in self.distinct(table, name)} - {None}

    def _index(self, table: str, *names: str) -> dict[tuple[Any, ...], list[int]]:
        if (table, *names) not in self._indexes:
            columns = self._columns[table]
            index = defaultdict(list)
            keys = [_comparables(columns[name]) for name in names]
            for position, (_, *key) in enumerate(zip(columns["_row"], *keys, strict=True)):
                index[tuple(key)].append(position)
            self._indexes[table, *names] = index
        return self._indexes[table, *names]


def _comparables(cells: list[Any]) -> list[Any]:
    forms = {cell: _comparable(cell) for cell in set(cells)}
    return [forms[cell] for cell in cells]


def _cells(column: pd.Series) -> list[Any]:
    """Plain Python values, None where blank. Equal cells share one object, to spare memory."""
    codes, distinct = pd.factorize(column)
    values = [*distinct.tolist(), None]
    return [values[code] for code in codes.tolist()]
