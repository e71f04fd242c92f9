"""pHOS, jack and female shares, and broodstock, from fish that were handled and examined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

from numpy.random import Generator
from pydantic import Field

from des.core.options import Options
from des.core.rows import Row
from des.formats.numbers import number
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import AtSites, fish_rows, sample_key
from des.indicators.methods.spawners import HATCHERY_SPAWNERS, PHOS, SPAWNERS
from des.indicators.registry import Source, SourceOf, method, quantity
from des.studies import counted
from des.studies.counted import AT_A_STATION, CAUGHT_IN_TRIBUTARY, REMOVED, ShareOf
from des.studies.field.fish import NEVER_SPAWN, by_origin, head_count, jack_counts, origin_of
from des.studies.field.visits import normalized_name
from des.studies.values import NoData, Value, derive
from estimators import sampling

quantity(
    "hatchery_spawners",
    "hatchery spawners",
    "fish",
    "Hatchery-origin spawners that were estimated separately, for computing pHOS.",
    default="supplied",
    counted=HATCHERY_SPAWNERS,
)
quantity(
    "female_share",
    "female share",
    "proportion",
    "Females among the spawners of both origins, for fish per redd.",
    default="sample",
    counted=ShareOf("sex", counted.FEMALES, SPAWNERS),
)

JACKS = ("natural_jacks", "hatchery_jacks")
FEMALES = ("natural_females", "hatchery_females", "female_share")
SMALL_SAMPLE = 10
AT_A_WEIR = SPAWNERS.but(place=AT_A_STATION).including(CAUGHT_IN_TRIBUTARY)


def sampled_share(
    context: MethodContext,
    hits: int,
    misses: int,
    rows: Sequence[Row],
    count_names: tuple[str, str],
    unexamined: int | None = None,
) -> Value:
    """Return hits / (hits + misses), from a sample of the spawners.

    If the rows are all the spawners, give `unexamined`: only that many fish are then in doubt.
    """
    label, trials = context.chosen.quantity.label, hits + misses
    if not trials:
        reason = f"{context.year} has no {count_names[1]}, so {label} cannot be computed."
        raise NoData(reason, partial=True)

    def sampler(rng: Generator, size: int) -> sampling.Draws:
        share = sampling.binomial_share(rng, size, hits, trials)
        if unexamined is None:
            return share
        return (hits + rng.binomial(unexamined, share)) / (trials + unexamined)

    return context.measured(
        label,
        hits / trials,
        rows,
        sampler=None if unexamined == 0 else sampler,
        exact=unexamined == 0,
        formula=" / ".join(count_names),
        details=dict(zip(count_names, (hits, trials), strict=True)),
        key=(sample_key(label, rows), hits, trials),
    )


def _hatchery_share(
    context: MethodContext, rows: Sequence[Row], *, is_census: bool = False
) -> Value:
    groups = by_origin(rows)
    if unknown := head_count(groups["unknown"]):
        context.warn(f"{unknown} fish of unknown origin are left out of pHOS.")
    hatchery, natural = head_count(groups["hatchery"]), head_count(groups["natural"])
    used = [*groups["hatchery"], *groups["natural"]]
    if 0 < hatchery + natural < SMALL_SAMPLE and (unknown or not is_census):
        context.warn(f"pHOS is based on only {hatchery + natural} fish of known origin.")
    count_names = ("hatchery fish", "fish of known origin")
    return sampled_share(
        context, hatchery, natural, used, count_names, unknown if is_census else None
    )


class WeirShare(AtSites):
    fish: Literal["examined", "passed"] | None = None
    """Whether to use every fish examined, or only those passed upstream.

    The default is the fish passed if they are the count of spawners. Otherwise it is every fish
    examined, with a warning if any were not passed.
    """


def _is_the_spawner_count(context: MethodContext, options: AtSites) -> bool:
    """Whether the spawners are the fish passed at these weirs, and no others."""
    for name in ("spawners", "natural_spawners"):
        if period := context.subject.period(name, context.year):
            choice = period.choices[name]
            if choice.lender is not None:  # a site's own count is of that site's rows
                sites, lender = [str(choice.lender)], context.find(choice.lender)
                choice = (lender.period(name, context.year) or period).choices[name]
            else:
                sites = []
            if choice.method.name == context.chosen.method.name:
                theirs = getattr(choice.options, "site", ()) or sites
                return {*map(normalized_name, theirs)} == {*map(normalized_name, options.site)}
    return False


def _passed(context: MethodContext, rows: Sequence[Row]) -> list[Row]:
    if blank := [row for row in rows if row["fate"] is None and row["count"] != 0]:
        problem = "This fish has no fate, so it is not known whether it was passed."
        context.data_error(problem, blank[0])
    return [row for row in rows if row["fate"] == "passed"]


def _warn_of_fish_not_passed(context: MethodContext, rows: Sequence[Row]) -> None:
    if count := head_count(row for row in rows if row["fate"] not in (None, "passed")):
        context.warn(
            f"{context.chosen.quantity.label} includes {count} fish that were not passed upstream.",
            remedy='Choose fish = "passed" or fish = "examined".',
        )


@method("phos", "weir", WeirShare, "the fish examined at weirs")
def phos_at_weirs(context: MethodContext, options: WeirShare) -> Value:
    """Hatchery fish / all fish of known origin in `trap_fish`, pooled over the weirs."""
    rows = fish_rows(context, "trap_fish", options.site, context.year)
    is_census = _is_the_spawner_count(context, options)
    sampled = AT_A_WEIR
    if options.fish == "passed" or (is_census and options.fish is None):
        rows = _passed(context, rows)
    else:
        sampled = sampled.including(REMOVED)
        if options.fish is None:
            _warn_of_fish_not_passed(context, rows)
    share = _hatchery_share(context, rows, is_census=is_census)
    share.counted = replace(PHOS, among=sampled)
    return share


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


class WeirSample(AtSites):
    fish: Literal["examined", "passed"] | None = None
    """Whether to use every fish examined, or only those passed upstream.

    The default is the same fish as for pHOS at a weir, and otherwise all that were not removed.
    """


class Jacks(AtSites):
    below_mm: float | None = Field(None, ge=120)
    """If the column jack is blank, a fish shorter than this is a jack unless it is female."""


class JacksAtWeirs(WeirSample, Jacks):
    pass


def _of_own_origin(context: MethodContext, table: str, options: AtSites) -> tuple[str, list[Row]]:
    origin = context.chosen.quantity.name.partition("_")[0]
    rows = fish_rows(context, table, options.site, context.year)
    if origin not in ("natural", "hatchery"):
        return "sampled", rows
    return origin, by_origin(rows)[origin]


def _trapped_spawners(context: MethodContext, options: WeirSample) -> tuple[str, list[Row], bool]:
    """Return an origin's trapped fish that represent its spawners, and whether that is all."""
    origin, rows = _of_own_origin(context, "trap_fish", options)
    is_census, which = _is_the_spawner_count(context, options), options.fish
    period = context.subject.period("phos", context.year)
    phos = period.choices["phos"].options if period else None
    if which is None and isinstance(phos, WeirShare):
        which = phos.fish
    if which == "passed" or (is_census and options.fish is None):
        return origin, _passed(context, rows), is_census
    if which is None and not isinstance(phos, WeirShare):
        rows = [row for row in rows if row["fate"] not in NEVER_SPAWN] or rows
    if which is None:
        _warn_of_fish_not_passed(context, [row for row in rows if row["fate"] in NEVER_SPAWN])
    return origin, rows, False


def _jack_share(
    context: MethodContext, options: Jacks, origin: str, rows: list[Row], is_census: bool = False
) -> Value:
    counts = jack_counts(rows, options.below_mm)
    if counts[None] and counts[False]:
        context.warn(f"{counts[None]} {origin} fish that may or may not be jacks are left out.")
    count_names = ("jacks", f"{origin} fish known to be jacks or not")
    unexamined = counts[None] if is_census else None
    return sampled_share(context, counts[True], counts[False], rows, count_names, unexamined)


@method(JACKS, "weir", JacksAtWeirs, "the fish examined at weirs")
def jacks_at_weirs(context: MethodContext, options: JacksAtWeirs) -> Value:
    """Jacks / all fish of that origin in `trap_fish`."""
    return _jack_share(context, options, *_trapped_spawners(context, options))


@method(JACKS, "carcasses", Jacks, "the carcasses examined")
def jacks_of_carcasses(context: MethodContext, options: Jacks) -> Value:
    """Jacks / all fish of that origin in `carcasses`."""
    return _jack_share(context, options, *_of_own_origin(context, "carcasses", options))


def _female_share(
    context: MethodContext, origin: str, rows: list[Row], is_census: bool = False
) -> Value:
    females = head_count(row for row in rows if row["sex"] == "F")
    males = head_count(
        row for row in rows if row["sex"] == "M" or (row["sex"] != "F" and row["jack"] == "Yes")
    )
    if (unknown := head_count(rows) - females - males) and females + males:
        context.warn(f"{unknown} {origin} fish of unknown sex are left out of the female share.")
    count_names = ("females", f"{origin} fish of known sex")
    return sampled_share(context, females, males, rows, count_names, unknown if is_census else None)


@method(FEMALES, "weir", WeirSample, "the fish examined at weirs")
def females_at_weirs(context: MethodContext, options: WeirSample) -> Value:
    """Females / all fish of known sex in `trap_fish`, of the quantity's origin if it has one."""
    return _female_share(context, *_trapped_spawners(context, options))


@method(FEMALES, "carcasses", AtSites, "the carcasses examined")
def females_of_carcasses(context: MethodContext, options: AtSites) -> Value:
    """Females / all fish of known sex in `carcasses`, of the quantity's origin if it has one."""
    return _female_share(context, *_of_own_origin(context, "carcasses", options))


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
        raise NoData(
            f"The fate of {unknown} trapped fish is not known, so broodstock cannot be counted."
        )
    taken = [row for row in log if row["fate"] == "broodstock"]
    removed = [row for row in log if row["fate"] == "removed" and origin_of(row) != "hatchery"]
    if not taken and (count := head_count(removed)):
        raise NoData(
            f"{count} fish were removed, and it is not known how many of them were broodstock.",
            remedy="Give those the fate broodstock, or add such a row with a count of 0.",
        )
    return _natural_taken(context, taken, log)
