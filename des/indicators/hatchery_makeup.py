"""The ages and sex of hatchery spawners (Rawding and Cochran), which no DES field holds."""

from __future__ import annotations

from contextlib import suppress

from des.indicators.methods.spawners import hatchery_spawners
from des.indicators.record import Record
from des.indicators.registry import QUANTITIES
from des.indicators.series import Series
from des.studies.values import NoData, Note, Shares, Value, derive

SPAWNERS, AGE = "hatchery_spawners", "hatchery_age"
SEXES = {"hatchery_females": "Females", "hatchery_males": "Adult males", "hatchery_jacks": "Jacks"}
_ASKING = ("hatchery_ages", "hatchery_females")


def describe_hatchery_spawners(series: Series, record: Record) -> None:
    """Add their number, ages and sex to a NOSA record's trail, if des.toml asks for those."""
    if not any(series.subject.period(name, record.year) for name in _ASKING):
        return
    if "pHOSij" in record.values and record.values["pHOSij"].value == 0:
        return
    if "TSAIJ" in record.values:
        with suppress(NoData):
            record.add_extra(SPAWNERS, hatchery_spawners(series.context(record.year)), 0)
    if isinstance(ages := _value(series, record, "hatchery_ages"), Shares):
        for age in sorted(ages.shares):
            record.add_extra(f"{AGE}{age}", ages.at_age(age), 3, maximum=1)
    females, jacks = (_value(series, record, f"hatchery_{kind}") for kind in ("females", "jacks"))
    males = females and jacks and _adult_males(record, females, jacks)
    for name, share in zip(SEXES, (females, males, jacks), strict=True):
        if share:
            record.add_extra(name, share, 3, maximum=1)


def _value(series: Series, record: Record, quantity: str) -> Value | None:
    if not series.subject.period(quantity, record.year):
        return None
    try:
        return series.context(record.year).get(quantity)
    except NoData as gap:
        _warn(record, f"No {QUANTITIES[quantity].label}: {gap}", gap.remedy)
        return None


def _adult_males(record: Record, females: Value, jacks: Value) -> Value | None:
    if females.value + jacks.value > 1 + 1e-9:
        _warn(record, "The hatchery females and jacks add up to more than all the hatchery fish.")
        return None
    formula = f"1 − {females.name} − {jacks.name}"
    return derive("hatchery adult male share", formula, lambda f, j: 1 - f - j, females, jacks)


def _warn(record: Record, text: str, remedy: str = "") -> None:
    record.extra_notes |= {Note("warning", text, record.subject, record.year, remedy)}
