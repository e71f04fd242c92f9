"""A number with what it counts, its random draws, its trail, and its warnings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, fields
from functools import cache
from operator import attrgetter
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from des.core.rows import Row
from des.studies.counted import UNSTATED, AgesOf, Counted, NumberOf, RatioOf, result_of
from estimators.sampling import Draws


class NoData(Exception):
    """Raised when a quantity has no value in a year.

    The reason goes into the null record, which is published, so it speaks only of fish and field
    work. The remedy is for the steward, and may name tables, columns and options.
    """

    def __init__(self, reason: str, *, partial: bool = False, remedy: str = "") -> None:
        super().__init__(reason)
        self.partial = partial  # the year has measurements, though not enough
        self.remedy = remedy

    def again(self, *, partial: bool = False) -> NoData:
        """Return a copy to raise, without the traceback. It is partial if either one is."""
        return NoData(str(self), partial=self.partial or partial, remedy=self.remedy)

    @classmethod
    def joined(cls, gaps: Sequence[NoData], *, partial: bool = False) -> NoData:
        """Return one gap with each distinct reason and remedy of several."""
        return cls(
            " ".join(dict.fromkeys(map(str, gaps))),
            partial=partial or any(gap.partial for gap in gaps),
            remedy=" ".join(dict.fromkeys(gap.remedy for gap in gaps if gap.remedy)),
        )


class Note(NamedTuple):
    kind: Literal["warning", "adjustment", "borrowed", "unknown-error", "no-limits", "filled"]
    text: str  # published in the record, so it speaks only of fish and field work
    subject: str = ""
    year: int = 0  # 0 if the note is not about a particular year
    remedy: str = ""  # for the steward: shown by the build and the trail, but never published


_NO_NOTES: frozenset[Note] = frozenset()
_ANY_FISH = NumberOf()


@dataclass(slots=True, eq=False)
class Value:
    name: str
    value: float
    formula: str = ""
    draws: Draws | None = None
    inputs: Sequence[Value] = ()
    rows: Sequence[Row] = ()
    notes: frozenset[Note] = frozenset()  # its own notes and those of all its inputs
    details: Mapping[str, Any] | None = None  # shown by `des explain`
    subject: str = ""
    year: int = 0
    quantity: str | None = None
    counted: Counted = UNSTATED

    @property
    def fish(self) -> NumberOf:
        """The fish that the value counts, or is a rate or the ages of."""
        counted = self.counted
        if isinstance(counted, RatioOf | AgesOf):
            return counted.fish
        return counted if isinstance(counted, NumberOf) else _ANY_FISH

    def counting(self, counted: Counted) -> Self:
        """Return a copy that is declared to count this. Nothing is checked."""
        copy = self.with_notes(_NO_NOTES)
        copy.counted = counted
        return copy

    def with_notes(self, notes: Set[Note]) -> Self:
        """Return a copy with these notes added. The original may be shared, so it is unchanged."""
        kind: type = type(self)
        copy: Self = kind(*_field_getter(kind)(self))
        copy.notes = self.notes | notes if notes else self.notes
        return copy

    @property
    def draws_or_value(self) -> Draws | float:
        return self.value if self.draws is None else self.draws


@dataclass(slots=True, eq=False)
class Shares(Value):
    """Proportions by age. `value` is their sum, 1."""

    shares: dict[int, float] = field(default_factory=dict)
    share_draws: dict[int, Draws] | None = None

    def at_age(self, age: int) -> Value:
        return Value(
            f"{self.name}, age {age}",
            self.shares.get(age, 0.0),
            f"the share of age {age}",
            self.share_draws.get(age) if self.share_draws else None,
            (self,),
            notes=self.notes,
            subject=self.subject,
            year=self.year,
            counted=self.counted,
        )


@cache
def _field_getter(kind: type) -> Callable[[Value], tuple[Any, ...]]:
    return attrgetter(*(item.name for item in fields(kind)))


def notes_of(values: Iterable[Value]) -> frozenset[Note]:
    found = _NO_NOTES
    for value in values:
        if value.notes and value.notes is not found:
            found = found | value.notes if found else value.notes
    return found


def background_notes(years: Iterable[Value]) -> frozenset[Note]:
    """Return the notes that a mean inherits. Each year's adjustments stay in that year's record."""
    return frozenset(note for note in notes_of(years) if note.kind not in ("adjustment", "filled"))


def derive(
    name: str,
    formula: str,
    function: Callable[..., Any],
    *inputs: Value,
    counted: Counted | None = None,
) -> Value:
    """Return a new value by applying `function` to the inputs' estimates and to their draws.

    The function is also applied to what the inputs count, which raises `Mismatch` if they do not
    go together. Give `counted` for a formula whose result cannot be worked out that way.
    """
    if counted is None:
        counted = result_of(function, [item.counted for item in inputs])
    try:
        value = float(function(*[item.value for item in inputs]))
    except ZeroDivisionError:
        raise NoData(f"The {name} is {formula}, which divides by 0.", partial=True) from None
    draws = None
    if any(item.draws is not None for item in inputs):
        with np.errstate(divide="ignore", invalid="ignore"):
            draws = function(*[item.draws_or_value for item in inputs])
    return Value(name, value, formula, draws, inputs, notes=notes_of(inputs), counted=counted)


def total(name: str, parts: Sequence[Value]) -> Value:
    formula = " + ".join(dict.fromkeys(part.name for part in parts))
    return derive(name, formula, lambda *terms: sum(terms), *parts)


def row_location(row: Row) -> str:
    sheet = f", sheet {row['_sheet']}" if row["_sheet"] else ""
    return f"{row['_file']}{sheet}, row {row['_row']}"
