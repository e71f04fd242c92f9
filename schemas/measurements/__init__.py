"""Measurement tables. Each module here lists its own in `TABLES`."""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache

from schemas.tables import Field, Table

POP_ID = Field("PopID", "integer", "The population's number in the register.", "yes", key=True)


def year(description: str) -> Field:
    return Field("year", "integer", description, "yes", key=True, min=1000, max=9999)


@cache
def measurement_tables() -> dict[str, Table]:
    modules = (
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    )
    return {table.name: table for module in modules for table in module.TABLES}
