"""RperS records: each brood's recruits, gathered from the years in which they came back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from des.core.errors import choices_hint
from des.core.options import ConfigError, Options
from des.core.years import Years
from des.indicators.cohorts import Run
from des.indicators.context import MethodContext
from des.indicators.methods.losses import spawner_phos
from des.indicators.methods.spawners import hatchery_spawners, share_of_both_origins, without_jacks
from des.indicators.record import Record
from des.indicators.records import definitions
from des.indicators.records.definitions import refuse
from des.indicators.registry import record_table
from des.indicators.returning import (
    ONLY_FEMALES,
    WITHOUT_JACKS,
    Gathered,
    Returning,
    ages_for,
    gather_wanted,
    may_have_jacks,
    read_year,
)
from des.indicators.series import Series
from des.studies.counted import NO_JACKS, NumberOf, RatioOf
from des.studies.plausible import finished_early
from des.studies.values import NoData, Value, derive
from estimators.brood import Brood, brood_table

_ADULT_FIELDS = {age: f"Age{age}Adults" for age in range(2, 11)} | {11: "Age11PlusAdults"}
_JUVENILE_FIELDS = {0: "YOY", 1: "Age1Juvs", 2: "Age2Juvs", 3: "Age3Juvs", 4: "Age4PlusJuvs"}
_PARENTS = {"total": None, "adult": WITHOUT_JACKS, "female": ONLY_FEMALES}


@dataclass(frozen=True)
class RecruitKind:
    """What counts as a recruit."""

    abundance: str  # the quantity, by the year in which the fish were counted
    ages: str
    definitions: tuple[str, ...]  # the codes of RecruitDef that it can have
    default_definition: str | None = None
    juveniles: str | None = None  # their word in RperSType, or None for adults

    @property
    def types(self) -> dict[str, NumberOf | None]:
        """The parents for each code of RperSType that it can have. The first is the default."""
        return {
            f"{self.juveniles or f'{word.title()} recruits'} per {word} spawners": parents
            for word, parents in _PARENTS.items()
        }


_ADULTS = (*definitions.ADULT_DEFINITIONS, definitions.MARKED_ADULTS)
_MIGRANTS = ("Juveniles migrating past a point(s)", definitions.LEAVING_THE_POPULATION)
RECRUIT_KINDS = {
    "spawners": RecruitKind("natural_spawners", "ages", _ADULTS, definitions.SPAWNERS),
    "returns": RecruitKind("returns", "ages", _ADULTS),
    "smolts": RecruitKind("smolts", "smolt_ages", _MIGRANTS, _MIGRANTS[0], "Smolts"),
    "parr": RecruitKind("presmolts", "presmolt_ages", ("Parr",), "Parr", "Parr"),
}


class RperSOptions(Options):
    recruits: str = "spawners"
    """What a recruit is: spawners, returns (before harvest and dam loss), smolts or parr."""
    unfinished: Literal["null", "partial"] = "null"
    """For a brood with an uncounted return year: a null record, or a flagged partial ratio."""


class _ReturnYears:
    """The years in which one kind of recruit was counted and aged, and why the others were not."""

    def __init__(self, series: Series, kind: RecruitKind, wanted: NumberOf | None) -> None:
        self.wanted = wanted
        self.counted: dict[int, Returning] = {}
        self.gaps: dict[int, NoData] = {}
        for year in series.years_of("spawners", kind.abundance):
            try:
                context = series.context(year)
                self.counted[year] = read_year(context, kind.abundance, kind.ages, wanted)
            except NoData as gap:
                self.gaps[year] = gap.again()
        shares = {year: one.ages.shares if one.ages else {} for year, one in self.counted.items()}
        other_ages = _ages_seen(series, ages_for(series.context(0), kind.ages, wanted), self.gaps)
        self.broods = brood_table(shares, series.years("spawners"), other_ages)
        self.run = Run(lambda: self.counted)


@record_table("RperS", RperSOptions)
def rpers(series: Series, options: RperSOptions) -> Iterator[Record]:
    if options.recruits not in RECRUIT_KINDS:
        hint = choices_hint(options.recruits, RECRUIT_KINDS)
        raise ConfigError(
            f"{series.plan.key}.recruits", f"{options.recruits!r} is not valid. {hint}"
        )
    kind, records = RECRUIT_KINDS[options.recruits], []
    read: dict[NumberOf | None, _ReturnYears] = {}
    for year in series.years("spawners"):
        record, context = series.record(year), series.context(year)
        parents = _define(context, record, options.recruits)
        wanted = None if kind.juveniles else parents
        if wanted not in read:
            read[wanted] = _ReturnYears(series, kind, wanted)
        try:
            spawners = _parents(context, record, parents)
            recruits = _recruits(context, record, read[wanted], kind, options)
            _ratio(record, recruits.total, spawners)
        except NoData as gap:
            record.make_null(gap)
            record.fields |= {"RecruitsMissing": "N/A", "RecruitsMissingExplanation": None}
        records.append(record)
    definitions.share_definitions(records, ("HarvestAdj",))
    yield from records


def _define(context: MethodContext, record: Record, recruits: str) -> NumberOf | None:
    """Fill the fields that follow from the kind of recruit, and return which parents count."""
    kind = RECRUIT_KINDS[recruits]
    record.set_default("RperSType", next(iter(kind.types)))
    record.set_default("RecruitDef", kind.default_definition)
    for name, attribute in (("RperSType", "types"), ("RecruitDef", "definitions")):
        if (code := record.fields.get(name)) and code not in getattr(kind, attribute):
            needed = [
                key for key, other in RECRUIT_KINDS.items() if code in getattr(other, attribute)
            ]
            options = " or ".join(f'"{key}"' for key in needed)
            remedy = f"Remove it, or write recruits = {options}."
            refuse(record, name, f"The recruits are {recruits}. {remedy}")
    if "WaterBody" in record.stated:
        record.set_default("SpawnerLocation", record.stated["WaterBody"].value)
    if recruits in ("spawners", "parr"):
        record.set_default("RecruitLocation", record.fields.get("SpawnerLocation"))
    elif recruits == "smolts":
        for stated in (record.stated, *(series.fields for series in context.subject.series)):
            if "SmoltEqLocation" in stated:
                record.set_default("RecruitLocation", stated["SmoltEqLocation"].value)
        category = context.stated("SmoltEqLocationCategory")
        definitions.check_smolt_location(record, "RecruitDef", category)
    if recruits != "returns":
        record.set_derived("HarvestAdj", definitions.NOT_ADJUSTED)
    parents = kind.types[record.fields["RperSType"]]
    share = "females" if parents == ONLY_FEMALES else "jacks"
    is_needed = parents == ONLY_FEMALES or (parents and may_have_jacks(context))
    if is_needed and not context.has(f"natural_{share}"):
        remedy = f"Give natural_{share}, and hatchery_{share} if there are hatchery spawners."
        refuse(record, "RperSType", f"The share of {share} is not known. {remedy}")
    return parents


def _ages_seen(series: Series, quantity: str, years: Iterable[int]) -> set[int]:
    shown: set[int] = set()
    for year in years:
        with suppress(NoData):
            shares = series.context(year).get_shares(quantity).shares
            shown |= {age for age, share in shares.items() if share > 0}
    return shown


def _parents(context: MethodContext, record: Record, wanted: NumberOf | None) -> Value:
    spawners = _wanted_parents(context, context.get("spawners"), wanted, hatchery=False)
    record.set("TotalSpawners", spawners)
    if context.has("phos"):
        with suppress(NoData):
            hatchery = _wanted_parents(context, hatchery_spawners(context), wanted, hatchery=True)
            record.set("HatcherySpawners", hatchery)
    return spawners


def _wanted_parents(
    context: MethodContext, fish: Value, wanted: NumberOf | None, *, hatchery: bool
) -> Value:
    if wanted is None:
        return fish
    kind = "females" if wanted == ONLY_FEMALES else "jacks"
    if fish.value == 0 or not context.has(f"natural_{kind}"):  # or the species has no jacks
        return fish.counting(fish.fish.but(**{k: v for k, v in vars(wanted).items() if v}))
    share = (
        context.get(f"hatchery_{kind}")
        if hatchery
        else share_of_both_origins(context, kind, spawner_phos(context))
    )
    if wanted.jacks == NO_JACKS:
        return without_jacks(fish, share)
    formula = f"{fish.name} × {share.name}"
    return derive(f"females among {fish.name}", formula, lambda n, p: n * p, fish, share)


def _unfinished(brood: Brood, gaps: Mapping[int, NoData], options: RperSOptions) -> str | None:
    """Return why a brood is unfinished, if it is. Raise NoData if it gets no partial ratio."""
    if brood.complete:
        return None
    if not brood.uncounted:
        raise NoData("No year has both a count and ages, so recruits cannot be assigned to broods.")
    years = brood.uncounted_years
    lead = NoData(f"The brood is unfinished: its returns of {Years.of(years)} are not counted.")
    gap = NoData.joined([lead, *(gaps[year] for year in years if year in gaps)])
    if options.unfinished == "null" or not brood.by_age:
        raise gap
    return f"{gap} Recruits and RperS are too low."


def _recruits(
    context: MethodContext,
    record: Record,
    returns: _ReturnYears,
    kind: RecruitKind,
    options: RperSOptions,
) -> Gathered:
    brood = returns.broods[record.year]
    unfinished = _unfinished(brood, returns.gaps, options)
    years = {age: returns.counted[brood.year + age] for age in brood.by_age}
    recruits = gather_wanted(context, "recruits", years, returns.run, returns.wanted)
    explanation = " ".join(filter(None, (unfinished, recruits.filled)))
    record.fields["RecruitsMissing"] = "Yes" if explanation else "No"
    if explanation:
        record.fields["RecruitsMissingExplanation"] = explanation
    record.set("Recruits", recruits.total)
    record.set_parts(recruits.by_age, _JUVENILE_FIELDS if kind.juveniles else _ADULT_FIELDS)
    if unfinished:
        record.warn("RperS is too low, because it is for an unfinished brood.")
    elif not kind.juveniles:
        # A usual age below any that this population has shown would be a jack that it lacks.
        younger = range(brood.year, brood.year + min(brood.by_age))
        species = record.fields.get("CommonName")
        for text, remedy in finished_early(species, brood.year, {*returns.counted, *younger}):
            record.warn(text, remedy)
    if not kind.juveniles:
        counted = definitions.as_counted(recruits.years)
        definitions.check_adults(context, record, "RecruitDef", counted, 'recruits = "returns"')
        definitions.set_harvest_adjustment(record, [fish for fish, _ in counted])
        definitions.set_losses(record, recruits.losses, "NOBroodStockRemoved")
    return recruits


def _ratio(record: Record, recruits: Value, spawners: Value) -> None:
    if spawners.value == 0:
        raise NoData("The brood had no spawners, so it has no ratio.")
    ratio = derive(
        "recruits per spawner",
        f"recruits / {spawners.name}",
        lambda r, s: r / s,
        recruits,
        spawners,
        counted=RatioOf(recruits.fish, spawners.fish),
    )
    record.set("RperS", ratio)
