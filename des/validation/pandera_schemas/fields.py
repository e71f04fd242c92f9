"""Which columns of a schema are which fields, after columns were renamed or removed."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import pandera.pandas as pa

from des.validation.pandera_schemas.declared import probes
from schemas.rules.keys import duplicate_key
from schemas.rules.wording import listed
from schemas.tables import Table


def field_labels(schema: pa.DataFrameSchema, table: Table) -> dict[str, Hashable]:
    """Each field that the schema still has, with the name of its column or index level."""
    levels = [] if schema.index is None else getattr(schema.index, "indexes", [schema.index])
    parts: dict[Any, Any] = {level.name: level for level in levels}
    parts |= {label: column for label, column in schema.columns.items() if not column.regex}
    titled = {part.title: label for label, part in parts.items() if part.title in table.names}
    named = {name: name for name in table.names if name in parts and name not in titled.values()}
    return named | titled


def declares_key(schema: pa.DataFrameSchema, table: Table) -> bool:
    """Whether `unique` is the table's key. Pandera's `rename_columns` leaves the old names."""
    labels = field_labels(schema, table)
    unique = list(schema.unique or ())
    return bool(unique) and unique in (list(table.key), [labels.get(name) for name in table.key])


def what_is_dropped(table: Table, removed: set[str], before: set[str]) -> str | None:
    """Describe what removing fields does to the rules across fields, beyond an earlier removal."""
    if not (newly := removed - before):
        return None
    across = [(rule, probe) for rule, probe in probes(table) if probe and rule.scope != "cell"]
    dropped = {rule.name: None for rule, probe in across if probe.field in newly}
    if newly.intersection(table.key):
        dropped[duplicate_key.name] = None
    waiting = {
        rule.name: None
        for rule, probe in across
        if probe.field not in removed
        and newly.intersection(probe.needs)
        and rule.name not in dropped
    }
    sentences = []
    if dropped:
        sentences.append(f"These rules are dropped, in whole or in part: {listed(dropped)}.")
    if waiting:
        sentences.append(f"These run only if the frame has those columns: {listed(waiting)}.")
    names = [name for name in table.names if name in newly]
    which = listed(names) if len(names) <= 5 else f"{len(names)} of its columns"
    lacks = f"This {table.name} schema is without {which}."
    return " ".join([lacks, *sentences]) if sentences else None
