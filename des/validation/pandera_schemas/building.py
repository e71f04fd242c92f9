"""Builds a table's schema, which keeps its key and says what it drops when it is changed."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any, Self

import pandera.pandas as pa
from pandera.errors import SchemaWarning

from des.validation.pandera_schemas import declared
from des.validation.pandera_schemas.fields import declares_key, field_labels, what_is_dropped
from des.validation.pandera_schemas.registered import (
    is_table_check,
    options_of,
    rule_check,
    table_check,
)
from des.validation.pandera_schemas.running import SchemaOptions
from des.validation.waivers import Waiver
from schemas.register import Register
from schemas.tables import Table


def full_schema(
    table: Table, register: Register | None, waivers: list[Waiver]
) -> pa.DataFrameSchema:
    checks = [table_check(SchemaOptions(table, register, waivers, []))]
    checks += [rule_check(table, rule) for rule in declared.other_rules(table)]
    return TableSchema(checks=checks, description=table.description, **_declarations(table))


def portable_schema(table: Table) -> pa.DataFrameSchema:
    description = (
        f"{table.description} This schema expects empty cells to be missing, and headers and "
        "codes to be spelled as listed. It does not check these rules, or only in part: "
        f"{', '.join(declared.other_rules(table))}."
    )
    return pa.DataFrameSchema(description=description.strip(), **_declarations(table))


def _declarations(table: Table) -> dict[str, Any]:
    return {
        "columns": {field.name: declared.column(table, field) for field in table.fields},
        "name": table.name,
        "unique": declared.unique_fields(table),
        "report_duplicates": "exclude_first",
    }


class TableSchema(pa.DataFrameSchema):
    """A schema whose whole state is what Pandera saves, so a loaded copy validates the same."""

    @classmethod
    def get_backend(cls, check_obj: Any = None, check_type: type | None = None) -> Any:
        return pa.DataFrameSchema.get_backend(check_obj, check_type)

    @property
    def table(self) -> Table | None:
        options = options_of(self)
        return options.table if options else None

    @property
    def register(self) -> Register | None:
        options = options_of(self)
        return options.register if options else None

    def select_columns(self, columns: list[Any]) -> Self:
        return self._narrowed(super().select_columns(columns))

    def remove_columns(self, cols_to_remove: list[str]) -> Self:
        return self._narrowed(super().remove_columns(cols_to_remove))

    def rename_columns(self, rename_dict: dict[str, str]) -> Self:
        renamed = super().rename_columns(rename_dict)
        if self.table and declares_key(self, self.table):
            renamed.unique = [rename_dict.get(name, name) for name in self.unique]
        return renamed

    def _narrowed(self, narrow: Self) -> Self:
        if (options := options_of(self)) is None:
            return narrow
        table = options.table
        removed = set(table.names) - set(field_labels(narrow, table))
        if message := what_is_dropped(table, removed, set(options.left_out)):
            warnings.warn(message, SchemaWarning, stacklevel=3)
        if declares_key(self, table) and removed.intersection(table.key):
            narrow.unique = None  # Pandera would take what is left of the key for a key
        noted = table_check(replace(options, left_out=sorted(removed)))
        narrow.checks = [noted if is_table_check(check) else check for check in narrow.checks]
        return narrow
