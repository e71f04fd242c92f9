"""Turns a trap's rows, in whichever form its crew keeps them, into the strata of one season."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from des.core.rows import Row
from des.studies.field.fish import join_distinct
from des.studies.field.visits import normalized_name
from des.studies.recapture import WEEKDAYS
from estimators.cautions import TooLittleData
from estimators.errors import EstimationError
from estimators.strata import Counts, Strata, checked_strata
from estimators.trap_days import TrapDay, stratify

RECAPTURE_COLUMN = re.compile(r"recap_?(\d+)")
DAYS_LATER_COLUMN = re.compile(r"recap_?day_?(\d+)")

Reasons = Mapping[str, str]  # why marks are set aside, by their stratum or their release date


@dataclass
class TrapSeason:
    strata: Strata
    labels: list[str]
    warnings: list[str]
    unused_marks: Counts  # by stratum: released, but left out of the trap's efficiency
    set_aside: list[str] = field(default_factory=list)  # a sentence for each
    details: dict[str, Any] = field(default_factory=dict)

    def leave_out(self, place: int) -> tuple[float, float]:
        """Take out a stratum's marks and their recaptures, and return how many each were."""
        recaptures = self.strata.recaptures[place].sum()
        self.unused_marks[place] += self.strata.marked[place]
        self.strata.marked[place] = self.strata.recaptures[place] = 0
        return float(self.unused_marks[place]), float(recaptures)

    def note(self, when: str, marks: float, recaptures: float, reason: str) -> None:
        if not marks:
            raise EstimationError(f"No marks were released {when}, so none can be set aside.")
        self.set_aside.append(
            f"The {marks:,.0f} marks released {when}, of which {recaptures:,.0f} were recaptured, "
            f"are set aside: {reason.strip().rstrip('.')}."
        )


def trap_season(
    rows: Sequence[Row], days: int, week_starts: str | None, traps: int, set_aside: Reasons
) -> TrapSeason:
    reasons = {normalized_name(when): reason for when, reason in set_aside.items()}
    if "date" in rows[0]:
        season = _from_log(rows, days, week_starts, reasons)
    else:
        season = _from_strata(rows, days, traps)
        reasons |= {normalized_name(str(row["stratum"])): why for row, why in _with_reasons(rows)}
    places = {normalized_name(label): place for place, label in enumerate(season.labels)}
    for label, reason in reasons.items():
        if label not in places:
            raise EstimationError(
                f"The marks of {label} are to be set aside, but there is no such stratum or "
                f"release. The strata are {season.labels[0]} to {season.labels[-1]}."
            )
        when = f"in stratum {season.labels[places[label]]}"
        season.note(when, *season.leave_out(places[label]), reason)
    return season


def _with_reasons(rows: Sequence[Row]) -> list[tuple[Row, str]]:
    """The rows whose marks are set aside. A column of Yes and No is not a column of reasons."""
    found = [(row, str(row["set_aside"])) for row in rows if row["set_aside"]]
    found = [item for item in found if item[1].casefold() not in ("no", "n", "false", "0")]
    for row, reason in found:
        if reason.casefold() in ("yes", "y", "true", "1", "x"):
            raise EstimationError(
                f"Row {row['_row']}, column set_aside: {reason!r} is not a reason. Write why these "
                "marks do not show the trap's efficiency."
            )
    return found


def _numbered(row: Row, pattern: re.Pattern[str]) -> dict[int, Any]:
    found = ((pattern.fullmatch(name), cell) for name, cell in row.items() if cell is not None)
    return {int(match[1]): cell for match, cell in found if match}


def _has_any(rows: Sequence[Row], pattern: re.Pattern[str]) -> bool:
    return any(any(_numbered(row, pattern).values()) for row in rows)


# A daily log


def _day(cell: date) -> date:
    return cell.date() if isinstance(cell, datetime) else cell


def _from_log(
    rows: Sequence[Row], days: int, week_starts: str | None, reasons: dict[str, str]
) -> TrapSeason:
    """Read a daily log. The reasons that name a release date are removed from `reasons`."""
    if all(row["unmarked"] is None for row in rows):
        raise TooLittleData("The catch of unmarked fish is not recorded for any day.")
    if _has_any(rows, DAYS_LATER_COLUMN) and any(row["recaptured"] for row in rows):
        raise EstimationError(
            "The log has recaptures both under recaptured and by days since release, which would "
            "count them twice. Keep one of the two, or list the other under ignore in a column map."
        )
    by_day = {_day(row["date"]): reason for row, reason in _with_reasons(rows)}
    for day in {_day(row["date"]) for row in rows}:
        if day.isoformat() in reasons:
            by_day[day] = reasons.pop(day.isoformat())
    log = [line for row in rows for line in _trap_days(row)]
    found = stratify(log, days, WEEKDAYS.index(week_starts) if week_starts else None, by_day)
    labels = [str(number) for number in range(1, len(found.strata) + 1)]
    counts = found.strata
    strata = checked_strata(counts.unmarked, counts.marked, counts.recaptures, labels)
    season = TrapSeason(strata, labels, [*found.warnings], np.zeros(len(labels)))
    for day, reason in sorted(by_day.items()):
        marks, recaptures = found.set_aside[day]
        season.note(f"on {day}", marks, recaptures, reason)
        season.unused_marks[bisect_right(found.starts, day) - 1] += marks
    season.details = {
        "strata_start": [day.isoformat() for day in found.starts],
        "days_not_fished": [day.isoformat() for day in found.days_not_fished],
    }
    return season


def _trap_days(row: Row) -> list[TrapDay]:
    day = _day(row["date"])
    own = TrapDay(
        day,
        None if row["fished"] == "No" else row["unmarked"],
        row["marked_released"] or 0,
        row["mark"],
        row["recaptured"] or 0,
        row["release_date"] and _day(row["release_date"]),
        row["recaptured_mark"],
    )
    later = _numbered(row, DAYS_LATER_COLUMN)
    if sum(later.values()) > own.released:
        raise EstimationError(
            f"Row {row['_row']} has {sum(later.values())} recaptures from {own.released:g} marks "
            "released. Enter each recapture on the row of its release."
        )
    return [
        own,
        *(
            TrapDay(day + timedelta(delay), recaptured=fish, release_day=day)
            for delay, fish in later.items()
            if fish
        ),
    ]


# One row for each stratum


def _from_strata(rows: Sequence[Row], days: int, traps: int) -> TrapSeason:
    rows, numbers, warnings = _in_order(rows)
    labels, unknown = [str(row["stratum"]) for row in rows], []
    has_matrix, has_delays = _has_any(rows, RECAPTURE_COLUMN), _has_any(rows, DAYS_LATER_COLUMN)
    if has_matrix and has_delays:
        raise EstimationError(
            "The recaptures are given both by stratum and by days since release. Keep one."
        )
    is_plain = not (has_matrix or has_delays) and any(r["recaptured"] is not None for r in rows)
    if is_plain:
        matrix = np.diag([float(row["recaptured"] or 0) for row in rows])
        unknown = [
            place
            for place, row in enumerate(rows)
            if row["recaptured"] is None and row["marked_released"] and not row["set_aside"]
        ]
    else:
        matrix, more = (
            _from_delays(rows, numbers, days) if has_delays else _from_matrix(rows, numbers, traps)
        )
        warnings += [*more, *_unused_totals(rows, matrix)]
    unmarked, marked = ([row[name] for row in rows] for name in ("unmarked", "marked_released"))
    strata = checked_strata(unmarked, marked, matrix, labels)
    season = TrapSeason(strata, labels, warnings, np.zeros(len(rows)))
    for place in unknown:
        marks, _ = season.leave_out(place)
        warnings.append(
            f"The recaptures of stratum {labels[place]} are not recorded, so its {marks:,.0f} "
            "marks are not used."
        )
    return season


def _in_order(rows: Sequence[Row]) -> tuple[Sequence[Row], list[int], list[str]]:
    """The strata in time order, their numbers, and warnings."""
    if not all(str(row["stratum"]).isdecimal() for row in rows):
        return rows, list(range(1, len(rows) + 1)), []
    rows, warnings = sorted(rows, key=lambda row: int(row["stratum"])), []
    numbers = [int(row["stratum"]) for row in rows]
    if len(set(numbers)) < len(numbers):
        raise EstimationError("A stratum appears on two rows. Give each stratum one row.")
    if absent := numbers[-1] - numbers[0] + 1 - len(numbers):
        warnings.append(
            f"The strata {numbers[0]} to {numbers[-1]} skip {absent} of their numbers. Fish "
            "that passed while the trap did not fish may be missing from the estimate."
        )
    return rows, numbers, warnings


def _from_delays(rows: Sequence[Row], numbers: list[int], days: int) -> tuple[Counts, list[str]]:
    """Place each recapture, given that a stratum lasts `days` and begins with its release."""
    matrix, absent, longest = np.zeros((len(rows), len(rows))), set(), 0
    for place, row in enumerate(rows):
        for delay, fish in _numbered(row, DAYS_LATER_COLUMN).items():
            if fish:
                caught_in, longest = numbers[place] + delay // days, max(longest, delay)
                matrix[place, bisect_right(numbers, caught_in) - 1] += fish
                absent |= {caught_in} - set(numbers)
    warnings = _without_catch(sorted(absent))
    if days > 1 and longest:
        warnings.append(
            f"Each stratum is assumed to last {days} days, and its marks to have been released on "
            "the first of them."
        )
    return matrix, warnings


def _from_matrix(rows: Sequence[Row], numbers: list[int], traps: int) -> tuple[Counts, list[str]]:
    columns = _recovery_columns(rows, numbers)
    matrix = [[row[f"recap_{column}"] or 0 for column in columns] for row in rows]
    # A filled recapture column shows that the trap fished, even if it holds only zeros.
    filled = {number for row in rows for number in _numbered(row, RECAPTURE_COLUMN)}
    absent = [number for number in sorted(filled) if not columns[0] <= number <= columns[-1]]
    warnings = [*_check_order(rows, matrix, columns, traps), *_without_catch(absent)]
    return np.array(matrix, np.float64), warnings


def _without_catch(strata: Sequence[int]) -> list[str]:
    text = (
        f"Recaptures were counted in stratum {join_distinct(strata)}, but its catch is not "
        "recorded, so the estimate may be too low."
    )
    return [text] if strata else []


def _unused_totals(rows: Sequence[Row], matrix: Counts) -> list[str]:
    """Beside fuller recaptures, a plain column of them can only be their totals."""
    odd = [
        row["stratum"]
        for at, row in enumerate(rows)
        if row["recaptured"] not in (None, matrix[at].sum(), matrix[:, at].sum(), matrix[at, at])
    ]
    text = (
        f"The total recaptures of stratum {join_distinct(odd)} differ from those recorded by "
        "time of recapture, and are not used."
    )
    return [text] if odd else []


def _check_order(
    rows: Sequence[Row], matrix: list[list[int]], columns: list[int], traps: int
) -> list[str]:
    """Refuse a recapture before its release. With two traps, each may have strata of its own."""
    for place, (row, recaptures) in enumerate(zip(rows, matrix, strict=True)):
        early = [column for column, n in zip(columns[:place], recaptures, strict=False) if n]
        if early and traps == 2:
            return [
                f"Fish released in stratum {row['stratum']} were recaptured in an earlier one. "
                "That is possible only if releases and recoveries have different periods or places."
            ]
        if early:
            raise EstimationError(
                f"Row {row['_row']}, column recap_{early[0]}: these fish were recaptured before "
                f"their release in stratum {row['stratum']}. Enter each recapture under the "
                "stratum in which it was caught."
            )
    return []


def _recovery_columns(rows: Sequence[Row], numbers: list[int]) -> list[int]:
    """Work out from the cells whether columns are numbered from 1 or like the strata."""
    readings = [list(range(1, len(rows) + 1))]
    readings += [numbers] * (numbers not in readings)
    cells = [_numbered(row, RECAPTURE_COLUMN) for row in rows]
    filled = {number for row in cells for number in row}
    used = {number for row in cells for number, cell in row.items() if cell}
    present = {int(found[1]) for name in rows[0] if (found := RECAPTURE_COLUMN.fullmatch(name))}
    fitting = [each for each in readings if used <= set(each) <= present]
    if len(fitting) > 1 and used:
        fitting = [each for each in fitting if filled <= set(each)]
    if not fitting or (len(fitting) > 1 and used):
        raise EstimationError(
            f"The recapture columns do not match the {len(rows)} strata. Fill recap_{numbers[0]} "
            f"to recap_{numbers[-1]}, with 0 for none, and leave any others blank. If fish are "
            "recaptured in the stratum of their release, one column headed recaptured is enough."
        )
    return fitting[0]
