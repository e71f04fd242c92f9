"""The one rule for choosing a population's best record for each year.

`_criteria` declares the rule. The SQL of the views (`best_records`) and the sort key for rows in
Python (`rank`) are both derived from it. The lowest rank is best. Ties are never averaged.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from schemas.record_identity import DEFINITIONS, INDICATORS
from schemas.standard import TABLES, year_field
from schemas.tables import Table
from warehouse.layout import literal


@dataclass(frozen=True)
class _ByCode:
    """Ranks a record by the code in one field. A blank or unlisted code ranks as `otherwise`."""

    field: str
    ranks: Mapping[str, int]
    otherwise: int

    def rank(self, row: Mapping[str, Any]) -> int:
        return self.ranks.get(row.get(self.field) or "", self.otherwise)

    def sql(self) -> str:
        cases = " ".join(f"WHEN {literal(code)} THEN {rank}" for code, rank in self.ranks.items())
        return f"CASE {self.field} {cases} ELSE {self.otherwise} END"


@dataclass(frozen=True)
class _AnyFilled:
    """Ranks a record 0 if any of the fields is filled in, and 1 otherwise."""

    fields: Sequence[str]

    def rank(self, row: Mapping[str, Any]) -> int:
        return int(all(row.get(name) is None for name in self.fields))

    def sql(self) -> str:
        return f"(coalesce({', '.join(self.fields)}) IS NULL)::INTEGER"


@dataclass(frozen=True)
class _WorstOf:
    """Ranks a record by the worst of several criteria."""

    criteria: Sequence[_ByCode | _AnyFilled]

    def rank(self, row: Mapping[str, Any]) -> int:
        return max(criterion.rank(row) for criterion in self.criteria)

    def sql(self) -> str:
        return f"greatest({', '.join(criterion.sql() for criterion in self.criteria)})"


_PREFERRED_CODES = (
    _ByCode("BestValue", {"Yes": 0, "No": 2}, otherwise=1),
    _ByCode("PopFit", {"Same": 0}, otherwise=1),
    _ByCode("EstimateType", {"Escapement": 1}, otherwise=0),
)


@cache
def _has_value(fields: tuple[str, ...]) -> _WorstOf:
    return _WorstOf((_AnyFilled(fields), _ByCode("NullRecord", {"Yes": 1}, otherwise=0)))


@cache
def _criteria(table_name: str, fields: tuple[str, ...]) -> list[_ByCode | _AnyFilled | _WorstOf]:
    """The rule, most important criterion first. `fields` hold the value, preferred field first."""
    codes = (criterion for criterion in _PREFERRED_CODES if criterion.field in TABLES[table_name])
    return [_has_value(fields), *codes, _AnyFilled(fields[:1])]


def describe_rule(*, jacks: bool = True) -> str:
    """The rule as a paragraph for reports."""
    return (
        "When several records give a value for the same year, BestValue decides (Yes, then not "
        "specified, then No), then PopFit Same, then spawners before escapement, then the count "
        f"{'with' if jacks else 'without'} jacks. If the best records still differ, the year is "
        "reported as ambiguous and left out. Nothing is averaged."
    )


def has_value(row: Mapping[str, Any], fields: tuple[str, ...]) -> bool:
    """Whether the row fills in one of `fields` and is not a null record."""
    return _has_value(fields).rank(row) == 0


def rank(
    table_name: str, row: Mapping[str, Any], fields: tuple[str, ...] | None = None
) -> tuple[int, ...]:
    """A sort key that puts the best of a year's records first. Blank cells must be None.

    `fields` hold the value, with the preferred field first. The default is the table's indicators.
    """
    criteria = _criteria(table_name, fields or INDICATORS[table_name])
    return tuple(criterion.rank(row) for criterion in criteria)


def _group(table: Table) -> str:
    return ", ".join(("PopID", year_field(table) or "", *DEFINITIONS.get(table.name, ())))


def best_records(table: Table, current: str) -> str:
    """SQL for the best of the `current` records. `_tied` counts those that rank equally."""
    order = ", ".join(item.sql() for item in _criteria(table.name, INDICATORS[table.name]))
    return f"""
        SELECT *, count(*) OVER (PARTITION BY {_group(table)}) AS _tied FROM (
            FROM ({current}) WHERE PopID IS NOT NULL AND {year_field(table)} IS NOT NULL
            QUALIFY rank() OVER (PARTITION BY {_group(table)} ORDER BY {order}) = 1
        )"""


def series(table: Table, best: str) -> str:
    """SQL for one row per population, year and definition. Tied values that differ give NULL."""
    indicators, definition = INDICATORS[table.name], DEFINITIONS.get(table.name, ())
    has_value = f"{_has_value(indicators).sql()} = 0"
    value = f"CASE WHEN {has_value} THEN coalesce({', '.join(indicators)}) END"
    which = " ".join(f"WHEN {name} IS NOT NULL THEN {literal(name)}" for name in indicators)
    described = f"concat_ws('; ', {', '.join(definition)})" if definition else "NULL::VARCHAR"
    return f"""
        SELECT {literal(table.name)} AS table_name, PopID, {year_field(table)} AS year,
            {described} AS definition, min(CASE {which} END) AS indicator,
            CASE WHEN min({value}) = max({value}) THEN min({value}) END AS value,
            coalesce(min({value}) < max({value}), false) AS ambiguous,
            list_sort(list({value})) AS candidates,
            string_agg(DISTINCT BestValue, ', ' ORDER BY BestValue) AS BestValue,
            string_agg(DISTINCT PopFit, ', ' ORDER BY PopFit) AS PopFit
        FROM ({best}) GROUP BY {_group(table)}"""
