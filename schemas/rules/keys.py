"""Rules against duplicate rows. The finding is on the later row and names the earlier one."""

from __future__ import annotations

from functools import partial

import numpy as np

from schemas.record_identity import DEFINITIONS
from schemas.rules.base import (
    Flagged,
    FlaggedRow,
    MessageAndFix,
    Probe,
    Probes,
    fields_for,
    flag,
    has,
    rule,
)
from schemas.rules.matching import combine, earlier, label
from schemas.rules.rows import Pool, Positions, Rows
from schemas.rules.wording import listed, shown
from schemas.standard import year_field
from schemas.tables import Table

_PLACES = ("WaterBody", "SmoltEqLocation")


def _flag_repeats(rows: Rows, pooled: Positions) -> Flagged:
    first = rows.slice_from_pool(pooled)
    return flag(first >= 0, _earlier=first)


@rule(
    "duplicate-id",
    "error",
    "The same ID appears on two rows.",
    why="The central database identifies a record by its ID, so the second row would overwrite "
    "the first. Letter case and braces are ignored when IDs are compared.",
    page=6,
    scope="table",
)
def duplicate_id(table: Table) -> Probes:
    if has(table, "ID") and table["ID"].type == "guid":
        yield Probe("ID", _repeated_id, _explain_id)


def _repeated_id(rows: Rows) -> Flagged:
    pool = rows.pool
    return _flag_repeats(rows, pool.remember("same ID", lambda: earlier(label(pool, "ID"))))


def _explain_id(row: FlaggedRow) -> MessageAndFix:
    return (
        f"This ID is already on {row.place('_earlier')}.",
        "If this is a new record, clear its ID. If it is a copy, delete the row.",
    )


@rule(
    "duplicate-key",
    "error",
    "Two rows have the same key.",
    why="Each key may appear only once. In most tables of the standard, the key is the "
    "TimeSeriesID and the year. Files that are checked together are also compared with each "
    "other.",
    page=6,
    scope="table",
)
def duplicate_key(table: Table) -> Probes:
    needs = tuple(name for name in table.key if table[name].required == "yes")
    if table.key:
        reported_field = (needs or table.key)[-1]
        yield Probe(reported_field, _repeated_key, partial(_explain_key, table), needs)


def _repeated_key(rows: Rows) -> Flagged:
    pool = rows.pool
    return _flag_repeats(rows, pool.remember("same key", lambda: earlier(_keys(rows.table, pool))))


def _keys(table: Table, pool: Pool) -> Positions:
    """Label the rows by key. Rows with no key are skipped, and empty optional fields match."""
    parts = []
    for name in table.key:
        part = label(pool, name)
        if table[name].required != "yes" and len(table.key) > 1:
            part = np.where(pool.join(partial(Rows.unreadable, name=name)), -1, part + 1)
        parts.append(part)
    return combine(parts)


def _explain_key(table: Table, row: FlaggedRow) -> MessageAndFix:
    parts = [f"{name} {shown(row[name])}" for name in table.key if row[name] is not None]
    other = ", or give a second estimate its own TimeSeriesID" * has(table, "TimeSeriesID")
    first = row.place("_earlier")
    return (
        f"{first[0].upper()}{first[1:]} already has {listed(parts or ['this key'])}.",
        f"Keep one of the two rows, or correct the key of one{other}.",
    )


def best_value_key(table: Table) -> tuple[str, ...]:
    """The fields that define a group of estimates in which only one may be the best value."""
    among = fields_for(table, DEFINITIONS) or ("PopFit",)
    return ("ContactAgency", "PopID", year_field(table) or "", *among)


@rule(
    "best-value",
    "error",
    "An agency has marked two estimates of the same thing as the best value.",
    why="An agency may give several estimates for a population, year and PopFit, but only one may "
    "have BestValue Yes. In SAR and RperS, the locations, definitions and type are compared "
    "instead of PopFit. Rows in which any of these fields is empty are not compared.",
    page=9,
    scope="table",
)
def best_value(table: Table) -> Probes:
    if has(table, "BestValue"):
        key = best_value_key(table)
        yield Probe("BestValue", partial(_second_best, key), partial(_explain_best, key), key)


def _second_best(key: tuple[str, ...], rows: Rows) -> Flagged:
    pool = rows.pool

    def compute() -> Positions:
        groups = combine(label(pool, name) for name in key)
        return earlier(np.where(pool.is_("BestValue", "Yes"), groups, -1))

    return _flag_repeats(rows, pool.remember("second best", compute))


def _explain_best(key: tuple[str, ...], row: FlaggedRow) -> MessageAndFix:
    agency, pop_id, year, *rest = key
    cause = (
        f"BestValue is Yes here and on {row.place('_earlier')}, both for PopID {row[pop_id]} in "
        f"{row[year]} with the same {listed([agency, *rest])}."
    )
    for name in (name for name in _PLACES if name in row.rows.table.names):
        here, there = row[name], row.rows.pool.value(name, row["_earlier"])
        if here and there and here.casefold() != there.casefold():
            return (
                f"{cause} They are for different places, {shown(here)} and {shown(there)}, but the "
                f"standard does not take {name} into account.",
                "If each is the best estimate for its own place, enter Not specified on both, or "
                "ask StreamNet and waive this rule. Enter No only if one replaces the other.",
            )
    return cause, "Keep Yes on the agency's best estimate, and set the other to No."
