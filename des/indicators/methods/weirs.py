"""Fish per redd above a weir, and the fish that a weir passes."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from numpy.random import Generator

from des.core.rows import Row
from des.formats.numbers import number
from des.indicators.context import MethodContext
from des.indicators.methods.dam_counts import passed_at_weir
from des.indicators.methods.field_rows import (
    AtSites,
    Surveys,
    fish_rows,
    null_if_too_few,
    sample_key,
    selected_rows,
    site_rows,
)
from des.indicators.methods.losses import Loss, losses_of, with_losses
from des.indicators.methods.redds import census_count
from des.indicators.registry import method, quantity
from des.studies.counted import ADULTS, CAUGHT_IN_TRIBUTARY, FROM_REDDS, NATURAL, NumberOf, RatioOf
from des.studies.field.fish import head_count
from des.studies.field.visits import normalized_name
from des.studies.values import NoData, Value, derive
from estimators.cautions import cv_warning, few_recaptures
from estimators.chapman import chapman
from estimators.sampling import Draws

quantity(
    "fish_per_redd",
    "fish per redd",
    "ratio",
    "Spawners for each redd, by which redds are expanded.",
    site_default="weir",
    counted=RatioOf(NumberOf(stage=ADULTS, place=FROM_REDDS), "redd"),
)


def _passed(context: MethodContext, sites: Sequence[str]) -> tuple[list[Row], list[Row]]:
    """Return the rows of the fish passed upstream, and all the rows of the trap log."""
    log = fish_rows(context, "trap_fish", sites, context.year)
    for row in log:
        if row["fate"] is None and row["count"] != 0:
            context.data_error(
                "This fish has no fate, so it is not known whether it was passed.", row
            )
    return [row for row in log if row["fate"] == "passed"], log


def _fallbacks(context: MethodContext, sites: Sequence[str]) -> tuple[int, int, list[Row]]:
    """Return the numbers of marked and unmarked fallbacks, and their rows."""
    rows = site_rows(context, "fallbacks", sites, context.year)
    marked = head_count(row for row in rows if row["marked"] == "Yes")
    return marked, head_count(rows) - marked, rows


def _warn_of_leaks(context: MethodContext, sites: Sequence[str]) -> bool:
    """Return whether the fallbacks show that fish got past the weir uncounted."""
    rows, _ = selected_rows(context, "fallbacks", sites, context.year)
    if unmarked := head_count(row for row in rows if row["marked"] != "Yes"):
        context.warn(
            f"{unmarked} of {head_count(rows)} fallbacks had no mark, so the weir leaked and the "
            "fish above it are undercounted."
        )
    return bool(unmarked)


def _slipped_past(context: MethodContext, sites: Sequence[str], passed: Sequence[Row]) -> Value:
    """Estimate the fish that got past the weir uncounted.

    Every fish passed is marked, so the fallbacks are the second sample of a mark-recapture study.
    """
    released = head_count(passed)
    marked, unmarked, rows = _fallbacks(context, sites)
    with null_if_too_few():
        above = chapman(released, marked + unmarked, marked)
    # Chapman's other warnings are about its normal interval, which is not used here.
    context.warn(*few_recaptures(marked), *cv_warning(above.cv, context.settings.cv_goal))

    def sampler(rng: Generator, size: int) -> Draws:
        falls_back = rng.beta(marked + 0.5, released - marked + 0.5, size)
        return (unmarked + rng.negative_binomial(unmarked + 0.5, falls_back)).astype(float)

    name = "fish that slipped past"
    return context.measured(
        name,
        max(above.estimate - released, 0.0),
        [*rows, *passed],
        sampler=sampler,
        formula="(passed + 1) × (fallbacks + 1) / (marked fallbacks + 1) − 1 − passed",
        details={"passed": released, "fallbacks": marked + unmarked, "marked_fallbacks": marked},
        key=sample_key(name, rows),
    )


def _passed_before_last_survey(
    context: MethodContext, passed: Sequence[Row], surveys: Sequence[Row]
) -> list[Row]:
    """Drop fish passed on or after the last survey's date, since their redds were not counted."""
    last: dict[str, datetime] = {}  # at each site
    for row in surveys:
        if row["date"] is not None and row["redds"] is not None:
            site = normalized_name(row["site"])
            last[site] = max(row["date"], last.get(site, datetime.min))
    if not last or any(row["date"] is None for row in passed):
        context.warn(
            "Fish are assumed to have passed before the last redd survey where dates are missing."
        )
    latest = max(last.values(), default=datetime.max)
    return [
        row
        for row in passed
        if row["date"] is None or row["date"] < last.get(normalized_name(row["site"]), latest)
    ]


def _ratio(context: MethodContext, options: Surveys, *, leaked: bool) -> Value:
    passed, log = _passed(context, options.site)
    count, surveys = census_count(context, options)
    in_time = _passed_before_last_survey(context, passed, surveys)
    fish = context.measured(
        "fish passed before the last survey",
        head_count(in_time),
        in_time or log,
        exact=True,
        details={"passed_later": head_count(passed) - head_count(in_time)},
    )
    if leaked:
        slipped = _slipped_past(context, options.site, passed)
        formula = f"{fish.name} + {slipped.name}"
        fish = derive("fish above the weir", formula, lambda a, b: a + b, fish, slipped)
    else:
        _warn_of_leaks(context, options.site)
    if not count or not fish.value:
        reason = (
            f"{context.year} has {number(fish.value)} fish above the weir and {count} redds, "
            "so fish per redd cannot be computed."
        )
        raise NoData(reason, partial=True)
    # The ratio is applied to other fish, which by chance make more or fewer redds than these did.
    name = "redds above the weir"
    redds = context.measured(
        name,
        count,
        surveys,
        sampler=lambda rng, size: rng.standard_gamma(count + 0.5, size),
        formula="the sum of each visit's new redds",
        key=sample_key(name, surveys),
    )
    return derive("fish per redd", f"{fish.name} / {name}", lambda n, r: n / r, fish, redds)


@method("fish_per_redd", "weir", Surveys, "fish passed at a weir / redds above it")
def tight_weir(context: MethodContext, options: Surveys) -> Value:
    """Fish in `trap_fish` passed before the last survey / the redds of a census above the weir."""
    return _ratio(context, options, leaked=False)


@method("fish_per_redd", "leaking-weir", Surveys, "fish above a leaking weir / redds above it")
def leaking_weir(context: MethodContext, options: Surveys) -> Value:
    """Like `weir`, plus the fish that got past uncounted, estimated from marks in `fallbacks`."""
    return _ratio(context, options, leaked=True)


class WeirCount(AtSites):
    harvest: Literal["above", "below"] | None = None
    """Where tributary_harvest is taken. If omitted, it is subtracted as above, with a warning."""


@method("adults", "weir", WeirCount, "the fish passed at a weir")
def weir_count(context: MethodContext, options: WeirCount) -> Value:
    """The fish passed in `trap_fish`: all for spawners, and otherwise natural-origin only."""
    passed, log = _passed(context, options.site)
    fish = passed_at_weir(context, passed, log, exact=not _warn_of_leaks(context, options.site))
    if options.harvest == "below":
        return fish
    if_before = 'give the method weir harvest = "below", and otherwise harvest = "above"'
    unrecorded = Loss(
        CAUGHT_IN_TRIBUTARY,
        None,
        None,
        False,
        fish.fish.origin == NATURAL,
        if_before="" if options.harvest else if_before,
    )
    return with_losses(fish, [*losses_of(fish), unrecorded])
