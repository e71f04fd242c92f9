"""A rule has a name, an explanation, and probes. Each probe checks one field of a table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from schemas.catalog import require_table
from schemas.findings import Severity
from schemas.rules.rows import Mask, Positions, Rows
from schemas.standard import TABLES
from schemas.tables import DeclarationError, Table

SEVERITIES: tuple[Severity, ...] = get_args(Severity)
MessageAndFix = tuple[str, str]
# What a rule looks at: one cell, one row, the header, a table's other rows, other tables or the
# register, or the file while it is being read.
Scope = Literal["cell", "row", "header", "table", "submission", "reading"]

DECLARED: dict[str, Rule] = {}  # every rule, in the order in which it was created
_STANDARD_FIELDS = frozenset(name for table in TABLES.values() for name in table.names)


@dataclass(frozen=True)
class Flagged:
    """The rows that break a rule, and any computed values (`facts`) that its message needs."""

    mask: Mask
    facts: Mapping[str, NDArray[Any]] = field(default_factory=dict)


def flag(mask: Mask, **facts: NDArray[Any]) -> Flagged:
    return Flagged(mask, facts)


class SelectedRows:
    """Selected rows of a table. A column is fetched for all of them when it is first needed."""

    def __init__(self, rows: Rows, positions: Positions, facts: Mapping[str, NDArray[Any]]) -> None:
        self.rows = rows
        self.positions = positions
        self._values: dict[str, list[Any]] = {name: got.tolist() for name, got in facts.items()}
        self._texts: dict[str, list[str | None]] = {}

    def values(self, name: str) -> list[Any]:
        if name not in self._values:
            self._values[name] = self._fetch(self.rows.typed.values, name)
        return self._values[name]

    def texts(self, name: str) -> list[str | None]:
        if name not in self._texts:
            self._texts[name] = self._fetch(self.rows.typed.text, name)
        return self._texts[name]

    def _fetch(self, frame: Any, name: str) -> list[Any]:
        if name not in frame.columns:
            self.rows.table.require_field(name, "A rule's message")
            return [None] * len(self.positions)
        cells = frame[name].array.take(self.positions)
        found = np.array(cells.astype(object), dtype=object)
        found[np.asarray(cells.isna())] = None
        return list(found.tolist())


class FlaggedRow:
    """One row that broke a rule. `row[name]` is a field's value or None, or a flagged fact."""

    __slots__ = ("index", "picked", "rows")

    def __init__(self, picked: SelectedRows, index: int) -> None:
        self.picked = picked
        self.rows = picked.rows
        self.index = index

    def __getitem__(self, name: str) -> Any:
        return self.picked.values(name)[self.index]

    def text(self, name: str) -> str:
        return (self.picked.texts(name)[self.index] or "").strip()

    def place(self, fact: str) -> str:
        """Describe where another row is, such as "row 5". `fact` holds that row's position."""
        return self.rows.pool.place(self[fact], self.rows)


@dataclass(frozen=True)
class Probe:
    """A rule as it applies to one field: which rows fail, and the message for each."""

    field: str  # the field on which a finding is reported
    fails: Callable[[Rows], Mask | Flagged]
    explain: Callable[[FlaggedRow], MessageAndFix]
    # If any of these columns is missing, the rule is listed as not checked.
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class HeaderProblem:
    message: str
    fix: str
    field: str | None = None
    column: str | None = None
    value: str | None = None


@dataclass(frozen=True)
class HeaderProbe:
    """A rule as it applies to the header row."""

    problems: Callable[[Rows], Iterable[HeaderProblem]]


Probes = Iterator[Probe | HeaderProbe]


@dataclass(frozen=True)
class Rule:
    """One named check. Creating a rule adds it to `DECLARED`."""

    name: str
    severity: Severity
    summary: str
    explanation: str
    page: int | None  # in the standard's PDF; None for a rule that is not from the standard
    probes: Callable[[Table], Probes] | None = field(default=None, repr=False)
    scope: Scope = "row"

    def __post_init__(self) -> None:
        if self.name in DECLARED:
            raise DeclarationError(f"There is already a rule named {self.name}. Rename one.")
        for value, choices in ((self.severity, SEVERITIES), (self.scope, get_args(Scope))):
            if value not in choices:
                raise DeclarationError(
                    f"The rule {self.name} has {value!r}, which is not valid. "
                    f"Choose one of {', '.join(choices)}."
                )
        DECLARED[self.name] = self

    @cached_property
    def tables(self) -> tuple[str, ...]:
        """The tables of the standard that it applies to."""
        return tuple(
            name
            for name, table in TABLES.items()
            if self.probes is None or next(self.probes(table), None) is not None
        )

    def to_dict(self) -> dict[str, Any]:
        keys = ("name", "severity", "summary", "explanation", "page", "tables")
        return {key: getattr(self, key) for key in keys}


def rule(
    name: str, severity: Severity, summary: str, *, why: str, page: int | None, scope: Scope = "row"
) -> Callable[[Callable[[Table], Probes]], Rule]:
    """Declare a rule. The decorated function takes a table and yields the probes for it."""
    return lambda probes: Rule(name, severity, summary, why, page, probes, scope)


def has(table: Table, *names: str) -> bool:
    """Whether this is a table of the standard with all of these fields."""
    for name in names:
        if name not in _STANDARD_FIELDS:
            raise DeclarationError(f"A rule names {name!r}, which is not a field of the standard.")
    return table.kind == "des" and all(name in table.names for name in names)


def is_table(table: Table, name: str) -> bool:
    """Whether `table` has this name. Unlike `table.name == name`, a misspelled name raises."""
    require_table(name)
    return table.name == name


def fields_for(table: Table, by_table: Mapping[str, tuple[str, ...]]) -> tuple[str, ...]:
    """The fields that `by_table` lists for `table`, if any. A misspelled table name raises."""
    for name in by_table:
        require_table(name)
    return by_table.get(table.name, ())
