"""The values that `--set` or `des.toml` supplies for empty cells."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator, ConfigDict

from des.core.errors import DesError, choices_hint
from des.core.options import ConfigError, Options, parse
from des.core.project_folder import ProjectFolder
from des.core.stated_fields import Stated, Statement, stated_fields
from des.core.years import Years
from des.formats.reading import read_tables
from des.validation import check_tables
from schemas.rules import RULES
from schemas.rules.cells import is_alpha
from schemas.rules.conditions import ESCAPEMENT_FIELDS
from schemas.standard import INDICATOR_TABLES
from schemas.tables import Field, Table, fold

_OTHER_KEYS = ("PopID", "TimeSeriesID", *INDICATOR_TABLES)
_AS_LIST = BeforeValidator(lambda given: [given] if isinstance(given, dict) else given)


class _Part(Options):
    """A section of `des.toml`. Keys that only the build uses are left for the build to check."""

    model_config = ConfigDict(extra="allow")
    years: Annotated[Any, BeforeValidator(Years.parse)] = Years()

    def stated(self, key: str, table: str | None = None) -> Stated:
        given = self.model_extra or {}
        return stated_fields(given, key, [*_OTHER_KEYS, *filter(str.islower, given)], table)


class _Series(_Part):
    TimeSeriesID: int | None = None


class _Population(_Part):
    PopID: int
    TimeSeriesID: dict[str, int] = {}  # noqa: RUF012
    period: Annotated[list[_Part], _AS_LIST] = []  # noqa: RUF012


@dataclass(frozen=True)
class Scoped:
    """Fields that apply in certain years."""

    years: Years
    fields: Stated


@dataclass(frozen=True)
class Population:
    pop_id: int
    fields: Stated
    series: list[Scoped]
    periods: list[Scoped]


@dataclass(frozen=True)
class Supplied:
    flags: Stated
    defaults: Stated = field(default_factory=dict)
    populations: list[Population] = field(default_factory=list)


def supplied_for(
    table: Table, values: Mapping[str, object], project: ProjectFolder | None
) -> Supplied:
    flags = dict(_flags(table, values))
    if project is None or table.name not in INDICATOR_TABLES:
        return Supplied(flags)
    defaults = project.section("defaults", _Part, {})
    own = parse(_Part, (defaults.model_extra or {}).get(table.name, {}), f"defaults.{table.name}")
    shape: Any = Annotated[list[_Population], _AS_LIST]
    entries = enumerate(project.section("population", shape, []), 1)
    return Supplied(
        flags,
        defaults.stated("defaults") | own.stated(f"defaults.{table.name}", table.name),
        [_population(entry, table.name, f"population[{number}]") for number, entry in entries],
    )


def _population(entry: _Population, table: str, key: str) -> Population:
    for name in entry.TimeSeriesID.keys() - set(INDICATOR_TABLES):
        hint = choices_hint(name, INDICATOR_TABLES)
        raise ConfigError(f"{key}.TimeSeriesID.{name}", f"there is no such table. {hint}")
    shape: Any = Annotated[list[_Series], _AS_LIST]
    series = []
    for item in parse(shape, (entry.model_extra or {}).get(table, {}), f"{key}.{table}"):
        fields = item.stated(f"{key}.{table}", table)
        if number := item.TimeSeriesID or entry.TimeSeriesID.get(table):  # 0 is a blank to fill in
            fields["TimeSeriesID"] = Statement(number, f"{key}.TimeSeriesID")
        series.append(Scoped(item.years, fields))
    periods = [Scoped(period.years, period.stated(f"{key}.period")) for period in entry.period]
    return Population(entry.PopID, entry.stated(key), series, periods)


def _field_named(table: Table, key: str) -> Field | None:
    """`key` is Field, or Table.Field for that table alone."""
    prefix, _, name = key.rpartition(".")
    return table.find(name) if fold(prefix) in ("", fold(table.name)) else None


def refuse_unknown(values: Mapping[str, object], tables: list[Table]) -> None:
    for key in values:
        if not any(_field_named(table, key) for table in tables):
            names = dict.fromkeys(name for table in tables for name in table.names)
            hint = choices_hint(key, names).partition("The choices")[0]
            raise DesError(
                f"--set {key}: the file's tables have no such field. "
                f"{hint}`des template` and the manual list the fields."
            )


def _flags(table: Table, values: Mapping[str, object]) -> Iterator[tuple[str, Statement]]:
    for key in sorted(values, key=lambda key: "." in key):  # Table.Field overrides Field
        if found := _field_named(table, key):
            yield found.name, Statement(_typed(table, found, values[key]), f"--set {key}")


def _typed(table: Table, field: Field, given: object) -> Any:
    """Read the value as a cell of this field, and reject it if it breaks the cell's rules."""
    measured = field.min is not None and not is_alpha(table, field)
    if field.name == "ID" or (measured and field.name not in ESCAPEMENT_FIELDS):
        raise DesError(
            f"--set {field.name}: each row needs its own value, so --set cannot fill it. "
            "Enter it in the copy."
        )
    frame = pd.DataFrame({field.name: [str(given)]})
    typed = read_tables(frame, table=table).tables[0]
    for finding in check_tables([typed]).errors:
        if finding.field == field.name and RULES[finding.rule].scope == "cell":
            raise DesError(f"--set {field.name}: {finding.message} {finding.fix}")
    if not typed.values[field.name].count():
        raise DesError(f"--set {field.name}: the value is empty. Write {field.name}=VALUE.")
    return typed.values[field.name].iloc[0]
