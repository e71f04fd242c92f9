"""Spawners from a spatially balanced (GRTS) survey of redds."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from numpy.random import Generator

from des.core.rows import Row
from des.formats.numbers import figure
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import (
    Surveys,
    check_visits,
    null_if_too_few,
    reaches_by_year,
    sample_key,
    survey_key,
    surveyed_reaches,
)
from des.indicators.methods.part_checks import declared_years, warn_all
from des.indicators.methods.redds import (
    Expanded,
    as_spawners,
    by_name,
    layout_rows,
    rows_in_effect,
    rows_of,
    warn_of_unlisted_reaches,
)
from des.indicators.registry import method
from des.indicators.unknown_errors import unknown_error
from des.studies.field.fish import join_distinct
from des.studies.field.sample_gaps import SampleSeasons, implausible_sample, missing_sites_caution
from des.studies.field.visits import Reach, normalized_name
from des.studies.values import NoData, Value
from estimators import sampling
from estimators.grts import combined, stratify, total_draws

_DETAILS_SHOWN = ("frame_km", "strata")


def _sample_seasons(context: MethodContext, options: Surveys) -> SampleSeasons:
    def read() -> SampleSeasons:
        seasons = {}
        for year, reaches in reaches_by_year(context, options).items():
            other = MethodContext(context.engine, context.subject, year, context.choice)
            names = [normalized_name(reach.name) for reach in reaches]
            if drawn := rows_in_effect(other, "survey_sites", "reach", options, among=names):
                seasons[year] = list(drawn.values())
        listed = layout_rows(context, "survey_sites", options, year=None)
        return SampleSeasons(seasons, ["reach"], declared_years(context), listed)

    return context.engine.remember(("sample seasons", survey_key(context, options)), read)


def _sites_due(
    context: MethodContext, options: Surveys, reaches: dict[str, Reach]
) -> dict[str, Row]:
    """The year's sites, including those that were due and have no visit."""
    drawn = rows_in_effect(context, "survey_sites", "reach", options, among=reaches)
    if not reaches.keys() & drawn.keys():
        raise NoData(
            f"No site of the sample was surveyed in {context.year}.",
            partial=True,
            remedy="None of the year's reaches is listed in survey_sites.",
        )
    missing = [name for (name,) in _sample_seasons(context, options).missing_sites(context.year)]
    due = rows_in_effect(context, "survey_sites", "reach", options, among=[*reaches, *missing])
    if added := [site["reach"] for name, site in due.items() if name not in drawn]:
        warn_all(context, [missing_sites_caution(added)])
    return due


def _length(context: MethodContext, site: Row, reach: Reach | None) -> float:
    if reach is None or reach.redds is None:
        return math.nan
    lengths = reach.lengths or {site["length_km"]}
    if None in lengths:
        context.data_error(f"{site['reach']} has no length. Enter its length_km.", reach.rows[0])
    if len(lengths) > 1:
        context.warn(f"Visits to {site['reach']} differ in length, and the longest is used.")
    return float(max(lengths))


def _weights(
    context: MethodContext, sites: Sequence[Row], options: Surveys
) -> tuple[list[float], list[Row]]:
    """Divide each stratum's frame among its sites, equally or in proportion to their weights."""
    frames = rows_in_effect(context, "survey_frames", "stratum", options)
    if any(frame["year"] for frame in frames.values()):
        frames = _without_old_strata(frames, {normalized_name(site["stratum"]) for site in sites})
    strata = defaultdict(list)
    for site in sites:
        strata[normalized_name(site["stratum"])].append(site)
    scales = {}
    for name, members in strata.items():
        blank = [site for site in members if site["weight_km"] is None]
        if blank and (name not in frames or len(blank) < len(members)):
            context.data_error(
                f"{blank[0]['reach']} has no weight. Give every site of its stratum a weight_km, "
                "or leave them all blank and give the stratum a row in survey_frames.",
                blank[0],
            )
        stated = sum(site["weight_km"] or 1.0 for site in members)
        scales[name] = frames[name]["frame_km"] / stated if name in frames else 1.0
        if not blank and abs(scales[name] - 1) > 0.01:
            context.warn("The sites' weights do not sum to their frame, and are scaled to it.")
    for name in frames.keys() - strata.keys():
        if declared_years(context).excuses([name], context.year):
            del frames[name]
    unsurveyed = [frames[name]["stratum"] or "(blank)" for name in frames.keys() - strata.keys()]
    if unsurveyed:
        reason = (
            f"No site of stratum {join_distinct(unsurveyed)} was surveyed in {context.year}, "
            "so there is no total."
        )
        raise NoData(reason, partial=True)
    weights = [
        (site["weight_km"] or 1.0) * scales[normalized_name(site["stratum"])] for site in sites
    ]
    return weights, list(frames.values())


def _without_old_strata(frames: dict[str, Row], in_use: set[str]) -> dict[str, Row]:
    """Drop the undivided frame in a year that has strata of its own."""
    if "" in frames and frames[""]["year"] is None and "" not in in_use:
        return {name: frame for name, frame in frames.items() if name}
    return frames


@lru_cache(maxsize=4096, typed=True)
def _term(weight: float, redds: float, km: float) -> str:
    return f"{figure(weight, 5)} × {redds} / {figure(km)}"


def grts_total(context: MethodContext, options: Surveys) -> tuple[Value, float]:
    """The redds in the frame, and the number that were seen."""
    reaches = by_name(context, surveyed_reaches(context, options))
    drawn = _sites_due(context, options, reaches)
    warn_of_unlisted_reaches(context, reaches, set(drawn), options)
    sites, visited = list(drawn.values()), [reaches.get(name) for name in drawn]
    weights, frames = _weights(context, sites, options)
    check_visits(context, options, [reach for reach in visited if reach])
    seasons = _sample_seasons(context, options)
    warn_all(context, seasons.missing_strata(context.year, sites))
    warn_all(context, [] if frames else seasons.smaller_frame(context.year, sites))
    degrees = any(site["x"] is None for site in sites)
    if degrees and (odd := [site for site in sites if site["lon"] is None]):
        context.data_error(
            "Some sites have only x and y, others only lon and lat. Use one kind.", odd[0]
        )
    stratum_names = {normalized_name(site["stratum"]): site["stratum"] or "" for site in sites}
    redds = [math.nan if not reach or reach.redds is None else reach.redds for reach in visited]
    lengths = [_length(context, site, reach) for site, reach in zip(sites, visited, strict=True)]
    names = [stratum_names[normalized_name(site["stratum"])] for site in sites]
    with null_if_too_few():
        strata = stratify(
            redds,
            lengths,
            weights,
            [site["lon" if degrees else "x"] for site in sites],
            [site["lat" if degrees else "y"] for site in sites],
            names,
            degrees=degrees,
        )
    total = combined(strata)
    context.warn(*total.warnings)
    warn_all(context, implausible_sample(strata))

    def sampler(rng: Generator, size: int) -> sampling.Draws:
        if context.settings.intervals == "full":
            return total_draws(rng, size, strata)
        return (total.estimate + (total.se or 0) * sampling.normal_scores(rng, size)).clip(min=0)

    has_error = total.se is not None or (
        context.settings.intervals == "full" and any(stratum.variance for stratum in strata)
    )
    if has_error and total.se is None:
        remedy = "Survey two sites or more in each stratum, or merge strata."
        context.notes |= unknown_error(context, "redds in a stratum of one site", remedy=remedy)
    visits = rows_of([reach for reach in visited if reach])
    used = {stratum.name: iter(stratum.weights.tolist()) for stratum in strata}
    terms = [
        f"{site['reach']}: {_term(next(used[name]), count, km)}"
        for site, name, count, km in zip(sites, names, redds, lengths, strict=True)
        if not math.isnan(count)
    ]
    shown = {name: item for name, item in total.details.items() if name in _DETAILS_SHOWN}
    in_frame = context.measured(
        "redds in the frame",
        total.estimate,
        [*visits, *sites, *frames],
        sampler=sampler if has_error else None,
        survey=True,
        formula="the sum over sites of weight × redds / km",
        details={"standard_error": total.se, **shown, "sites": terms},
        key=sample_key("GRTS", visits),
        remedy="Survey two sites or more in each stratum, or merge strata.",
    )
    return in_frame, sum(stratum.redds_seen for stratum in strata)


@method("adults", "grts-redds", Expanded, "a GRTS redd survey × fish per redd")
def grts_redds(context: MethodContext, options: Expanded) -> Value:
    """The sum of weight × redds / km over the sites in `survey_sites`, × fish per redd.

    A site's weight is its stratum's length in `survey_frames` / the number of sites surveyed there.
    """
    redds, seen = grts_total(context, options)
    return as_spawners(context, redds, options, seen)
