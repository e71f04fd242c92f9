"""A population's fish from the share of a dam's PIT tags that passed its detection sites."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from pydantic import Field

from des.formats.numbers import figure, percent
from des.indicators.context import MethodContext
from des.indicators.methods.adults import field_methods
from des.indicators.methods.dam_runs import AtDam, DamRun, dam_run, missing_periods, silent_sites
from des.indicators.methods.field_rows import Names
from des.indicators.methods.losses import LOSS_COLUMNS, Loss, with_losses
from des.indicators.methods.origins import AT_A_WEIR
from des.indicators.methods.part_checks import declared_years, warn_all
from des.indicators.methods.spawners import PHOS
from des.indicators.methods.study_errors import study_errors
from des.indicators.registry import method
from des.indicators.unknown_errors import LOSSES
from des.studies.counted import (
    ADULTS,
    AT_A_STATION,
    BOTH_ORIGINS,
    DIED_UNSPAWNED,
    HATCHERY,
    NATURAL,
    REMOVED,
    SPAWNED,
    UNSTATED,
    NumberOf,
)
from des.studies.field.fish import join_distinct
from des.studies.field.visits import normalized_name
from des.studies.parts import DECLARE
from des.studies.values import NoData, Value, derive, total
from estimators.branch_model import Stratum, is_above
from estimators.cautions import TooLittleData
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.tag_branches import (
    check_never_seen,
    excess_cautions,
    named_sites,
    strata_to_add,
    total_cautions,
)

_ORIGINS = {"natural": NATURAL, "hatchery": HATCHERY, None: BOTH_ORIGINS}
_SUMMARY = "the share of a dam's PIT tags that passed {sites}"
_TOTALS = (
    "Give dam_totals a row for each origin and period, and join a period with no tags to the next."
)


class TagBranches(AtDam):
    sites: Names = Field(min_length=1)
    """The lowest detection site of each of the population's streams."""


class TaggedFish(TagBranches):
    losses: Literal["above", "below"] | None = None
    """Whether the harvest and removals set for the period are taken above the sites, and so are
    subtracted. If omitted, they are assumed to be below, with a warning."""


@method(("adults", "hatchery_spawners"), "tag-branches", TaggedFish, _SUMMARY)
def tag_branches(context: MethodContext, options: TaggedFish) -> Value:
    """Each total in `dam_totals` × the share of its tags that passed the population's sites.

    The share allows for tags that the arrays missed. It comes from `dam_tags`, `tag_detections`
    and the tree in `tag_sites`, or from `branch_histories`. Populations above one dam share the
    draws of its totals and tags.
    """
    wanted, label = context.chosen.quantity.counted, context.chosen.quantity.label
    assert isinstance(wanted, NumberOf)
    with study_errors(context, _TOTALS):
        run, sites = _run_and_sites(context, options)
        origins: list[str | None] = [name for name in _ORIGINS if _ORIGINS[name] == wanted.origin]
        if origins == [None] and any(stratum.origin for stratum in run.totals):
            origins = ["natural", "hatchery"]
        fish = total(label, [_passed(context, run, sites, origin) for origin in origins])
    if wanted.origin == HATCHERY:
        return fish
    if options.losses == "above":
        natural_only = wanted.origin == NATURAL
        fish = fish.counting(fish.fish.including(SPAWNED))
        return with_losses(fish, [Loss(f, None, None, False, natural_only) for f in LOSS_COLUMNS])
    has_losses = any(context.subject.period(name, context.year) for name in LOSSES)
    if options.losses is None and has_losses and not wanted.holds(DIED_UNSPAWNED):
        context.warn(
            "Any fish harvested or removed are assumed to have been taken below the detection "
            "sites, so they are not subtracted.",
            remedy='If so, give tag-branches losses = "below", and otherwise losses = "above".',
        )
    return fish


@method("phos", "tag-branches", TagBranches, _SUMMARY)
def phos_of_tags(context: MethodContext, options: TagBranches) -> Value:
    """Hatchery fish / all fish that passed the sites. It needs the dam's total of each origin."""
    with study_errors(context, _TOTALS):
        run, sites = _run_and_sites(context, options)
        natural, hatchery = (_passed(context, run, sites, each) for each in ("natural", "hatchery"))
    if not natural.value + hatchery.value:
        raise NoData(f"No tag passed {join_distinct(sites)}, so pHOS is unknown.", partial=True)
    formula = f"{hatchery.name} / ({natural.name} + {hatchery.name})"
    share = derive("pHOS", formula, lambda n, h: h / (n + h), natural, hatchery, counted=UNSTATED)
    # Losses above the sites come after the tags that give this share.
    counts = (choice.options for _, choice in field_methods(context))
    if any(isinstance(each, TaggedFish) and each.losses == "above" for each in counts):
        share.counted = replace(PHOS, among=AT_A_WEIR.including(REMOVED))
    return share


def _run_and_sites(context: MethodContext, options: TagBranches) -> tuple[DamRun, list[str]]:
    run = dam_run(context, options, context.year)
    try:
        sites = named_sites(run.model.sites, options.sites)
    except EstimationError as error:
        context.config_error(f"in sites, {error}")
    declared, unseen = declared_years(context), Stratum()
    closed = [
        site
        for site in sites
        if declared.excuses(site.split("/")[-1:], context.year)
        and not run.model.tags_seen(site, unseen)
    ]
    sites = [site for site in sites if site not in closed]
    if silent := silent_sites(context, options, sites) or ([] if sites else closed):
        raise NoData(
            f"No tag was seen at {join_distinct(silent)} in {context.year}, unlike other years, so "
            "it is taken not to have been running.",
            partial=True,
            remedy=f"Load its detections. {DECLARE}",
        )
    if closed:
        context.adjust(f"Fish above {join_distinct(closed)} are left out, as it was not running.")
    warn_all(context, [*run.season.cautions, *missing_periods(context, run)])
    context.warn(*run.model.cautions(sites))
    return run, sites


def _passed(context: MethodContext, run: DamRun, sites: list[str], origin: str | None) -> Value:
    """Return one origin's fish. Its draws depend only on the dam, year, sites and origin."""
    check_never_seen(run.season.histories, origin)
    given = {each: Estimate(row["total"], row["total_se"]) for each, row in run.totals.items()}
    strata = strata_to_add(run.model, given, origin)
    totals = {stratum: given[stratum] for stratum in strata}
    context.warn(*total_cautions(run.model, totals), *_excess(run, sites, totals))
    name = f"{Stratum(origin).describe('fish')} past {' and '.join(sites)}"
    counted = NumberOf(_ORIGINS[origin], stage=ADULTS, place=AT_A_STATION)
    if not strata:
        rows = [row for each, row in run.totals.items() if each.origin == origin]
        return context.measured(name, 0, rows, exact=True).counting(counted)
    parts = []
    for stratum, share in zip(strata, _shares(context, run, sites, strata), strict=True):
        row = run.totals[stratum]
        at_dam = context.with_se(
            f"{stratum.describe('fish')} at {run.dam}",
            row["total"],
            row["total_se"],
            [row],
            key=("dam total", normalized_name(run.dam), context.year, *stratum),
            remedy="Enter total_se in dam_totals, or 0 for a full count.",
        )
        own = name if len(strata) == 1 else f"{stratum.describe('fish')} that passed"
        formula = f"{at_dam.name} × {share.name}"
        parts.append(derive(own, formula, lambda n, p: n * p, at_dam, share, counted=counted))
    return parts[0] if len(parts) == 1 else total(name, parts)


def _shares(
    context: MethodContext, run: DamRun, sites: list[str], strata: Sequence[Stratum]
) -> list[Value]:
    model, key = run.model, ("dam tags", normalized_name(run.dam), context.year)
    rates = {array: rate for site in sites for array, rate in model.detection(site).items()}
    details: dict[str, object] = {
        f"detection at {array}": percent(rate, 1) for array, rate in rates.items()
    }
    if run.season.two_branches:
        details["tags seen on two branches"] = len(run.season.two_branches)
    tags = context.measured(
        f"tags at {run.dam}", model.tags(Stratum()), run.season.rows, exact=True, details=details
    )
    counts = context.draws(model.resample, key)
    rng = context.rng(key, sites, strata)
    draws = None if counts is None else model.share_draws(sites, strata, counts, rng)
    shares = []
    for place, stratum in enumerate(strata):
        by_site = {site: model.share([site], stratum)[0] for site in sites}
        shown = {
            site: f"{figure(model.tags_seen(site, stratum))} tags seen, share {figure(share)}"
            for site, share in by_site.items()
        }
        share = context.measured(
            f"share of the {stratum.describe('tags')}",
            sum(by_site.values()),
            inputs=[tags],
            exact=True,
            formula="(tags seen above a site + tags seen only at it / its detection rate) / tags",
            details={"tags": model.tags(stratum), **shown},
        )
        share.draws = None if draws is None else draws[place]
        shares.append(share)
    return shares


def _excess(run: DamRun, sites: Sequence[str], totals: dict[Stratum, Estimate]) -> list[str]:
    """Return the warnings about the trunks that these sites are, or that they branch from."""
    fish, shares = sum(each.estimate for each in totals.values()), {}
    trunks = {"", *sites, *(s for s in run.model.sites if any(is_above(own, s) for own in sites))}
    for site in run.model.sites if fish else ():
        if site.rpartition("/")[0] in trunks:
            with suppress(TooLittleData):
                passed = (run.model.share([site], s)[0] * t.estimate for s, t in totals.items())
                shares[site] = sum(passed) / fish
    return excess_cautions(shares)
