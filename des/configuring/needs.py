"""What a population's series and methods will need, found by running them without any data.

Wherever a method finds no rows, a stand-in value lets the methods that depend on it go on. So no
list of each method's inputs has to be kept. The stand-ins never leave this module.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from des.core.options import ConfigError
from des.core.rows import Row
from des.core.years import Years
from des.indicators.context import MethodContext
from des.indicators.engine import Engine
from des.indicators.plan import Plan, SeriesPlan, Subject, read_plan
from des.indicators.registry import RECORD_TABLES, Choice, parse_choice
from des.indicators.series import Series
from des.studies.counted import NumberOf
from des.studies.measurements import Measurements, comparable
from des.studies.values import Shares, Value
from schemas.measurements import measurement_tables

_ANY_YEAR = 2001


@dataclass
class Needs:
    tables: set[str] = field(default_factory=set)  # the measurement tables that are read
    # The name of a population or site, and a quantity for which it has no method.
    methods: list[tuple[str, str]] = field(default_factory=list)
    # By the key of a series, the required fields that are neither stated nor computed.
    fields: dict[str, list[str]] = field(default_factory=dict)
    sites: list[str] = field(default_factory=list)  # names that only loaded rows could give
    errors: list[ConfigError] = field(default_factory=list)  # that no data could put right

    def add(self, other: Needs) -> None:
        """Add everything but the missing methods."""
        self.tables |= other.tables
        self.sites += [name for name in other.sites if name not in self.sites]
        self.errors += [error for error in other.errors if str(error) not in map(str, self.errors)]
        for key, names in other.fields.items():
            self.fields[key] = list(dict.fromkeys([*self.fields.get(key, ()), *names]))


class _NoRows(Measurements):
    def __init__(self) -> None:
        super().__init__({})
        self.asked: list[str] = []

    def rows(self, table: str, **equals: Any) -> list[Row]:
        self.asked.append(table)
        return []


class _Trial(Engine):
    def __init__(self, plan: Plan) -> None:
        self.empty, self.needs, self.stand_ins = _NoRows(), Needs(), 0
        settings = plan.settings.model_copy(update={"intervals": "none"})
        super().__init__(replace(plan, settings=settings), self.empty)

    def subject_named(self, name: str) -> Subject:
        if comparable(name) not in self.subjects:
            self.subjects[comparable(name)] = Subject(name, own_names=self.plan.own)
            self.needs.add(Needs(sites=[name]))
        return self.subjects[comparable(name)]

    def choice(self, subject: Subject, quantity: str, year: int) -> Choice:
        try:
            chosen = super().choice(subject, quantity, year)
        except ConfigError:
            is_tried = year == 0 or year in self.data_years  # other years may not be built at all
            if subject.pop_id is None and quantity in self.plan.names_in_formulas:
                self.needs.tables.add("estimates")  # a formula finds a site's value there
            elif is_tried and (subject.name, quantity) not in self.needs.methods:
                self.needs.methods.append((subject.name, quantity))
            return parse_choice(quantity, "nowhere", "")
        self.needs.tables.update(_tables_named_by(chosen))
        return chosen

    def value(
        self, subject: Subject, quantity: str, year: int, return_type: NumberOf | None = None
    ) -> Value:
        def compute() -> None:
            if self.choice(subject, quantity, year).key:
                Engine.value(self, subject, quantity, year, return_type)

        self.remember(("tried", subject, quantity, year), lambda: self.attempt(compute))
        self.stand_ins += 1
        wanted = self.plan.quantity(quantity)
        about: dict[str, Any] = {"subject": subject.name, "year": year, "counted": wanted.counted}
        if wanted.kind == "ages":
            return Shares(wanted.label, 1, shares={3: 0.5, 4: 0.5}, **about)
        return Value(wanted.label, 100 if wanted.kind == "fish" else 0.25, **about)

    def attempt(self, step: Callable[[], object]) -> None:
        before = len(self.empty.asked), self.stand_ins
        try:
            step()
        except ConfigError as error:
            if before == (len(self.empty.asked), self.stand_ins):
                self.needs.add(Needs(errors=[error]))
        except Exception:  # a stand-in may not suit; the real build reports real errors
            pass


def needs_of(plan: Plan, subject: Subject) -> Needs:
    trial = _Trial(plan)
    for series in subject.series:
        years = [y for y in _trial_years(subject) if series.years is None or y in series.years]
        found = [_series_needs(plan, subject, series, year) for year in years]
        for needs in found:
            trial.needs.add(needs)
            # The series may not be built in every year that was tried.
            missing = [need for need in needs.methods if all(need in n.methods for n in found)]
            trial.needs.methods += [need for need in missing if need not in trial.needs.methods]
    for period in subject.periods:
        year = next(iter(period.years.stated), _ANY_YEAR)
        trial.data_years = range(year, year + 1)
        for choice in (inner for outer in period.choices.values() for inner in outer.nested):
            trial.needs.tables.update(_tables_named_by(choice))
            trial.attempt(partial(MethodContext(trial, subject, year).compute, choice))
            # A redd method asks for this only after it has found redds.
            if getattr(choice.options, "fish_per_redd", "no such option") is None:
                trial.value(subject, "fish_per_redd", year)
    trial.needs.tables = _with_companions({*trial.needs.tables, *trial.empty.asked})
    return trial.needs


@cache
def fields_to_state(table: str, has_water_body: bool) -> list[str]:
    """Return a table's required fields that the build does not fill in for every method."""
    stated = {"WaterBody": "any"} if has_water_body else {}  # it stands in for other locations
    plan = read_plan({"population": [{"PopID": 1, "TimeSeriesID": {table: 1}, **stated}]})
    return next(iter(needs_of(plan, plan.populations[0]).fields.values()), [])


def _series_needs(plan: Plan, subject: Subject, series: SeriesPlan, year: int) -> Needs:
    trial = _Trial(plan)
    trial.data_years = range(year, year + 1)

    def build() -> None:
        one_year = Series(trial, subject, replace(series, years=Years.of([year])))
        for record in RECORD_TABLES[series.table].build(one_year, series.options):
            fields = record.finished() | {"ID": "given later"}
            lacking = [name for name in record.table.required if fields.get(name) is None]
            trial.needs.add(Needs(fields={series.key: lacking}))

    trial.attempt(build)
    trial.needs.tables.update(trial.empty.asked)
    return trial.needs


def _trial_years(subject: Subject) -> list[int]:
    """Return one year for each combination of periods that applies in some year."""
    spans = [period.years for period in subject.periods]
    limits = [series.years for series in subject.series if series.years]
    ends = {year for span in (*spans, *limits) for year in span.stated}
    years = sorted({_ANY_YEAR, *(year + step for year in ends for step in (-1, 0, 1))})
    covered = [year for year in years if not spans or any(year in span for span in spans)]
    return list(
        {tuple(year in span for span in (*spans, *limits)): year for year in covered}.values()
    )


def _with_companions(tables: set[str]) -> set[str]:
    """The tables of one model, such as "Run reconstruction: ...", are filled in together."""
    known = measurement_tables()
    models = {name: table.description.partition(": ")[0] for name, table in known.items()}
    used = {models[name] for name in tables}
    return {name for name, model in models.items() if model in used} - {"part_years"}  # optional


def _tables_named_by(choice: Choice) -> set[str]:
    """A method stops at its first empty table. Its description names the others."""
    named = re.findall(r"`(\w+)`", inspect.getdoc(choice.method.compute) or "")
    return set(named) & set(measurement_tables())
