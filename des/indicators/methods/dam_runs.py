"""A year's tagged run at a dam, which every population above the dam shares."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from des.core.errors import choices_hint
from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.part_checks import declared_years, parts_in
from des.studies.field.visits import normalized_name
from des.studies.parts import DECLARE, Caution, Parts
from des.studies.tags import TwoBranches
from des.studies.tags.histories import ArrayNames, listed_histories
from des.studies.tags.network import Network
from des.studies.tags.paths import Season, month_and_day, season_of
from des.studies.tags.totals import Periods, gaps_between_periods, totals_by_stratum
from des.studies.values import NoData
from estimators.branch_model import BranchModel, Stratum, site_of
from estimators.errors import EstimationError

_SAMPLES = ("dam_tags", "branch_histories")


class AtDam(Options):
    dam: str | None = None
    """The dam, if the project has tags from several."""
    two_branches: TwoBranches | None = None
    """Keep a tag seen on two branches where it was seen last or first, or refuse it.

    The default is last, with a warning.
    """
    last_day: Annotated[str, AfterValidator(month_and_day)] | None = None
    """A month and day, such as "05-31", after which detections are left out, as those of kelts."""


@dataclass(frozen=True)
class DamRun:
    dam: str
    season: Season
    model: BranchModel
    totals: dict[Stratum, Row]


def dam_run(context: MethodContext, options: AtDam, year: int) -> DamRun:
    dam = _dam(context, options.dam)
    key = "dam run", dam, year, options.two_branches, options.last_day
    return context.engine.remember(key, lambda: _read(context, options, dam, year))


def _dam(context: MethodContext, named: str | None) -> str:
    data = context.engine.data
    spellings = sorted(name for table in _SAMPLES for (name,) in data.distinct(table, "dam"))
    dams = {normalized_name(name): name for name in spellings}
    if not dams:
        raise context.no_data(None, "Neither dam_tags nor branch_histories has any rows.")
    if named is None and len(dams) > 1:
        names = ", ".join(dams.values())
        context.config_error(
            f'there are tags from several dams: {names}. Name one with dam = "...".'
        )
    if named is not None and normalized_name(named) not in dams:
        context.config_error(f"no tags are from {named!r}. {choices_hint(named, dams.values())}")
    return str(dams[normalized_name(named or spellings[0])])


def _read(context: MethodContext, options: AtDam, dam: str, year: int) -> DamRun:
    data = context.engine.data
    tags, histories, totals = (
        data.rows(table, dam=dam, year=year) for table in (*_SAMPLES, "dam_totals")
    )
    if not tags and not histories:
        raise NoData(
            f"No fish were tagged at {dam} for {year}.",
            partial=bool(totals),
            remedy=f"Neither dam_tags nor branch_histories has a row for {year}.",
        )
    if tags and histories:
        context.data_error("The run is in both dam_tags and branch_histories. Keep one.", tags[0])
    tree = data.rows("tag_sites")
    network = Network(tree, data.rows("tag_arrays"), dam) if tree else None
    if histories:
        names, every_year = ArrayNames(network), data.rows("branch_histories", dam=dam)
        listed = listed_histories(every_year, names, Periods()).histories
        sites = [site_of(array) for history in listed for array in history.arrays]
        season = listed_histories(histories, names, Periods(totals))
    elif network is None:
        context.data_error("The table tag_sites is empty. List each site with its parent.", tags[0])
    else:
        sites, season = (
            [],
            season_of(
                tags,
                lambda tag: data.rows("tag_detections", tag=tag),
                network,
                Periods(totals),
                two_branches=options.two_branches,
                last_day=options.last_day,
            ),
        )
    if not any(history.arrays and history.fish for history in season.histories):
        raise NoData(
            f"None of the fish tagged at {dam} for {year} has a detection above it.",
            partial=True,
            remedy="Load the year's detections, and check the tags' codes and dates.",
        )
    model = BranchModel(season.histories, network.sites if network else sites)
    return DamRun(dam, season, model, totals_by_stratum(totals))


def missing_periods(context: MethodContext, run: DamRun) -> list[Caution]:
    """Return warnings for days in no period, and for a period that every other year has."""
    periods = parts_in(context, "dam_totals", ("period", "origin"), dam=run.dam)
    is_divided = any(stratum.period for stratum in run.totals)
    missing = [
        part
        for part in periods.lacking(context.year)
        if is_divided and part[0] and len(periods.years_with(part)) == len(periods.by_year) - 1
    ]
    text = f"The run at {run.dam} lacks the period {periods.listed(missing)}, so it may be too low."
    lacking = [Caution(text, f"Add its row to dam_totals. {DECLARE}")] if missing else []
    return lacking + gaps_between_periods(list(run.totals.values()))


def silent_sites(context: MethodContext, options: AtDam, sites: list[str]) -> list[str]:
    """Return the sites that saw no tag, although other years show that they should have."""
    run = dam_run(context, options, context.year)
    if all(run.model.tags_seen(site, Stratum()) for site in sites):
        return []
    parts = Parts((), declared_years(context))
    for year in context.engine.data_years:
        with suppress(NoData, EstimationError):  # that year's own record reports it
            model = dam_run(context, options, year).model
            seen = {site: int(model.tags_seen(site, Stratum())) for site in sites}
            parts.add(year, [""], int(model.tags(Stratum())) - sum(seen.values()))
            for site in filter(seen.get, sites):
                parts.add(year, [site], seen[site])
    return [parts.label(part) for part in parts.lacking_from_sample(context.year)]
