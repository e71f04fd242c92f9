"""Origin, jacks and ages, from rows that each describe a fish."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from des.core.rows import Row
from estimators.ages import Fish
from estimators.errors import EstimationError
from estimators.scale_ages import read_scale

Warn = Callable[[str], None]

_BY_CLIP = {"Yes": "hatchery", "No": "natural"}


class OffsetNeeded(EstimationError):
    """There are scale ages, but the number of years to add to their winters was not given."""


def number(row: Row) -> int:
    count: int | None = row.get("count")
    return 1 if count is None else count


def head_count(rows: Iterable[Row]) -> int:
    counts: list[int | None] = [row.get("count") for row in rows]
    return counts.count(None) + sum(filter(None, counts))


def join_distinct(names: Iterable[object], most: int = 5) -> str:
    distinct = sorted({str(name) for name in names})
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def by_origin(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Group rows as "natural", "hatchery" or "unknown". A stated origin overrides the clip."""
    groups: dict[str, list[Row]] = {"natural": [], "hatchery": [], "unknown": []}
    for row in rows:
        origin = row["origin"]
        groups[_BY_CLIP.get(row["clipped"], "unknown") if origin is None else origin].append(row)
    blank = head_count(row for row in groups["unknown"] if row["origin"] is None)
    if blank and groups["hatchery"] and not groups["natural"]:
        raise EstimationError(
            f"Only hatchery fish have an origin or a clip, and {blank} fish have neither. Blank is "
            "unknown: enter natural (or clipped No) for unclipped fish, and unknown for the rest."
        )
    return groups


def jack_counts(rows: Sequence[Row], below_mm: float | None) -> Counter[bool | None]:
    """Count jacks (True), other fish (False), and fish that cannot be classified (None)."""
    counts: Counter[bool | None] = Counter()
    for row in rows:
        if row["jack"] is not None:
            counts[row["jack"] == "Yes"] += number(row)
        elif below_mm is not None and row["length_mm"] is not None:
            counts[row["length_mm"] < below_mm and row["sex"] != "F"] += number(row)
        else:
            counts[None] += number(row)
    if counts[True] and counts[None] and not counts[False]:
        raise EstimationError(
            f"Only jacks are marked in the column jack, and {counts[None]} fish are blank. Blank "
            "is unknown: enter No for the fish that are not jacks."
        )
    return counts


def aged_fish(
    rows: Iterable[Row],
    age_offset: int | None,
    repeat_spawners: Literal["count", "omit"],
    warn: Warn,
) -> list[Fish]:
    """Each row as a `Fish`, whose age is its `age`, or else its scale's winters plus the offset."""
    fish, unrecognized, repeats = [], [], 0
    for row in rows:
        age, code, count = row["age"], row["scale_age"], number(row)
        if age is None and code is not None:
            reading = read_scale(code)
            if reading.status == "unknown":
                unrecognized.append(code)
            elif reading.status == "read":
                if age_offset is None:
                    raise OffsetNeeded(
                        f"A scale age such as {code} counts winters, so an age offset is "
                        "needed: 1 for summer steelhead and most salmon, 0 for none."
                    )
                repeats += count * reading.spawned_before
                if not (reading.spawned_before and repeat_spawners == "omit"):
                    age = reading.winters + age_offset
        sex = row["sex"] if row["sex"] in ("F", "M") else None
        fish.append(tuple.__new__(Fish, (row["length_mm"], age, sex, count)))
    if unrecognized:
        warn(
            "Scale ages that are not written like 2.1, r.1 or 2.1s1 are treated as unreadable "
            f"({len(unrecognized)} of them): {join_distinct(unrecognized)}."
        )
    if repeats and repeat_spawners == "count":
        warn(f"{repeats} repeat spawners are aged with one more year for each spawning check.")
    return fish
