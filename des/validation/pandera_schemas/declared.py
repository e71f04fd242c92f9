"""The rules that Pandera has its own way to declare: types, ranges, codes, lengths and keys."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import pandera.pandas as pa
from pandera.dtypes import DataType
from pandera.engines.pandas_engine import Engine

from schemas.cells import DTYPES
from schemas.cells.text import GUID_PATTERN
from schemas.engine import probes_of
from schemas.rules import RULES, Rule, cells
from schemas.rules.base import Probe
from schemas.rules.keys import duplicate_key
from schemas.tables import Field, Table

_BuiltIn = Callable[..., pa.Check]


def _range(field: Field) -> _BuiltIn:
    low, high = (
        limit if limit is None or limit % 1 else int(limit) for limit in (field.min, field.max)
    )
    if high is None:
        return partial(pa.Check.ge, low)
    return partial(pa.Check.le, high) if low is None else partial(pa.Check.in_range, low, high)


def _codes(field: Field) -> _BuiltIn:
    tolerated = cells.REGISTER_RUNS if field.code_list == "run" else ()
    convert: Callable[[str], Any] = {"integer": int, "real": float}.get(field.type, str)
    return partial(pa.Check.isin, [convert(code) for code in (*field.codes, *tolerated)])


def _length(field: Field) -> _BuiltIn:
    return partial(pa.Check.str_length, max_value=field.max_length)


def _timing(field: Field) -> _BuiltIn:
    return partial(pa.Check.str_matches, f"(?i:{cells.TIMING_PATTERN.removeprefix('(?i)')})$")


def _guid(field: Field) -> _BuiltIn | None:
    pattern = rf"(?:{GUID_PATTERN}|\{{{GUID_PATTERN}\}})$"
    return partial(pa.Check.str_matches, pattern) if field.type == "guid" else None


_BUILT_IN: dict[str, Callable[[Field], _BuiltIn | None]] = {
    cells.wrong_type.name: _guid,
    cells.out_of_range.name: _range,
    cells.code.name: _codes,
    cells.timing_format.name: _timing,
    cells.too_long.name: _length,
}


@lru_cache(maxsize=64)
def probes(table: Table) -> list[tuple[Rule, Probe | None]]:
    """The probes that can give an error or a warning. One on the header row is None."""
    return [
        (rule, probe if isinstance(probe, Probe) else None)
        for rule, probe in probes_of(table)
        if rule.severity != "note"
    ]


def built_in_check(rule: str, field: Field) -> pa.Check | None:
    """Pandera's own check for a rule that applies to this field, if it has one."""
    make = _BUILT_IN[rule](field) if rule in _BUILT_IN else None
    return make(name=rule, error=rule, title=RULES[rule].summary) if make else None


def applies(table: Table, rule: str | None, field: str) -> bool:
    return any(of.name == rule and probe and probe.field == field for of, probe in probes(table))


def dtype(field: Field) -> DataType:
    return Engine.dtype(DTYPES[field.type])


def is_nullable(table: Table, field: Field) -> bool:
    return field.required != "yes" or field.name in table.measures


def unique_fields(table: Table) -> list[str] | None:
    """The key, unless all of it may be empty. Pandera takes two empty keys for duplicates."""
    return list(table.key) if set(table.key) & set(table.required) else None


def is_declared(table: Table, rule: str, field: str | None) -> bool:
    """Whether a rule on this field is declared as Pandera's own, and not as a registered check."""
    if rule == duplicate_key.name:
        return unique_fields(table) is not None
    if rule == cells.required.name and field:
        return not is_nullable(table, table[field])
    return rule in _BUILT_IN


def other_rules(table: Table) -> list[str]:
    """The rules that need a registered check."""
    found = ((rule.name, probe.field if probe else None) for rule, probe in probes(table))
    return list(dict.fromkeys(name for name, at in found if not is_declared(table, name, at)))


def column(table: Table, field: Field) -> pa.Column:
    rules = (rule.name for rule, probe in probes(table) if probe and probe.field == field.name)
    checks = (built_in_check(rule, field) for rule in rules)
    return pa.Column(
        dtype(field),
        [check for check in checks if check is not None],
        nullable=is_nullable(table, field),
        coerce=True,
        required=field.required == "yes",
        title=field.name,  # Pandera saves and keeps the title, so it identifies a renamed column
        description=field.description,
    )
