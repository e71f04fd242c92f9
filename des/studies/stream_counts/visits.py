"""One count for each reach and day of a season, and the season's peak count."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from statistics import fmean
from typing import Any

from des.core.rows import Row
from des.formats.numbers import plural
from des.studies.field.fish import join_distinct
from des.studies.field.visits import normalized_name
from des.studies.input_rows import RowError
from des.studies.parts import Caution, copies, where
from des.studies.stream_counts import SameDay
from estimators.cautions import TooLittleData

# A longer pause between visits is the time between two runs.
BETWEEN_RUNS = 150  # days
_RULES: dict[str, Callable[[list[float]], float]] = {"mean": fmean, "largest": max, "add": sum}

Reaches = dict[str, list[tuple[Any, float]]]  # each reach's days and counts, in order


def day_of(row: Row) -> Any:
    when = row["date"]
    return row.get("day") if when is None else when.date() if isinstance(when, datetime) else when


def days_between(earlier: Any, later: Any) -> float:
    gap = later - earlier
    return float(getattr(gap, "days", gap))


def visits_by_reach(
    rows: Sequence[Row], columns: Sequence[str], same_day: SameDay, cautions: list[Caution]
) -> Reaches:
    """Add the `columns` of each visit. A visit with none of them filled was missed, and is not 0.

    A reach's only visit needs no date.
    """
    counted = [row for row in rows if any(row[column] is not None for column in columns)]
    if partial := [row for row in counted if any(row[column] is None for column in columns)]:
        cautions.append(
            Caution(
                f"{plural(len(partial), 'visit has', 'visits have')} only part of the count, so "
                "the total may be too low.",
                f"Fill {' and '.join(columns)}, with 0 for none: {where(partial)}.",
            )
        )
    if any(row["reach"] for row in counted) and not all(row["reach"] for row in counted):
        problem = (
            "This visit has no reach, although others do. Enter it, or delete a row of totals."
        )
        raise RowError(next(row for row in counted if not row["reach"]), "reach", problem)
    twice = [row for row in copies(counted) if any(row[column] for column in columns)]
    if twice and same_day == "add":
        text = "A count is the same as another of its reach and day, so it may be added twice."
        cautions.append(Caution(text, f"Delete any copy: {where(twice)}."))
    by_reach = defaultdict(list)
    for row in counted:
        by_reach[normalized_name(row["reach"])].append(row)
    if unvisited := {
        row["reach"]
        for row in rows
        if row["reach"] and normalized_name(row["reach"]) not in by_reach
    }:
        raise TooLittleData(f"No visit to {join_distinct(unvisited)} has a count.")
    if not counted:
        raise TooLittleData("No visit has a count.")
    return {
        min(row["reach"] or "" for row in own): _by_day(own, columns, same_day)
        for _, own in sorted(by_reach.items())
    }


def _by_day(rows: list[Row], columns: Sequence[str], same_day: SameDay) -> list[tuple[Any, float]]:
    by_day = defaultdict(list)
    for row in rows:
        if day_of(row) is None and len(rows) > 1:
            raise RowError(row, "date", "The count has no date. Enter it, or delete a total.")
        by_day[day_of(row)].append(row)
    if len({isinstance(day, int | float) for day in by_day}) > 1:
        odd = next(row for row in rows if row["date"] is None)
        raise RowError(odd, "date", "The count has no date, although others do. Enter it.")
    visits = []
    for day, same in sorted(by_day.items()):
        counts = [float(sum(row[column] or 0 for column in columns)) for row in same]
        if same_day == "refuse" and same[1:] and any(counts):
            raise RowError(
                same[1],
                "date",
                f"This is a second count for {day}, after {where(same[:1])}. Delete a copy, give "
                "each row its reach, or choose the rule for the same day: mean, largest or add.",
            )
        visits.append((day, _RULES.get(same_day, max)(counts)))
    for (earlier, _), (later, _) in pairwise(visits):
        if (gap := days_between(earlier, later)) > BETWEEN_RUNS:
            raise RowError(
                by_day[later][0],
                "date",
                f"This visit is {gap:g} days after the one in {where(by_day[earlier][:1])}, so "
                "they are not of one run. Correct the date or the year of one of them.",
            )
    return visits


def peak_count(reaches: Mapping[str, Sequence[tuple[Any, float]]]) -> tuple[float, list[Caution]]:
    """Return the sum of the reaches' highest counts, and a warning if a peak may be missed."""
    total, at_ends = 0.0, []
    for reach, visits in reaches.items():
        counts = [count for _, count in visits]
        total += (peak := max(counts))
        # A count with no date is a peak that was already picked.
        if peak and visits[0][0] is not None and peak not in counts[1:-1]:
            end = "only" if len(counts) == 1 else "first" if counts[0] == peak else "last"
            at_ends.append(f"the {end} visit" + f" to {reach}" * (len(reaches) > 1))
    warning = (
        f"The highest count was on {join_distinct(at_ends)}, so the peak may have been missed."
    )
    return total, [Caution(warning)] if at_ends else []
