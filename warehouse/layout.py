"""The SQL tables that hold values, derived from the table declarations, and SQL quoting."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from duckdb import DuckDBPyConnection as Connection

from schemas import sps
from schemas.catalog import all_tables
from schemas.standard import year_field
from schemas.tables import Field, Table
from warehouse.errors import WarehouseError

CATALOG = "warehouse"  # the name under which the file is attached
# These fields track a record's review, not its results, so signatures do not cover them.
UNSIGNED = ("DataStatus", "UpdDate")

# The register's download has two columns that the standard lacks and that we need.
_REGISTER_FIELDS = {
    "Populations": Field("NMFS_POPID", "integer"),
    "SuperPopulations": Field("SuperPopulationName"),
}
_TYPES = {"integer": "BIGINT", "real": "DOUBLE", "datetime": "TIMESTAMP", "date": "DATE"}

Columns = Mapping[str, Mapping[str, str]]  # table -> column in lower case -> SQL type


@cache
def stored_tables() -> dict[str, Table]:
    tables = {**all_tables(), **sps.TABLES}
    for name, added in _REGISTER_FIELDS.items():
        tables[name] = replace(tables[name], fields=(*tables[name].fields, added))
    return tables


def stored_table(name: str) -> Table:
    if name not in stored_tables():
        raise WarehouseError(
            f"There is no table {name}. The tables are: {', '.join(stored_tables())}."
        )
    return stored_tables()[name]


def declared_names(table: Table) -> tuple[str, ...]:
    """The table's fields without those that only the warehouse adds."""
    return all_tables().get(table.name, table).names


def counts_fish(table: Table, field: Field) -> bool:
    """Whether a field counts fish. The standard requires integers; old records have fractions."""
    return table.kind == "des" and field.type == "integer" and field.min == 0


def sql_type(table: Table, field: Field) -> str:
    return "DOUBLE" if counts_fish(table, field) else _TYPES.get(field.type, "VARCHAR")


def has_id(table: Table) -> bool:
    return "ID" in table.names and table["ID"].type == "guid"


def year_column(table: Table) -> str | None:
    names = (year_field(table), "year", "Year", "BROOD_YEAR")
    return next((name for name in names if name in table.names), None)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def stored_columns(db: Connection) -> Columns:
    found: dict[str, dict[str, str]] = {}
    for table, column, kind in db.execute(
        "SELECT table_name, column_name, data_type FROM duckdb_columns() "
        f"WHERE database_name = '{CATALOG}' AND schema_name = 'data'"
    ).fetchall():
        found.setdefault(table, {})[column.lower()] = kind
    return found


def create_or_extend_table(db: Connection, table: Table) -> None:
    """Create the table, or those of its columns that are missing from the file."""
    for statement in _additions(table, stored_columns(db).get(table.name)):
        db.execute(statement)


def _additions(table: Table, present: Mapping[str, str] | None) -> list[str]:
    name = f"{CATALOG}.data.{quoted(table.name)}"
    wanted = {field.name: sql_type(table, field) for field in table.fields}
    if present is None:
        fields = ", ".join(f"{quoted(field)} {kind}" for field, kind in wanted.items())
        return [f"CREATE TABLE {name} (_revision BIGINT, _given JSON, _extra JSON, {fields})"]
    statements = []
    for field, kind in wanted.items():
        had = present.get(field.lower())
        if had is None:
            statements.append(f"ALTER TABLE {name} ADD COLUMN {quoted(field)} {kind}")
        elif had != kind:
            # An insert would convert the values silently, and 12.5 would become 13.
            raise WarehouseError(
                f"The warehouse holds {table.name}.{field} as {had}, but this release of des "
                f"declares {kind} and has no migration for it. Nothing was changed. Report this."
            )
    return statements
