"""Describes the values that a field accepts, for blank workbooks and the reference pages."""

from __future__ import annotations

from des.formats.numbers import figure
from schemas.rules.names import SOURCES
from schemas.tables import Field

REQUIRED = {"yes": "yes", "conditional": "sometimes", "no": ""}

_KINDS = {
    "text": "Text",
    "integer": "Whole number",
    "real": "Number",
    "guid": "GUID",
    "date": "Date",
    "datetime": "Date and time",
}


def allowed_values(field: Field) -> tuple[str, ...]:
    """Return the field's drop-down choices. A field that holds several names has none."""
    return () if field.name == SOURCES else field.codes


def accepted(field: Field) -> str:
    if not allowed_values(field):
        unit = f", in {field.unit}" if field.unit and field.unit != "proportion" else ""
        return f"{_KINDS[field.type]}{_limits(field)}{unit}"
    if field.open_list:
        return f"A name in StreamNet's list{_limits(field)}"
    return f"One of: {'; '.join(field.codes)}"


def _limits(field: Field) -> str:
    low, high = (
        None if limit is None else figure(limit, digits=10).replace(",", "")
        for limit in (field.min, field.max)
    )
    if low and high:
        return f" from {low} to {high}"
    if low or high:
        return f", {low} or more" if low else f", {high} or less"
    return f", up to {field.max_length} characters" if field.max_length else ""
