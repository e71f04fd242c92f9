"""pHOS, jack shares and broodstock, from fish that were handled and examined."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from des.core.options import Options
from des.core.rows import Row
from des.formats.numbers import number
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import AtSites, fish_rows, sample_key
from des.indicators.registry import Source, SourceOf, method, quantity
from des.studies.field.fish import by_origin, head_count, jack_counts
from des.studies.values import NoData, Value, derive
from estimators import sampling

quantity(
    "hatchery_spawners",
    "hatchery spawners",
    "fish",
    "Hatchery-origin spawners that were estimated separately, for computing pHOS.",
    default="supplied",
)

JACKS = ("natural_jacks", "hatchery_jacks")


def _share(
    context: MethodContext,
    hits: int,
    misses: int,
    rows: Sequence[Row],
    count_names: tuple[str, str],
) -> Value:
    label, trials = context.chosen.quantity.label, hits + misses
    if not trials:
        reason = f"{context.year} has no {count_names[1]}, so {label} cannot be computed."
        raise NoData(reason, partial=True)
    return context.measured(
        label,
        hits / trials,
        rows,
        sampler=lambda rng, size: sampling.binomial_share(rng, size, hits, trials),
        formula=" / ".join(count_names),
        details=dict(zip(count_names, (hits, trials), strict=True)),
        key=(sample_key(label, rows), hits, trials),
    )


def _hatchery_share(context: MethodContext, rows: Sequence[Row]) -> Value:
    groups = by_origin(rows)
    if unknown := head_count(groups["unknown"]):
        context.warn(f"{unknown} fish of unknown origin are left out of pHOS.")
    hatchery, natural = head_count(groups["hatchery"]), head_count(groups["natural"])
    used = [*groups["hatchery"], *groups["natural"]]
    return _share(context, hatchery, natural, used, ("hatchery fish", "fish of known origin"))


class WeirShare(AtSites):
    fish: Literal["examined", "passed"] | None = None
    """Whether to use every fish examined, or only those passed upstream.

    The default is every fish examined, with a warning if any were not passed.
    """


@method("phos", "weir", WeirShare, "the fish examined at weirs")
def phos_at_weirs(context: MethodContext, options: WeirShare) -> Value:
    """Hatchery fish / all fish of known origin in `trap_fish`, pooled over the weirs."""
    rows = fish_rows(context, "trap_fish", options.site, context.year)
    if options.fish == "passed":
        if blank := [row for row in rows if row["fate"] is None]:
            context.data_error(
                "This fish has no fate, so it is not known whether it was passed.", blank[0]
            )
        rows = [row for row in rows if row["fate"] == "passed"]
    elif options.fish is None:
        not_passed = [row for row in rows if row["fate"] not in (None, "passed")]
        if count := head_count(not_passed):
            context.warn(f"pHOS includes {count} fish that were not passed upstream.")
    return _hatchery_share(context, rows)


@method("phos", "carcasses", AtSites, "the carcasses examined")
def phos_of_carcasses(context: MethodContext, options: AtSites) -> Value:
    """Hatchery fish / all fish of known origin in `carcasses`."""
    return _hatchery_share(context, fish_rows(context, "carcasses", options.site, context.year))


class OfTotal(Options):
    hatchery_spawners: Annotated[Source | None, SourceOf("hatchery_spawners")] = None
    """The default is the period's hatchery_spawners, or otherwise their row in `estimates`."""


@method("phos", "hatchery-spawners", OfTotal, "estimated hatchery spawners / total spawners")
def phos_of_total(context: MethodContext, options: OfTotal) -> Value:
    """For years in which hatchery spawners were estimated, for example from the smolts released."""
    hatchery, fish = (
        context.resolve(options.hatchery_spawners, "hatchery_spawners"),
        context.get("spawners"),
    )
    if hatchery.value > fish.value:
        context.data_error(
            f"{number(hatchery.value)} hatchery spawners are more than the {number(fish.value)} "
            "spawners in all. Correct one of them, or choose another method for this year."
        )
    share = derive("pHOS", f"{hatchery.name} / total spawners", lambda h, n: h / n, hatchery, fish)
    if share.draws is not None:
        share.draws = share.draws.clip(max=1)
    return share


class Jacks(AtSites):
    below_mm: float | None = Field(None, ge=120)
    """If the column jack is blank, a fish shorter than this is a jack unless it is female."""


def _jack_share(context: MethodContext, table: str, options: Jacks) -> Value:
    origin = context.chosen.quantity.name.removesuffix("_jacks")
    rows = by_origin(fish_rows(context, table, options.site, context.year))[origin]
    counts = jack_counts(rows, options.below_mm)
    if counts[None] and counts[False]:
        context.warn(f"{counts[None]} {origin} fish that may or may not be jacks are left out.")
    count_names = ("jacks", f"{origin} fish known to be jacks or not")
    return _share(context, counts[True], counts[False], rows, count_names)


@method(JACKS, "weir", Jacks, "the fish examined at weirs")
def jacks_at_weirs(context: MethodContext, options: Jacks) -> Value:
    """Jacks / all fish of that origin in `trap_fish`."""
    return _jack_share(context, "trap_fish", options)


@method(JACKS, "carcasses", Jacks, "the carcasses examined")
def jacks_of_carcasses(context: MethodContext, options: Jacks) -> Value:
    """Jacks / all fish of that origin in `carcasses`."""
    return _jack_share(context, "carcasses", options)


def _natural_taken(context: MethodContext, taken: Sequence[Row], log: Sequence[Row]) -> Value:
    groups = by_origin(taken)
    if unknown := head_count(groups["unknown"]):
        context.warn(f"{unknown} broodstock of unknown origin are not counted as natural-origin.")
    natural = groups["natural"]
    return context.measured(
        "natural-origin broodstock", head_count(natural), natural or log, exact=True
    )


@method("broodstock", "collected", AtSites, "the hatchery's log")
def collected(context: MethodContext, options: AtSites) -> Value:
    """The natural-origin fish in `broodstock`. A year with no row is unknown, not 0."""
    log = fish_rows(context, "broodstock", options.site, context.year)
    return _natural_taken(context, log, log)


@method("broodstock", "weir", AtSites, "the fish taken at weirs")
def taken_at_weirs(context: MethodContext, options: AtSites) -> Value:
    """The natural-origin fish in `trap_fish` whose fate is broodstock."""
    log = fish_rows(context, "trap_fish", options.site, context.year)
    if unknown := head_count(row for row in log if row["fate"] is None):
        raise NoData(f"{unknown} trapped fish have no fate, so broodstock cannot be counted.")
    return _natural_taken(context, [row for row in log if row["fate"] == "broodstock"], log)
