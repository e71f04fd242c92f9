"""The adults counted at a dam or weir, and those that were harvested or removed afterward."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.adults import field_methods
from des.indicators.methods.generic import AtSite
from des.indicators.methods.losses import (
    LOSS_COLUMNS,
    Loss,
    lost,
    natural_loss,
    natural_lost,
    with_losses,
)
from des.indicators.registry import method
from des.studies.counted import (
    BOTH_ORIGINS,
    CAUGHT_IN_TRIBUTARY,
    DIED_UNSPAWNED,
    NATURAL,
    NO_JACKS,
    REMOVED,
    NumberOf,
)
from des.studies.field.fish import NEVER_SPAWN, by_origin, head_count, origin_of
from des.studies.values import NoData, Value, derive


class CountOptions(AtSite):
    less: tuple[Literal["harvest", "removals"], ...] | None = None
    """What to subtract. The default is whichever of harvest and removals is filled in any year."""


def _row(context: MethodContext, site: str | None) -> Row:
    return context.single_row("counts", **context.row_filter(site), year=context.year)


@method("adults", "count", CountOptions, "a dam or weir count minus harvest and removals")
def count(context: MethodContext, options: CountOptions) -> Value:
    """The year's row in `counts`. For escapement, harvest is not subtracted by default.

    A row that gives `spawners` counts both origins. Any other row counts natural-origin fish.
    """
    row, wanted = _row(context, options.site), context.expected_fish.but(place=None)
    where = context.row_filter(options.site) | {"site": row["site"]}
    history = context.engine.data.rows("counts", **where)
    less = _usual_losses(context, history) if options.less is None else options.less
    losses, taken, held = [], [], []
    for fate, column in LOSS_COLUMNS.items():
        if_before = f"enter 0 under {column} in the table counts"
        unrecorded = Loss(fate, None, None, False, wanted.origin == NATURAL, if_before=if_before)
        if column not in less and row[column] is None:
            losses.append(unrecorded)
        elif column in less or row[column]:
            fish, natural = _recorded(context, row, fate, wanted)
            held.append(fate)
            taken += [fish] * (column in less)
            if any(year[column] for year in history):
                losses.append(
                    unrecorded._replace(fish=fish, natural=natural, subtracted=column in less)
                )
    remedy = "Enter count_se in the table counts, or 0 for a complete count."
    counted = context.with_se("count", row["count"], row["count_se"], [row], remedy=remedy)
    counted.counted = wanted.including(*held)
    label = context.chosen.quantity.label
    formula = " − ".join(part.name for part in (counted, *taken))
    left = derive(label, formula, lambda fish, *gone: fish - sum(gone), counted, *taken)
    if left.draws is not None:
        left.draws = left.draws.clip(min=0)
    return with_losses(left, losses)


def _usual_losses(context: MethodContext, history: Sequence[Row]) -> tuple[str, ...]:
    is_escapement = context.expected_fish.holds(DIED_UNSPAWNED)
    usual = ("removals",) if is_escapement else ("harvest", "removals")
    less = tuple(name for name in usual if any(year[name] is not None for year in history))
    if omitted := [name for name in usual if name not in less]:
        context.warn(
            f"The counts give no {' or '.join(omitted)}, so none was subtracted.",
            remedy="Enter 0 in the table counts if there was none.",
        )
    return less


def _recorded(
    context: MethodContext, row: Row, fate: str, counted: NumberOf
) -> tuple[Value, Value | None]:
    """Return a loss from the fish that the row counts, and its natural-origin part if known."""
    column = LOSS_COLUMNS[fate]
    if row[column] is None:
        raise NoData(
            f"The number of fish that {fate} in {context.year} is not known.",
            remedy=f"The table counts leaves {column} blank. A blank is not read as 0.",
        )
    # Removed fish are handled one by one, so their count has no error.
    se = row["harvest_se"] if column == "harvest" else 0.0
    fish = context.with_se(column, row[column], se, [row], secondary=True)
    fish.counted, natural = lost(fate, counted), None
    if (given := row[f"natural_{column}"]) is not None:
        share = given / row[column] if given else 0.0
        natural = derive(
            f"natural-origin {column}",
            f"the part of the {column} that was recorded as natural-origin",
            lambda n: n * share,
            fish,
            counted=lost(fate, counted).but(origin=NATURAL),
        )
    return (natural or fish,) * 2 if counted.origin == NATURAL else (fish, natural)


def _counts_natural_fish_only(context: MethodContext, row: Row) -> bool:
    quantities = set()
    for subject, choice in field_methods(context):
        if isinstance(choice.options, CountOptions):
            reader = MethodContext(context.engine, subject, context.year, choice)
            with suppress(NoData):
                if _row(reader, choice.options.site) == row:
                    quantities.add(choice.quantity.name)
    return bool(quantities) and "spawners" not in quantities


@method(("tributary_harvest", "removals"), "count", AtSite, "the number recorded with the count")
def from_counts(context: MethodContext, options: AtSite) -> Value:
    """The natural-origin part of the harvest or removals in `counts`."""
    row = _row(context, options.site)
    fate = REMOVED if context.expected_fish.holds(REMOVED) else CAUGHT_IN_TRIBUTARY
    origin = NATURAL if _counts_natural_fish_only(context, row) else BOTH_ORIGINS
    fish, natural = _recorded(context, row, fate, natural_lost(fate).but(origin=origin))
    return natural or natural_loss(context, fate, fish, context.get("phos"))


def passed_at_weir(
    context: MethodContext, passed: Sequence[Row], log: Sequence[Row], *, exact: bool
) -> Value:
    """Return the fish of a trap log that were passed, with those that were removed as a loss."""
    quantity = context.chosen.quantity.counted
    natural_only = isinstance(quantity, NumberOf) and quantity.origin == NATURAL
    wanted = context.expected_fish.but(origin=NATURAL if natural_only else BOTH_ORIGINS, place=None)
    name, removed = "fish passed", [row for row in log if row["fate"] in NEVER_SPAWN]
    if wanted.jacks == NO_JACKS:
        passed, removed = (
            [row for row in rows if row["jack"] != "Yes"] for rows in (passed, removed)
        )
    natural = [row for row in removed if origin_of(row) == "natural"]
    if natural_only:
        groups = by_origin(passed)
        if unknown := groups["unknown"]:
            problem = "This fish's origin is unknown. Enter it, or count spawners and use pHOS."
            context.data_error(problem, unknown[0])
        name, passed, removed = "natural-origin fish passed", groups["natural"], natural
    remedy = (
        "Estimate the fish above a leaking weir with the method chapman, or supply an estimate "
        "with its se."
    )
    fish = context.measured(name, head_count(passed), passed or log, exact=exact, remedy=remedy)
    fish.counted = wanted
    if not head_count(removed):
        return fish
    taken = context.measured("fish removed", head_count(removed), removed, exact=True)
    taken.counted = lost(REMOVED, wanted)
    part = None
    if all(origin_of(row) != "unknown" for row in removed):
        name = "natural-origin fish removed"
        part = context.measured(name, head_count(natural), natural or removed, exact=True)
        part.counted = taken.counted.but(origin=NATURAL)
    return with_losses(fish, [Loss(REMOVED, taken, part, True, natural_only)])
