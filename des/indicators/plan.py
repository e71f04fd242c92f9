"""What `des.toml` asks the build for: populations and sites, their periods, and their series."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field

from des.core.errors import choices_hint
from des.core.options import ConfigError, Options, parse
from des.core.stated_fields import Stated, stated_fields
from des.core.years import Years
from des.indicators.registry import (
    QUANTITIES,
    RECORD_TABLES,
    Choice,
    YearRange,
    check_quantity,
    discover,
    parse_choice,
    parse_options,
)
from des.studies.measurements import comparable
from schemas.standard import INDICATOR_TABLES

Document = Mapping[str, Any]


class BuildSettings(Options):
    intervals: Literal["full", "survey", "none"] = "full"
    """Which errors the intervals include: all known ones, only the redd survey's, or none."""
    alpha: float = Field(0.05, ge=0.01, lt=0.5)
    """0.05 gives 95% intervals."""
    draws: int = Field(2000, ge=200, le=100_000)
    """The number of random draws used for each interval."""
    seed: int = Field(1, ge=0)
    """The same seed gives the same intervals."""
    cv_goal: float = Field(0.10, gt=0, le=1)
    """A mark-recapture estimate with a larger CV gets a warning."""


@dataclass(frozen=True)
class Period:
    years: Years
    choices: dict[str, Choice]
    fields: Stated
    note: str


@dataclass(frozen=True)
class SeriesPlan:
    table: str
    series_id: int
    fields: Stated  # merged from [defaults], the population and the series
    options: Options
    years: Years | None
    key: str


@dataclass(eq=False)
class Subject:
    """A population, or a site: a weir, trap or section that has values but no records."""

    name: str
    pop_id: int | None = None
    periods: list[Period] = field(default_factory=list)
    series: list[SeriesPlan] = field(default_factory=list)
    key: str = ""

    def periods_with(self, quantity: str) -> list[Period]:
        check_quantity(quantity)  # every lookup by name passes through here
        return [period for period in self.periods if quantity in period.choices]

    def period(self, quantity: str, year: int) -> Period | None:
        """Return the last period that sets the quantity for the year; later periods override."""
        covering = [period for period in self.periods_with(quantity) if year in period.years]
        return covering[-1] if covering else None


@dataclass(frozen=True)
class Plan:
    settings: BuildSettings
    populations: list[Subject]
    sites: list[Subject]
    document: Document

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the document. Reading it in another process also registers the methods."""
        return read_plan, (self.document,)


def read_plan(document: Document) -> Plan:
    discover()
    defaults = parse(dict[str, Any], document.get("defaults", {}), "defaults")
    _defaults_for("", defaults)
    plan = Plan(
        parse(BuildSettings, document.get("build", {}), "build"),
        [_population(given, defaults, key) for given, key in _entries(document, "population")],
        [_site(given, key) for given, key in _entries(document, "site")],
        document,
    )
    _check_unique(plan)
    return plan


def _entries(parent: Document, name: str, parent_key: str = "") -> list[tuple[dict[str, Any], str]]:
    """The tables under `name`, whether written as [name] or as [[name]], with their keys."""
    given, key = parent.get(name, []), f"{parent_key}.{name}".lstrip(".")
    if isinstance(given, dict):
        return [(given, key)]
    entries = parse(list[dict[str, Any]], given, key)
    return [(entry, f"{key}[{number}]") for number, entry in enumerate(entries, 1)]


def _defaults_for(table: str, defaults: Document) -> Stated:
    shared = stated_fields(defaults, "defaults", INDICATOR_TABLES)
    for name in INDICATOR_TABLES:
        if isinstance(defaults.get(name), dict):
            own = stated_fields(defaults[name], f"defaults.{name}", (), name)
            shared |= own if name == table else {}
    return shared


def _whole_number(given: Document, name: str, key: str) -> int:
    if type(given.get(name)) is not int:
        found = f"{given[name]!r} is not valid" if name in given else "this key is required"
        raise ConfigError(f"{key}.{name}", f"{found}. Give a whole number, without quotes.")
    if given[name] < 1:
        raise ConfigError(
            f"{key}.{name}", f"{given[name]} is a placeholder. Enter the real number."
        )
    return int(given[name])


def _population(given: Document, defaults: Document, key: str) -> Subject:
    fields = stated_fields(given, key, ("PopID", "TimeSeriesID", "name", "period", *RECORD_TABLES))
    pop_id = _whole_number(given, "PopID", key)
    name = given.get("name") or given.get("CommonPopName") or f"PopID {pop_id}"
    subject = Subject(parse(str, name, f"{key}.name"), pop_id, _periods(given, key), key=key)
    numbers = parse(dict[str, Any], given.get("TimeSeriesID", {}), f"{key}.TimeSeriesID")
    for table in numbers:
        if table not in RECORD_TABLES:
            hint = choices_hint(table, RECORD_TABLES)
            raise ConfigError(
                f"{key}.TimeSeriesID.{table}", f"this is not a table that des can build. {hint}"
            )
        _whole_number(numbers, table, f"{key}.TimeSeriesID")
    for table in RECORD_TABLES:
        entries = _entries(given, table, key) or [({}, f"{key}.{table}")] * (table in numbers)
        inherited = {"TimeSeriesID": numbers[table]} if table in numbers else {}
        subject.series += [
            _series(table, inherited | entry, _defaults_for(table, defaults) | fields, entry_key)
            for entry, entry_key in entries
        ]
    return subject


def _series(table: str, given: Document, inherited: Stated, key: str) -> SeriesPlan:
    shape = RECORD_TABLES[table].options
    own = stated_fields(given, key, ("TimeSeriesID", "years", *shape.model_fields), table)
    options = {name: given[name] for name in shape.model_fields if name in given}
    return SeriesPlan(
        table,
        _whole_number(given, "TimeSeriesID", key),
        inherited | own,
        parse_options(shape, options, key),
        _years(given, key) if "years" in given else None,
        key,
    )


def _years(given: Document, key: str) -> Years:
    return parse(YearRange, given.get("years", Years()), f"{key}.years")


def _site(given: Document, key: str) -> Subject:
    class Site(Options):
        name: str
        period: Any = None

    return Subject(parse(Site, given, key).name, periods=_periods(given, key), key=key)


def _periods(parent: Document, parent_key: str) -> list[Period]:
    return [
        Period(
            fields=stated_fields(given, key, ("years", "note", *QUANTITIES)),
            years=_years(given, key),
            choices={
                name: parse_choice(name, chosen, f"{key}.{name}")
                for name, chosen in given.items()
                if name in QUANTITIES
            },
            note=parse(str, given.get("note", ""), f"{key}.note"),
        )
        for given, key in _entries(parent, "period", parent_key)
    ]


def _check_unique(plan: Plan) -> None:
    names: dict[str, str] = {}
    numbers: dict[int, str] = {}
    for subject in (*plan.populations, *plan.sites):
        if (first := names.setdefault(comparable(subject.name), subject.key)) != subject.key:
            problem = f"{first} is also called {subject.name!r}. Give one of them another `name`."
            raise ConfigError(subject.key, problem)
        for series in subject.series:
            if (first := numbers.setdefault(series.series_id, series.key)) != series.key:
                problem = f"{first} also has TimeSeriesID {series.series_id}. Use another number."
                raise ConfigError(series.key, problem)
