"""A season's redds in each reach, from the rows of its visits."""

from __future__ import annotations

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any, Literal

from des.core.rows import Row
from des.studies.field.fish import Warn, join_distinct

_NOT_NAMES = {"0", "-", "?", "n/a", "no", "none", "no redd", "no redds", "unknown", "unflagged"}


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


def years_by_redd(seasons: Mapping[int, Sequence[Row]]) -> set[int]:
    """The years whose rows are single redds, which may look alike, instead of visits.

    A year with few redds does not show that by itself, so it follows the others.
    """
    singles = {year for year, rows in seasons.items() if all((r["redds"] or 0) < 2 for r in rows)}
    named = {year for year, rows in seasons.items() if any(row["redd_id"] for row in rows)}
    if any(year in named or _crowds_a_day(seasons[year]) for year in singles):
        return singles
    return set()


def _crowds_a_day(rows: Sequence[Row]) -> bool:
    days = Counter((row["site"], row["reach"], row["date"]) for row in rows if row["redds"])
    return max(days.values(), default=0) > 2


def named_redds_once(rows: Sequence[Row], warn: Warn) -> Sequence[Row]:
    """Give a redd that has a name and no count a 1 on its first visit, and a 0 on the others."""
    if not any(row["redd_id"] for row in rows):
        return rows
    sightings = defaultdict(list)
    for at, row in enumerate(rows):
        if row["redd_id"]:
            place = (normalized_name(row[name]) for name in ("site", "reach", "redd_id"))
            sightings[*place, row["from_km"]].append(at)
    counted, twice, same_day = list(rows), [], []
    for places in sightings.values():
        stated = sum(rows[at]["redds"] or 0 for at in places)
        twice += [rows[places[0]]["redd_id"]] * (stated > 1)
        blank = [at for at in places if rows[at]["redds"] is None]
        if len({rows[at]["date"] for at in blank}) < len(blank):
            same_day.append(rows[places[0]]["redd_id"])
        for turn, at in enumerate(sorted(blank, key=lambda at: rows[at]["date"] or datetime.max)):
            counted[at] = rows[at] | {"redds": int(not turn and not stated)}
    if any(row["redd_id"] and row["redds"] is None for row in rows):
        _warn_of_doubtful_names(rows, warn)
    if twice:
        warn(f"Redd {join_distinct(twice)} is recorded as new more than once, and counted so.")
    if same_day:
        warn(
            f"Redd {join_distinct(same_day)} is recorded twice for one day, and counted once. If "
            "different redds share a name, the total is too low."
        )
    return counted


def _warn_of_doubtful_names(rows: Sequence[Row], warn: Warn) -> None:
    """Where names take the place of counts, a blank may be a redd, and "none" may not be one."""
    uncounted = [row for row in rows if row["redds"] is None]
    if unnamed := [row for row in uncounted if not row["redd_id"]]:
        warn(
            f"The survey has neither a redd's name nor a count in {len(unnamed)} of its entries. "
            "If those are redds, the total is too low."
        )
    names = [row["redd_id"] for row in uncounted if normalized_name(row["redd_id"]) in _NOT_NAMES]
    if names:
        warn(
            f"Entries named {join_distinct(names)} count as one redd in each reach. If that is not "
            "a redd's name, the total is wrong."
        )


def group_by_reach(
    rows: Sequence[Row], same_day: Literal["add", "largest"], warn: Warn, *, by_redd: bool = False
) -> dict[Any, Reach]:
    """Group visits by normalized site and reach. An unnamed reach is named for its two ends."""
    found: dict[Any, Reach] = {}
    twice, misdated = [], 0
    for row in named_redds_once(rows, warn):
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
        if (
            before > 0
            and redds > 0
            and name is not None
            and day is not None
            and not (by_redd or row["redd_id"])
        ):
            twice.append(min(before, redds))
            new -= twice[-1] if same_day == "largest" else 0
        reach.by_day[day] = before + new
        reach.redds = (reach.redds or 0) + new
        if length := row["length_km"] or _length(row):
            reach.lengths.add(length)
        misdated += day is not None and abs(day.year - row["year"]) > 1
    if twice and same_day == "add":
        warn(
            f"{len(twice)} counts repeat a reach and a day, so {sum(twice)} redds may be counted "
            "twice."
        )
    if by_redd and same_day == "largest":
        warn("The surveys list single redds, so all those of one day are added.")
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
