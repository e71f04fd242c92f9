"""Describes the registered quantities and methods that `des.toml` can name."""

from __future__ import annotations

import inspect
from typing import Any

from des.core.errors import DesError, choices_hint
from des.core.options import Options
from des.indicators.registry import QUANTITIES, RECORD_TABLES, discover, methods_for


def describe_options(shape: type[Options]) -> list[dict[str, Any]]:
    return [
        {
            "name": field.alias or name,
            "required": field.is_required(),
            "default": None
            if field.is_required()
            else field.get_default(call_default_factory=True),
            "description": " ".join((field.description or "").split()),
        }
        for name, field in shape.model_fields.items()
    ]


def describe_quantities(quantity: str | None = None) -> list[dict[str, Any]]:
    discover()
    if quantity is not None and quantity not in QUANTITIES:
        raise DesError(f"There is no quantity {quantity!r}. {choices_hint(quantity, QUANTITIES)}")
    return [
        {
            "quantity": wanted.name,
            "description": wanted.description,
            "default": wanted.default,
            "methods": [
                {
                    "method": name,
                    "description": " ".join(
                        (inspect.getdoc(found.compute) or found.summary).split()
                    ),
                    "options": describe_options(found.options),
                }
                for name, found in sorted(methods_for(wanted).items())
            ],
        }
        for wanted in QUANTITIES.values()
        if quantity in (None, wanted.name)
    ]


def table_options() -> dict[str, list[dict[str, Any]]]:
    discover()
    return {name: describe_options(table.options) for name, table in RECORD_TABLES.items()}
