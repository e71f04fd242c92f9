"""SAR records: the percentage of each outmigration year's smolts that came back."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from des.core.options import Options
from des.core.years import Years
from des.formats.numbers import figure
from des.indicators.context import MethodContext
from des.indicators.methods.smolt_returns import ReturnRate, Returns
from des.indicators.record import Record
from des.indicators.records import definitions
from des.indicators.records.definitions import refuse
from des.indicators.registry import record_table
from des.indicators.returning import ONLY_FEMALES, ONLY_JACKS, WITHOUT_JACKS, may_have_jacks
from des.indicators.series import Series
from des.studies.counted import (
    DIED_UNSPAWNED,
    FEMALES,
    JACKS_ONLY,
    NATURAL,
    NO_JACKS,
    WITH_JACKS,
    WORKED_BACK,
)
from des.studies.values import NoData, Value

_REPEAT_SPAWNING_SPECIES = ("Steelhead", "Bull trout", "Coastal cutthroat trout")
_ALL = "Including jacks"
RETURN_TYPES = {
    _ALL: None,
    "Excluding jacks": WITHOUT_JACKS,
    "Jacks only": ONLY_JACKS,
    "Females only": ONLY_FEMALES,
}
_TYPE_BY_JACKS = {WITH_JACKS: _ALL, NO_JACKS: "Excluding jacks", JACKS_ONLY: "Jacks only"}


class SarOptions(Options):
    unfinished: Literal["partial", "null"] = "partial"
    """For smolts with an uncounted return year: the partial rate with a flag, or a null record."""


@record_table("SAR", SarOptions)
def sar(series: Series, options: SarOptions) -> Iterator[Record]:
    records = []
    for year in series.years("sar"):
        record, context = series.record(year), series.context(year)
        context.return_type = RETURN_TYPES[record.fields.get("SARtype", _ALL)]
        has_jacks = may_have_jacks(context) or context.has("natural_jacks")
        if context.return_type == ONLY_JACKS and not has_jacks:
            refuse(record, "SARtype", "The standard recognizes no jacks in this species and run.")
        try:
            rate = context.get("sar")
            _define(series, record, rate)
            _fill(context, record, rate, options)
        except NoData as gap:
            record.make_null(gap)
            record.fields |= {"ReturnsMissing": "N/A", "ReturnsMissingExplanation": None}
        records.append(record)
    definitions.share_definitions(records, ("SARtype", "RearingType", "ReturnDef"))
    yield from records


def _define(series: Series, record: Record, rate: Value) -> None:
    """Fill the defining fields that follow from the rate, and refuse any that it contradicts."""
    fish = rate.fish
    counted_type = (
        "Females only" if fish.sex == FEMALES else _TYPE_BY_JACKS.get(fish.jacks or frozenset())
    )
    if counted_type:
        record.set_derived("SARtype", counted_type)
    else:
        _check_other_series(series, record)
    if fish.origin == NATURAL and record.fields.setdefault("RearingType", "Natural") != "Natural":
        refuse(record, "RearingType", "The adults are all of natural origin. Write 'Natural'.")
    adults = rate.adults if isinstance(rate, ReturnRate) else None
    gathered = adults.gathered if isinstance(adults, Returns) else None
    years = definitions.as_counted(gathered.years) if gathered else [(fish, ())]
    option = 'adult_returns = { method = "by-ocean-age", of = "returns" }'
    definitions.check_adults(series.context(record.year), record, "ReturnDef", years, option)
    definitions.set_harvest_adjustment(record, [counted for counted, _ in years])
    if fish.fates and fish.place != WORKED_BACK and not fish.holds(DIED_UNSPAWNED):
        record.set_default("ReturnDef", definitions.SPAWNERS)
    smolts = rate.smolts if isinstance(rate, ReturnRate) else None
    is_whole_run = fish.origin == NATURAL or (smolts is not None and smolts.fish.place)
    if is_whole_run and record.fields.get("SmoltDef") == "Number of smolts marked":
        reason = "The rate is of all the population's smolts."
        refuse(record, "SmoltDef", f"{reason} For marked smolts, choose the method tagged.")
    if smolts and smolts.quantity == "smolts":
        category = series.context(record.year).stated("SmoltEqLocationCategory")
        definitions.check_smolt_location(record, "SmoltDef", category)


def _check_other_series(series: Series, record: Record) -> None:
    """Refuse to report one number, which does not say which fish it counts, as two types."""
    own = record.fields.get("SARtype")
    for plan in series.subject.series:
        if not own or plan.table != "SAR" or (plan.years and record.year not in plan.years):
            continue
        other = Series(series.engine, series.subject, plan).record(record.year)
        theirs = other.fields.get("SARtype", own)
        if theirs != own and _same_rate(series, record.year, own, theirs):
            refuse(
                record,
                "SARtype",
                f"{plan.key} reports the same rate as {theirs!r}, and the data do not say which "
                "fish it counts. Give each type its own [[population]] and its own data.",
            )


def _same_rate(series: Series, year: int, *types: str) -> bool:
    try:
        one, other = (
            series.engine.value(series.subject, "sar", year, RETURN_TYPES[name]) for name in types
        )
    except NoData:
        return False
    return one.value == other.value


def _fill(context: MethodContext, record: Record, rate: Value, options: SarOptions) -> None:
    if rate.value > 100:
        context.data_error(
            f"The SAR is {figure(rate.value)}%, which is impossible. Check the inputs."
        )
    if isinstance(rate, ReturnRate) and rate.smolts and rate.adults:
        record.set("TSO", rate.smolts)
        if isinstance(rate.adults, Returns):
            _describe(context, record, rate.adults, options)
        record.set("TAR", rate.adults)
    record.set_default("ReturnsMissing", "Not yet determined")
    record.set("SAR", rate)
    if rate.value > 0 and record.fields["SAR"] == 0:
        record.warn(f"The SAR is {figure(rate.value, 2)}%, which rounds to 0 at two decimals.")


def _describe(context: MethodContext, record: Record, adults: Returns, options: SarOptions) -> None:
    reasons = []
    if adults.uncounted:
        reason = f"The returns of {Years.of(adults.uncounted)} are not counted."
        if options.unfinished == "null":
            raise NoData(reason)
        reasons.append(f"{reason} TAR and SAR are too low.")
    if adults.gathered and adults.gathered.filled:
        reasons.append(adults.gathered.filled)
    record.set_derived("ReturnsMissing", "Yes" if reasons else "No")
    record.fields["ReturnsMissingExplanation"] = " ".join(reasons) or None
    if adults.gathered is None:
        return
    definitions.set_losses(record, adults.gathered.losses, "BroodStockRemoved")
    may_repeat = record.fields.get("CommonName") in _REPEAT_SPAWNING_SPECIES
    if may_repeat and not context.has("repeat_spawners"):
        record.warn(
            "The share of repeat spawners is not known, so every adult counts as a first return.",
            "Give repeat_spawners.",
        )
