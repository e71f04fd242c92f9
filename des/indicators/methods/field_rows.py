"""Selects the rows that the field methods read, by site and population."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import itemgetter
from typing import Annotated, Literal

from pydantic import BeforeValidator

from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.part_checks import declared_years, warn_all
from des.studies.field.fish import each_fish_once, join_distinct
from des.studies.field.fish_gaps import FishSeasons, repeated_fish
from des.studies.field.redd_gaps import ReddSeasons
from des.studies.field.visits import Reach, group_by_reach, normalized_name, years_by_redd
from des.studies.parts import DECLARE, Caution
from des.studies.values import NoData
from estimators.cautions import TooLittleData

_OBSERVATIONS = {
    "redd_surveys": "redd surveys",
    "trap_fish": "trapped fish",
    "carcasses": "carcasses",
    "fallbacks": "fallbacks",
    "broodstock": "broodstock",
}
_DESIGNS = {
    "census-redds": "census",
    "grts-redds": "sample",
    "index-redds": "index",
    "corrected-index-redds": "index",
}

Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]


class AtSites(Options):
    site: Names = ()
    """A site, or a list of sites to pool. The default is every row with the population's PopID."""


class Surveys(AtSites):
    survey_types: Names = ()
    """Use only visits whose survey_type is one of these. The default is all visits."""
    same_day: Literal["add", "largest"] = "add"
    """For two counts of one reach on one day: add them, with a warning, or take the larger."""


def selected_rows(
    context: MethodContext, table: str, sites: Sequence[str], year: int
) -> tuple[list[Row], list[str]]:
    """Return the named sites' rows, or by default the subject's, and the sites that have none."""
    rows: list[Row] = []
    empty = []
    for site in {normalized_name(name): name for name in sites}.values() if sites else [None]:
        found = context.rows(table, **context.row_filter(site), year=year)
        if site is not None or context.subject.pop_id is None:
            found = _own_among(context, found)
        rows += found
        empty += [] if found else [site or context.subject.name]
    return rows, empty


def _required_rows(
    context: MethodContext, table: str, sites: Sequence[str], year: int
) -> list[Row]:
    rows, empty = selected_rows(context, table, sites, year)
    names, what = join_distinct(empty), _OBSERVATIONS[table]
    if not rows:
        raise NoData(
            f"No {what} are recorded for {names} in {year}.",
            remedy=f"The table {table} has no row for {names} in {year}.",
        )
    if empty := [site for site in empty if not declared_years(context).excuses([site], year)]:
        context.warn(
            f"No {what} are recorded for {join_distinct(empty)}, so only other sites are used.",
            remedy=f"Add its rows to {table}. {DECLARE}",
        )
    return rows


def _every_year(context: MethodContext, table: str, sites: Sequence[str]) -> dict[int, list[Row]]:
    """The same selection in each year that has rows. Their warnings belong to those years."""
    other = MethodContext(context.engine, context.subject, context.year, context.choice)
    found = {y: selected_rows(other, table, sites, y)[0] for y in context.engine.data_years}
    return {year: rows for year, rows in found.items() if rows}


def site_rows(context: MethodContext, table: str, sites: Sequence[str], year: int) -> list[Row]:
    """Return a year of a log of fish, with warnings of what it lacks or repeats.

    The rows are the named sites', or by default the subject's. Raise NoData if there are none.
    """
    rows = _required_rows(context, table, sites, year)
    key = table, context.subject, tuple(sites)

    def check() -> list[Caution]:
        seasons = context.engine.remember(
            ("fish seasons", key),
            lambda: FishSeasons(_every_year(context, table, sites), declared_years(context)),
        )
        return [*seasons.gaps(year, named_sites=bool(sites)), *repeated_fish(rows)]

    warn_all(context, context.engine.remember(("fish gaps", key, year), check))
    return rows


def _own_among(context: MethodContext, rows: list[Row]) -> list[Row]:
    """Narrow a site's rows to the subject, since a weir may log several populations or species."""
    rows = context.own_rows(rows)
    if len(owners := {row["PopID"] for row in rows} - {None}) > 1:
        context.warn(
            f"The fish at {rows[0]['site']} are pooled over PopID {join_distinct(owners)}."
        )
    return rows


def fish_rows(context: MethodContext, table: str, sites: Sequence[str], year: int) -> list[Row]:
    return each_fish_once(site_rows(context, table, sites, year), context.warn)


def _of_types(rows: list[Row], options: Surveys) -> list[Row]:
    wanted = set(map(normalized_name, options.survey_types))
    return (
        [row for row in rows if normalized_name(row["survey_type"]) in wanted] if wanted else rows
    )


def _design(context: MethodContext, year: int) -> str | None:
    """The kind of redd survey that des.toml chooses for the year, if it chooses one."""
    period = context.subject.period(context.chosen.quantity.name, year)
    return (
        _DESIGNS.get(period.choices[context.chosen.quantity.name].method.name) if period else None
    )


def reaches_by_year(context: MethodContext, options: Surveys) -> dict[int, list[Reach]]:
    """The reaches of every year, except the years that had another kind of survey."""
    own = _design(context, context.year)
    seasons = {
        year: chosen
        for year, rows in _every_year(context, "redd_surveys", options.site).items()
        if (chosen := _of_types(rows, options))
        and (not own or _design(context, year) in (None, own))
    }
    by_redd = years_by_redd(seasons)
    return {
        year: list(
            group_by_reach(rows, options.same_day, lambda _: None, by_redd=year in by_redd).values()
        )
        for year, rows in seasons.items()
    }


def survey_key(context: MethodContext, options: Surveys) -> tuple[object, ...]:
    """What `reaches_by_year` depends on, as a key for the engine's cache."""
    design = context.chosen.quantity.name, _design(context, context.year)
    return context.subject, options.site, options.survey_types, design


def redd_seasons(context: MethodContext, options: Surveys) -> ReddSeasons:
    return context.engine.remember(
        ("redd seasons", survey_key(context, options)),
        lambda: ReddSeasons(reaches_by_year(context, options), declared_years(context)),
    )


def surveyed_reaches(context: MethodContext, options: Surveys) -> list[Reach]:
    rows = _of_types(_required_rows(context, "redd_surveys", options.site, context.year), options)
    if not rows:
        raise NoData(
            f"No survey of {context.year} is of type {join_distinct(options.survey_types)}."
        )
    by_redd = context.year in redd_seasons(context, options).by_redd
    return list(group_by_reach(rows, options.same_day, context.warn, by_redd=by_redd).values())


def check_visits(context: MethodContext, options: Surveys, reaches: Sequence[Reach]) -> None:
    """Warn of the visits that these reaches lack, and of those that appear twice."""
    seasons = redd_seasons(context, options)
    warn_all(context, seasons.missing_visits(context.year, reaches))
    warn_all(context, seasons.repeated_counts(context.year, reaches))


def sample_key(name: str, rows: Sequence[Row]) -> object:
    """Return a seed key that is the same for the same rows, and differs for other sites."""
    sources = set(map(itemgetter("PopID", "site", "year"), rows))
    named = sorted((pop_id or 0, normalized_name(site), year) for pop_id, site, year in sources)
    return name, rows[0]["_table"], named


@contextmanager
def null_if_too_few() -> Iterator[None]:
    try:
        yield
    except TooLittleData as shortage:
        raise NoData(str(shortage), partial=True) from None
