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
from des.indicators.records.rpers import RECRUIT_KINDS
from des.indicators.registry import record_table
from des.indicators.series import Series
from des.studies.values import NoData, Value

_REPEAT_SPAWNING_SPECIES = ("Steelhead", "Bull trout", "Coastal cutthroat trout")


class SarOptions(Options):
    unfinished: Literal["partial", "null"] = "partial"
    """For smolts with an uncounted return year: the partial rate with a flag, or a null record."""


@record_table("SAR", SarOptions)
def sar(series: Series, options: SarOptions) -> Iterator[Record]:
    for year in series.years("sar"):
        record, context = series.record(year), series.context(year)
        try:
            _fill(context, record, context.get("sar"), options)
        except NoData as gap:
            record.make_null(gap)
            record.fields |= {"ReturnsMissing": "N/A", "ReturnsMissingExplanation": None}
        yield record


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
    reason = None
    if adults.uncounted:
        reason = f"The returns of {Years.of(adults.uncounted)} are not counted."
        if options.unfinished == "null":
            raise NoData(reason)
    record.set_derived("ReturnsMissing", "Yes" if reason else "No")
    record.fields["ReturnsMissingExplanation"] = reason and f"{reason} TAR and SAR are too low."
    if adults.counted_as == "returns":
        RECRUIT_KINDS["returns"].describe(context, record)
    elif adults.counted_as:
        record.set_derived("HarvestAdj", "Not adjusted")
    may_repeat = record.fields.get("CommonName") in _REPEAT_SPAWNING_SPECIES
    if adults.counted_as and may_repeat and not context.has("repeat_spawners"):
        record.warn("No repeat_spawners share is given, so every adult counts as a first return.")
