"""Every table that a project can hold, by name."""

from __future__ import annotations

from schemas.measurements import measurement_tables
from schemas.standard import TABLES
from schemas.tables import DeclarationError, Table, fold


def all_tables() -> dict[str, Table]:
    return {**TABLES, **measurement_tables()}


def require_table(name: str) -> Table:
    """The table that a rule refers to by its exact name."""
    table = TABLES.get(name) or measurement_tables().get(name)
    if table is None:
        raise DeclarationError(f"A rule names the table {name!r}, which does not exist.")
    return table


def find_table(name: str) -> Table | None:
    return next((table for table in all_tables().values() if fold(table.name) == fold(name)), None)
