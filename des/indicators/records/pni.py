"""PNI records: the natural influence on a population and its hatchery program."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from des.core.options import Options
from des.core.rows import Row
from des.formats.numbers import interval
from des.indicators.context import MethodContext
from des.indicators.methods.hatchery import Broodstock, parents, share_of
from des.indicators.methods.spawners import hatchery_spawners
from des.indicators.record import Record
from des.indicators.registry import record_table
from des.indicators.series import Series
from des.studies.values import NoData, Value, derive
from estimators.sampling import percentile_limits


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
    alpha = record.settings.alpha
    if value.draws is not None and (limits := percentile_limits(value.draws, alpha)):
        level = f"{100 * (1 - alpha):g}%"
        record.remarks.append(f"{name}'s {level} interval is {interval(*limits, 3)}.")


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
            record.warn(f"No PNIEJ: {gap}")


def _without_jacks(context: MethodContext, record: Record, row: Row) -> None:
    if None in (row["natural_jacks"], row["hatchery_jacks"]):
        raise NoData("The jacks spawned in the hatchery are not known.")
    if "HOSAIJ" not in record.values:
        raise NoData("The spawners in the wild are not known.")
    natural = _adults(context, record.values["NOSAIJ"], "natural_jacks")
    hatchery = _adults(context, record.values["HOSAIJ"], "hatchery_jacks")
    spawned = parents(context, row, jacks=False)
    pnob = share_of("pNOB without jacks", *spawned)
    phos = share_of("pHOS without jacks", hatchery, natural)
    _set_pni(record, "PNIEJ", share_of("PNI without jacks", pnob, phos))
    names = ("NOSEJH", "HOSEJH", "NOSAEJ", "HOSAEJ")
    for name, fish in zip(names, (*spawned, natural, hatchery), strict=True):
        record.set(name, fish)


def _adults(context: MethodContext, fish: Value, jacks: str) -> Value:
    name = f"{fish.name} without jacks"
    if fish.value == 0:
        return derive(name, "none, as there were no fish", lambda n: n * 0, fish)
    if not context.has(jacks):
        raise NoData(f"des.toml gives no {jacks}.")
    share = context.get(jacks)
    return derive(name, f"{fish.name} × (1 − {share.name})", lambda n, j: n * (1 - j), fish, share)
