"""Makes any method's adults into what their quantity counts, by origin and by their losses."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from des.formats.numbers import number
from des.indicators.context import MethodContext
from des.indicators.methods.losses import (
    LOSS_COLUMNS,
    Count,
    Loss,
    losses_of,
    natural_part,
    with_losses,
)
from des.indicators.methods.prespawn import less_deaths
from des.indicators.plan import Subject
from des.indicators.registry import Choice
from des.studies.counted import (
    AT_A_STATION,
    BOTH_ORIGINS,
    CAUGHT_IN_TRIBUTARY,
    DIED_UNSPAWNED,
    FROM_REDDS,
    NATURAL,
    ON_SPAWNING_GROUNDS,
    REMOVED,
    NumberOf,
)
from des.studies.values import NoData, Value, derive

FAMILY = "adults"
_QUANTITIES = ("spawners", "natural_spawners", "escapement")
_UNSORTED = {
    FROM_REDDS: "redds counted are assumed to be those of",
    ON_SPAWNING_GROUNDS: "fish seen are assumed to be",
}


def conform_adults(context: MethodContext) -> Value:
    wanted, method = context.expected_fish, context.chosen.method
    both = _of_both_origins(context) if wanted.origin == NATURAL else None
    fish = context.run_method() if both is None else _natural_part(context, both)
    if wanted.origin == NATURAL and not wanted.holds(DIED_UNSPAWNED):
        _warn_if_origins_look_alike(context, fish)
    if method.measured and not isinstance(fish, Count):
        fish = with_losses(fish, [loss for part in fish.inputs for loss in losses_of(part)])
    if _is_field_method(context.chosen) and fish.fish.place is None:
        fish = fish.counting(fish.fish.but(place=AT_A_STATION))
        if not losses_of(fish) and not wanted.holds(DIED_UNSPAWNED):
            _warn_if_losses_are_assumed_earlier(context)
    if wanted.holds(DIED_UNSPAWNED) and wanted.origin == NATURAL and both is None:
        _warn_if_origin_is_assumed(context, fish)
    if wanted.holds(DIED_UNSPAWNED) and fish.fish.fates:
        fish = fish.counting(fish.fish.including(DIED_UNSPAWNED))
    if not context.is_quantity:
        return fish
    left = _less_known_losses(context, fish)
    if wanted.holds(DIED_UNSPAWNED):
        return left
    return less_deaths(context, left, fish.inputs if method.name == "sum" else ())


def _warn_if_losses_are_assumed_earlier(context: MethodContext) -> None:
    """Warn of a harvest or removals that an estimate from marked fish may still include."""
    for name in ("tributary_harvest", "removals"):
        with suppress(NoData):
            if context.subject.period(name, context.year) and context.get(name).value > 0:
                context.warn(
                    "The fish harvested or removed are assumed to have been taken before the "
                    "marked fish were released, so they are not subtracted.",
                    remedy="If they were taken afterward, subtract them with the method formula.",
                )


def _warn_if_origins_look_alike(context: MethodContext, fish: Value) -> None:
    """Warn of redds or live fish that are taken as natural-origin, where hatchery fish spawn."""
    words = _UNSORTED.get(fish.fish.place or "")
    phos = context.subject.period("phos", context.year)
    if not words or not phos or fish.fish.origin or not _is_field_method(context.chosen):
        return
    if phos.choices["phos"].method.name == "hatchery-spawners":
        return  # this pHOS is computed from the spawners, so asking for it would be a cycle
    with suppress(NoData):
        if context.get("phos").value > 0:
            context.warn(
                f"All the {words} natural-origin fish.",
                remedy="If some are hatchery fish, choose this method for spawners instead.",
            )


def _warn_if_origin_is_assumed(context: MethodContext, escapement: Value) -> None:
    """Warn of an escapement that is taken as all natural-origin, where hatchery fish spawn."""
    is_sorted = any(row["_table"] == "trap_fish" for row in escapement.rows)
    if is_sorted or not _is_field_method(context.chosen) or not context.has("phos"):
        return
    if any(choice.quantity.name == "natural_spawners" for _, choice in field_methods(context)):
        return  # the program evidently keeps its counts by origin
    with suppress(NoData):
        if context.get("phos").value > 0:
            context.warn(
                "The fish counted for the escapement are assumed to be all of natural origin.",
                remedy="If they include hatchery fish, put this method under from-total.",
            )


def _is_field_method(choice: Choice) -> bool:
    """Whether the method reads field data that may be of one origin or of both."""
    return FAMILY in choice.method.targets and choice.method.measured


def field_methods(context: MethodContext) -> Iterator[tuple[Subject, Choice]]:
    """Yield the field methods behind the subject's adults, each with the subject that runs it."""
    for name in _QUANTITIES:
        if period := context.subject.period(name, context.year):
            yield from _beneath(context, context.subject, period.choices[name], set())
    # An escapement series may go on after its count is no longer the source of the spawners.
    if not any(context.subject.period(name, context.year) for name in _QUANTITIES[:2]):
        for period in context.subject.periods_with("spawners"):
            yield from _beneath(context, context.subject, period.choices["spawners"], set())


def _beneath(
    context: MethodContext, subject: Subject, choice: Choice, seen: set[Subject]
) -> Iterator[tuple[Subject, Choice]]:
    if _is_field_method(choice):
        yield subject, choice
    elif choice.lender is not None:
        lender = context.find(choice.lender)
        if lender not in seen and (period := lender.period(choice.quantity.name, context.year)):
            theirs = period.choices[choice.quantity.name]
            yield from _beneath(context, lender, theirs, seen | {subject})
    else:
        for inner in choice.inner:
            yield from _beneath(context, subject, inner, seen)


def _rows_behind(value: Value) -> set[tuple[object, ...]]:
    rows = {(row["_table"], row["_file"], row["_sheet"], row["_row"]) for row in value.rows}
    return rows.union(*(_rows_behind(part) for part in value.inputs if not part.quantity))


def _of_both_origins(context: MethodContext) -> Value | None:
    """Return the method's fish as both origins, if the same field data give the total spawners."""
    choice = context.chosen
    if not _is_field_method(choice):
        return None
    totals = [
        (subject, other)
        for subject, other in field_methods(context)
        if other.method is choice.method and other.quantity.name == "spawners"
    ]
    if not totals:
        return None
    both = context.expected_fish.but(origin=BOTH_ORIGINS)
    trial = MethodContext(context.engine, context.subject, context.year, choice, expected=both)
    try:
        fish = trial.run_method()
    except NoData:
        return None
    if fish.fish.origin == NATURAL:  # the method tells the origins apart
        return None
    for subject, other in totals:
        with suppress(NoData):
            total = MethodContext(context.engine, subject, context.year).compute(other)
            ours, theirs = _rows_behind(fish), _rows_behind(total)
            if ours <= theirs or theirs <= ours:
                return fish.with_notes(trial.notes).counting(fish.fish.but(origin=BOTH_ORIGINS))
    return None


def _natural_part(context: MethodContext, both: Value) -> Value:
    label = context.chosen.quantity.label
    if not context.has("phos"):
        context.config_error(
            f"the same data give spawners, so they count both origins, but {label} is of "
            "natural-origin fish only. Give phos, or phos = 0 if there are no hatchery fish."
        )
    if both.name == label:
        both.name = "fish of both origins"
    try:
        return natural_part(context, label, both, context.get("phos"))
    except NoData as gap:
        if both.value == 0:
            return both.counting(both.fish.but(origin=NATURAL))
        raise gap.again(partial=True) from None


def _less_known_losses(context: MethodContext, fish: Value) -> Value:
    """Subtract the losses that des.toml gives and that the count still holds."""
    for fate, column in LOSS_COLUMNS.items():
        losses = [loss for loss in losses_of(fish) if loss.fate == fate]
        held = [loss for loss in losses if not loss.subtracted]
        belongs = fate == CAUGHT_IN_TRIBUTARY and context.expected_fish.holds(DIED_UNSPAWNED)
        if not held or belongs or any(loss.given for loss in losses):
            continue
        recorded = sum(loss.fish.value for loss in held if loss.fish)
        taken = _known_loss(context, fate, is_recorded=bool(recorded))
        if_before = held[0].if_before
        if taken and taken.value <= fish.value:
            fish, recorded = (
                _subtract(context, fish, fate, taken, if_before),
                recorded - taken.value,
            )
        elif taken:
            context.warn(
                f"The {number(taken.value)} fish of the {column} are more than the count, so they "
                "are assumed to have been taken before it.",
                remedy=if_before and f"If so, {if_before}.",
            )
        if recorded > 0:
            context.warn(
                f"The estimate includes fish that {fate} after the count.",
                remedy=f"Add {column} to the option less to subtract them.",
            )
    return fish


def _known_loss(context: MethodContext, fate: str, *, is_recorded: bool) -> Value | None:
    # A loss that is recorded with the count was left in on purpose. Broodstock never are, because
    # the standard reports them in addition to the estimate.
    names = ["removals" if fate == REMOVED else "tributary_harvest"] * (not is_recorded)
    gaps = []
    for name in names + ["broodstock"] * (fate == REMOVED):
        if context.subject.period(name, context.year):
            try:
                return context.get(name)
            except NoData as gap:
                gaps.append(gap.again())
    if gaps:
        context.warn(
            f"The number of fish that {fate} is not known, so the estimate may include them.",
            remedy=NoData.joined(gaps).remedy,
        )
    return None


def _subtract(
    context: MethodContext, fish: Value, fate: str, taken: Value, if_before: str
) -> Value:
    if taken.value and if_before:
        context.warn(
            f"The count is assumed to include the {number(taken.value)} natural-origin fish that "
            f"{fate}, so they are subtracted.",
            remedy=f"If they were taken before the count, {if_before}.",
        )
    holding: NumberOf = fish.fish.including(fate)
    before = fish.counting(holding)
    before.name = f"fish before {LOSS_COLUMNS[fate]}"
    formula = f"{before.name} − {taken.name}"
    left = derive(fish.name, formula, lambda n, gone: n - gone, before, taken)
    if left.draws is not None:
        left.draws = left.draws.clip(min=0)
    others = [loss for loss in losses_of(fish) if loss.fate != fate or loss.fish]
    return with_losses(
        left, [*others, Loss(fate, taken, taken, True, holding.origin == NATURAL, given=True)]
    )
