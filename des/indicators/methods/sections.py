"""The sum of a population's sections, and the production between traps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, Field

from des.core.options import Options
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import null_if_too_few
from des.indicators.methods.study_rows import error_from_interval, held_to_goal
from des.indicators.registry import Choice, Source, SourceOf, method
from des.studies.values import NoData, Value, derive
from estimators.rounding import round_half_up
from estimators.sections import production

Sources = Annotated[
    list[Source], BeforeValidator(lambda given: given if isinstance(given, list) else [given])
]


def _place(choice: Choice) -> str | None:
    named = getattr(choice.options, "site", None) or getattr(choice.options, "lender", None)
    return " and ".join(named) if isinstance(named, tuple) else named and str(named)


def _parts(context: MethodContext, choices: Sequence[Choice]) -> list[Value]:
    """Every part, named by its place. One that is missing is not 0, so there is then no whole."""
    parts, gaps = [], []
    for number, choice in enumerate(choices):
        if repr(choice).casefold() in (repr(other).casefold() for other in choices[:number]):
            context.config_error(f"{_place(choice) or choice} is listed twice. List each once.")
        try:
            part = context.resolve(choice)
        except NoData as gap:
            gaps.append(gap)
            continue
        place = _place(choice)
        is_named = not place or place.casefold() in part.name.casefold()
        parts.append(part if is_named else replace(part, name=f"{part.name} ({place})"))
    if gaps:
        partial = bool(parts) or any(gap.partial for gap in gaps)
        raise NoData(" ".join(dict.fromkeys(map(str, gaps))), partial=partial)
    return parts


class Sum(Options):
    of: Annotated[Sources, SourceOf()] = Field(min_length=1)
    """The sections: each a method, or the name of a [[site]] that has its own."""
    round_sections: bool = False
    """True to round each section to whole fish before adding, as a printed table is summed."""


@method("fish", "sum", Sum, "the sum of its sections")
def sum_of_sections(context: MethodContext, options: Sum) -> Value:
    """The sections added. What they share, such as fish per redd, keeps one error for all."""
    parts = _parts(context, options.of)
    formula, shift = " + ".join(part.name for part in parts), 0.0
    if options.round_sections:
        formula += ", each rounded to whole fish"
        shift = math.fsum(round_half_up(part.value) - part.value for part in parts)
    return derive(context.chosen.quantity.label, formula, lambda *terms: sum(terms) + shift, *parts)


class BetweenTraps(Options):
    downstream: Annotated[Source, SourceOf()]
    """The trap below all others: a method, or the name of a [[site]] that has its own."""
    upstream: Annotated[Sources, SourceOf()] = Field(min_length=1)
    """The traps above it."""


@method("young", "between-traps", BetweenTraps, "the downstream trap less those above it")
def between_traps(context: MethodContext, options: BetweenTraps) -> Value:
    """The fish from the area between traps. The interval holds every trap's error."""
    below, *above = _parts(context, [options.downstream, *options.upstream])
    with null_if_too_few():
        production(below.value, math.fsum(trap.value for trap in above))
    formula = " − ".join(trap.name for trap in (below, *above))
    value = derive("fish between the traps", formula, lambda n, *up: n - sum(up), below, *above)
    if value.draws is not None:
        value.draws = value.draws.clip(min=0)
    errors = [se for trap in (below, *above) if (se := error_from_interval(context, trap))]
    if len(errors) > len(above):
        value.details = {"standard error": round(math.hypot(*errors), 1)}
    return held_to_goal(context, value)
