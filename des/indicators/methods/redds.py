"""Spawners from a census of redds, and what every redd method shares."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Annotated

from pydantic import Field

from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import (
    Surveys,
    check_visits,
    redd_seasons,
    sample_key,
    surveyed_reaches,
)
from des.indicators.methods.part_checks import warn_all, warn_of_uncounted_reaches
from des.indicators.registry import Source, SourceOf, method
from des.indicators.unknown_errors import unknown_expansion
from des.studies.field.fish import join_distinct
from des.studies.field.visits import Reach, normalized_name
from des.studies.plausible import implausible
from des.studies.values import NoData, Value, derive


class Expanded(Surveys):
    fish_per_redd: Annotated[Source | None, SourceOf("fish_per_redd")] = None
    """A number, a site's name or a method. The default is the period's fish_per_redd."""


def as_spawners(context: MethodContext, redds: Value, options: Expanded, seen: float = 0) -> Value:
    """Multiply by fish per redd. `seen` is the number of redds that an expansion started from."""
    try:
        ratio = context.resolve(options.fish_per_redd, "fish_per_redd")
    except NoData as gap:
        raise gap.again(partial=True) from None
    context.notes |= unknown_expansion(context, redds, ratio)
    if seen:
        warn_all(context, implausible("spawners_per_redd_seen", redds.value * ratio.value / seen))
    formula = f"{redds.name} × {ratio.name}"
    return derive(context.chosen.quantity.label, formula, lambda n, r: n * r, redds, ratio)


def rows_of(reaches: Sequence[Reach]) -> list[Row]:
    return [row for reach in reaches for row in reach.rows]


def census_count(context: MethodContext, options: Surveys) -> tuple[int, list[Row]]:
    reaches = surveyed_reaches(context, options)
    counted = [reach for reach in reaches if reach.redds is not None]
    if not counted:
        raise NoData(f"No survey of {context.year} has a redd count.", partial=True)
    missing = redd_seasons(context, options).missing_reaches(context.year, reaches)
    warn_of_uncounted_reaches(context, missing)
    check_visits(context, options, reaches)
    densities = [(reach.redds or 0) / max(reach.lengths) for reach in counted if reach.lengths]
    warn_all(context, implausible("redds_per_km", max(densities, default=0)))
    return sum(reach.redds or 0 for reach in counted), rows_of(counted)


class Census(Expanded):
    cv: float | None = Field(None, ge=0, le=2)
    """The CV for missed or misidentified redds, or 0 if exact. If omitted, it is unknown."""


@method("adults", "census-redds", Census, "a census of redds × fish per redd")
def census_redds(context: MethodContext, options: Census) -> Value:
    """The sum of the new redds from every visit in `redd_surveys`, × fish per redd."""
    count, rows = census_count(context, options)
    name = "redds counted"
    redds = context.with_se(
        name,
        count,
        None if options.cv is None else options.cv * max(count, 1),  # a zero keeps its error
        rows,
        formula="the sum of each visit's new redds",
        key=sample_key(name, rows),
        remedy="Give census-redds a cv, such as cv = 0.1, or cv = 0 if no redd can be missed.",
    )
    return as_spawners(context, redds, options)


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
                f"Surveys of {names} are left out, because they are not part of the survey design.",
                remedy="Correct the name, or list the reach in survey_sites or habitat.",
            )


def _any_sites(context: MethodContext, options: Surveys) -> list[Row]:
    years = (None, context.year)
    return [
        row for year in years for row in layout_rows(context, "survey_sites", options, year=year)
    ]
