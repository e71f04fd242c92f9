"""Rules on an estimate's confidence limits."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from schemas.rules.base import (
    FlaggedRow,
    HeaderProbe,
    HeaderProblem,
    MessageAndFix,
    Probe,
    Probes,
    rule,
)
from schemas.rules.rows import Mask, Rows
from schemas.rules.wording import counted, figure, listed
from schemas.tables import Table


class Interval(NamedTuple):
    estimate: str
    lower: str
    upper: str
    alpha: str


def intervals(table: Table) -> Iterator[Interval]:
    for name in table.names:
        if table.kind == "des" and f"{name}LowerLimit" in table.names:
            alpha = f"{name}Alpha" if f"{name}Alpha" in table.names else "AgePropAlpha"
            yield Interval(name, f"{name}LowerLimit", f"{name}UpperLimit", alpha)


@rule(
    "interval-order",
    "warning",
    "An estimate is outside its own confidence limits.",
    why="The lower limit should not be above the estimate, and the upper limit should not be "
    "below it. The usual causes are swapped columns, or limits left over from an earlier "
    "estimate.",
    page=9,
)
def interval_order(table: Table) -> Probes:
    for item in intervals(table):
        explain = partial(_explain_order, item)
        yield Probe(item.lower, partial(_lower_too_high, item), explain)
        yield Probe(item.upper, partial(_upper_too_low, item), explain)


def _lower_too_high(item: Interval, rows: Rows) -> Mask:
    lower = rows.number(item.lower)
    if item.estimate not in rows.present and rows.filled(item.lower).any():
        rows.skip("interval-order", f"no column {item.estimate}")
    return (lower > rows.number(item.estimate)) | (lower > rows.number(item.upper))


def _upper_too_low(item: Interval, rows: Rows) -> Mask:
    return (rows.number(item.upper) < rows.number(item.estimate)) & ~_lower_too_high(item, rows)


def _explain_order(item: Interval, row: FlaggedRow) -> MessageAndFix:
    estimate, lower, upper = (row[name] for name in item[:3])
    if lower is not None and upper is not None and lower > upper:
        return (
            f"{item.lower} is {figure(lower)}, above {item.upper}, {figure(upper)}.",
            "Swap the two limits if they are in each other's columns.",
        )
    too_high = lower is not None and lower > estimate
    name, side = (item.lower, "above") if too_high else (item.upper, "below")
    return (
        f"{name} is {figure(row[name])}, {side} the estimate {item.estimate}, {figure(estimate)}.",
        "Check that the limits belong to this estimate and are in its units.",
    )


def _required_by(table: Table) -> dict[str, tuple[str, ...]]:
    """For each field of an interval, the limits that make it required when they are filled."""
    limits: dict[str, tuple[str, ...]] = {}
    for item in intervals(table):
        for name in item:
            others = (limit for limit in (item.lower, item.upper) if limit != name)
            limits[name] = (*limits.get(name, ()), *others)
    return limits


@rule(
    "interval-incomplete",
    "warning",
    "A confidence limit is missing its estimate, the other limit or its alpha.",
    why="A confidence interval needs the estimate, both limits and alpha. If a whole column is "
    "missing, there is one warning, on the header row.",
    page=9,
)
def interval_incomplete(table: Table) -> Probes:
    parts = _required_by(table)
    for name, limits in parts.items():
        yield Probe(
            name, partial(_missing_part, name, limits), partial(_explain_missing_part, name, limits)
        )
    if parts:
        yield HeaderProbe(partial(_missing_columns, parts))


def _missing_part(name: str, limits: tuple[str, ...], rows: Rows) -> Mask:
    return rows.any_filled(limits) & ~rows.filled(name)


def _explain_missing_part(name: str, limits: tuple[str, ...], row: FlaggedRow) -> MessageAndFix:
    given = next((limit for limit in limits if row[limit] is not None), "a limit")
    hint = " (0.05 for 95% limits)" if name.endswith("Alpha") else ""
    return f"{name} is empty, though {given} is filled.", f"Enter it{hint}, or clear the limits."


def _missing_columns(parts: dict[str, tuple[str, ...]], rows: Rows) -> Iterator[HeaderProblem]:
    for name, limits in parts.items():
        if name not in rows.present and (count := rows.any_filled(limits).sum()):
            given = [limit for limit in limits if rows.filled(limit).any()][:2]
            yield HeaderProblem(
                f"There is no column {name}, though {listed(given, 'or')} is filled in "
                f"{counted(count, 'row')}.",
                f"Add a column headed {name}.",
                name,
            )
