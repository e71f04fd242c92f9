"""The fish that die between a count and spawning, which are in an escapement but not in NOSA."""

from __future__ import annotations

from collections.abc import Sequence

from des.indicators.context import MethodContext
from des.indicators.methods.losses import losses_of, with_losses
from des.indicators.registry import quantity
from des.studies.counted import (
    AT_A_STATION,
    DIED_UNSPAWNED,
    ON_SPAWNING_GROUNDS,
    SPAWNED,
    NumberOf,
    share_surviving,
)
from des.studies.values import NoData, Value, derive

PRESPAWN_SURVIVAL = "prespawn_survival"

quantity(
    PRESPAWN_SURVIVAL,
    "pre-spawn survival",
    "proportion",
    "The share of the fish passed at a dam or weir that live to spawn, apart from harvest and "
    "removals. Spawners that were counted there are multiplied by it, and an escapement is not.",
    counted=share_surviving(DIED_UNSPAWNED),
)


def survivors(name: str, passed: Value, survival: Value) -> Value:
    """Return the fish that spawn. Raise `Mismatch` if `passed` are spawners already."""
    if passed.fish.place == AT_A_STATION:
        passed = passed.counting(passed.fish.including(SPAWNED, DIED_UNSPAWNED))
    formula = f"{passed.name} × {survival.name}"
    fish = derive(name, formula, lambda n, share: n * share, passed, survival)
    if isinstance(fish.counted, NumberOf):
        fish.counted = fish.counted.but(place=ON_SPAWNING_GROUNDS)
    return with_losses(fish, [loss._replace(survival=survival) for loss in losses_of(passed)])


def less_deaths(context: MethodContext, fish: Value, sections: Sequence[Value] = ()) -> Value:
    """Return spawners without those that died after a count, if des.toml gives their survival.

    If `fish` is a sum of `sections`, those that were estimated on the spawning grounds stay whole.
    """
    elsewhere = [part for part in sections if part.fish.place != AT_A_STATION]
    is_counted = len(elsewhere) < len(sections) if sections else fish.fish.place == AT_A_STATION
    if not (is_counted and context.has(PRESPAWN_SURVIVAL)):
        return fish
    if (survival := _survival(context, fish)) is None:
        return fish.counting(fish.fish.but(place=ON_SPAWNING_GROUNDS))
    passed = fish.counting(fish.fish.but(place=AT_A_STATION))
    passed.name, passed.quantity = "fish before pre-spawn deaths", None
    spawners = survivors(fish.name, passed, survival)
    if not elsewhere:
        return spawners
    whole = " + ".join(part.name for part in elsewhere)
    found = derive(
        fish.name,
        f"({passed.name} − ({whole})) × {survival.name} + {whole}",
        lambda n, share, *others: (n - sum(others)) * share + sum(others),
        passed,
        survival,
        *elsewhere,
        counted=spawners.counted,
    )
    return with_losses(found, losses_of(spawners))


def before_deaths(context: MethodContext, spawners: Value) -> Value:
    """Return the spawners with those that died before spawning, if des.toml gives the survival."""
    if not context.has(PRESPAWN_SURVIVAL) or spawners.fish.holds(DIED_UNSPAWNED):
        return spawners
    if (survival := _survival(context, spawners)) is None:
        return spawners
    fish = derive(
        "fish before pre-spawn deaths",
        f"{spawners.name} / {survival.name}",
        lambda n, share: n / share,
        spawners,
        survival,
        counted=spawners.fish.including(DIED_UNSPAWNED),
    )
    return with_losses(fish, [loss._replace(survival=None) for loss in losses_of(spawners)])


def _survival(context: MethodContext, fish: Value) -> Value | None:
    """Return the year's survival, or None if it is unknown and there were no fish to need it."""
    try:
        return context.get(PRESPAWN_SURVIVAL)
    except NoData as gap:
        if fish.value == 0:
            return None
        raise gap.again(partial=True) from None
