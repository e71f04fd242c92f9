"""JuvenileOutmigrants records with their Detail rows, and PresmoltAbundance records."""

from __future__ import annotations

from collections.abc import Iterator

from des.core.options import Options
from des.indicators.methods.juveniles import SmoltEquivalents
from des.indicators.record import Record
from des.indicators.registry import record_table
from des.indicators.series import Series
from des.studies.counted import AgesOf
from des.studies.values import NoData, Shares

_APPROACHES = {
    "chapman": "Mark/recapture estimate",
    "resight": "Mark/recapture estimate",
    "darroch": "Down-migrant trapping",
}


def _abundance(series: Series, year: int, field: str, fish: str, ages: str) -> Record:
    record = series.record(year)
    try:
        record.set(field, series.context(year).get(fish))
    except NoData as gap:
        record.make_null(gap)
        return record
    if isinstance(shares := series.optional(record, ages), Shares):
        # Unlike adults' ages, these must be from the record's own year (pp. 36 and 45).
        if isinstance(shares.counted, AgesOf) and shares.counted.other_years:
            record.adjust("Ages come from other years, so this record reports none.")
        else:
            record.set_ages(shares)
    return record


@record_table("JuvenileOutmigrants", Options)
def outmigrants(series: Series, _: Options) -> Iterator[Record]:
    for year in series.years("smolts"):
        record = _abundance(series, year, "TotalNatural", "smolts", "smolt_ages")
        smolts = record.values.get("TotalNatural")
        for group in smolts.groups if isinstance(smolts, SmoltEquivalents) else ():
            location = group.site or record.fields.get("SmoltEqLocation")
            detail = series.detail(record, Location=location, LifeStage=group.life_stage)
            detail.set("TotalNatural", group.fish)
            detail.set("SurvivalRate", group.survival)
        yield record


@record_table("PresmoltAbundance", Options)
def presmolts(series: Series, _: Options) -> Iterator[Record]:
    for year in series.years("presmolts"):
        record = _abundance(series, year, "Abundance", "presmolts", "presmolt_ages")
        if period := series.subject.period("presmolts", year):
            chosen = period.choices["presmolts"]
            parts = chosen.options.of if chosen.method.name == "sum" else [chosen]  # type: ignore[attr-defined]
            approach, *others = {_APPROACHES.get(part.method.name) for part in parts}
            record.set_default("GeneralApproach", None if others else approach)
        if record.null_reason:
            record.set_default("GeneralApproach", "Not applicable")
        yield record
