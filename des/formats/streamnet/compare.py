"""Compares a server's record with ours, ignoring how numbers and IDs are formatted."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from des.formats.streamnet.protocol import wire_text
from schemas.standard import TABLES
from schemas.tables import Field

Key = tuple[Any, ...]

# The standard's own database holds reals in single precision, so 0.1 may return as 0.100000001.
_SINGLE_PRECISION = 2.0**-23
_SET_BY_THE_SERVER = ("ID", "UpdDate")


def guid(value: Any) -> str:
    return str(value or "").strip("{} ").upper()


def _comparable(field: Field, value: Any) -> str | float | None:
    text = (wire_text(value) or "").strip().replace("\r\n", "\n")
    if not text:
        return None
    if field.type in ("integer", "real"):
        try:
            return float(text)
        except ValueError:
            return text
    if field.type == "guid":
        return guid(text)
    return text.casefold() if field.codes or field.key else text


def key_of(table: str, record: Mapping[str, Any]) -> Key | None:
    """Return the record's key, or None if a required part is missing. LifeStage may be empty."""
    fields = [TABLES[table][name] for name in TABLES[table].key]
    key = tuple(_comparable(field, record.get(field.name)) for field in fields)
    incomplete = any(v is None and f.required == "yes" for f, v in zip(fields, key, strict=True))
    return None if incomplete else key


def same(field: Field, ours: Any, theirs: Any) -> bool:
    left, right = _comparable(field, ours), _comparable(field, theirs)
    if field.type == "real" and isinstance(left, float) and isinstance(right, float):
        return math.isclose(left, right, rel_tol=_SINGLE_PRECISION)
    return left == right


def differences(table: str, ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    return [
        field.name
        for field in TABLES[table].fields
        if field.name not in _SET_BY_THE_SERVER
        and not same(field, ours.get(field.name), theirs.get(field.name))
    ]
