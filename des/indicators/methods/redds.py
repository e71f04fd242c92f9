"""Spawners from a census of redds, or from a GRTS survey of them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Annotated

from numpy.random import Generator
from pydantic import Field

from des.core.rows import Row
from des.formats.numbers import figure
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import Surveys, null_if_too_few, sample_key, surveyed_reaches
from des.indicators.registry import Source, SourceOf, method
from des.studies.field.fish import join_distinct
from des.studies.field.visits import Reach, normalized_name
from des.studies.values import NoData, Note, Value, derive
from estimators import sampling
from estimators.grts import combined, stratify, total_draws

_DETAILS_SHOWN = ("frame_km", "strata")


class Expanded(Surveys):
    fish_per_redd: Annotated[Source | None, SourceOf("fish_per_redd")] = None
    """A number, a site's name or a method. The default is the period's fish_per_redd."""


def as_spawners(context: MethodContext, redds: Value, options: Expanded) -> Value:
    try:
        ratio = context.resolve(options.fish_per_redd, "fish_per_redd")
    except NoData as gap:
        raise NoData(str(gap), partial=True) from None
    formula = f"{redds.name} × {ratio.name}"
    return derive(context.chosen.quantity.label, formula, lambda n, r: n * r, redds, ratio)


def rows_of(reaches: Sequence[Reach]) -> list[Row]:
    return [row for reach in reaches for row in reach.rows]


def census_count(context: MethodContext, options: Surveys) -> tuple[int, list[Row]]:
    reaches = surveyed_reaches(context, options)
    counted = [reach for reach in reaches if reach.redds is not None]
    if not counted:
        raise NoData(f"No survey of {context.year} has a redd count.", partial=True)
    done = {normalized_name(reach.name) for reach in counted}
    usual = [reach.name for reach in reaches] + _named_last_year(context, options)
    if missed := [name for name in usual if normalized_name(name) not in done]:
        context.warn(
            f"The census has no count for {join_distinct(missed)}, so its total may be too low."
        )
    return sum(reach.redds or 0 for reach in counted), rows_of(counted)


def _named_last_year(context: MethodContext, options: Surveys) -> list[str]:
    try:
        before = surveyed_reaches(
            MethodContext(context.engine, context.subject, context.year - 1, context.choice),
            options,
        )
    except NoData:
        return []
    return [reach.name for reach in before if reach.rows[0]["reach"]]


class Census(Expanded):
    cv: float | None = Field(None, ge=0, le=2)
    """The CV for missed or misidentified redds, or 0 if exact. If omitted, it is unknown."""


@method("adults", "census-redds", Census, "a census of redds × fish per redd")
def census_redds(context: MethodContext, options: Census) -> Value:
    """The sum of the new redds from every visit in `redd_surveys`, × fish per redd."""
    count, rows = census_count(context, options)
    name = "redds counted"
    se = None if options.cv is None else options.cv * count
    formula, key = "the sum of each visit's new redds", sample_key(name, rows)
    return as_spawners(
        context, context.with_se(name, count, se, rows, formula=formula, key=key), options
    )


def layout_rows(
    context: MethodContext, table: str, options: Surveys, **equals: int | None
) -> list[Row]:
    """Return the rows that describe the stream, for the sites in `options` or for the subject."""
    sites: Sequence[str | None] = options.site or [None]
    return [
        row
        for site in sites
        for row in context.engine.data.rows(table, **context.row_filter(site), **equals)
    ]


def rows_in_effect(
    context: MethodContext,
    table: str,
    name: str,
    options: Surveys,
    among: Iterable[str] | None = None,
) -> dict[str, Row]:
    """Return the rows that apply this year, keyed by their normalized `name` column.

    A row for this year overrides one with no year. `among` limits the rows with no year.
    """

    def of_year(year: int | None) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        for row in layout_rows(context, table, options, year=year):
            if rows.setdefault(normalized_name(row[name]), row) is not row:
                context.data_error(
                    f"Two rows of {table} have the same {name}. Rename or remove one.", row
                )
        return rows

    undated = context.engine.remember((table, context.subject, options.site), lambda: of_year(None))
    if among is not None:
        # In the order of the sheet, which breaks ties between equally near sites.
        found = sorted(undated.keys() & among, key=lambda key: (undated[key]["_row"], key))
        undated = {key: undated[key] for key in found}
    return undated | of_year(context.year)


def by_name(context: MethodContext, reaches: Sequence[Reach]) -> dict[str, Reach]:
    named: dict[str, Reach] = {}
    for reach in reaches:
        if named.setdefault(normalized_name(reach.name), reach) is not reach:
            problem = (
                f"The reach {reach.name} is listed under two sites. Use one site, or rename one "
                "of the reaches."
            )
            context.data_error(problem, reach.rows[0])
    return named


def warn_of_unlisted_reaches(
    context: MethodContext, reaches: dict[str, Reach], used: set[str], options: Surveys
) -> None:
    """Warn of a reach that is neither a GRTS site nor an index reach; it is probably misspelled."""
    if unlisted := reaches.keys() - used:
        others = [*layout_rows(context, "habitat", options), *_any_sites(context, options)]
        if unlisted := unlisted - {normalized_name(row["reach"]) for row in others}:
            names = join_distinct(reaches[name].name for name in unlisted)
            context.warn(
                f"Surveys of {names} are left out: survey_sites and habitat do not list them."
            )


def _any_sites(context: MethodContext, options: Surveys) -> list[Row]:
    years = (None, context.year)
    return [
        row for year in years for row in layout_rows(context, "survey_sites", options, year=year)
    ]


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


def grts_total(context: MethodContext, options: Surveys) -> Value:
    reaches = by_name(context, surveyed_reaches(context, options))
    drawn = rows_in_effect(context, "survey_sites", "reach", options, among=reaches)
    if not reaches.keys() & drawn.keys():
        raise NoData(
            f"No reach surveyed in {context.year} is listed in survey_sites.", partial=True
        )
    warn_of_unlisted_reaches(context, reaches, set(drawn), options)
    sites, visited = list(drawn.values()), [reaches.get(name) for name in drawn]
    weights, frames = _weights(context, sites, options)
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

    def sampler(rng: Generator, size: int) -> sampling.Draws:
        if context.settings.intervals == "full":
            return total_draws(rng, size, strata)
        return (total.estimate + (total.se or 0) * sampling.normal_scores(rng, size)).clip(min=0)

    has_error = total.se is not None or (
        context.settings.intervals == "full" and any(stratum.variance for stratum in strata)
    )
    if has_error and total.se is None:
        context.notes.add(Note("unknown-error", "redds in a stratum of one site"))
    visits = rows_of([reach for reach in visited if reach])
    used = {stratum.name: iter(stratum.weights.tolist()) for stratum in strata}
    terms = [
        f"{site['reach']}: {_term(next(used[name]), count, km)}"
        for site, name, count, km in zip(sites, names, redds, lengths, strict=True)
        if not math.isnan(count)
    ]
    shown = {name: item for name, item in total.details.items() if name in _DETAILS_SHOWN}
    return context.measured(
        "redds in the frame",
        total.estimate,
        [*visits, *sites, *frames],
        sampler=sampler if has_error else None,
        survey=True,
        formula="the sum over sites of weight × redds / km",
        details={"standard_error": total.se, **shown, "sites": terms},
        key=sample_key("GRTS", visits),
    )


@method("adults", "grts-redds", Expanded, "a GRTS redd survey × fish per redd")
def grts_redds(context: MethodContext, options: Expanded) -> Value:
    """The sum of weight × redds / km over the sites in `survey_sites`, × fish per redd.

    A site's weight is its stratum's length in `survey_frames` / the number of sites surveyed there.
    """
    return as_spawners(context, grts_total(context, options), options)
