"""The rows that a rule checks, as arrays. A field that has no column reads as all empty."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.catalog import require_table
from schemas.cells import DTYPES
from schemas.register import Register
from schemas.tables import Table
from schemas.typed import TypedTable

Mask = NDArray[np.bool_]
Numbers = NDArray[np.float64]
Positions = NDArray[np.int64]
T = TypeVar("T")

NO_REGISTER = "no population register; pass --populations"


class CannotCheck(Exception):
    """A rule is missing something that it needs. The message is the reason shown in the report."""


class _Memoizing:
    def __init__(self) -> None:
        self._memory: dict[Hashable, Any] = {}

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._memory:
            self._memory[key] = compute()
        result: T = self._memory[key]
        return result


class Rows(_Memoizing):
    """One table of one file. It can be used for as long as its submission is kept."""

    def __init__(self, typed: TypedTable, submission: Submission, pool: Pool) -> None:
        super().__init__()
        self.typed = typed
        self.table = typed.table
        # Weak, because a reference cycle would keep every cell until the next garbage collection.
        self._submission, self._pool = weakref.ref(submission), weakref.ref(pool)
        self.start = len(pool)
        self.present = frozenset(typed.values.columns)
        self.unchecked: list[tuple[str, str]] = []  # rule and reason

    @property
    def submission(self) -> Submission:
        return _kept(self._submission())

    @property
    def pool(self) -> Pool:
        return _kept(self._pool())

    def __len__(self) -> int:
        return len(self.typed.values)

    def none(self) -> Mask:
        return np.zeros(len(self), dtype=bool)

    def lacks_column(self, name: str) -> bool:
        """Whether the file has no column for this field. A misspelled field name raises."""
        if name in self.present:
            return False
        self.table.require_field(name, "A rule")
        return True

    def column(self, name: str) -> pd.Series:
        return self.remember(("column", name), lambda: self.typed.values[name])

    def complete(self) -> pd.DataFrame:
        return self.remember("complete", lambda: with_every_field(self.table, self.typed.values))

    def number(self, name: str) -> Numbers:
        """The column as floats. An empty or unreadable cell is NaN, which compares as false."""
        if self.lacks_column(name):
            return np.full(len(self), np.nan)
        return self.column(name).to_numpy(dtype=np.float64, na_value=np.nan)

    def unreadable(self, name: str) -> Mask:
        mask = self.none()
        if not self.lacks_column(name) and name in self.typed.unreadable:
            mask[self.typed.values.index.get_indexer(self.typed.unreadable[name].index)] = True
        return mask

    def filled(self, name: str) -> Mask:
        """A mask of the cells that are not empty. An unreadable cell counts as filled."""
        if self.lacks_column(name):
            return self.none()
        return self.remember(
            ("filled", name),
            lambda: ~np.asarray(self.column(name).array.isna(), np.bool_) | self.unreadable(name),
        )

    def any_filled(self, names: Iterable[str]) -> Mask:
        mask = self.none()
        for name in names:
            mask |= self.filled(name)
        return mask

    def distinct(self, name: str) -> tuple[Positions, list[Any]]:
        """Each row's index among the column's distinct values (-1 if empty), and those values."""
        if self.lacks_column(name):
            return np.full(len(self), -1), []
        return self.remember(("distinct", name), lambda: factorize(self.column(name)))

    def where(self, name: str, test: Callable[[Any], object]) -> Mask:
        """The filled cells for which `test` is true. It is called once for each distinct value."""
        places, values = self.distinct(name)
        return np.array([*(bool(test(value)) for value in values), False])[places]

    def is_(self, name: str, *codes: object) -> Mask:
        return self.where(name, codes.__contains__)

    def slice_from_pool(self, pooled: NDArray[Any]) -> NDArray[Any]:
        """Take this file's rows from an array that covers the whole pool."""
        return pooled[self.start : self.start + len(self)]

    def skip(self, rule: str, reason: str) -> None:
        self.unchecked.append((rule, reason))


def _kept(owner: T | None) -> T:
    if owner is None:
        raise ReferenceError("Keep the Submission for as long as its rows are used.")
    return owner


def with_every_field(table: Table, values: pd.DataFrame) -> pd.DataFrame:
    """Typed values in the table's order, with an empty column for each field that had none."""
    absent = {
        field.name: pd.Series(None, index=values.index, dtype=DTYPES[field.type])
        for field in table.fields
        if field.name not in values.columns
    }
    present = {name: values[name] for name in values.columns}
    return pd.DataFrame({**present, **absent}, index=values.index, copy=False)[list(table.names)]


def factorize(column: pd.Series) -> tuple[Positions, list[Any]]:
    places, values = column.array.factorize()
    return places, values.tolist()


class Pool(_Memoizing):
    """One table's rows from all of the files, in order, because keys and series span files."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[Rows] = []

    def __len__(self) -> int:
        return self.parts[-1].start + len(self.parts[-1]) if self.parts else 0

    def has(self, name: str) -> bool:
        return any(not part.lacks_column(name) for part in self.parts)

    def join(self, of_part: Callable[[Rows], NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate([of_part(part) for part in self.parts])

    def number(self, name: str) -> Numbers:
        return self.remember(("number", name), lambda: self.join(lambda part: part.number(name)))

    def is_(self, name: str, *codes: object) -> Mask:
        return self.join(lambda part: part.is_(name, *codes))

    def locate(self, position: int) -> tuple[Rows, int]:
        part = next(part for part in reversed(self.parts) if part.start <= position)
        return part, position - part.start

    def value(self, name: str, position: int) -> Any:
        part, within = self.locate(position)
        places, values = part.distinct(name)
        return values[places[within]] if places[within] >= 0 else None

    def place(self, position: int, seen_from: Rows) -> str:
        """Describe where a row is. Its sheet and file are named if they differ from `seen_from`."""
        part, within = self.locate(position)
        there, here = part.typed, seen_from.typed
        location = there.row_name(there.values.index[within])
        if there.values.index[within] in there.hidden.rows:
            location += " (hidden)"
        if part is not seen_from and there.sheet:
            location += f" of {'hidden ' * there.hidden.sheet}sheet {there.sheet}"
        if part is not seen_from and (there.file != here.file or there.sheet == here.sheet):
            location += f" in {there.file}"
        return location


class Submission(_Memoizing):
    """Everything that is checked together."""

    def __init__(
        self,
        tables: Iterable[TypedTable],
        register: Register | None = None,
        suggest: Callable[[TypedTable], dict[str, str]] = lambda typed: {},
    ) -> None:
        super().__init__()
        self._suggest = suggest
        self._register = register
        self.pools: dict[str, Pool] = {}
        self.parts: list[Rows] = []
        for typed in tables:
            # Files that have different columns of the same rows do not repeat each other's keys.
            pool = self.pools.setdefault(" ".join((typed.table.name, *typed.partial)), Pool())
            rows = Rows(typed, self, pool)
            pool.parts.append(rows)
            self.parts.append(rows)

    def suggested(self, typed: TypedTable) -> dict[str, str]:
        """The field that each unknown header probably holds."""
        return self.remember(("suggested", id(typed)), lambda: self._suggest(typed))

    @property
    def has_register(self) -> bool:
        return self._register is not None

    @property
    def register(self) -> Register:
        if self._register is None:
            raise CannotCheck(NO_REGISTER)
        return self._register

    def other(self, table: str, *needs: str) -> Pool:
        """Another table's rows, which must have the columns that a rule `needs`."""
        declared = require_table(table)
        for name in needs:
            declared.require_field(name, "A rule")
        if table not in self.pools:
            raise CannotCheck(f"no {table} rows were given; check the tables together")
        missing = [name for name in needs if not self.pools[table].has(name)]
        if missing:
            raise CannotCheck(f"the {table} table has no column {', '.join(missing)}")
        return self.pools[table]
