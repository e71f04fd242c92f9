"""How one version of a record differs from another, field by field."""

from __future__ import annotations

import json
import math
import struct
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from des.core.rows import Row
from des.store.query import int_if_whole
from schemas.record_identity import INDICATORS, identity_fields
from schemas.standard import year_field
from schemas.tables import Table
from warehouse.layout import quoted, stored_table, year_column
from warehouse.reader import Reader

_ROUNDING_ERROR = 1e-12
_NEARLY_ZERO = 1e-15
_LARGEST_SINGLE = 3e38
_NUMERIC_LABELS = ("ID", "PopID", "TimeSeriesID", "MethodNumber", "RefID", "NMFS_POPID")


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


def _series_fields(table: Table) -> list[str]:
    places = ("WaterBody", "SmoltEqLocation", "SmoltLocation", "SpawnerLocation")
    return [name for name in (*places, "MethodNumber") if name in table.names]


def is_quantity(table: Table, name: str) -> bool:
    """Whether a field holds a measured or estimated number, and not an ID, a year or a position."""
    is_label = name in (*_NUMERIC_LABELS, *table.key, year_column(table))
    is_position = name.endswith(("Long", "Lat"))
    return table[name].type in ("integer", "real") and not is_label and not is_position


def is_noise(old: Any, new: Any) -> bool:
    """Whether two numbers differ only through floating-point arithmetic or storage."""
    if not all(isinstance(value, int | float) for value in (old, new)):
        return False
    if old % 1 == 0 and new % 1 == 0:
        return False
    if math.isclose(old, new, rel_tol=_ROUNDING_ERROR, abs_tol=_NEARLY_ZERO):
        return True
    return _is_single_precision_of(old, new) or _is_single_precision_of(new, old)


def _is_single_precision_of(stored: float, original: float) -> bool:
    """The standard's database stores 0.1 in single precision, and returns it as 0.100000001."""
    if abs(original) > _LARGEST_SINGLE:
        return False
    (single,) = struct.unpack("f", struct.pack("f", original))
    return any(stored == float(f"{single:.{digits}g}") for digits in range(9, 18))


def compare_records(
    table: Table,
    old: Row | None,
    new: Row | None,
    names: Collection[str],
    *,
    ignore_noise: bool = False,
) -> Change | None:
    """The change from `old` to `new`, or None if they agree in all of `names`."""
    before, after = _values(old), _values(new)
    fields = [
        FieldChange(name, before.get(name), after.get(name))
        for name in table.names
        if name in names and not _same(table, name, before.get(name), after.get(name))
    ]
    if ignore_noise:
        fields = [item for item in fields if not is_noise(item.old, item.new)]
    if old is not None and new is not None and not fields:
        return None
    known = {name: (after or before).get(name) for name in naming_fields(table)}
    if table.name in INDICATORS and known["TimeSeriesID"] is None:
        # Without a key, only the description tells one population's series apart.
        known |= {name: (after or before).get(name) for name in _series_fields(table)}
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
