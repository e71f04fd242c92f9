"""Passes the rows of one study to its estimator."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from des.core.rows import Row
from des.studies.recapture.trap_seasons import Reasons, trap_season
from estimators.chapman import chapman
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.tag_loss import mark_retention

# The estimators that need scipy are imported where they are used: every build imports this module.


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
    rows: Sequence[Row],
    *,
    days: int = 7,
    week_starts: str | None = None,
    set_aside: Reasons | None = None,
    **options: Any,
) -> Estimate:
    """Run Darroch's estimator on one row per stratum, or on a daily log.

    The detail `set_aside` has a sentence for each release that was set aside.
    """
    from estimators.darroch import darroch

    season = trap_season(rows, days, week_starts, options.get("traps", 1), set_aside or {})
    strata = season.strata
    result = darroch(
        strata.unmarked,
        strata.marked,
        strata.recaptures,
        labels=season.labels,
        unused_marks=season.unused_marks,
        **options,
    )
    details = result.details | season.details | {"set_aside": season.set_aside}
    return with_warnings(replace(result, details=details), *season.warnings)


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
