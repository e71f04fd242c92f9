"""How one version of a record differs from another, field by field."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from des.core.rows import Row
from des.store.query import int_if_whole
from schemas.record_identity import identity_fields
from schemas.standard import year_field
from schemas.tables import Table
from warehouse.layout import quoted, stored_table
from warehouse.reader import Reader


@dataclass(frozen=True)
class FieldChange:
    field: str
    old: Any
    new: Any

    @property
    def percent(self) -> float | None:
        numbers = all(isinstance(value, int | float) for value in (self.old, self.new))
        return 100 * (self.new - self.old) / abs(self.old) if numbers and self.old else None


@dataclass(frozen=True)
class Change:
    table: str
    change: Literal["added", "changed", "removed"]
    record: dict[str, Any]  # the fields that identify the record
    fields: list[FieldChange]  # for an added or removed record, every field that is filled in

    @property
    def label(self) -> str:
        named = {name: value for name, value in self.record.items() if name != "ID"} or self.record
        return ", ".join(f"{name} {value}" for name, value in named.items())

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "fields": [vars(item) for item in self.fields]}


def naming_fields(table: Table) -> list[str]:
    names = (
        "ID",
        "PopID",
        *(table.key or table.batch or identity_fields(table)),
        year_field(table),
    )
    return [name for name in dict.fromkeys(names) if name in table.names]


def compare_records(
    table: Table, old: Row | None, new: Row | None, names: Collection[str]
) -> Change | None:
    """The change from `old` to `new`, or None if they agree in all of `names`."""
    before, after = _values(old), _values(new)
    fields = [
        FieldChange(name, before.get(name), after.get(name))
        for name in table.names
        if name in names and not _same(table, name, before.get(name), after.get(name))
    ]
    if old is not None and new is not None and not fields:
        return None
    known = {name: (after or before).get(name) for name in naming_fields(table)}
    record = {name: value for name, value in known.items() if value is not None}
    if old is None or new is None:
        return Change(table.name, "added" if old is None else "removed", record, fields)
    return Change(table.name, "changed", record, fields)


def _values(row: Row | None) -> dict[str, Any]:
    """The row's values, including the original text of unreadable cells."""
    values = {name: int_if_whole(value) for name, value in (row or {}).items()}
    return {**values, **json.loads(values.get("_given") or "{}")}


def _same(table: Table, name: str, old: Any, new: Any) -> bool:
    if table[name].type == "guid" and old and new:
        return bool(old.upper() == new.upper())
    return bool(old == new)


def revisions(db: Reader, table_name: str, numbers: Iterable[int | None]) -> dict[int, Row]:
    """The stored values of these revisions, by number."""
    table = stored_table(table_name)
    names = ", ".join(map(quoted, ("_revision", "_given", *table.names)))
    wanted = ",".join(str(int(number)) for number in numbers if number is not None)
    rows = db.dicts(f"""SELECT {names} FROM {db.views.values(table)}
        WHERE _revision IN (SELECT unnest('[{wanted}]'::BIGINT[]))""")
    return {row["_revision"]: row for row in rows}
