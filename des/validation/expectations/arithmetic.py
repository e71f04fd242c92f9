"""Expectations on sums and ratios. Each expects no value in rows where a formula finds an error.

Only the pandas engine accepts a formula as a row condition.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from des.validation.expectations.base import IS_NULL, Expectation
from schemas.rules.arithmetic import JACKS, SLACK, age_proportions, age_tolerance, without_jacks
from schemas.rules.base import has
from schemas.tables import Table


def arithmetic_expectations(table: Table) -> Iterator[Expectation]:
    for rule, column, formula in (*_sums(table), *_ratios(table)) if table.kind == "des" else ():
        condition = {"type": "pass_through", "pass_through_filter": formula}
        reads = [column, *(word for word in re.findall(r"\w+", formula) if word in table.names)]
        kwargs = {"column": column, "row_condition": condition}
        yield Expectation(rule, IS_NULL, kwargs, tuple(dict.fromkeys(reads)), pandas_only=True)


def _total(names: Iterable[str], term: str = "fillna(0)") -> str:
    return f"({' + '.join(f'{name}.{term}' for name in names)})"


def _sums(table: Table) -> Iterator[tuple[str, str, str]]:
    ages = age_proportions(table)
    for name in ages:
        yield "age-sum", name, f"abs({_total(ages)} - 1) > {age_tolerance(table)} + {SLACK}"
    for jacks in JACKS:
        nosa, tsa, phos = f"NOSA{jacks}", f"TSA{jacks}", f"pHOS{jacks.lower()}"
        if has(table, nosa, tsa, phos):
            misses = f"abs({nosa} - {tsa} * (1 - {phos})) > 1 + 0.02 * {tsa} + {SLACK}"
            off = f"(({misses}) or ({nosa} > {tsa} + 1))"
            yield "origin-sum", nosa, f"{off} and EstimateType != 'Escapement'"
    for name in without_jacks(table):
        if table[name].type == "integer":
            yield "jacks-exceed", name, f"{name} > {name.replace('EJ', 'IJ')} + 1"
    if has(table, "Recruits"):
        parts = [name for name in table.names if name == "YOY" or name.endswith(("Juvs", "Adults"))]
        count = _total(parts, "notnull() * 1")
        off = f"abs({_total(parts)} - Recruits) > {count} + 0.01 * Recruits + {SLACK}"
        yield "recruits-by-age", "Recruits", f"{count} > 0 and {off}"


def _disagrees(given: str, computed: str) -> str:
    """Return a formula for a mismatch. It is false if `computed` is infinite or unknown."""
    return f"(abs({given} - {computed}) > 0.01 + 0.05 * abs({computed}) + {SLACK})"


def _ratios(table: Table) -> Iterator[tuple[str, str, str]]:
    if has(table, "RperS"):
        yield "ratio", "RperS", _disagrees("RperS", "Recruits / TotalSpawners")
    if has(table, "SAR"):
        as_percent, as_fraction = (_disagrees("SAR", f"{scale} * TAR / TSO") for scale in (100, 1))
        yield "ratio", "SAR", f"{as_percent} and {as_fraction}"
        yield "sar-fraction", "SAR", f"{as_percent} and not {as_fraction}"
    for jacks in JACKS:
        if has(table, name := f"PNI{jacks}"):
            pnob = f"(NOS{jacks}H / (NOS{jacks}H + HOS{jacks}H))"
            phos = f"(HOSA{jacks} / (NOSA{jacks} + HOSA{jacks}))"
            yield "ratio", name, _disagrees(name, f"{pnob} / ({pnob} + {phos})")
