"""One time series of one population: its years, and a new record for each year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from des.core.stated_fields import Stated
from des.core.years import Years
from des.indicators.context import MethodContext
from des.indicators.engine import Engine
from des.indicators.plan import SeriesPlan, Subject
from des.indicators.record import Record
from des.indicators.registry import QUANTITIES
from des.studies.values import NoData, Value
from schemas.standard import TABLES, year_field
from schemas.tables import Table

_FIELD_DEFAULTS = {"MethodNumber": 1, "BestValue": "Yes", "DataStatus": "Draft"}


@dataclass(frozen=True)
class Series:
    engine: Engine
    subject: Subject
    plan: SeriesPlan

    def context(self, year: int) -> MethodContext:
        return MethodContext(self.engine, self.subject, year)

    def years(self, *quantities: str) -> range:
        """Return the years to report: the series' `years`, or by default the periods' years."""
        return self._span([self.plan.years] if self.plan.years else None, quantities)

    def years_of(self, *quantities: str) -> range:
        """Return the years that the quantities' periods cover, ignoring the series' `years`."""
        return self._span(None, quantities)

    def _span(self, given: list[Years] | None, quantities: tuple[str, ...]) -> range:
        """Return every year from the first to the last. An open range ends where the data end."""
        periods = [
            period.years for name in quantities for period in self.subject.periods_with(name)
        ]
        if not periods and not QUANTITIES[quantities[0]].default:
            self.engine.choice(self.subject, quantities[0], 0)  # raises, naming the missing key
        ranges = given or periods or [period.years for period in self.subject.periods]
        ends = [year for years in ranges if years.closed for year in years.stated]
        found = [
            year
            for year in self.engine.data_years
            if any(not years.closed and year in years for years in ranges)
            and any(self._has_data(name, year) for name in quantities)
        ]
        starts = [year for years in ranges for year in years.stated]
        if found:
            ends += [*found, *starts]
        return range(min(ends), max(ends) + 1) if ends else range(0)

    def _has_data(self, quantity: str, year: int) -> bool:
        if not QUANTITIES[quantity].default and not self.subject.periods_with(quantity):
            return False
        try:
            self.engine.value(self.subject, quantity, year)
        except NoData as gap:
            return gap.partial
        return self.engine.choice(self.subject, quantity, year).method.measured

    def optional(self, record: Record, quantity: str) -> Value | None:
        """Return a supporting value if des.toml asks for it. If data are missing, add a warning."""
        if not self.subject.period(quantity, record.year):
            return None
        try:
            return self.engine.value(self.subject, quantity, record.year)
        except NoData as gap:
            label = QUANTITIES[quantity].label
            record.warn(f"The record has no estimate of {label}. {gap}", gap.remedy)
            return None

    def record(self, year: int) -> Record:
        table = TABLES[self.plan.table]
        identity = {
            "PopID": self.subject.pop_id,
            "TimeSeriesID": self.plan.series_id,
            str(year_field(table)): year,
        }
        record = self._blank(table, year, self._stated(year), identity)
        for period in self.subject.periods:
            if period.note and year in period.years:
                record.adjust(period.note)
        return record

    def detail(self, parent: Record, **identity: Any) -> Record:
        """A JuvenileOutmigrantsDetail row, which gets its parent's ID when that is known."""
        shared = {name: entry for name, entry in parent.stated.items() if name != "Comments"}
        child = self._blank(TABLES["JuvenileOutmigrantsDetail"], parent.year, shared, identity)
        parent.details.append(child)
        return child

    def _stated(self, year: int) -> Stated:
        stated = dict(self.plan.fields)
        for period in self.subject.periods:
            if period.fields and year in period.years:
                stated |= period.fields
        return stated

    def _blank(self, table: Table, year: int, stated: Stated, identity: dict[str, Any]) -> Record:
        given = {**_FIELD_DEFAULTS, **{name: entry.value for name, entry in stated.items()}}
        names = set(table.names)
        fields = {name: value for name, value in given.items() if name in names}
        settings = self.engine.plan.settings
        return Record(table, self.subject.name, year, settings, stated, fields | identity)
