"""Spawners by origin, with and without jacks, and by sex."""

from __future__ import annotations

from typing import Annotated

from des.core.options import Options
from des.indicators.context import MethodContext
from des.indicators.methods.adults import FAMILY, conform_adults
from des.indicators.methods.losses import (
    losses_of,
    natural_lost,
    natural_part,
    spawner_phos,
    with_losses,
)
from des.indicators.methods.prespawn import before_deaths
from des.indicators.registry import Source, SourceOf, method, quantity
from des.studies.counted import (
    ALL_ADULTS,
    AT_A_STATION,
    BOTH_ORIGINS,
    CAUGHT_IN_TRIBUTARY,
    DIED_UNSPAWNED,
    FEMALES,
    HATCHERY,
    JACKS_ONLY,
    NATURAL,
    NATURAL_ADULTS,
    NO_JACKS,
    ON_SPAWNING_GROUNDS,
    REMOVED,
    SPAWNED,
    AgesOf,
    ShareOf,
)
from des.studies.values import NoData, Value, derive, total

SPAWNERS = ALL_ADULTS.including(SPAWNED).but(place=ON_SPAWNING_GROUNDS)
NATURAL_SPAWNERS, HATCHERY_SPAWNERS = SPAWNERS.but(origin=NATURAL), SPAWNERS.but(origin=HATCHERY)
PHOS = ShareOf("origin", HATCHERY, SPAWNERS)

quantity(
    "spawners",
    "total spawners",
    "fish",
    "Spawners of both origins, jacks included: TSA.",
    families=(FAMILY,),
    counted=SPAWNERS,
    conform=conform_adults,
)
quantity(
    "phos", "pHOS", "proportion", "The share of spawners that are of hatchery origin.", counted=PHOS
)
quantity(
    "natural_spawners",
    "natural-origin spawners",
    "fish",
    "Natural-origin spawners, jacks included: NOSA.",
    families=(FAMILY,),
    default="from-total",
    counted=NATURAL_SPAWNERS,
    conform=conform_adults,
)
quantity(
    "escapement",
    "escapement",
    "fish",
    "Natural-origin fish that pass a point, for records whose EstimateType is Escapement.",
    families=(FAMILY,),
    counted=NATURAL_SPAWNERS.including(DIED_UNSPAWNED).but(place=AT_A_STATION),
    conform=conform_adults,
)
quantity(
    "ages",
    "ages",
    "ages",
    "Natural-origin adults by years since their parents spawned.",
    families=("adult ages",),
    counted=AgesOf(NATURAL_ADULTS, "total"),
)
quantity(
    "female_ages",
    "female ages",
    "ages",
    "Natural-origin females by years since their parents spawned, for female recruits.",
    families=("adult ages",),
    counted=AgesOf(NATURAL_ADULTS.but(sex=FEMALES), "total"),
)
quantity(
    "natural_jacks",
    "natural jack share",
    "proportion",
    "Jacks among natural-origin spawners.",
    counted=ShareOf("jacks", JACKS_ONLY, NATURAL_SPAWNERS),
)
quantity(
    "hatchery_jacks",
    "hatchery jack share",
    "proportion",
    "Jacks among hatchery spawners.",
    counted=ShareOf("jacks", JACKS_ONLY, HATCHERY_SPAWNERS),
)
quantity(
    "natural_females",
    "natural female share",
    "proportion",
    "Females among natural-origin spawners, jacks included.",
    counted=ShareOf("sex", FEMALES, NATURAL_SPAWNERS),
)
quantity(
    "hatchery_females",
    "hatchery female share",
    "proportion",
    "Females among hatchery spawners, jacks included.",
    counted=ShareOf("sex", FEMALES, HATCHERY_SPAWNERS),
)
quantity(
    "broodstock",
    "broodstock",
    "fish",
    "Natural-origin fish taken for a hatchery.",
    counted=natural_lost(REMOVED),
)


class FromTotal(Options):
    total: Annotated[Source | None, SourceOf("spawners")] = None
    """Fish of both origins. The default is the population's spawners."""
    phos: Annotated[Source | None, SourceOf("phos")] = None
    """Their hatchery share. The default is the population's pHOS."""


@method(("natural_spawners", "escapement"), "from-total", FromTotal, "the total × (1 − pHOS)")
def from_total(context: MethodContext, options: FromTotal) -> Value:
    """The natural-origin part of a total."""
    label, wanted = context.chosen.quantity.label, context.expected_fish
    fish = context.resolve(options.total, "spawners", expected=wanted.but(origin=BOTH_ORIGINS))
    try:
        natural = natural_part(context, label, fish, context.resolve(options.phos, "phos"))
    except NoData as gap:
        if fish.value == 0:
            formula, counted = "none, as there were no fish", fish.fish.but(origin=NATURAL)
            return derive(label, formula, lambda n: n, fish, counted=counted)
        raise gap.again(partial=True) from None
    is_escapement_from_spawners = wanted.holds(DIED_UNSPAWNED) and options.total is None
    if not is_escapement_from_spawners:
        return natural
    natural.name = "natural-origin spawners"
    escapement = _before_harvest(before_deaths(context, natural))
    escapement.name = label
    return escapement


def _before_harvest(spawners: Value) -> Value:
    """Add back the harvest above a count, because an escapement includes it."""
    losses = losses_of(spawners)
    caught = [loss for loss in losses if loss.fate == CAUGHT_IN_TRIBUTARY and loss.subtracted]
    if not caught:
        return spawners
    fish = total("escapement", [spawners, *(loss.natural for loss in caught if loss.natural)])
    return with_losses(
        fish, [loss._replace(subtracted=False) if loss in caught else loss for loss in losses]
    )


@method("spawners", "from-natural", Options, "natural-origin spawners / (1 − pHOS)")
def from_natural(context: MethodContext, _: Options) -> Value:
    """For a count or estimate of natural-origin fish, given as `natural_spawners`."""
    natural, phos = context.get("natural_spawners"), context.get("phos")
    formula = "natural-origin spawners / (1 − pHOS)"
    return derive("total spawners", formula, lambda n, share: n / (1 - share), natural, phos)


def hatchery_spawners(context: MethodContext) -> Value:
    spawners, phos = context.get("spawners"), spawner_phos(context)
    name, formula = "hatchery spawners", "total spawners × pHOS"
    return derive(name, formula, lambda fish, share: fish * share, spawners, phos)


def share_of_both_origins(context: MethodContext, kind: str, phos: Value) -> Value:
    """Return the share of all spawners that are "jacks" or "females".

    With no hatchery fish, their share is not needed.
    """
    natural, theirs = context.get(f"natural_{kind}"), f"hatchery_{kind}"
    try:
        hatchery = context.get(theirs) if phos.value or context.has(theirs) else natural
    except NoData:
        if phos.value:
            raise
        hatchery = natural
    name = f"{kind.removesuffix('s')} share"
    trait, part = ("jacks", JACKS_ONLY) if kind == "jacks" else ("sex", FEMALES)
    return derive(
        name,
        f"(1 − pHOS) × natural {name} + pHOS × hatchery {name}",
        lambda p, wild, reared: (1 - p) * wild + p * reared,
        phos,
        natural,
        hatchery,
        counted=ShareOf(trait, part, SPAWNERS),
    )


def without_jacks(fish: Value, jacks: Value) -> Value:
    name, formula = f"{fish.name} without jacks", f"{fish.name} × (1 − {jacks.name})"
    return derive(name, formula, lambda n, share: n * (1 - share), fish, jacks)


def phos_without_jacks(context: MethodContext, phos: Value) -> Value:
    """Return pHOSej from the shares alone, so that it does not need the error of the abundance."""
    return derive(
        "pHOS without jacks",
        "1 − (1 − pHOS) × (1 − natural jack share) / (1 − jack share)",
        lambda p, wild, both: 1 - (1 - p) * (1 - wild) / (1 - both),
        phos,
        context.get("natural_jacks"),
        share_of_both_origins(context, "jacks", phos),
        counted=ShareOf("origin", HATCHERY, SPAWNERS.but(jacks=NO_JACKS)),
    )


class PlusJacks(Options):
    adults: Annotated[Source, SourceOf("spawners")]
    """The method that gives spawners without jacks."""


@method("spawners", "plus-jacks", PlusJacks, "{adults}, with jacks added")
def plus_jacks(context: MethodContext, options: PlusJacks) -> Value:
    """For a count or estimate that leaves jacks out."""
    return derive(
        "total spawners",
        "spawners without jacks / (1 − jack share)",
        lambda adults, jacks: adults / (1 - jacks),
        context.resolve(options.adults, expected=context.expected_fish.but(jacks=NO_JACKS)),
        share_of_both_origins(context, "jacks", context.get("phos")),
    )
