"""Expectations that compare cells in a row, rows with each other, or rows with the register."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from des.validation.expectations.base import (
    BETWEEN,
    IN_SET,
    IS_NULL,
    NOT_IN_SET,
    NOT_NULL,
    Condition,
    Expectation,
    all_of,
    among,
    any_of,
    compare,
    empty,
    expect,
    filled,
)
from schemas.register import Register
from schemas.rules.base import has
from schemas.rules.conditions import INDICATORS, MISSING_FLAGS, prohibitions, requirements
from schemas.rules.intervals import intervals
from schemas.rules.keys import best_value_key
from schemas.rules.names import registered_unlisted_runs
from schemas.rules.plausibility import FISHERIES
from schemas.rules.series import SERIES, SERIES_BLOCKS
from schemas.tables import Table

_NULL_RECORD, _REAL_RECORD = (compare("NullRecord", "==", flag) for flag in ("Yes", "No"))


def row_expectations(table: Table) -> Iterator[Expectation]:
    for part in (_conditions, _flags, _intervals, _harvest, _blocks, _duplicates):
        yield from part(table)


def _conditions(table: Table) -> Iterator[Expectation]:
    for need in requirements(table):
        first, *others = need.fields
        when = [among(need.when, need.values)] if need.when else []
        yield expect(
            "required-if", NOT_NULL, first, all_of(*when, *map(empty, others)), need.fields
        )
    for ban in prohibitions(table):
        yield expect("must-be-empty", IS_NULL, ban.fields[0], among(ban.when or "", ban.values))
    if table.name == "Populations":
        yield expect("must-be-empty", IS_NULL, "ID")
    for name in INDICATORS.get(table.name, ()):
        yield expect("null-record-value", IS_NULL, name, _NULL_RECORD)
    if has(table, name := "SmoltEqLocationCategory"):
        several = compare("PopFit", "==", "Multiple")
        inside = ["Within population boundary"]
        yield expect("location-fit", NOT_IN_SET, name, several, value_set=inside)


def _flags(table: Table) -> Iterator[Expectation]:
    for name in MISSING_FLAGS:
        if has(table, name):
            yield expect("missing-flag", IN_SET, name, _NULL_RECORD, value_set=["N/A"])
            yield expect("missing-flag", NOT_IN_SET, name, _REAL_RECORD, value_set=["N/A"])
            if table[name].required != "yes":
                yield expect("missing-flag", NOT_NULL, name, _NULL_RECORD)


def _at_most(rule: str, small: str, large: str) -> Expectation:
    kwargs = {
        "column_A": large,
        "column_B": small,
        "or_equal": True,
        "ignore_row_if": "either_value_is_missing",
    }
    kind = "expect_column_pair_values_a_to_be_greater_than_b"
    return Expectation(rule, kind, kwargs, (small, large))


def _intervals(table: Table) -> Iterator[Expectation]:
    limits_of: dict[str, list[str]] = {}
    for item in intervals(table):
        for small, large in pairwise((item.lower, item.estimate, item.upper)):
            yield _at_most("interval-order", small, large)
        yield _at_most("interval-order", item.lower, item.upper)
        for name in item:
            limits_of.setdefault(name, []).extend({item.lower, item.upper} - {name})
    for name, limits in limits_of.items():
        yield expect("interval-incomplete", NOT_NULL, name, any_of(*map(filled, sorted(limits))))
    if has(table, "HatcherySpawners"):
        yield _at_most("hatchery-exceeds-total", "HatcherySpawners", "TotalSpawners")


def _harvest(table: Table) -> Iterator[Expectation]:
    for name, fishery in FISHERIES.items():
        if has(table, name):
            codes = table["HarvestAdj"].codes
            unused = [among("HarvestAdj", (code for code in codes if fishery not in code.lower()))]
            for kind in ("RecruitDef", "RperSType") if has(table, "RperS") else ():
                young = ("Parr", "Juveniles", "Smolts")
                unused.append(among(kind, (c for c in table[kind].codes if c.startswith(young))))
            yield expect("harvest-unused", BETWEEN, name, any_of(*unused), max_value=0)


def _blocks(table: Table) -> Iterator[Expectation]:
    for agency, blocks in SERIES_BLOCKS.items() if has(table, SERIES) else ():
        for low, high in blocks:
            # An agency may have several blocks. Check each against the numbers on its side of the
            # others.
            side = [
                compare(SERIES, "<", start) if start > high else compare(SERIES, ">", end)
                for start, end in blocks
                if start != low
            ]
            where = all_of(compare("SubmitAgency", "==", agency), *side)
            yield expect("series-id-range", BETWEEN, SERIES, where, min_value=low, max_value=high)


def _duplicates(table: Table) -> Iterator[Expectation]:
    if has(table, "ID") and table["ID"].type == "guid":
        yield _unique("duplicate-id", ("ID",))
    if table.key:
        needed = [filled(name) for name in table.key if table[name].required == "yes"]
        yield _unique("duplicate-key", table.key, *needed)
    if has(table, "BestValue"):
        key = best_value_key(table)
        yield _unique("best-value", key, compare("BestValue", "==", "Yes"), *map(filled, key))


def _unique(rule: str, key: tuple[str, ...], *conditions: Condition) -> Expectation:
    if len(key) == 1:
        return expect(rule, "expect_column_values_to_be_unique", key[0])
    kwargs = {"column_list": list(key), "ignore_row_if": "never"}
    where = {"row_condition": all_of(*conditions)} if conditions else {}
    return Expectation(rule, "expect_compound_columns_to_be_unique", kwargs | where, key)


def with_registered_runs(item: Expectation, table: Table, register: Register) -> list[Expectation]:
    """Narrow the expectation on unlisted runs, so that it accepts a population's registered run."""
    if (item.rule, item.reads) != ("unlisted-name", ("Run",)) or not has(table, "PopID"):
        return [item]
    return [
        expect(
            item.rule,
            NOT_IN_SET,
            "Run",
            compare("PopID", "NOT_IN", ids) if ids else None,
            value_set=[run],
        )
        for run, ids in registered_unlisted_runs(register).items()
    ]


def register_expectations(table: Table, register: Register) -> Iterator[Expectation]:
    for name in ("SuperPopID", "PopID"):
        if has(table, name):
            yield expect("unknown-population", IN_SET, name, value_set=register.ids)
    if not has(table, "PopID", "PopFit", "CommonName"):
        return
    groups = among("PopID", register.superpopulations)
    yield expect("superpopulation-fit", NOT_IN_SET, "PopFit", groups, value_set=["Same", "Portion"])
    spellings = {code.casefold(): code for code in table["CommonName"].codes}
    for species, rows in register.populations.groupby("CommonName"):
        name = spellings.get(str(species).casefold(), str(species))
        theirs = among("PopID", rows["ID"].tolist())
        yield expect("population-mismatch", IN_SET, "CommonName", theirs, value_set=[name])
