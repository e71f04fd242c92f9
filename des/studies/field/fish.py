"""Origin, jacks and ages, from rows that each describe a fish."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Literal

from des.core.rows import Row
from estimators.ages import Fish
from estimators.errors import EstimationError
from estimators.scale_ages import Notation, ScaleYears, scale_years

Warn = Callable[[str], None]

_BY_CLIP = {"Yes": "hatchery", "No": "natural"}
NEVER_SPAWN = ("removed", "broodstock", "died")  # fates in a trap log
MOST_FRESHWATER_WINTERS = 4


class OffsetNeeded(EstimationError):
    """There are scale ages, but the number of years to add to their winters was not given."""


class NotationNeeded(EstimationError):
    """The scale ages do not look as if they are in the notation that is being used."""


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


def origin_of(row: Row) -> str:
    origin: str = row["origin"] or _BY_CLIP.get(row["clipped"], "unknown")
    return origin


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


def each_fish_once(log: Sequence[Row], warn: Callable[..., None]) -> list[Row]:
    """Return the first captures, each with the fate of the last capture of the same tag."""
    first = [row for row in log if row.get("recapture") != "Yes"]
    if len(first) == len(log):
        return first
    places = {_site_and_tag(row): place for place, row in enumerate(first) if row["tag"]}
    tags = {tag for _, tag in places}
    was_sent_back = any(row["fate"] == "returned" for row in first)
    again = [row for row in log if row.get("recapture") == "Yes" and row["fate"] is not None]
    if all(row["date"] is not None for row in again):
        again.sort(key=itemgetter("date"))
    unmatched = 0
    for row in again:
        site, tag = _site_and_tag(row)
        if (place := places.get((site, tag))) is not None:
            if row["fate"] != first[place]["fate"]:
                first[place] = {**first[place], "fate": row["fate"], "date": row["date"]}
        elif tag not in tags and (
            row["fate"] in NEVER_SPAWN or (was_sent_back and row["fate"] == "passed")
        ):
            unmatched += number(row)
    if unmatched:
        warn(
            f"{unmatched} recaptured fish cannot be matched to their first capture, so they are "
            "counted by what was done with them the first time.",
            remedy="Give both captures the same tag, or enter the final fate on the first row.",
        )
    return first


def _site_and_tag(row: Row) -> tuple[str, str]:
    return (row["site"] or "").strip().casefold(), (row["tag"] or "").strip().casefold()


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
    notation: Notation | None = None,
    *,
    ocean: bool = False,
    most_freshwater_winters: int = MOST_FRESHWATER_WINTERS,
) -> list[Fish]:
    """Each row as a `Fish`, whose age is its `age`, or else is read from its scale.

    The offset is added to European ages only. With `ocean`, ages are years since outmigration,
    which only a scale can give.
    """
    fish, unrecognized, repeats, without_scale = [], [], 0, 0
    most = MOST_FRESHWATER_WINTERS if notation else most_freshwater_winters
    for row in rows:
        age, code, count = None if ocean else row["age"], row["scale_age"], number(row)
        if age is None and code is not None:
            years = _checked_years(code, notation, most)
            if years.status == "unknown":
                unrecognized.append(code)
            elif years.ocean is not None and (ocean or years.freshwater is not None):
                offset = 0 if notation == "gilbert-rich" else age_offset
                if offset is None:
                    raise OffsetNeeded(
                        f"A scale age such as {code} counts winters, so an age offset is "
                        "needed: 1 for summer steelhead and most salmon, 0 for none."
                    )
                repeats += count * years.spawned_before
                if not (years.spawned_before and repeat_spawners == "omit"):
                    age = years.ocean + offset + (0 if ocean else years.freshwater or 0)
        elif ocean and row["age"] is not None:
            without_scale += count
        sex = row["sex"] if row["sex"] in ("F", "M") else None
        fish.append(tuple.__new__(Fish, (row["length_mm"], age, sex, count)))
    if unrecognized:
        examples = "4.2 or 5.2" if notation == "gilbert-rich" else "2.1, r.1 or 2.1s1"
        warn(
            f"Scale ages that are not written like {examples} are treated as unreadable "
            f"({len(unrecognized)} of them): {join_distinct(unrecognized)}."
        )
    if repeats and repeat_spawners == "count":
        warn(f"{repeats} repeat spawners are aged with one more year for each spawning check.")
    if without_scale and all(one.age is None for one in fish):
        raise EstimationError(
            "The fish have total ages, which do not give their years at sea. Enter scale_age, or "
            "supply the ocean ages in age_proportions."
        )
    if without_scale:
        warn(f"{without_scale} fish have a total age but no ocean age, and count as not aged.")
    return fish


@lru_cache(maxsize=4096)
def _checked_years(code: str, notation: Notation | None, most_winters: int) -> ScaleYears:
    years = scale_years(code, notation or "european")
    if notation == "gilbert-rich":
        if years.status == "unknown" and scale_years(code).status == "read":
            raise NotationNeeded(
                f"The scale age {code} cannot be a Gilbert-Rich age, which is the total age "
                "followed by the age at outmigration. It looks like European notation."
            )
    elif (years.freshwater or 0) > most_winters:
        raise NotationNeeded(
            f"In European notation, the scale age {code} means {years.freshwater} winters in fresh "
            "water, which is too many. It looks like Gilbert-Rich notation, which starts with the "
            "total age."
        )
    return years
