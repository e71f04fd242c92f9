"""The project's measurements, looked up by the values of their columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from des.core.errors import choices_hint
from des.core.rows import Row
from des.studies.field.visits import normalized_name
from schemas.measurements import measurement_tables

if TYPE_CHECKING:
    import pandas as pd

Positions = NDArray[np.intp]
_LOOKUPS_KEPT = 1024  # enough for one population's years, whose methods read the same rows


def comparable(cell: Any) -> Any:
    return normalized_name(cell) if isinstance(cell, str) else cell


def is_blank_year(row: Row) -> bool:
    """Whether the row only says that its year has no data."""
    measures = measurement_tables()[row["_table"]].measures
    return bool(measures) and all(row[name] is None for name in measures)


class _Table:
    """A table stored as integer codes for Python values, so that a million rows stay small."""

    def __init__(self, name: str, frame: pd.DataFrame) -> None:
        self.names = [str(column) for column in frame.columns]
        self._filled = [name for name in self.names if frame[name].notna().any()]
        # The last column is blank, and is shared by every column that has no values.
        self._codes = np.zeros((len(frame), len(self._filled) + 1), np.int32)
        values: list[Any] = [None]
        for place, column in enumerate(self._filled):
            codes, distinct = frame[column].factorize()
            self._codes[:, place] = codes + len(values) + 1
            # A Timestamp would make every worker import pandas, which takes 80 MB.
            plain = distinct.to_pydatetime() if hasattr(distinct, "to_pydatetime") else distinct
            values += [None, *plain.tolist()]
        self._values = np.fromiter(values, object, len(values))
        self._blank = {"_table": name, **dict.fromkeys(self.names)}
        self._indexes: dict[tuple[str, ...], dict[tuple[Any, ...], Positions]] = {}

    def groups(self, names: tuple[str, ...]) -> dict[tuple[Any, ...], Positions]:
        """The rows that have each combination of these columns' values."""
        if not names:
            return {(): np.arange(len(self._codes))}
        places = dict.fromkeys(self.names, -1) | {name: n for n, name in enumerate(self._filled)}
        codes = self._codes[:, [places[name] for name in names]]
        order = np.lexsort(codes.T)
        starts = np.flatnonzero(np.diff(codes[order], axis=0, prepend=-1).any(axis=1))
        keys = self._values[codes[order[starts]]].tolist()
        return dict(zip(map(tuple, keys), np.split(order, starts[1:]), strict=True))

    def positions(self, names: tuple[str, ...], cells: tuple[Any, ...]) -> Positions | None:
        return self._index(names).get(tuple(map(comparable, cells)))

    def _index(self, names: tuple[str, ...]) -> dict[tuple[Any, ...], Positions]:
        if names not in self._indexes:
            index = self._indexes[names] = {}
            for cells, positions in self.groups(names).items():
                key = tuple(map(comparable, cells))
                index[key] = np.union1d(index[key], positions) if key in index else positions
        return self._indexes[names]

    def rows(self, names: tuple[str, ...], cells: tuple[Any, ...]) -> list[Row]:
        positions = self.positions(names, cells)
        return [] if positions is None else self.rows_at(positions)

    def numbers_at(self, positions: Positions, name: str) -> NDArray[np.float64]:
        place = self._filled.index(name) if name in self._filled else -1
        return np.asarray(self._values[self._codes[positions, place]], dtype=np.float64)

    def rows_at(self, positions: Positions) -> list[Row]:
        # Most columns are the same all through a group, and are filled in once.
        codes, first = self._codes[positions], self._blank.copy()
        first.update(zip(self._filled, self._values[codes[0]].tolist(), strict=False))
        rows = [first.copy() for _ in range(len(positions))]
        for place in (codes != codes[0]).any(axis=0).nonzero()[0].tolist():
            name = self._filled[place]
            for row, cell in zip(rows, self._values[codes[:, place]].tolist(), strict=True):
                row[name] = cell
        return list(rows)


class Measurements:
    def __init__(
        self, frames: Mapping[str, pd.DataFrame] | Iterable[tuple[str, pd.DataFrame]]
    ) -> None:
        """If the frames come from an iterator, each can be freed before the next is read."""
        pairs = frames.items() if isinstance(frames, Mapping) else frames
        self._tables = {name: _Table(name, frame) for name, frame in pairs if len(frame)}
        self._rows = lru_cache(_LOOKUPS_KEPT)(_Table.rows)

    def __getstate__(self) -> dict[str, _Table]:
        return self._tables

    def __setstate__(self, tables: dict[str, _Table]) -> None:
        Measurements.__init__(self, {})
        self._tables = tables

    @property
    def tables(self) -> list[str]:
        return list(self._tables)

    def rows(self, table: str, **equals: Any) -> list[Row]:
        if table not in self._tables:
            if table not in (known := measurement_tables()):
                hint = choices_hint(table, known)
                raise LookupError(f"The code asks for the unknown table {table!r}. {hint}")
            return []
        return self._rows(self._tables[table], tuple(equals), tuple(equals.values())).copy()

    def has(self, table: str, **equals: Any) -> bool:
        found = self._tables.get(table)
        return bool(found and found.positions(tuple(equals), tuple(equals.values())) is not None)

    def numbers(self, table: str, names: Sequence[str], **equals: Any) -> list[NDArray[np.float64]]:
        """Return columns of the matching rows, with NaN for a blank, without making the rows."""
        found = self._tables[table]
        positions = found.positions(tuple(equals), tuple(equals.values()))
        return [np.empty(0) if positions is None else found.numbers_at(positions, n) for n in names]

    def first_row(self, table: str, **equals: Any) -> Row:
        positions = self._tables[table].positions(tuple(equals), tuple(equals.values()))
        assert positions is not None, "the caller knows that a row matches"
        return self._tables[table].rows_at(positions[:1])[0]

    def sizes(self, table: str, *names: str) -> dict[tuple[Any, ...], int]:
        """The number of rows that have each combination of these columns' values."""
        return {cells: len(rows) for cells, rows in self._tables[table].groups(names).items()}

    def distinct(self, table: str, *names: str) -> set[tuple[Any, ...]]:
        found = self._tables.get(table)
        return set(found.groups(names)) if found and set(names) <= set(found.names) else set()

    def column_values(self, name: str) -> set[Any]:
        """Every value that a column of this name holds, in any table."""
        return {cell for table in self._tables for (cell,) in self.distinct(table, name)} - {None}
