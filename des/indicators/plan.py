"""What `des.toml` asks the build for: populations and sites, their periods, and their series."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from des.core.errors import choices_hint
from des.core.options import ConfigError, Options, parse
from des.core.stated_fields import Stated, settable_fields, stated_fields
from des.core.years import Years
from des.indicators.own_quantities import chosen_methods, own_quantities
from des.indicators.registry import (
    QUANTITIES,
    RECORD_TABLES,
    Choice,
    Quantity,
    YearRange,
    check_quantity,
    discover,
    parse_choice,
    parse_options,
)
from des.studies.measurements import comparable
from schemas.standard import INDICATOR_TABLES

Document = Mapping[str, Any]
OwnQuantities = Mapping[str, Quantity]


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
    pooling: Literal["darr", "tests", "full", "none"] = "darr"
    """How a trap's strata are merged, wherever the method darroch does not say."""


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
    own_names: Collection[str] = ()  # the quantities that des.toml itself names

    def periods_with(self, quantity: str) -> list[Period]:
        if quantity not in self.own_names:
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
    own: Mapping[str, Quantity]  # the quantities that des.toml itself names

    def quantity(self, name: str) -> Quantity:
        return self.own.get(name) or QUANTITIES[name]

    @cached_property
    def choices(self) -> list[Choice]:
        """Every method that a period chooses, including those in the options of another."""
        periods = [period for one in (*self.populations, *self.sites) for period in one.periods]
        return [each for one in periods for top in one.choices.values() for each in top.nested]

    @cached_property
    def names_in_formulas(self) -> set[str]:
        return {reference.name for choice in self.choices for reference in choice.references}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the document. Reading it in another process also registers the methods."""
        return read_plan, (self.document,)


def read_plan(document: Document) -> Plan:
    discover()
    defaults = parse(dict[str, Any], document.get("defaults", {}), "defaults")
    _defaults_for("", defaults)
    settings = parse(BuildSettings, document.get("build", {}), "build")
    own, whole = own_quantities(document), _with_pooling(document, settings)
    plan = Plan(
        settings,
        [_population(given, defaults, key, own) for given, key in _entries(whole, "population")],
        [_site(given, key, own) for given, key in _entries(whole, "site")],
        document,
        own,
    )
    _check_unique(plan)
    return plan


def _with_pooling(document: Document, settings: BuildSettings) -> Document:
    """Write the project's pooling into each trap's method, so that its summary names it."""
    if "pooling" not in settings.model_fields_set:
        return document
    copy = deepcopy(dict(document))
    for chosen in chosen_methods(copy, "darroch"):
        chosen.setdefault("pooling", settings.pooling)
    return copy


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


def _population(given: Document, defaults: Document, key: str, own: OwnQuantities) -> Subject:
    fields = stated_fields(given, key, ("PopID", "TimeSeriesID", "name", "period", *RECORD_TABLES))
    pop_id = _whole_number(given, "PopID", key)
    name = given.get("name") or given.get("CommonPopName") or f"PopID {pop_id}"
    name, periods = parse(str, name, f"{key}.name"), _periods(given, key, own)
    subject = Subject(name, pop_id, periods, key=key, own_names=own)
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


def _site(given: Document, key: str, own: OwnQuantities) -> Subject:
    class Site(Options):
        name: str
        period: Any = None

    name = parse(Site, given, key).name
    return Subject(name, periods=_periods(given, key, own), key=key, own_names=own)


def _periods(parent: Document, parent_key: str, own: OwnQuantities) -> list[Period]:
    periods = [_period(given, key, own) for given, key in _entries(parent, "period", parent_key)]
    chosen = {name for period in periods for name in period.choices}
    for period in periods:
        period.choices.update(_implied_choices(period, chosen))
    return periods


def _period(given: Document, key: str, own: OwnQuantities) -> Period:
    other_keys = {"years", "note", *settable_fields()}
    own_keys = {name: name.casefold() for name in (*own, *given) if name not in other_keys}
    wanted = QUANTITIES | {written: own[name] for written, name in own_keys.items() if name in own}
    return Period(
        fields=stated_fields(given, key, ("years", "note", *wanted)),
        years=_years(given, key),
        choices={
            wanted[name].name: parse_choice(wanted[name], chosen, f"{key}.{name}")
            for name, chosen in given.items()
            if name in wanted
        },
        note=parse(str, given.get("note", ""), f"{key}.note"),
    )


def _implied_choices(period: Period, chosen: Collection[str]) -> dict[str, Choice]:
    """Return the method supplied for the quantities that a formula names and nothing else gives."""
    implied = {}
    for top in period.choices.values():
        for name in (one.name for each in top.nested for one in each.references if not one.place):
            if name in chosen or name not in QUANTITIES or QUANTITIES[name].kind == "ages":
                continue
            # Its default needs the total spawners, so it is no use for computing them.
            lacks_total = top.quantity.name == "spawners" or "spawners" not in chosen
            if not QUANTITIES[name].default or (name == "natural_spawners" and lacks_total):
                implied[name] = parse_choice(name, {"method": "supplied"}, top.key)
    return implied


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
