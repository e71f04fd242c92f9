"""A DES record as it is being built: values rounded into fields, with limits and notes."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from des.core.options import ConfigError
from des.core.stated_fields import Stated
from des.core.years import Years
from des.formats.numbers import interval
from des.indicators.plan import BuildSettings
from des.indicators.unknown_errors import has_no_limits
from des.studies.values import Note, Shares, Value, total
from estimators.rounding import round_half_up, round_together
from estimators.sampling import limits_around
from schemas.tables import Table

_SURVEY_ONLY = "Intervals include only the redd survey's variance."


class _Layout(NamedTuple):
    places: int
    maximum: float
    alpha: str | None  # the field for its interval's alpha, if the table has limits for it


_LAYOUTS: dict[tuple[str, str], _Layout] = {}


def _layout(table: Table, name: str) -> _Layout:
    if (table.name, name) not in _LAYOUTS:
        alpha = f"{name}Alpha" if f"{name}Alpha" in table else "AgePropAlpha"
        _LAYOUTS[table.name, name] = _Layout(
            decimals(table, name),
            table[name].max or math.inf,
            alpha if f"{name}LowerLimit" in table else None,
        )
    return _LAYOUTS[table.name, name]


@cache
def _age_fields(names: tuple[str, ...]) -> dict[int, str]:
    found = (re.fullmatch(r"Age(\d+)(?:Plus)?Prop", name) for name in names)
    return {int(match[1]): match[0] for match in found if match}


def decimals(table: Table, name: str) -> int:
    if table[name].type == "integer":
        return 0
    return 2 if table.name == "SAR" else 3


@dataclass(eq=False)
class Record:
    table: Table
    subject: str
    year: int
    settings: BuildSettings
    stated: Stated
    fields: dict[str, Any]
    values: dict[str, Value] = field(default_factory=dict)
    notes: set[Note] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)
    withheld: set[Note] = field(default_factory=set)  # the unknown errors that ruled out limits
    details: list[Record] = field(default_factory=list)
    null_reason: str | None = None
    null_remedy: str = ""
    has_interval_in_remarks: bool = False
    # Values that no field holds, each with its rounded figures as `reported` gives them. They and
    # their notes go into the trail and the compendium, but not into the record.
    extras: dict[str, tuple[Value, list[float]]] = field(default_factory=dict)
    extra_notes: Set[Note] = frozenset()

    def set(self, name: str, value: Value, *, rounded: float | None = None) -> None:
        """Fill a field and, where its error is known, its limits and alpha."""
        places, _, alpha_field = _layout(self.table, name)
        shown = round_half_up(value.value, places) if rounded is None else rounded
        self.fields[name] = shown
        self.values[name] = value
        self.notes |= value.notes
        if alpha_field is not None and (limits := self.limits(name)):
            self.fields[f"{name}LowerLimit"], self.fields[f"{name}UpperLimit"] = limits
            self.fields[alpha_field] = self.settings.alpha

    def limits(self, name: str) -> tuple[float, float] | None:
        """Return a filled field's rounded limits, which hold it, or None if they would mislead."""
        value, shown = self.values[name], self.fields[name]
        if value.draws is None:
            return None
        if unknown := {note for note in value.notes if note.kind == "no-limits"}:
            self.withheld |= unknown
            self.notes |= {_request_for_error(note) for note in unknown}
            return None
        places, maximum, _ = _layout(self.table, name)
        limits = limits_around(
            value.value, value.draws, self.settings.alpha, bounded=maximum <= 100
        )
        if limits is None:
            self.warn(f"{name} has no interval, because the data give no useful upper limit.")
            return None
        if math.isclose(*limits, rel_tol=1e-9):
            return None  # the known errors canceled, and a zero-width interval would look exact
        lower, upper = (round_half_up(limit, places) for limit in limits)
        if lower == upper:  # round outward, or the estimate would look exact
            scale = 10**places
            lower = math.floor(limits[0] * scale) / scale
            upper = math.ceil(limits[1] * scale) / scale
        return max(0.0, min(lower, shown)), max(min(upper, maximum), shown)

    def remark_on_limits(self, name: str) -> None:
        """Put a field's interval into Comments, for a table that has no fields for limits."""
        if limits := self.limits(name):
            level = f"{100 * (1 - self.settings.alpha):g}%"
            shown = interval(*limits, decimals(self.table, name))
            self.remarks.append(f"{name}'s {level} interval is {shown}.")
            self.has_interval_in_remarks = True

    def reported(self, name: str) -> list[float]:
        """Return a field's rounded value, followed by its limits and alpha if it has them."""
        if f"{name}LowerLimit" not in self.fields:
            return [self.fields[name]]
        names = (name, f"{name}LowerLimit", f"{name}UpperLimit")
        return [*(self.fields[each] for each in names), self.settings.alpha]

    def add_extra(self, name: str, value: Value, places: int, maximum: float = math.inf) -> None:
        shown, alpha = [round_half_up(value.value, places)], self.settings.alpha
        draws = None if has_no_limits(value) else value.draws
        if draws is not None and (limits := limits_around(value.value, draws, alpha)):
            shown += [*(round_half_up(min(max(n, 0), maximum), places) for n in limits), alpha]
        self.extras[name] = value, shown
        self.extra_notes |= value.notes

    def set_parts(self, parts: Mapping[int, Value], names: Mapping[int, str]) -> None:
        """Fill by-age fields, rounded to keep their sum. The oldest field includes older fish."""
        grouped = defaultdict(list)
        for age, part in sorted(parts.items()):
            if age < min(names):
                if part.value > 0:
                    self.warn(f"{self.table.name} has no field for age {age}, so no age is shown.")
                    return
                continue
            grouped[names[min(age, max(names))]].append(part)
        merged = {
            name: group[0] if len(group) == 1 else total("oldest ages", group)
            for name, group in grouped.items()
        }
        places = decimals(self.table, names[min(names)])
        rounded = round_together({name: part.value for name, part in merged.items()}, places)
        for name, part in merged.items():
            self.set(name, part, rounded=rounded[name])

    def set_ages(self, ages: Shares) -> None:
        """Fill the table's age proportions, unless they are another population's."""
        if sources := sorted(note.text for note in ages.notes if note.kind == "borrowed"):
            self.adjust(f"Ages come from {' and '.join(sources)}, so this record reports none.")
            return
        names = _age_fields(self.table.names)
        self.set_parts({age: ages.at_age(age) for age in ages.shares}, names)

    def set_derived(self, name: str, value: object) -> None:
        """Fill a field that follows from the method, which des.toml may not contradict."""
        if name in self.stated and self.stated[name].value != value:
            stated = self.stated[name]
            problem = (
                f"{stated.value!r} is not what the methods compute. Remove it, or write {value!r}."
            )
            raise ConfigError(stated.key, problem)
        self.fields[name] = value

    def set_default(self, name: str, value: object) -> None:
        """Fill a field unless des.toml already gives it."""
        if value is not None:
            self.fields.setdefault(name, value)

    def make_null(self, reason: object) -> None:
        self.null_reason = str(reason)
        self.null_remedy = getattr(reason, "remedy", "")

    def warn(self, text: str, remedy: str = "") -> None:
        self.notes.add(Note("warning", text, self.subject, self.year, remedy))

    def adjust(self, text: str) -> None:
        self.notes.add(Note("adjustment", text, self.subject, self.year))

    def finished(self) -> dict[str, Any]:
        """Return the fields, with the notes written into Comments and MethodAdjustments."""
        # A request for an error is for the steward. `_errors_left_out` gives readers the reason.
        notes = self.notes - {_request_for_error(note) for note in self.withheld}
        adjustments = sentences(notes, "adjustment", self.subject, self.year, remedies=False)
        warnings = sentences(notes, "warning", self.subject, self.year, remedies=False)
        comments = [self.null_reason, *self.remarks, *(f"Warning: {text}" for text in warnings)]
        comments += self._errors_left_out()
        if "MethodAdjustments" not in self.table:
            comments, adjustments = [*comments, *adjustments], []
        written = {
            name: " ".join(filter(None, [self.fields.get(name), *texts])) or None
            for name, texts in (("Comments", comments), ("MethodAdjustments", adjustments))
        }
        return {**self.fields, **written, "NullRecord": "Yes" if self.null_reason else "No"}

    def _errors_left_out(self) -> list[str]:
        """Return the sentences that say which errors the limits lack, or why there are none."""
        has_interval = self.has_interval_in_remarks or any(
            name.endswith("Alpha") for name in self.fields
        )
        if self.null_reason and not has_interval:
            return []
        is_full = self.settings.intervals == "full"
        notes = self.notes if is_full else self.withheld
        decisive = {note.text for note in notes if note.kind == "no-limits"}
        others = {note.text for note in notes if note.kind == "unknown-error"} - decisive
        if not has_interval:
            return _naming("There is no interval because of", decisive or others)
        return [
            *_naming("Some estimates have no interval because of", decisive),
            *(_naming("Intervals leave out", others) if is_full else [_SURVEY_ONLY]),
        ]


def _naming(lead: str, unknown: set[str]) -> list[str]:
    return [f"{lead} the unknown error of: {'; '.join(sorted(unknown))}."] if unknown else []


def _request_for_error(unknown: Note) -> Note:
    text = f"Numbers of fish have no limits, because of the unknown error of: {unknown.text}."
    return unknown._replace(kind="warning", text=text)


def capitalized(text: str) -> str:
    return text if text.startswith(("pHOS", "pNOB")) else text[:1].upper() + text[1:]


def sentences(
    notes: Iterable[Note], kind: str, subject: str = "", year: int = 0, *, remedies: bool = True
) -> list[str]:
    """Return each note of `kind` once, prefixed by its subject and years if they are not these.

    Remedies are for the steward, so text that is published leaves them out.
    """
    years = defaultdict(set)
    for note in notes:
        if note.kind == kind:
            text = f"{note.text} {note.remedy}" if remedies and note.remedy else note.text
            years[note.subject, text].add(note.year)
    written = []
    for (note_subject, text), when in sorted(
        years.items(), key=lambda item: (min(item[1]), item[0])
    ):
        lead = [note_subject] if note_subject and note_subject != subject else []
        lead += [str(Years.of(when - {0}))] if when - {0, year} else []
        written.append(f"{', '.join(lead)}: {text}" if lead else capitalized(text))
    return written
