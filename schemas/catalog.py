"""Every table that a project can hold, by name."""

from __future__ import annotations

from schemas.measurements import measurement_tables
from schemas.standard import TABLES
from schemas.tables import Table, fold


def all_tables() -> dict[str, Table]:
    return {**TABLES, **measurement_tables()}


def find_table(name: str) -> Table | None:
    return next((table for table in all_tables().values() if fold(table.name) == fold(name)), None)
