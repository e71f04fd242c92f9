"""Passes the rows of one study to its estimator."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from des.core.rows import Row
from des.studies.field.fish import join_distinct
from des.studies.recapture import WEEKDAYS
from estimators.chapman import chapman
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.tag_loss import mark_retention
from estimators.trap_days import TrapDay, stratify

# The estimators that need scipy are imported where they are used: every build imports this module.


RECAPTURE_COLUMN = re.compile(r"recap_?(\d+)")
OCCASION_COLUMN = re.compile(r"occ_?(\d+)")


def with_warnings(result: Estimate, *warnings: str) -> Estimate:
    return replace(result, warnings=(*warnings, *result.warnings))


def chapman_of(row: Row, **options: Any) -> Estimate:
    retention = None
    if row["kept_both"] is not None and row["kept_both"] + row["kept_one"] > 0:
        share = 1.0 if row["double_tagged"] is None else row["double_tagged"] / (row["marked"] or 1)
        retention = mark_retention(row["kept_both"], row["kept_one"], double_tagged_share=share)
    counts = row["marked"], row["examined"], row["recaptured"]
    return chapman(*counts, emigrated=row["emigrated"] or 0, retention=retention, **options)


def resight_of(rows: Sequence[Row], **options: Any) -> Estimate:
    from estimators.resight import resight

    names = ("marked_available", "marked_seen", "unmarked_seen")
    return resight(*([row[name] for row in rows] for name in names), **options)


def darroch_of(
    rows: Sequence[Row], *, days: int = 7, week_starts: str | None = None, **options: Any
) -> Estimate:
    """Run Darroch's estimator on one row per stratum, or on a daily log."""
    from estimators.darroch import darroch

    if "date" not in rows[0]:
        rows, labels, columns, warnings = _in_order(rows)
        unmarked, marked = ([row[name] for row in rows] for name in ("unmarked", "marked_released"))
        matrix = [[row[f"recap_{column}"] or 0 for column in columns] for row in rows]
        warnings += _check_order(rows, matrix, columns, options.get("traps", 1))
        warnings += _strata_without_rows(rows, columns)
        return with_warnings(darroch(unmarked, marked, matrix, labels=labels, **options), *warnings)
    weekday = WEEKDAYS.index(week_starts) if week_starts else None
    season = stratify([_trap_day(row) for row in rows], days, weekday)
    strata = season.strata
    result = darroch(strata.unmarked, strata.marked, strata.recaptures, **options)
    dated = {
        "strata_start": [day.isoformat() for day in season.starts],
        "days_not_fished": [day.isoformat() for day in season.days_not_fished],
    }
    return with_warnings(replace(result, details=result.details | dated), *season.warnings)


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


def _strata_without_rows(rows: Sequence[Row], columns: list[int]) -> list[str]:
    """A filled recapture column shows that the trap fished, even if it holds only zeros."""
    cells = [_numbered(row, RECAPTURE_COLUMN) for row in rows]
    filled = {number for row in cells for number, cell in row.items() if cell is not None}
    if not (absent := [n for n in sorted(filled) if not columns[0] <= n <= columns[-1]]):
        return []
    return [
        f"Recaptures were counted in stratum {join_distinct(absent)}, but its catch is not "
        "recorded, so the estimate may be too low."
    ]


def _day(cell: date) -> date:
    return cell.date() if isinstance(cell, datetime) else cell


def _trap_day(row: Row) -> TrapDay:
    return TrapDay(
        _day(row["date"]),
        None if row["fished"] == "No" else row["unmarked"],
        row["marked_released"] or 0,
        row["mark"],
        row["recaptured"] or 0,
        row["release_date"] and _day(row["release_date"]),
        row["recaptured_mark"],
    )


def _numbered(row: Row, pattern: re.Pattern[str]) -> dict[int, Any]:
    found = ((pattern.fullmatch(name), cell) for name, cell in row.items())
    return {int(match[1]): cell for match, cell in found if match}


def _in_order(rows: Sequence[Row]) -> tuple[Sequence[Row], list[str], list[int], list[str]]:
    """The strata in time order, their labels, the recapture column of each, and warnings."""
    readings, warnings = [list(range(1, len(rows) + 1))], []
    if all(str(row["stratum"]).isdecimal() for row in rows):
        rows = sorted(rows, key=lambda row: int(row["stratum"]))
        numbers = [int(row["stratum"]) for row in rows]
        if len(set(numbers)) < len(numbers):
            raise EstimationError("A stratum appears on two rows. Give each stratum one row.")
        readings += [numbers] * (numbers not in readings)
        if absent := numbers[-1] - numbers[0] + 1 - len(numbers):
            warnings.append(
                f"The strata {numbers[0]} to {numbers[-1]} skip {absent} of their numbers. Fish "
                "that passed while the trap did not fish may be missing from the estimate."
            )
    return rows, [str(row["stratum"]) for row in rows], _recovery_columns(rows, readings), warnings


def _recovery_columns(rows: Sequence[Row], readings: list[list[int]]) -> list[int]:
    """Work out from the cells whether columns are numbered from 1 or like the strata."""
    cells = [_numbered(row, RECAPTURE_COLUMN) for row in rows]
    filled = {number for row in cells for number, cell in row.items() if cell is not None}
    used = {number for row in cells for number, cell in row.items() if cell}
    fitting = [each for each in readings if used <= set(each) <= set(cells[0])]
    if len(fitting) > 1 and used:
        fitting = [each for each in fitting if filled <= set(each)]
    if not fitting or (len(fitting) > 1 and used):
        first, last = readings[-1][0], readings[-1][-1]
        raise EstimationError(
            f"The recapture columns do not match the {len(rows)} strata. Fill recap_{first} to "
            f"recap_{last}, with 0 for none, and leave any others blank."
        )
    return fitting[0]


def survival_of(rows: Sequence[Row], **options: Any) -> Estimate:
    from estimators.survival import survival

    names = {int(m[1]): name for name in rows[0] if (m := OCCASION_COLUMN.fullmatch(name))}
    used = [n for n, name in names.items() if any(row[name] is not None for row in rows)]
    columns = [names.get(number, "") for number in range(1, max(used) + 1)]
    histories: list[list[Any]] = [[row.get(name) for name in columns] for row in rows]
    for row, history in zip(rows, histories, strict=True):
        if None in history:
            raise EstimationError(
                f"Row {row['_row']} has no value for occ{history.index(None) + 1}. Enter 0 where "
                "a fish was not seen."
            )
    tags = Counter(row["tag"].casefold() for row in rows if row["tag"])
    if repeated := [tag for tag, count in tags.items() if count > 1]:
        numbers = [str(row["_row"]) for row in rows if (row["tag"] or "").casefold() == repeated[0]]
        raise EstimationError(
            f"Rows {' and '.join(numbers)} have the same tag. Give each fish one row."
        )
    counts = [1 if row["count"] is None else row["count"] for row in rows]
    return survival(histories, counts, **options)
