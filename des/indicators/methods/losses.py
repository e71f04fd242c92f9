"""The fish harvested or removed after a count, and what they do to the share of each origin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from des.formats.numbers import number
from des.indicators.context import MethodContext
from des.indicators.methods.study_rows import as_subclass
from des.studies.counted import (
    ADULTS,
    CAUGHT_IN_TRIBUTARY,
    NATURAL,
    REMOVED,
    NumberOf,
    ShareOf,
)
from des.studies.values import NoData, Note, Value, derive

# For each loss that a count can record: its column in `counts`, which is also its name.
LOSS_COLUMNS = {CAUGHT_IN_TRIBUTARY: "harvest", REMOVED: "removals"}


class Loss(NamedTuple):
    fate: str
    fish: Value | None  # None if it was not recorded
    natural: Value | None  # None if it was not recorded by origin
    subtracted: bool
    natural_only: bool = False  # whether the count is of natural-origin fish only
    given: bool = False  # whether des.toml gives it, and it was not recorded with the count
    # How to say that the fish were taken before the count. Empty if they are known to be in it.
    if_before: str = ""
    survival: Value | None = None  # the pre-spawn survival, if it was applied to the fish left


@dataclass(slots=True, eq=False)
class Count(Value):
    """Adults that were counted before some of them were harvested or removed."""

    losses: tuple[Loss, ...] = ()


def losses_of(fish: Value) -> tuple[Loss, ...]:
    return fish.losses if isinstance(fish, Count) else ()


def with_losses(fish: Value, losses: Sequence[Loss]) -> Value:
    return as_subclass(Count, fish, losses=tuple(losses)) if losses else fish


def lost(fate: str, fish: NumberOf) -> NumberOf:
    return fish.but(fates=frozenset({fate}), jacks=None, place=None)


def natural_lost(fate: str) -> NumberOf:
    return NumberOf(NATURAL, stage=ADULTS, fates=frozenset({fate}))


def _taken_alike(context: MethodContext, fate: str) -> Note:
    column = LOSS_COLUMNS[fate]
    return Note(
        "warning",
        f"Hatchery and natural-origin fish are assumed to be taken alike in the {column}.",
        context.subject.name,
        context.year,
        f"If they are not, enter natural_{column} in the table counts.",
    )


def _times_natural_share(name: str, fish: Value, phos: Value) -> Value:
    formula = f"{fish.name} × (1 − {phos.name})"
    return derive(name, formula, lambda n, share: n * (1 - share), fish, phos)


def natural_loss(context: MethodContext, fate: str, fish: Value, phos: Value) -> Value:
    """Return the natural-origin part of a loss that was not recorded by origin."""
    part = _times_natural_share(f"natural-origin {LOSS_COLUMNS[fate]}", fish, phos)
    if phos.value > 0 and fish.value > 0:
        part.notes |= {_taken_alike(context, fate)}
    return part


def natural_part(context: MethodContext, name: str, fish: Value, phos: Value) -> Value:
    """Return the natural-origin part of a number of adults, with that of each of its losses."""
    losses = []
    for loss in losses_of(fish):
        natural = loss.natural or (loss.fish and natural_loss(context, loss.fate, loss.fish, phos))
        losses.append(loss._replace(fish=natural, natural=natural, natural_only=True))
    return with_losses(_times_natural_share(name, fish, phos_among(context, fish, phos)), losses)


def phos_among(context: MethodContext, fish: Value, phos: Value) -> Value:
    """Return the hatchery share of `fish`, from a pHOS that was sampled before or after a loss."""
    sampled = phos.counted.among if isinstance(phos.counted, ShareOf) else NumberOf()
    terms, signs, notes = [], [], set()
    for loss in losses_of(fish):
        lies_between = sampled.holds(loss.fate) == loss.subtracted
        if not lies_between or loss.natural_only or not loss.fish or not loss.fish.value:
            continue
        if loss.natural:
            terms += [_as_spawners(part, loss.survival) for part in (loss.fish, loss.natural)]
            signs.append(1 if loss.subtracted else -1)
        elif 0 < phos.value < 1:
            notes.add(_taken_alike(context, loss.fate))
    if terms and fish.value:
        phos = _after_selective_losses(fish, phos, terms, signs)
    return phos.with_notes(notes) if notes else phos


def _as_spawners(lost_fish: Value, survival: Value | None) -> Value:
    """Put a loss on the same scale as the fish that are left after pre-spawn deaths."""
    if survival is None:
        return lost_fish
    name, formula = f"{lost_fish.name} as spawners", f"{lost_fish.name} × {survival.name}"
    return derive(name, formula, lambda n, s: n * s, lost_fish, survival, counted=lost_fish.counted)


def _after_selective_losses(
    fish: Value, phos: Value, terms: Sequence[Value], signs: Sequence[int]
) -> Value:
    def hatchery_share(left: float, share: float, *taken: float) -> float:
        where_sampled = left + sum(sign * n for sign, n in zip(signs, taken[::2], strict=True))
        natural = sum(sign * n for sign, n in zip(signs, taken[1::2], strict=True))
        return 1 - (where_sampled * (1 - share) - natural) / left

    formula = (
        f"1 − (fish where pHOS was sampled × (1 − {phos.name}) − natural-origin fish lost from "
        f"there on) / {fish.name}"
    )
    result = derive("pHOS", formula, hatchery_share, fish, phos, *terms, counted=phos.counted)
    if not -1e-9 <= result.value <= 1 + 1e-9:
        origin = "natural" if result.value > 1 else "hatchery"
        raise NoData(
            f"More {origin}-origin fish were harvested or removed than a pHOS of "
            f"{number(phos.value, 3)} allows.",
            partial=True,
            remedy="Check natural_harvest and natural_removals in the table counts.",
        )
    draws = None if result.draws is None else result.draws.clip(0, 1)
    counted = result.counted
    if isinstance(counted, ShareOf) and isinstance(fish.counted, NumberOf):
        counted = replace(counted, among=fish.counted)
    return replace(result, value=min(max(result.value, 0.0), 1.0), draws=draws, counted=counted)


def spawner_phos(context: MethodContext) -> Value:
    """Return pHOS among the spawners, although it may have been sampled before their losses."""
    phos = context.get("phos")
    sampled = phos.counted.among if isinstance(phos.counted, ShareOf) else NumberOf()
    if not any(map(sampled.holds, LOSS_COLUMNS)) or not context.has("spawners"):
        return phos
    try:
        spawners = context.get("spawners")
    except NoData:
        return phos
    return phos_among(context, spawners, phos)
