"""Measurement tables. Each module of this package lists its tables in `TABLES`."""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache

from schemas import sps, standard
from schemas.tables import DeclarationError, Field, Table, fold

POP_ID = Field("PopID", "integer", "The population's number in the register.", "yes", key=True)


def year(description: str) -> Field:
    return Field("year", "integer", description, "yes", key=True, min=1000, max=9999)


@cache
def measurement_tables() -> dict[str, Table]:
    return find_measurement_tables()


def find_measurement_tables() -> dict[str, Table]:
    """Import every module of this package, and return all of their tables by name."""
    modules = [
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    ]
    # Users may type a table's name in any case, so names are compared the way headers are.
    declared_in = {
        fold(name): module.__name__ for module in (standard, sps) for name in module.TABLES
    }
    tables = {}
    for module in modules:
        for table in getattr(module, "TABLES", ()):
            if fold(table.name) in declared_in:
                raise DeclarationError(
                    f"{module.__name__} declares a table named {table.name}, but "
                    f"{declared_in[fold(table.name)]} already has a table of that name. Rename one."
                )
            declared_in[fold(table.name)] = module.__name__
            tables[table.name] = table
    for module in modules:
        for name, item in vars(module).items():
            if isinstance(item, Table) and tables.get(item.name) is not item:
                raise DeclarationError(f"Add {name} to TABLES in {module.__name__}.")
    return tables
