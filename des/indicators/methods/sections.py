"""The sum of a population's sections, and the production between traps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, Field

from des.core.options import Options
from des.core.rows import Row
from des.formats.numbers import figure
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import null_if_too_few
from des.indicators.methods.part_checks import declared_years
from des.indicators.methods.study_rows import error_from_interval, warn_if_imprecise
from des.indicators.registry import Choice, Source, SourceOf, method
from des.studies.values import NoData, Value, derive, row_location
from estimators.rounding import round_half_up
from estimators.sections import production

_LAYOUT_TABLES = ("survey_frames", "survey_sites", "habitat")

Sources = Annotated[
    list[Source], BeforeValidator(lambda given: given if isinstance(given, list) else [given])
]


def _site_name(choice: Choice) -> str | None:
    named = getattr(choice.options, "site", None) or getattr(choice.options, "source", None)
    return " and ".join(named) if isinstance(named, tuple) else named and str(named)


def _has_ended(context: MethodContext, choice: Choice) -> bool:
    """Whether the section is declared not to have begun, or to have ended."""
    return declared_years(context).excuses([_site_name(choice)], context.year)


def _counted_rows(value: Value) -> Sequence[Row]:
    """The rows of the count that a value starts from, as opposed to those of its multipliers."""
    while not value.rows and value.inputs:
        value = value.inputs[0]
    return [row for row in value.rows if row["_table"] not in _LAYOUT_TABLES]


def _warn_of_shared_rows(context: MethodContext, parts: Sequence[Value]) -> None:
    first: dict[str, Value] = {}
    for part in parts:
        for row in _counted_rows(part):
            if first.setdefault(row_location(row), part) is not part:
                context.warn(
                    "Two sections are based on the same observations, so fish may be counted "
                    "twice.",
                    remedy=f"Both use {row_location(row)}. Give each section its own site.",
                )
                return


def _is_never_measured(context: MethodContext, choice: Choice) -> bool:
    if choice.lender is None:
        return not choice.method.measured
    name = choice.quantity.name
    periods = context.find(choice.lender).periods_with(name)
    return bool(periods) and not any(period.choices[name].method.measured for period in periods)


def _is_standing_allowance(context: MethodContext, section: Choice) -> bool:
    """Whether the usual method assumes this section's fish, and measures those of another.

    Such a section is a part of the method. One that replaces a measurement is a filled gap.
    """
    name = section.quantity.name
    if not _is_never_measured(context, section) or not context.has(name):
        return False
    usual = context.subject.periods_with(name)[0].choices[name]
    is_usual = usual.same_as(context.chosen) or any(map(section.same_as, usual.inner))
    return is_usual and not all(_is_never_measured(context, one) for one in context.chosen.inner)


def _as_allowance(context: MethodContext, section: Choice, fish: Value) -> Value:
    notes = frozenset(note for note in fish.notes if note.kind != "filled")
    if section.method.name == "constant":  # its own warning would read as the whole population's
        context.warn(
            f"A section that is not surveyed is assumed to have {figure(fish.value)} fish."
        )
        notes = frozenset(note for note in notes if note.kind != "warning")
    return replace(fish, notes=notes)


def _parts(
    context: MethodContext, choices: Sequence[Choice], *, may_end: bool = False
) -> list[Value]:
    """Return every part, named by its site. If any is missing, raise NoData instead of using 0."""
    parts, gaps = [], []
    for number, choice in enumerate(choices):
        if repr(choice).casefold() in (repr(other).casefold() for other in choices[:number]):
            context.config_error(f"{_site_name(choice) or choice} is listed twice. List each once.")
        try:
            part = context.resolve(choice)
        except NoData as gap:
            if not (may_end and _has_ended(context, choice)):
                gaps.append(gap)
            continue
        if may_end and _is_standing_allowance(context, choice):
            part = _as_allowance(context, choice, part)
        place = _site_name(choice)
        is_named = not place or place.casefold() in part.name.casefold()
        parts.append(part if is_named else replace(part, name=f"{part.name} ({place})"))
    if gaps:
        raise NoData.joined(gaps, partial=bool(parts))
    _warn_of_shared_rows(context, parts)
    return parts


class Sum(Options):
    of: Annotated[Sources, SourceOf()] = Field(min_length=1)
    """The sections. Each is a method, or the name of a [[site]] that has its own method."""
    round_sections: bool = False
    """Set to true to round each section to whole fish before adding, as in a printed table."""


@method("fish", "sum", Sum, "the sum of its sections")
def sum_of_sections(context: MethodContext, options: Sum) -> Value:
    """The sum of the sections. The error of a shared input, like fish per redd, is shared too."""
    parts = _parts(context, options.of, may_end=True)
    if not parts:
        raise NoData(f"None of the sections was monitored in {context.year}.")
    formula, shift = " + ".join(part.name for part in parts), 0.0
    if options.round_sections:
        formula += ", each rounded to whole fish"
        shift = math.fsum(round_half_up(part.value) - part.value for part in parts)
    return derive(context.chosen.quantity.label, formula, lambda *terms: sum(terms) + shift, *parts)


class BetweenTraps(Options):
    downstream: Annotated[Source, SourceOf()]
    """The lowest trap: a method, or the name of a [[site]] that has its own method."""
    upstream: Annotated[Sources, SourceOf()] = Field(min_length=1)
    """The traps above it."""


@method("young", "between-traps", BetweenTraps, "the downstream trap minus those above it")
def between_traps(context: MethodContext, options: BetweenTraps) -> Value:
    """The fish from the area between traps. The interval includes every trap's error."""
    below, *above = _parts(context, [options.downstream, *options.upstream])
    with null_if_too_few():
        production(below.value, math.fsum(trap.value for trap in above))
    formula = " − ".join(trap.name for trap in (below, *above))
    value = derive("fish between the traps", formula, lambda n, *up: n - sum(up), below, *above)
    if value.draws is not None:
        value.draws = value.draws.clip(min=0)
    errors = [se for trap in (below, *above) if (se := error_from_interval(context, trap))]
    if len(errors) > len(above):
        value.details = {"standard error": round_half_up(math.hypot(*errors), 1)}
    return warn_if_imprecise(context, value)
