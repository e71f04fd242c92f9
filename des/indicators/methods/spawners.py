"""Spawners by origin, with and without jacks, and the count at a dam or weir."""

from __future__ import annotations

from typing import Annotated, Literal

from des.core.options import Options
from des.core.rows import Row
from des.indicators.engine import At
from des.indicators.methods.generic import AtSite
from des.indicators.registry import Source, SourceOf, method, quantity
from des.studies.values import NoData, Value, derive

ADULTS = ("adults",)

quantity(
    "spawners",
    "total spawners",
    "fish",
    "Spawners of both origins, jacks included: TSA.",
    families=ADULTS,
)
quantity("phos", "pHOS", "proportion", "The share of spawners that are of hatchery origin.")
quantity(
    "natural_spawners",
    "natural-origin spawners",
    "fish",
    "Natural-origin spawners, jacks included: NOSA.",
    families=ADULTS,
    default="from-total",
)
quantity(
    "escapement",
    "escapement",
    "fish",
    "Natural-origin fish that pass a point, for records whose EstimateType is Escapement.",
    families=ADULTS,
)
quantity("ages", "ages", "ages", "Natural-origin adults by years since their parents spawned.")
quantity(
    "natural_jacks", "natural jack share", "proportion", "Jacks among natural-origin spawners."
)
quantity("hatchery_jacks", "hatchery jack share", "proportion", "Jacks among hatchery spawners.")
quantity("broodstock", "broodstock", "fish", "Natural-origin fish taken for a hatchery.")


class Count(AtSite):
    less: tuple[Literal["harvest", "removals"], ...] | None = None
    """What to subtract. Left out: each of the two that the counts give in any year."""


@method("adults", "count", Count, "a dam or weir count less harvest and removals")
def count(at: At, options: Count) -> Value:
    """The year's row in `counts`. Escapement keeps the fish that were caught after passing."""
    whose, label = at.whose(options.site), at.chosen.quantity.label
    row = at.one("counts", **whose, year=at.year)
    less = options.less
    if less is None:
        usual = (
            ("removals",) if at.chosen.quantity.name == "escapement" else ("harvest", "removals")
        )
        history = at.engine.data.rows("counts", **whose | {"site": row["site"]})
        less = tuple(name for name in usual if any(year[name] is not None for year in history))  # type: ignore[misc]
        if omitted := [name for name in usual if name not in less]:
            at.warn(f"The counts give no {' or '.join(omitted)}, so none was subtracted.")
    counted = at.with_se("count", row["count"], row["count_se"], [row])
    taken = [taken_from_count(at, row, name) for name in dict.fromkeys(less)]
    formula = " − ".join(part.name for part in (counted, *taken))
    left = derive(label, formula, lambda fish, *gone: fish - sum(gone), counted, *taken)
    if left.draws is not None:
        left.draws = left.draws.clip(min=0)
    return left


def taken_from_count(at: At, row: Row, column: str) -> Value:
    if row[column] is None:
        raise NoData(f"The count of {at.year} leaves {column} blank, and unknown is not 0.")
    # Fish that are taken out are handled one by one, so their number has no error.
    se = row["harvest_se"] if column == "harvest" else 0.0
    return at.with_se(column, row[column], se, [row])


def natural_part(name: str, fish: Value, hatchery_share: Value) -> Value:
    formula = f"{fish.name} × (1 − {hatchery_share.name})"
    return derive(name, formula, lambda n, share: n * (1 - share), fish, hatchery_share)


class FromTotal(Options):
    total: Annotated[Source | None, SourceOf("spawners")] = None
    """Fish of both origins. Left out, the population's spawners."""
    phos: Annotated[Source | None, SourceOf("phos")] = None
    """Their hatchery share. Left out, the population's pHOS."""


@method(("natural_spawners", "escapement"), "from-total", FromTotal, "the total × (1 − pHOS)")
def from_total(at: At, options: FromTotal) -> Value:
    """The natural-origin part of a total."""
    label, fish = at.chosen.quantity.label, at.resolve(options.total, "spawners")
    try:
        return natural_part(label, fish, at.resolve(options.phos, "phos"))
    except NoData as gap:
        if fish.value == 0:
            return derive(label, "none, as there were no fish", lambda n: n, fish)
        raise NoData(str(gap), partial=True) from None


@method("spawners", "from-natural", Options, "natural-origin spawners / (1 − pHOS)")
def from_natural(at: At, _: Options) -> Value:
    """For a count or estimate of natural-origin fish, given as `natural_spawners`."""
    return derive(
        "total spawners",
        "natural-origin spawners / (1 − pHOS)",
        lambda natural, phos: natural / (1 - phos),
        at.get("natural_spawners"),
        at.get("phos"),
    )


def hatchery_spawners(at: At) -> Value:
    spawners, phos = at.get("spawners"), at.get("phos")
    name, formula = "hatchery spawners", "total spawners × pHOS"
    return derive(name, formula, lambda fish, share: fish * share, spawners, phos)


def jack_share(at: At) -> Value:
    """Jacks among all spawners. With no hatchery fish, their jack share is not needed."""
    phos, natural = at.get("phos"), at.get("natural_jacks")
    try:
        hatchery = at.get("hatchery_jacks") if phos.value or at.has("hatchery_jacks") else natural
    except NoData:
        if phos.value:
            raise
        hatchery = natural
    return derive(
        "jack share",
        "(1 − pHOS) × natural jack share + pHOS × hatchery jack share",
        lambda p, wild, reared: (1 - p) * wild + p * reared,
        phos,
        natural,
        hatchery,
    )


class PlusJacks(Options):
    adults: Annotated[Source, SourceOf("spawners")]
    """The method that gives spawners without jacks."""


@method("spawners", "plus-jacks", PlusJacks, "{adults}, with jacks added")
def plus_jacks(at: At, options: PlusJacks) -> Value:
    """For a count or estimate that leaves jacks out."""
    return derive(
        "total spawners",
        "spawners without jacks / (1 − jack share)",
        lambda adults, jacks: adults / (1 - jacks),
        at.resolve(options.adults),
        jack_share(at),
    )
