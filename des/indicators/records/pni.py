"""PNI records: the natural influence on a population and its hatchery program."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.hatchery import Broodstock, parents, share_of
from des.indicators.methods.losses import spawner_phos
from des.indicators.methods.spawners import hatchery_spawners, phos_without_jacks, without_jacks
from des.indicators.record import Record
from des.indicators.registry import QUANTITIES, record_table
from des.indicators.series import Series
from des.studies.counted import NO_JACKS
from des.studies.values import NoData, Value, derive


@record_table("PNI", Options)
def pni(series: Series, _: Options) -> Iterator[Record]:
    for year in series.years("pni", "pnob"):
        record, context = series.record(year), series.context(year)
        try:
            _set_pni(record, "PNIIJ", context.get("pni"))
        except NoData as gap:
            record.make_null(gap)
        else:
            if series.engine.choice(series.subject, "pni", year).method.name == "from-shares":
                _counts(context, record)
        yield record


def _set_pni(record: Record, name: str, value: Value) -> None:
    """Fill a PNI field. The table has no fields for limits, so the interval goes in Comments."""
    record.set(name, value)
    record.remark_on_limits(name)


def _counts(context: MethodContext, record: Record) -> None:
    if context.has("spawners"):
        with suppress(NoData):
            record.set("NOSAIJ", context.get("natural_spawners"))
            record.set("HOSAIJ", hatchery_spawners(context))
    pnob = context.get("pnob")
    if not isinstance(pnob, Broodstock) or pnob.row is None:
        return
    for name, fish in zip(
        ("NOSIJH", "HOSIJH"), parents(context, pnob.row, jacks=True), strict=True
    ):
        record.set(name, fish)
    if context.subject.period("natural_jacks", context.year):
        try:
            _without_jacks(context, record, pnob.row)
        except NoData as gap:
            record.warn(f"No PNIEJ: {gap}", gap.remedy)


def _without_jacks(context: MethodContext, record: Record, row: Row) -> None:
    if None in (row["natural_jacks"], row["hatchery_jacks"]):
        raise NoData("The jacks spawned in the hatchery are not known.")
    if "HOSAIJ" not in record.values:
        raise NoData("The spawners in the wild are not known.")
    natural = _adults(context, record.values["NOSAIJ"], "natural_jacks")
    hatchery = _adults(context, record.values["HOSAIJ"], "hatchery_jacks")
    spawned = parents(context, row, jacks=False)
    pnob = share_of("pNOB without jacks", *spawned)
    if natural.value and hatchery.value:
        phos = phos_without_jacks(context, spawner_phos(context))
    else:
        phos = share_of("pHOS without jacks", hatchery, natural)
    _set_pni(record, "PNIEJ", share_of("PNI without jacks", pnob, phos))
    names = ("NOSEJH", "HOSEJH", "NOSAEJ", "HOSAEJ")
    for name, fish in zip(names, (*spawned, natural, hatchery), strict=True):
        record.set(name, fish)


def _adults(context: MethodContext, fish: Value, jacks: str) -> Value:
    try:
        if not context.has(jacks):
            label = QUANTITIES[jacks].label
            raise NoData(f"The {label} is not known.", remedy=f"Give {jacks} in des.toml.")
        return without_jacks(fish, context.get(jacks))
    except NoData:
        if fish.value:
            raise
    name, counted = f"{fish.name} without jacks", fish.fish.but(jacks=NO_JACKS)
    return derive(name, "none, as there were no fish", lambda n: n, fish, counted=counted)
