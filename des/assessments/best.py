"""The warehouse's rule for the best record of a year, applied to rows from anywhere."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import duckdb
import pyarrow as pa

from des.core.rows import Row
from schemas.record_identity import DEFINITIONS, INDICATORS
from schemas.standard import TABLES, year_field
from warehouse.best import best_records

RULE = (
    "Where several records of a year state a figure, BestValue decides (Yes, then unstated, then "
    "No), then PopFit Same, then spawners before escapement, then the count with jacks. If the "
    "best still differ, the year is reported as ambiguous and left out. Nothing is averaged."
)
_RANKED = ("BestValue", "PopFit", "EstimateType", "NullRecord")


@dataclass(frozen=True)
class Best:
    """The records that rank first for one figure of one year."""

    rows: tuple[Row, ...]
    field: str

    @property
    def candidates(self) -> list[float]:
        return sorted({float(row[self.field]) for row in self.rows})

    @property
    def value(self) -> float | None:
        """None where they disagree."""
        first, *others = self.candidates
        return None if others else first


def best_by_year(
    table_name: str, series: Sequence[Sequence[Row]], fields: Sequence[str] | None = None
) -> list[dict[int, Best]]:
    """For each series, its years that state one of `fields`, which stand for the indicators."""
    fields, year = fields or INDICATORS[table_name], year_field(TABLES[table_name]) or ""
    numbered = [
        (number, row)
        for number, own in enumerate(series)
        for row in own
        if row.get("NullRecord") != "Yes" and any(row.get(name) is not None for name in fields)
    ]
    contested = len({(number, row[year]) for number, row in numbered}) < len(numbered)
    winners = _ranked_first(table_name, numbered, fields) if contested else numbered
    tied: defaultdict[tuple[int, int], list[Row]] = defaultdict(list)
    for number, row in winners:
        tied[number, row[year]].append(row)
    found: list[dict[int, Best]] = [{} for _ in series]
    for (number, when), best in sorted(tied.items()):
        stated = next(name for name in fields if best[0].get(name) is not None)
        found[number][when] = Best(tuple(best), stated)
    return found


def _ranked_first(
    table_name: str, numbered: list[tuple[int, Row]], fields: Sequence[str]
) -> list[tuple[int, Row]]:
    table, indicators = TABLES[table_name], INDICATORS[table_name]
    year = year_field(table) or ""
    rows = [row for _, row in numbered]
    columns = {
        "place": pa.array(range(len(rows)), pa.int64()),
        "PopID": pa.array([number for number, _ in numbered], pa.int64()),
        year: pa.array([row[year] for row in rows], pa.int64()),
    }
    for name in (*_RANKED, *DEFINITIONS.get(table_name, ())):
        columns[name] = pa.array([row.get(name) for row in rows], pa.string())
    for indicator, name in zip(indicators, fields, strict=True):
        columns[indicator] = pa.array([row.get(name) for row in rows], pa.float64())
    with _engine().cursor() as db:
        db.register("given", pa.table(columns))
        query = f"SELECT place FROM ({best_records(table, 'FROM given')}) ORDER BY place"
        return [numbered[place] for (place,) in db.execute(query).fetchall()]


@cache
def _engine() -> duckdb.DuckDBPyConnection:
    """Starting one costs more than a population's ranking."""
    return duckdb.connect()
