"""Applying the best-record rule of `warehouse.best` to rows from a file or from the warehouse."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from des.core.rows import Row
from schemas.record_identity import INDICATORS
from schemas.standard import TABLES, year_field
from warehouse.best import has_value, rank

# Each NOSA figure's fields, with jacks and without. Agencies often put them in separate records.
SPAWNER_FIELDS = {
    "natural": INDICATORS["NOSA"],
    "total": ("TSAIJ", "TSAEJ"),
    "hatchery_share": ("pHOSij", "pHOSej"),
}


@dataclass(frozen=True)
class Best:
    """The records that tie for first place for one figure in one year. Usually there is one."""

    rows: tuple[Row, ...]
    field: str  # the field that holds their value

    @property
    def candidates(self) -> list[float]:
        return sorted({float(row[self.field]) for row in self.rows})

    @property
    def value(self) -> float | None:
        """The records' value, or None if they disagree."""
        first, *others = self.candidates
        return None if others else first


def best_by_year(
    table_name: str, rows: Iterable[Row], fields: tuple[str, ...] | None = None
) -> dict[int, Best]:
    """The best records for each year that has a value, in year order.

    `rows` must be for one population and, in RperS and SAR, one definition. `fields` hold the
    value, with the preferred field first. The default is the table's indicators.
    """
    fields, year_name = fields or INDICATORS[table_name], year_field(TABLES[table_name]) or ""
    by_year = defaultdict(list)
    for row in rows:
        if has_value(row, fields):
            by_year[row[year_name]].append(row)
    found = {}
    for year, best in sorted(by_year.items()):
        if len(best) > 1:
            first = min(rank(table_name, row, fields) for row in best)
            best = [row for row in best if rank(table_name, row, fields) == first]
        filled = next(name for name in fields if best[0].get(name) is not None)
        found[year] = Best(tuple(best), filled)
    return found


def can_supplement(leading: Row, row: Row) -> bool:
    """Whether `row` counts the same fish as `leading`, so that it may supply a missing figure.

    A blank field matches any value.
    """
    if row.get("BestValue") == "No" and leading.get("BestValue") != "No":
        return False
    names = ["PopFit", "EstimateType"] + ([] if leading.get("PopFit") == "Same" else ["WaterBody"])
    return all(len({leading.get(name), row.get(name)} - {None}) < 2 for name in names)
