"""Finding rows that share values, in linear time. A position or label of -1 means none."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from schemas.rules.rows import Mask, Pool, Positions, Rows


def labels(pools: Sequence[Pool], name: str | Sequence[str]) -> Positions:
    """Label each row of `pools` with a number, so that equal values get equal labels.

    Text is compared without case. `name` is the field, or one field for each pool.
    """
    names = [name] * len(pools) if isinstance(name, str) else name
    seen: dict[Any, int] = {}
    found = []
    for pool, field in zip(pools, names, strict=True):
        for part in pool.parts:
            places, values = part.distinct(field)
            if values and isinstance(values[0], str):
                values = [value.casefold() for value in values]
            numbers = [seen.setdefault(value, len(seen)) for value in values]
            found.append(np.array([*numbers, -1])[places])
    return np.concatenate(found)


def label(pool: Pool, name: str) -> Positions:
    return pool.remember(("label", name), lambda: labels([pool], name))


def combine(columns: Iterable[Positions]) -> Positions:
    """One label for each combination of labels. A row that is missing any of them gets -1."""
    first, *others = columns
    for other in others:
        missing = (first < 0) | (other < 0)
        first = pd.factorize(first * (int(other.max(initial=0)) + 1) + other)[0]
        first[missing] = -1
    return first


def first_of(groups: Positions) -> Positions:
    """For each row, the position of the first row with its label."""
    return _first_by_label(groups, int(groups.max(initial=0)))[groups]


def earlier(groups: Positions) -> Positions:
    """For each row that repeats a label, the position of the row that had it first."""
    first = first_of(groups)
    return np.where(first < np.arange(len(groups)), first, -1)


def look_up(wanted: Positions, among: Positions) -> Positions:
    """For each label in `wanted`, its first position in `among`."""
    highest = max(int(wanted.max(initial=0)), int(among.max(initial=0)))
    return _first_by_label(among, highest)[wanted]


def _first_by_label(groups: Positions, highest: int) -> Positions:
    first = np.full(highest + 2, len(groups))
    np.minimum.at(first, groups, np.arange(len(groups)))
    first[first == len(groups)] = -1
    first[-1] = -1
    return first


def once_per(mask: Mask, groups: Positions) -> tuple[Mask, Positions]:
    """Mark only the first marked row of each group, and give each row its group's count of them."""
    groups = groups + 1  # rows with no label are a group too
    marked = np.where(mask, groups, -1)
    counts = np.bincount(groups[mask], minlength=int(groups.max(initial=0)) + 1)
    return mask & (earlier(marked) < 0), counts[groups]


def once(mask: Mask) -> tuple[Mask, Positions]:
    """Mark only the first marked row, and give each row the count of marked rows."""
    first = np.zeros(len(mask), dtype=bool)
    first[np.flatnonzero(mask)[:1]] = True
    return first, np.broadcast_to(np.count_nonzero(mask), len(mask))


def series_neighbors(pool: Pool, year: str, among: Mask) -> tuple[Positions, Positions]:
    """For each row in `among`, the positions of the previous and next rows in its series."""
    series, years = label(pool, "TimeSeriesID"), pool.number(year)
    order = pool.remember(("by year", year), lambda: np.lexsort((years, series)))
    order = order[(among & (series >= 0) & ~np.isnan(years))[order]]
    same = series[order[1:]] == series[order[:-1]]
    before, after = np.full(len(pool), -1), np.full(len(pool), -1)
    before[order[1:][same]] = order[:-1][same]
    after[order[:-1][same]] = order[1:][same]
    return before, after


def first_filled(rows: Rows, names: tuple[str, ...]) -> Positions:
    """For each row, the index in `names` of the first field that is filled."""

    def compute() -> Positions:
        first = np.full(len(rows), -1)
        for index in reversed(range(len(names))):
            first[rows.filled(names[index])] = index
        return first

    return rows.remember(("first filled", names), compute)
