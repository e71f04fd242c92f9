"""NOSA records: spawners by origin, or escapement past a point."""

from __future__ import annotations

from collections.abc import Iterator

from des.core.options import Options
from des.indicators.hatchery_makeup import describe_hatchery_spawners
from des.indicators.methods.losses import spawner_phos
from des.indicators.methods.spawners import phos_without_jacks, share_of_both_origins, without_jacks
from des.indicators.record import Record
from des.indicators.registry import record_table
from des.indicators.series import Series
from des.studies.values import NoData, Shares


@record_table("NOSA", Options)
def nosa(series: Series, _: Options) -> Iterator[Record]:
    stated = series.plan.fields.get("EstimateType")
    estimate_type = stated.value if stated else "NOSA"
    drivers = ("spawners", "natural_spawners") if estimate_type == "NOSA" else ("escapement",)
    for year in series.years(*drivers):
        record = series.record(year)
        record.set_derived("EstimateType", estimate_type)
        lacking = None
        if estimate_type == "NOSA":
            lacking = _totals(series, record)
            describe_hatchery_spawners(series, record)
        try:
            record.set("NOSAIJ", series.context(year).get(drivers[-1]))
        except NoData as gap:
            record.make_null(gap)
        else:
            if lacking:
                series.optional(record, lacking)  # warns of the reason
            _supporting(series, record)
        yield record


def _totals(series: Series, record: Record) -> str | None:
    """Fill TSAIJ and pHOSij, which can be known even when NOSAIJ is not.

    Return the quantity that has no data, if any. A null record gives its own reason instead.
    """
    context = series.context(record.year)
    try:
        if series.subject.period("spawners", record.year):
            record.set("TSAIJ", context.get("spawners"))
    except NoData:
        return "spawners"
    try:
        if series.subject.period("phos", record.year):
            record.set("pHOSij", spawner_phos(context))
    except NoData:
        total = record.values.get("TSAIJ")
        return None if total and not total.value else "phos"  # no fish have no pHOS
    return None


def _supporting(series: Series, record: Record) -> None:
    if isinstance(ages := series.optional(record, "ages"), Shares):
        record.set_ages(ages)
    if broodstock := series.optional(record, "broodstock"):
        record.set("NOBroodStockRemoved", broodstock)
    if jacks := series.optional(record, "natural_jacks"):
        record.set("NOSJF", jacks)
        record.set("NOSAEJ", without_jacks(record.values["NOSAIJ"], jacks))
        if "TSAIJ" in record.values and "pHOSij" in record.values:
            _totals_without_jacks(series, record)


def _totals_without_jacks(series: Series, record: Record) -> None:
    if hatchery_jacks := series.optional(record, "hatchery_jacks"):
        record.set("HOSJF", hatchery_jacks)
    elif record.values["pHOSij"].value > 0:
        record.warn("TSAEJ and pHOSej are left out, since the hatchery jack share is not known.")
        return
    context, phos = series.context(record.year), record.values["pHOSij"]
    jacks = share_of_both_origins(context, "jacks", phos)
    record.set("TSAEJ", without_jacks(record.values["TSAIJ"], jacks))
    if record.values["TSAEJ"].value > 0:
        record.set("pHOSej", phos_without_jacks(context, phos))
