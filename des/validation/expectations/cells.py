"""Expectations on one cell at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from des.validation.expectations.base import (
    BETWEEN,
    EXISTS,
    IN_SET,
    MATCHES,
    NOT_IN_SET,
    NOT_NULL,
    Expectation,
    all_of,
    any_of,
    compare,
    expect,
    filled,
)
from schemas.rules.cells import REGISTER_RUNS, TIMING_PATTERN, UNUSUAL_ALPHA, is_alpha, is_closed
from schemas.rules.names import SOURCES
from schemas.rules.plausibility import NORTHWEST
from schemas.tables import Field, Table

_GUID = r"^\{?[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}\}?$"
_WHOLE = r"^-?[0-9]+(?:\.0+)?$"


def cell_expectations(table: Table) -> Iterator[Expectation]:
    for field in table.fields:
        if field.required == "yes":
            yield expect("missing-column", EXISTS, field.name)
            yield from _required(table, field.name)
        yield from _kind(field)
        yield from _numbers(table, field)
        yield from _text(field)


def _required(table: Table, name: str) -> Iterator[Expectation]:
    """A year with no data leaves all of its measures blank, but a row may not leave only some."""
    if name not in table.measures:
        yield expect("required", NOT_NULL, name)
    elif others := [filled(other) for other in table.measures if other != name]:
        yield expect("required", NOT_NULL, name, any_of(*others))


def _kind(field: Field) -> Iterator[Expectation]:
    if field.type == "guid":
        yield expect("type", MATCHES, field.name, regex=_GUID)
    if field.type == "integer":  # a database's own column type enforces this
        yield replace(expect("type", MATCHES, field.name, regex=_WHOLE), pandas_only=True)


def _numbers(table: Table, field: Field) -> Iterator[Expectation]:
    name = field.name
    limits: dict[str, Any] = {"min_value": field.min, "max_value": field.max}
    limits = {key: limit for key, limit in limits.items() if limit is not None}
    if not limits:
        return
    yield expect("range", BETWEEN, name, **limits)
    in_range = all_of(compare(name, ">=", field.min), compare(name, "<=", field.max))
    if is_alpha(table, field):
        usual: dict[str, Any] = {"min_value": 0, "max_value": UNUSUAL_ALPHA}
        yield expect(
            "alpha-unusual", BETWEEN, name, in_range, strict_min=True, strict_max=True, **usual
        )
    if name in NORTHWEST:
        low, high = NORTHWEST[name]
        yield expect("implausible", BETWEEN, name, in_range, min_value=low, max_value=high)


def _text(field: Field) -> Iterator[Expectation]:
    name, tolerated = field.name, REGISTER_RUNS if field.code_list == "run" else ()
    if is_closed(field):
        codes = [int(code) if field.type == "integer" else code for code in field.codes]
        yield expect("code", IN_SET, name, value_set=[*codes, *tolerated])
    elif name == "EscapementTiming":
        months = TIMING_PATTERN.removeprefix("(?i)")
        yield expect("format", MATCHES, name, regex=f"(?i)^{months}$")
    elif field.max_length:
        lengths = "expect_column_value_lengths_to_be_between"
        yield expect("too-long", lengths, name, max_value=field.max_length)
    if tolerated:
        yield expect("unlisted-name", NOT_IN_SET, name, value_set=list(tolerated))
    if field.open_list and name != SOURCES:
        yield expect("unlisted-name", IN_SET, name, value_set=list(field.codes))
