"""Which unknown errors rule out limits, and which years' abundance was filled in.

An interval that lacks the error of the abundance itself looks precise and says nothing, so such a
value carries a "no-limits" note, which everything computed from it inherits. Any other unknown
error, such as that of a harvest or an assumed pHOS, is only named beside the limits.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from des.core.years import Years
from des.studies.values import Note, Value

if TYPE_CHECKING:
    from des.indicators.context import MethodContext

# Fish that are added back to an abundance, or taken from it. Any other number of fish is one.
LOSSES = ("tributary_harvest", "removals", "broodstock")
_STATE_IT = "Give its standard error, or 0 if it is exact."


def is_abundance(context: MethodContext) -> bool:
    """Whether the method is computing an abundance, as opposed to a loss, a rate or a share."""
    wanted = context.choice.quantity if context.choice else None
    return wanted is not None and wanted.kind == "fish" and wanted.name not in LOSSES


def unknown_error(
    context: MethodContext, name: str, *, remedy: str = "", secondary: bool = False
) -> frozenset[Note]:
    """Return the notes of an input whose error is unknown. `remedy` says how to state it.

    A `secondary` input only adjusts an abundance that has an error of its own.
    """
    named = Note("unknown-error", name)
    if secondary or not is_abundance(context):
        return frozenset({named})
    ruling = Note("no-limits", name, context.subject.name, context.year, remedy or _STATE_IT)
    return frozenset({named, ruling})


def unknown_expansion(context: MethodContext, counted: Value, factor: Value) -> frozenset[Note]:
    """Return the notes for an exact count × a factor, which then has all of the product's error."""
    if counted.draws is not None or _notes(counted, "unknown-error"):
        return frozenset()
    if context.settings.intervals != "full" or factor.draws is not None:
        return frozenset()
    remedy = 'Give its standard error, as in { method = "constant", value = 2, se = 0.3 }.'
    names = {note.text for note in _notes(factor, "unknown-error")}
    return frozenset().union(*(unknown_error(context, name, remedy=remedy) for name in names))


def has_no_limits(value: Value) -> bool:
    return any(note.kind == "no-limits" for note in value.notes)


def filled_year(context: MethodContext, how: str) -> frozenset[Note]:
    """Return the note for an abundance that was not measured in its year, but taken from `how`."""
    # Hatchery spawners are not returns, so assuming their number leaves no return year uncounted.
    if not is_abundance(context) or context.chosen.quantity.name == "hatchery_spawners":
        return frozenset()
    return frozenset({Note("filled", how, context.subject.name, context.year)})


def explain_filled(returns: Iterable[tuple[int, Value]]) -> str | None:
    """Return which of these years' returns were filled in and how, or None if none was."""
    years: dict[str, set[int]] = {}
    for year, fish in returns:
        for note in _notes(fish, "filled"):
            if note.year == year:
                years.setdefault(note.text, set()).add(year)
    written = [
        f"Returns of {Years.of(when)} were not counted in full, and are filled in from {how}."
        for how, when in sorted(years.items())
    ]
    return " ".join(written) or None


def _notes(value: Value, kind: str) -> list[Note]:
    return [note for note in value.notes if note.kind == kind]
