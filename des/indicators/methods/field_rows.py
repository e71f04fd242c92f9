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
from des.studies.field.fish import join_distinct
from des.studies.field.visits import Reach, group_by_reach, normalized_name
from des.studies.values import NoData
from estimators.cautions import TooLittleData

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


def site_rows(
    context: MethodContext, table: str, sites: Sequence[str], year: int | None
) -> list[Row]:
    """Return the named sites' rows, or by default the subject's. Raise NoData if there are none."""
    rows: list[Row] = []
    empty = []
    for site in {normalized_name(name): name for name in sites}.values() if sites else [None]:
        found = context.rows(table, **context.row_filter(site), year=year)
        if site is not None or context.subject.pop_id is None:
            found = _own_among(context, found)
        rows += found
        empty += [] if found else [site or context.subject.name]
    if not rows:
        raise NoData(f"The table {table} has no row for {join_distinct(empty)} in {year}.")
    if empty:
        context.warn(
            f"The table {table} has no row for {join_distinct(empty)}, so only "
            f"other sites are used."
        )
    return rows


def _own_among(context: MethodContext, rows: list[Row]) -> list[Row]:
    """Narrow a site's rows to the subject, since a weir may log several populations or species."""
    rows = context.own_rows(rows)
    if len(owners := {row["PopID"] for row in rows} - {None}) > 1:
        context.warn(
            f"The rows of {rows[0]['site']} are pooled over PopID {join_distinct(owners)}."
        )
    return rows


def fish_rows(context: MethodContext, table: str, sites: Sequence[str], year: int) -> list[Row]:
    rows = [row for row in site_rows(context, table, sites, year) if row.get("recapture") != "Yes"]
    tags = [(row["site"], row["tag"]) for row in rows if row["tag"] is not None]
    if repeats := len(tags) - len(set(tags)):
        context.warn(f"{repeats} rows of {table} repeat a tag, and are counted as different fish.")
    return rows


def surveyed_reaches(context: MethodContext, options: Surveys) -> list[Reach]:
    rows = site_rows(context, "redd_surveys", options.site, context.year)
    if options.survey_types:
        wanted = set(map(normalized_name, options.survey_types))
        rows = [row for row in rows if normalized_name(row["survey_type"]) in wanted]
    if not rows:
        raise NoData(
            f"No survey of {context.year} is of type {join_distinct(options.survey_types)}."
        )
    return list(group_by_reach(rows, options.same_day, context.warn).values())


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
