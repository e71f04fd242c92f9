"""Spawners by origin, with and without jacks, and the count at a dam or weir."""

from __future__ import annotations

from typing import Annotated, Literal

from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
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
    """What to subtract. The default is whichever of harvest and removals is filled in any year."""


@method("adults", "count", Count, "a dam or weir count minus harvest and removals")
def count(context: MethodContext, options: Count) -> Value:
    """The year's row in `counts`. For escapement, harvest is not subtracted by default."""
    filters, label = context.row_filter(options.site), context.chosen.quantity.label
    row = context.single_row("counts", **filters, year=context.year)
    less = options.less
    if less is None:
        usual = (
            ("removals",)
            if context.chosen.quantity.name == "escapement"
            else ("harvest", "removals")
        )
        history = context.engine.data.rows("counts", **filters | {"site": row["site"]})
        less = tuple(name for name in usual if any(year[name] is not None for year in history))  # type: ignore[misc]
        if omitted := [name for name in usual if name not in less]:
            context.warn(f"The counts give no {' or '.join(omitted)}, so none was subtracted.")
    counted = context.with_se("count", row["count"], row["count_se"], [row])
    taken = [taken_from_count(context, row, name) for name in dict.fromkeys(less)]
    formula = " − ".join(part.name for part in (counted, *taken))
    left = derive(label, formula, lambda fish, *gone: fish - sum(gone), counted, *taken)
    if left.draws is not None:
        left.draws = left.draws.clip(min=0)
    return left


def taken_from_count(context: MethodContext, row: Row, column: str) -> Value:
    if row[column] is None:
        raise NoData(
            f"The count of {context.year} leaves {column} blank. A blank is not read as 0."
        )
    # Removed fish are handled one by one, so their count has no error.
    se = row["harvest_se"] if column == "harvest" else 0.0
    return context.with_se(column, row[column], se, [row])


def natural_part(name: str, fish: Value, hatchery_share: Value) -> Value:
    formula = f"{fish.name} × (1 − {hatchery_share.name})"
    return derive(name, formula, lambda n, share: n * (1 - share), fish, hatchery_share)


class FromTotal(Options):
    total: Annotated[Source | None, SourceOf("spawners")] = None
    """Fish of both origins. The default is the population's spawners."""
    phos: Annotated[Source | None, SourceOf("phos")] = None
    """Their hatchery share. The default is the population's pHOS."""


@method(("natural_spawners", "escapement"), "from-total", FromTotal, "the total × (1 − pHOS)")
def from_total(context: MethodContext, options: FromTotal) -> Value:
    """The natural-origin part of a total."""
    label, fish = context.chosen.quantity.label, context.resolve(options.total, "spawners")
    try:
        return natural_part(label, fish, context.resolve(options.phos, "phos"))
    except NoData as gap:
        if fish.value == 0:
            return derive(label, "none, as there were no fish", lambda n: n, fish)
        raise gap.again(partial=True) from None


@method("spawners", "from-natural", Options, "natural-origin spawners / (1 − pHOS)")
def from_natural(context: MethodContext, _: Options) -> Value:
    """For a count or estimate of natural-origin fish, given as `natural_spawners`."""
    return derive(
        "total spawners",
        "natural-origin spawners / (1 − pHOS)",
        lambda natural, phos: natural / (1 - phos),
        context.get("natural_spawners"),
        context.get("phos"),
    )


def hatchery_spawners(context: MethodContext) -> Value:
    spawners, phos = context.get("spawners"), context.get("phos")
    name, formula = "hatchery spawners", "total spawners × pHOS"
    return derive(name, formula, lambda fish, share: fish * share, spawners, phos)


def jack_share(context: MethodContext) -> Value:
    """Jacks among all spawners. With no hatchery fish, their jack share is not needed."""
    phos, natural = context.get("phos"), context.get("natural_jacks")
    try:
        hatchery = (
            context.get("hatchery_jacks")
            if phos.value or context.has("hatchery_jacks")
            else natural
        )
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
def plus_jacks(context: MethodContext, options: PlusJacks) -> Value:
    """For a count or estimate that leaves jacks out."""
    return derive(
        "total spawners",
        "spawners without jacks / (1 − jack share)",
        lambda adults, jacks: adults / (1 - jacks),
        context.resolve(options.adults),
        jack_share(context),
    )
