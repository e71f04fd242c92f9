"""Finds what the plots mark: the values that were assumed, and the years when a method changed."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from des.core.years import Years
from des.indicators.engine import Engine
from des.indicators.record import capitalized
from des.indicators.registry import Choice
from des.indicators.unknown_errors import LOSSES
from schemas.record_identity import INDICATORS

_PLOTTED = {"TSAIJ", "TSAEJ", "pHOSij", "Recruits"}.union(*INDICATORS.values())


class _Basis(NamedTuple):
    """What a value is computed from."""

    is_filled: bool  # it was not measured in its year, or the abundance in it was not
    has_filled_fish: bool
    has_assumption: bool  # something beneath it, of any year, was not measured
    has_rows: bool
    methods: frozenset[Choice]  # those of its own year


def marks_key(table: str, series: object, field: str) -> str:
    return f"{table} {series} {field}"


def plot_marks(engine: Engine, trail: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return, by `marks_key`, the `filled` and `assumed` years, and the `changes` of method."""
    bases = _bases(engine, trail["nodes"])
    lines: dict[str, dict[int, _Basis]] = defaultdict(dict)
    for record in trail["records"].values():
        for field in sorted(_PLOTTED & record["fields"].keys()):
            key = marks_key(record["table"], record["series"], field)
            lines[key][record["year"]] = bases[record["fields"][field][0]]
    return {key: marks for key, years in lines.items() if (marks := _marks(years))}


def _marks(years: dict[int, _Basis]) -> dict[str, Any]:
    filled = {year for year, basis in years.items() if basis.is_filled}
    assumed = {year for year, basis in years.items() if basis.has_assumption} - filled
    changes: dict[str, str] = {}
    latest: dict[str, list[Choice]] = {}
    for year in sorted(years):
        used: dict[str, list[Choice]] = defaultdict(list)
        for choice in years[year].methods:
            used[choice.quantity.name].append(choice)
        new = {
            f"{capitalized(choice.quantity.label)} from {choice}."
            for quantity in used.keys() & latest.keys()
            for choice in used[quantity]
            if not any(choice is old or choice.same_as(old) for old in latest[quantity])
        }
        if new:
            changes[str(year)] = " ".join(sorted(new))
        latest |= used
    marks = {"filled": filled, "assumed": assumed}
    written: dict[str, Any] = {name: str(Years.of(when)) for name, when in marks.items() if when}
    return written | ({"changes": changes} if changes else {})


def _bases(engine: Engine, nodes: list[dict[str, Any]]) -> dict[int, _Basis]:
    bases: dict[int, _Basis] = {}
    assumes: dict[Choice, bool] = {}
    for number, node in enumerate(nodes):  # a node's inputs come before it
        if not node:
            continue
        has_filled_fish, has_assumption, has_rows = False, False, "sources" in node
        methods: frozenset[Choice] = frozenset()
        for item in node.get("inputs", ()):
            basis = bases[item]
            has_assumption |= basis.has_assumption
            has_rows |= basis.has_rows
            if nodes[item]["year"] == node["year"]:
                has_filled_fish |= basis.has_filled_fish
                methods = methods | basis.methods if methods else basis.methods
        is_measured = True
        if "quantity" in node and (subject := engine.subject_named(node["subject"])):
            choice = engine.choice(subject, node["quantity"], node["year"])
            if choice not in assumes:
                assumes[choice] = _has_assumption(choice)
            is_measured, methods = choice.method.measured, methods | {choice}
            has_assumption |= assumes[choice]
            has_filled_fish |= not is_measured and _is_abundance(choice)
        is_filled = has_filled_fish or not is_measured or (has_assumption and not has_rows)
        bases[number] = _Basis(is_filled, has_filled_fish, has_assumption, has_rows, methods)
    return bases


def _has_assumption(choice: Choice) -> bool:
    return not choice.method.measured or any(map(_has_assumption, choice.inner))


def _is_abundance(choice: Choice) -> bool:
    quantity = choice.quantity
    return quantity.kind == "fish" and quantity.name not in (*LOSSES, "hatchery_spawners")
