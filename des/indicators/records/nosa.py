"""NOSA records: spawners by origin, or escapement past a point."""

from __future__ import annotations

from collections.abc import Iterator

from des.core.options import Options
from des.indicators.methods.spawners import jack_share
from des.indicators.record import Record
from des.indicators.registry import record_table
from des.indicators.series import Series
from des.studies.values import NoData, Shares, Value, derive


@record_table("NOSA", Options)
def nosa(series: Series, _: Options) -> Iterator[Record]:
    stated = series.plan.fields.get("EstimateType")
    estimate_type = stated.value if stated else "NOSA"
    drivers = ("spawners", "natural_spawners") if estimate_type == "NOSA" else ("escapement",)
    for year in series.years(*drivers):
        record = series.record(year)
        record.set_derived("EstimateType", estimate_type)
        if estimate_type == "NOSA":
            _totals(series, record)
        try:
            record.set("NOSAIJ", series.context(year).get(drivers[-1]))
        except NoData as gap:
            record.make_null(gap)
        else:
            _supporting(series, record)
        yield record


def _totals(series: Series, record: Record) -> None:
    """Fill TSAIJ and pHOSij, which can be known even when NOSAIJ is not.

    Missing data are not reported here, because the null record gives the reason.
    """
    for name, quantity in (("TSAIJ", "spawners"), ("pHOSij", "phos")):
        if series.subject.period(quantity, record.year):
            try:
                record.set(name, series.context(record.year).get(quantity))
            except NoData:
                return


def _supporting(series: Series, record: Record) -> None:
    if isinstance(ages := series.optional(record, "ages"), Shares):
        record.set_ages(ages)
    if broodstock := series.optional(record, "broodstock"):
        record.set("NOBroodStockRemoved", broodstock)
    if jacks := series.optional(record, "natural_jacks"):
        record.set("NOSJF", jacks)
        record.set("NOSAEJ", _without(record.values["NOSAIJ"], jacks))
        if "TSAIJ" in record.values and "pHOSij" in record.values:
            _totals_without_jacks(series, record)


def _totals_without_jacks(series: Series, record: Record) -> None:
    if hatchery_jacks := series.optional(record, "hatchery_jacks"):
        record.set("HOSJF", hatchery_jacks)
    elif record.values["pHOSij"].value > 0:
        record.warn("TSAEJ and pHOSej are left out, since the hatchery jack share is not known.")
        return
    adults = _without(record.values["TSAIJ"], jack_share(series.context(record.year)))
    record.set("TSAEJ", adults)
    if adults.value > 0:
        formula = "1 − natural-origin spawners without jacks / total spawners without jacks"
        natural = record.values["NOSAEJ"]
        phos = derive("pHOS without jacks", formula, lambda n, t: 1 - n / t, natural, adults)
        record.set("pHOSej", phos)


def _without(fish: Value, jacks: Value) -> Value:
    name, formula = f"{fish.name} without jacks", f"{fish.name} × (1 − {jacks.name})"
    return derive(name, formula, lambda n, share: n * (1 - share), fish, jacks)
