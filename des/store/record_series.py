"""Sorts one population's records into series, whether or not they have a TimeSeriesID."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from des.core.rows import Row
from schemas.record_identity import identity_fields
from schemas.standard import TABLES, year_field
from warehouse.best import rank


def in_series(table: str, rows: Iterable[Row]) -> list[Row]:
    """Return the rows that have a year, in order, each with `_series` and `_about` added.

    A series has each year once, and the better record of a year is in the first. `_about`
    describes the series. Downloads have no TimeSeriesID, so their description identifies them.
    """
    year = str(year_field(TABLES[table]))
    names = [name for name in identity_fields(TABLES[table]) if name not in (year, "MethodNumber")]
    seen: Counter[tuple[Any, ...]] = Counter()
    dated = [row for row in rows if row[year] is not None]
    dated.sort(key=lambda row: (row[year], rank(table, row), row["MethodNumber"] or 0))
    for row in dated:
        number = row["TimeSeriesID"]
        series = (number,) if number else tuple(row[name] for name in names)
        seen[series, row[year]] += 1
        about = f"series {number}" if number else ", ".join(str(n) for n in series[1:] if n)
        if (place := seen[series, row[year]]) > 1:
            about += f" (record {place} of its year)"
        row["_series"], row["_about"] = (series, place), about
    return dated
