"""Proportions from the totals of a sample, and fish per redd from the share of females."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from des.core.errors import choices_hint
from des.core.options import Options
from des.core.rows import Row
from des.formats.numbers import figure
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import AtSites, selected_rows
from des.indicators.methods.origins import AT_A_WEIR, SMALL_SAMPLE, sampled_share
from des.indicators.methods.part_checks import declared_years
from des.indicators.methods.spawners import PHOS
from des.indicators.registry import Source, SourceOf, method
from des.studies.counted import REMOVED, UNSTATED
from des.studies.field.fish import join_distinct
from des.studies.field.visits import normalized_name
from des.studies.parts import DECLARE, Parts
from des.studies.values import NoData, Value, derive

_TABLE = "sample_counts"


class Sample(AtSites):
    taken: Literal["among spawners", "before losses"] = "among spawners"
    """For pHOS: "before losses" if the count's harvest and removals came after the sample."""


def _rows(context: MethodContext, options: Sample, year: int) -> list[Row]:
    """The year's samples. A row with no site is the whole population's, and replaces its sites'."""
    rows = [
        row
        for row in selected_rows(context, _TABLE, options.site, year)[0]
        if normalized_name(row["quantity"]) == context.chosen.quantity.name
        and row["checked"] is not None
    ]
    return [row for row in rows if row["site"] is None] or rows


def _check_sites(context: MethodContext, options: Sample, rows: list[Row]) -> None:
    label, name = context.chosen.quantity.label, context.chosen.quantity.name

    def every_year() -> Parts:
        other = MethodContext(context.engine, context.subject, context.year, context.choice)
        years = context.engine.data_years
        seen = ((year, [row["site"]]) for year in years for row in _rows(other, options, year))
        return Parts(seen, declared_years(context))

    if rows[0]["site"] is None:
        return
    sites = context.engine.remember((_TABLE, context.subject, name, options.site), every_year)
    lacking = {sites.label(part) for part in sites.lacking(context.year) if any(part)}
    lacking |= {
        site
        for site in options.site
        if not sites.years_with((normalized_name(site),))
        and not sites.declared.excuses([site], context.year)
    }
    if lacking:
        context.warn(
            f"No sample is recorded for {join_distinct(lacking)}, so {label} is from other sites.",
            remedy=f"Add its row to {_TABLE}. {DECLARE}",
        )
    times = Counter((row["found"], row["checked"]) for row in rows if row["checked"])
    if same := [row["site"] for row in rows if times[row["found"], row["checked"]] > 1]:
        context.warn(
            f"{join_distinct(same)} have identical samples for {label}. If they are the same fish, "
            "those count twice.",
            remedy='Name one of them with site = "...".',
        )


@method("proportion", "sample", Sample, "a sample of the fish")
def sample(context: MethodContext, options: Sample) -> Value:
    """`found` / `checked` in `sample_counts`, pooled over sites, with its binomial error."""
    wanted = context.chosen.quantity
    if options.taken == "before losses" and wanted.name != "phos":
        context.config_error("`taken` applies only to phos. Leave it out.")
    if not (rows := _rows(context, options, context.year)):
        named = sorted(name for (name,) in context.engine.data.distinct(_TABLE, "quantity"))
        remedy = f"The table {_TABLE} has no figures for {wanted.name} in {context.year}."
        if named and wanted.name not in map(normalized_name, named):
            remedy += f" Check its column quantity. {choices_hint(wanted.name, named)}"
        raise context.no_data(join_distinct(options.site) or None, remedy)
    _check_sites(context, options, rows)
    found, checked = (sum(row[name] for row in rows) for name in ("found", "checked"))
    if 0 < checked < SMALL_SAMPLE:
        context.warn(f"Only {checked} fish were checked for {wanted.label}.")
    share = sampled_share(context, found, checked - found, rows, ("fish found", "fish checked"))
    if options.taken == "before losses":
        share.counted = replace(PHOS, among=AT_A_WEIR.including(REMOVED))
    return share


class SexRatio(Options):
    female_share: Annotated[Source | None, SourceOf("female_share")] = None
    """The default is the period's female_share, or otherwise its row in `sample_counts`."""
    redds_per_female: float = Field(1, gt=0)
    """How many redds each female digs."""
    redds_per_female_se: float | None = Field(None, ge=0)
    """Its standard error, or 0 if it is exact. If omitted, the error is unknown."""


@method("fish_per_redd", "sex-ratio", SexRatio, "spawners per female / redds per female")
def sex_ratio(context: MethodContext, options: SexRatio) -> Value:
    """1 / (the share of females × redds per female)."""
    females = context.resolve(options.female_share, "female_share")
    if not females.value:
        reason = f"No female was found in {context.year}, so fish per redd cannot be computed."
        raise NoData(reason, partial=True)
    context.warn(f"Redds per female is assumed to be {figure(options.redds_per_female)}.")
    redds = context.with_se(
        "redds per female",
        options.redds_per_female,
        options.redds_per_female_se,
        formula=f"stated in des.toml, {context.chosen.key}",
        key=("redds per female", options.redds_per_female, options.redds_per_female_se),
    )
    return derive(
        "fish per redd",
        f"1 / ({females.name} × {redds.name})",
        lambda share, each: 1 / (share * each),
        females,
        redds,
        counted=UNSTATED,
    )
