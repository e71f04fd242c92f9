"""RperS records: each brood's recruits, gathered from the years in which they came back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from des.core.errors import choices_hint
from des.core.options import ConfigError, Options
from des.core.years import Years
from des.indicators.cohorts import ReturnYear, gather
from des.indicators.context import MethodContext
from des.indicators.methods.returns import HARVESTS, work_back
from des.indicators.methods.spawners import hatchery_spawners
from des.indicators.record import Record
from des.indicators.registry import record_table
from des.indicators.series import Series
from des.studies.values import NoData, Value, derive
from estimators.brood import Brood, brood_table

_ADULT_FIELDS = {age: f"Age{age}Adults" for age in range(2, 11)} | {11: "Age11PlusAdults"}
JUVENILE_FIELDS = {0: "YOY", 1: "Age1Juvs", 2: "Age2Juvs", 3: "Age3Juvs", 4: "Age4PlusJuvs"}


@dataclass(frozen=True)
class RecruitKind:
    """What counts as a recruit."""

    abundance: str  # the quantity, by the year in which the fish were counted
    ages: str
    age_fields: Mapping[int, str]
    rpers_type: str
    describe: Callable[[MethodContext, Record], None]  # fills the fields that define a recruit
    harvests: Callable[[MethodContext], Mapping[str, Value]] = lambda _: {}


def _describe_spawners(context: MethodContext, record: Record) -> None:
    record.set_default("RecruitDef", "Estimated number of spawners")
    record.set_default("RecruitLocation", record.fields.get("SpawnerLocation"))
    record.set_derived("HarvestAdj", "Not adjusted")


def _describe_returns(context: MethodContext, record: Record) -> None:
    if not context.subject.period("returns", context.year):
        areas = [area for quantity, area in HARVESTS.values() if context.has(quantity)]
        record.set_derived("HarvestAdj", " and ".join(areas).capitalize() or "Not adjusted")


def _harvests(context: MethodContext) -> Mapping[str, Value]:
    is_expanded = (
        context.engine.choice(context.subject, "returns", context.year).method.name == "expanded"
    )
    return work_back(context).harvests if is_expanded else {}


def _describe_smolts(context: MethodContext, record: Record) -> None:
    record.set_default("RecruitDef", "Juveniles migrating past a point(s)")
    for stated in (record.stated, *(series.fields for series in context.subject.series)):
        if "SmoltEqLocation" in stated:
            record.set_default("RecruitLocation", stated["SmoltEqLocation"].value)
    record.set_derived("HarvestAdj", "Not adjusted")


_TOTAL = "Total recruits per total spawners"
RECRUIT_KINDS = {
    "spawners": RecruitKind("natural_spawners", "ages", _ADULT_FIELDS, _TOTAL, _describe_spawners),
    "returns": RecruitKind("returns", "ages", _ADULT_FIELDS, _TOTAL, _describe_returns, _harvests),
    "smolts": RecruitKind(
        "smolts", "smolt_ages", JUVENILE_FIELDS, "Smolts per total spawners", _describe_smolts
    ),
}


class RperSOptions(Options):
    recruits: str = "spawners"
    """What a recruit is: spawners, returns (before harvest and dam loss) or smolts."""
    unfinished: Literal["null", "partial"] = "null"
    """For a brood with an uncounted return year: a null record, or a flagged partial ratio."""


@dataclass(frozen=True)
class _ReturnYear(ReturnYear):
    harvests: Mapping[str, Value]


@record_table("RperS", RperSOptions)
def rpers(series: Series, options: RperSOptions) -> Iterator[Record]:
    if options.recruits not in RECRUIT_KINDS:
        hint = choices_hint(options.recruits, RECRUIT_KINDS)
        raise ConfigError(
            f"{series.plan.key}.recruits", f"{options.recruits!r} is not valid. {hint}"
        )
    kind = RECRUIT_KINDS[options.recruits]
    counted, gaps = _return_years(series, kind)
    shares = {year: found.ages.shares if found.ages else {} for year, found in counted.items()}
    broods = brood_table(shares, series.years("spawners"), _ages_seen(series, kind, gaps))
    for year, brood in broods.items():
        record = series.record(year)
        record.set_derived("RperSType", kind.rpers_type)
        if "WaterBody" in record.stated:
            record.set_default("SpawnerLocation", record.stated["WaterBody"].value)
        kind.describe(series.context(year), record)
        try:
            spawners = _parents(series.context(year), record)
            _check_finished(brood, record, gaps, options)
            _recruits(series.context(year), record, brood, counted, kind, spawners)
        except NoData as gap:
            record.make_null(gap)
            record.fields |= {"RecruitsMissing": "N/A", "RecruitsMissingExplanation": None}
        yield record


def _return_years(
    series: Series, kind: RecruitKind
) -> tuple[dict[int, _ReturnYear], dict[int, str]]:
    counted, gaps = {}, {}
    for year in series.years_of("spawners", kind.abundance):
        context = series.context(year)
        try:
            fish = context.get(kind.abundance)
            try:
                ages = context.get_shares(kind.ages)
            except NoData:
                if fish.value > 0:
                    raise
                ages = None
            counted[year] = _ReturnYear(fish, ages, kind.harvests(context))
        except NoData as gap:
            gaps[year] = str(gap)
    return counted, gaps


def _ages_seen(series: Series, kind: RecruitKind, years: Iterable[int]) -> set[int]:
    shown: set[int] = set()
    for year in years:
        with suppress(NoData):
            shares = series.context(year).get_shares(kind.ages).shares
            shown |= {age for age, share in shares.items() if share > 0}
    return shown


def _parents(context: MethodContext, record: Record) -> Value:
    spawners = context.get("spawners")
    record.set("TotalSpawners", spawners)
    if context.has("phos"):
        with suppress(NoData):
            record.set("HatcherySpawners", hatchery_spawners(context))
    return spawners


def _check_finished(
    brood: Brood, record: Record, gaps: Mapping[int, str], options: RperSOptions
) -> None:
    if brood.complete:
        record.fields["RecruitsMissing"] = "No"
        return
    if not brood.uncounted:
        raise NoData("No year has both a count and ages, so recruits cannot be assigned to broods.")
    years = brood.uncounted_years
    reasons = list(dict.fromkeys(gaps[year] for year in years if year in gaps))
    reason = " ".join(
        [f"The brood is unfinished: its returns of {Years.of(years)} are not counted.", *reasons]
    )
    if options.unfinished == "null" or not brood.by_age:
        raise NoData(reason)
    record.fields["RecruitsMissing"] = "Yes"
    record.fields["RecruitsMissingExplanation"] = f"{reason} Recruits and RperS are too low."
    record.warn("RperS is too low, because it is for an unfinished brood.")


def _recruits(
    context: MethodContext,
    record: Record,
    brood: Brood,
    counted: Mapping[int, _ReturnYear],
    kind: RecruitKind,
    spawners: Value,
) -> None:
    years = {age: counted[brood.year + age] for age in brood.by_age}
    cohort = gather(context, "recruits", years)
    recruits = cohort.total
    record.set("Recruits", recruits)
    record.set_parts(cohort.by_age, kind.age_fields)
    for name in HARVESTS:
        if all(name in year.harvests for year in years.values()):
            caught = {age: year.harvests[name] for age, year in years.items()}
            record.set(name, cohort.part_of("the brood's harvest", caught))
    if spawners.value == 0:
        raise NoData("The brood had no spawners, so it has no ratio.")
    formula = "recruits / total spawners"
    record.set(
        "RperS", derive("recruits per spawner", formula, lambda r, s: r / s, recruits, spawners)
    )
