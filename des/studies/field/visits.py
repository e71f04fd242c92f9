"""A season's redds in each reach, from the rows of its visits."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from des.core.rows import Row
from des.studies.field.fish import Warn, join_distinct


@lru_cache(maxsize=65536)
def normalized_name(name: str | None) -> str:
    """Normalize a name so that it matches regardless of case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name or "").casefold().split())


@dataclass(slots=True)
class Reach:
    name: str
    rows: list[Row]
    by_day: dict[Any, int]
    redds: int | None  # None if no visit has a count
    lengths: set[float]  # the lengths surveyed on visits that have a count
    is_named: bool  # False if the rows name only a site, or nothing


def _length(row: Row) -> float | None:
    if row["length_km"] is None and row["from_km"] is not None and row["to_km"] is not None:
        return round(abs(float(row["to_km"] - row["from_km"])), 9)
    length: float | None = row["length_km"]
    return length


def has_one_row_per_redd(rows: Sequence[Row]) -> bool:
    """Whether the log lists single redds, whose rows may look alike, instead of visits."""
    if any((row["redds"] or 0) > 1 for row in rows):
        return False
    days = Counter((row["site"], row["reach"], row["date"]) for row in rows if row["redds"])
    return max(days.values(), default=0) > 2


def group_by_reach(
    rows: Sequence[Row], same_day: Literal["add", "largest"], warn: Warn
) -> dict[Any, Reach]:
    """Group visits by normalized site and reach. An unnamed reach is named for its two ends."""
    found: dict[Any, Reach] = {}
    twice, misdated = [], 0
    for row in rows:
        name, day, redds = row["reach"], row["date"], row["redds"]
        if name is None and row["from_km"] is not None and row["to_km"] is not None:
            name = f"km {row['from_km']:.2f} to {row['to_km']:.2f}"
        key = normalized_name(row["site"]), normalized_name(name)
        if (reach := found.get(key)) is None:
            shown = name or row["site"] or "unnamed"
            reach = found[key] = Reach(shown, [], {}, None, set(), is_named=name is not None)
        reach.rows.append(row)
        if redds is None:
            continue
        before, new = reach.by_day.get(day, 0), redds
        if before > 0 and redds > 0 and name is not None and day is not None:
            twice.append(min(before, redds))
            new -= twice[-1] if same_day == "largest" else 0
        reach.by_day[day] = before + new
        reach.redds = (reach.redds or 0) + new
        if length := row["length_km"] or _length(row):
            reach.lengths.add(length)
        misdated += day is not None and abs(day.year - row["year"]) > 1
    if twice and same_day == "add" and not has_one_row_per_redd(rows):
        warn(
            f"{len(twice)} counts repeat a reach and a day, so {sum(twice)} redds may be counted "
            "twice."
        )
    if misdated:
        warn(f"{misdated} visits are dated more than a year from their spawning year.")
    _warn_of_totals_beside_visits(found.values(), warn)
    return found


def _warn_of_totals_beside_visits(found: Iterable[Reach], warn: Warn) -> None:
    mixed = [reach.name for reach in found if len(reach.by_day) > 1 and reach.by_day.get(None)]
    if mixed:
        warn(
            f"Counts with and without a date are added in "
            f"{join_distinct(mixed)}. If the undated one is "
            "the season's total, its redds are counted twice."
        )
