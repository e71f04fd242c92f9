"""A population's series in `des.toml`."""

from __future__ import annotations

from dataclasses import dataclass

from des.core.project_editing import Settings, entries_at
from des.indicators.registry import RECORD_TABLES, discover


@dataclass(frozen=True)
class StatedSeries:
    table: str
    position: int  # among the population's series of this table
    series_id: int | None
    settings: Settings  # its years, options and fields


def series_of(population: Settings) -> list[StatedSeries]:
    """Return the series that a population asks for, even if they have mistakes."""
    discover()
    numbers = next(iter(entries_at(population, "TimeSeriesID")), {})
    found = []
    for table in RECORD_TABLES:
        entries = entries_at(population, table) or [{}] * (table in numbers)
        for position, entry in enumerate(entries):
            number = entry.get("TimeSeriesID", numbers.get(table))
            own = {key: value for key, value in entry.items() if key != "TimeSeriesID"}
            found.append(
                StatedSeries(table, position, number if type(number) is int else None, own)
            )
    return found
