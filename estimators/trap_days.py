"""A trap's daily catches, releases and recaptures, gathered into strata."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, pairwise

import numpy as np

from estimators.errors import EstimationError
from estimators.strata import Strata

_LONGEST_SEASON = 550  # days, from summer parr to the next year's last smolts


@dataclass(frozen=True)
class TrapDay:
    """One row of the log. Recaptures from a second release go on another row for that day."""

    day: date
    unmarked: float | None = None  # None on a day when the trap did not fish
    released: float = 0
    mark: str | None = None
    recaptured: float = 0
    release_day: date | None = None
    recaptured_mark: str | None = None


@dataclass(frozen=True)
class Season:
    strata: Strata
    starts: list[date]
    days_not_fished: list[date]
    warnings: tuple[str, ...]
    set_aside: dict[date, list[float]]  # by release day: the marks left out, and their recaptures


def stratify(
    log: Sequence[TrapDay],
    days: int = 7,
    weekday: int | None = None,
    set_aside: Iterable[date] = (),
) -> Season:
    """Group the log into strata of `days` days.

    The first stratum starts on the first day, or on the `weekday` (Monday is 0) on or before it.
    The releases of the days in `set_aside` are left out of the strata, with their recaptures.
    """
    first, last = _season(log)
    if days < 1:
        raise EstimationError(f"A stratum cannot last {days} days. Give 7 for weeks.")
    origin = first - timedelta(0 if weekday is None else (first.weekday() - weekday) % 7 % days)

    def stratum(day: date) -> int:
        return (day - origin).days // days

    count, releases = stratum(last) + 1, _release_days(log)
    strata = Strata(np.zeros(count), np.zeros(count), np.zeros((count, count)))
    left_out = {day: [0.0, 0.0] for day in set_aside}
    for line in log:
        strata.unmarked[stratum(line.day)] += line.unmarked or 0
        if line.day in left_out:
            left_out[line.day][0] += line.released
        else:
            strata.marked[stratum(line.day)] += line.released
        if not line.recaptured:
            continue
        if (release := _release_of(line, releases)) in left_out:
            left_out[release][1] += line.recaptured
        else:
            strata.recaptures[stratum(release), stratum(line.day)] += line.recaptured
    fished = {line.day for line in log if line.unmarked is not None}
    every_day = (first + timedelta(number) for number in range((last - first).days + 1))
    missed = [day for day in every_day if day not in fished]
    by_mark = {_fold(line.recaptured_mark) for line in log if not line.release_day} - {None}
    straddling = any(
        stratum(before) != stratum(after) and (after - before).days < days
        for mark in by_mark
        for before, after in pairwise(releases.get(mark, ()))
    )
    warnings = (*_not_fished(missed), *_assumption_warnings(log, straddling))
    starts = [origin + timedelta(n * days) for n in range(count)]
    return Season(strata, starts, missed, warnings, left_out)


def _season(log: Sequence[TrapDay]) -> tuple[date, date]:
    if not log:
        raise EstimationError("The trap's log has no days.")
    first, last = min(line.day for line in log), max(line.day for line in log)
    if (last - first).days > _LONGEST_SEASON:
        raise EstimationError(
            f"The log runs from {first} to {last}, which is more than one season. Correct the "
            "mistyped date, or give each row its outmigration year."
        )
    for what in ("unmarked", "released"):
        counted = sorted(
            (line.day, str(line.mark) if what == "released" else "")
            for line in log
            if getattr(line, what)
        )
        if twice := next((day for day, other in pairwise(counted) if day == other), None):
            raise EstimationError(
                f"{twice[0]} has {what} fish on two rows, which may count them twice. Give the "
                "day's total on one row, and leave it blank on the others."
            )
    return first, last


def _fold(mark: str | None) -> str | None:
    return "".join(mark.split()).casefold() if mark else None


def _release_days(log: Iterable[TrapDay]) -> dict[str | None, list[date]]:
    """Return the release days of each mark. The key None holds the days of all marks."""
    days: dict[str | None, set[date]] = defaultdict(set)
    for line in log:
        if line.released:
            days[None].add(line.day)
            days[_fold(line.mark)].add(line.day)
    return {mark: sorted(found) for mark, found in days.items()}


def _release_of(line: TrapDay, releases: dict[str | None, list[date]]) -> date:
    if line.release_day:
        if line.release_day > line.day or line.release_day not in releases.get(None, ()):
            raise EstimationError(
                f"The recaptures of {line.day} have the release date {line.release_day}, "
                "which is not the day of an earlier release. Correct the date, or add the release."
            )
        return line.release_day
    days = releases.get(_fold(line.recaptured_mark), [])
    if not days or days[0] > line.day:
        what = f"the mark {line.recaptured_mark}" if line.recaptured_mark else "marks"
        raise EstimationError(
            f"Fish with {what} were recaptured on {line.day}, before any were released. "
            "Correct the row, or add the release."
        )
    # The trap is emptied before the day's release, so use that release only if none is earlier.
    return days[max(0, bisect_left(days, line.day) - 1)]


def _not_fished(missed: list[date]) -> tuple[str, ...]:
    if not missed:
        return ()
    runs = [
        [day for _, day in run]
        for _, run in groupby(enumerate(missed), lambda item: item[1].toordinal() - item[0])
    ]
    listed = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return (
        f"The trap did not fish on {len(missed)} of the season's days ({listed}). No catch is "
        "filled in, so the estimate is too low unless marked fish were passing then as usual.",
    )


def _assumption_warnings(log: Sequence[TrapDay], straddling: bool) -> list[str]:
    warnings = []
    untraced = [line for line in log if not (line.release_day or line.recaptured_mark)]
    if guessed := sum(line.recaptured for line in untraced):
        warnings.append(
            f"{guessed:,g} recaptures have no release date or mark, and are assumed to come from "
            "the latest release before them."
        )
    if straddling:
        warnings.append(
            "One mark was released in two neighboring strata, so its recaptures may be in the "
            "wrong one. The strata do not start on the weekday when the mark changes."
        )
    return warnings
