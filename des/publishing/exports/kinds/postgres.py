"""A PostgreSQL script: one transaction that creates missing tables and replaces its records."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from des.core.errors import DataError
from des.core.rows import Row
from des.formats.streamnet.compare import key_of
from des.formats.streamnet.protocol import wire_text
from des.publishing.exports.job import ExportJob
from des.store.rows import label, plain_rows
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.rules.wording import counted
from schemas.standard import TABLES, VERSION
from schemas.tables import Field, Table

ROWS_PER_STATEMENT = 500
_TYPES = {
    "integer": "bigint",
    "real": "double precision",
    "datetime": "timestamp",
    "guid": "varchar(36)",  # uuid would change the case of the letters
}
_GUIDS = ("ID", PARENT_ID)  # compared without regard to letter case
_ESCAPED = re.compile(r"[\\\x01-\x1f\x7f]")


def write(job: ExportJob, folder: Path) -> None:
    with job.file(folder).open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"{statement}\n" for statement in _statements(job))


def _statements(job: ExportJob) -> Iterator[str]:
    yield f"-- Coordinated Assessments records, Data Exchange Standard {VERSION}."
    yield "-- Load with: psql --set ON_ERROR_STOP=1 --file FILE"
    yield "SET client_encoding = 'UTF8';"
    yield "BEGIN;"
    for name, frame in job.tables.items():
        yield _create_table(job.table_definition(name), frame)
        yield from _type_changes(job.table_definition(name))
    if PARENT in job.tables and DETAIL not in job.tables:
        empty = pd.DataFrame(columns=list(TABLES[DETAIL].names), dtype="str")
        yield _create_table(TABLES[DETAIL], empty)
    unidentified = 0
    for table, rows in _batches(job):
        _refuse_nul(table.name, rows)
        unidentified += sum(not (row["ID"] or key_of(table.name, row)) for row in rows)
        yield from _deletions(table, rows)
    if unidentified:
        job.warnings.append(
            f"Loading the script twice would duplicate {counted(unidentified, 'record')} with "
            "neither an ID nor a complete key."
        )
    for table, rows in _batches(job):
        values = ",\n".join(_tuple(row, table.names) for row in rows)
        yield f'INSERT INTO "{table.name}" {_columns(table.names)} VALUES\n{values};'
    yield "COMMIT;"


def _batches(job: ExportJob) -> Iterator[tuple[Table, list[Row]]]:
    for name, frame in job.tables.items():
        for start in range(0, len(frame), ROWS_PER_STATEMENT):
            yield TABLES[name], list(plain_rows(frame.iloc[start : start + ROWS_PER_STATEMENT]))


def _create_table(table: Table, frame: pd.DataFrame) -> str:
    """Return CREATE TABLE, without any constraint that a waiver lets these records break."""
    lines = [f'"{item.name}" {_column_type(item, frame[item.name])}' for item in table.fields]
    lines += [
        f"UNIQUE {_columns(names)}"
        for names in (("ID",), table.key)
        if not frame[list(names)].dropna().duplicated().any()
    ]
    return f'CREATE TABLE IF NOT EXISTS "{table.name}" (\n  ' + ",\n  ".join(lines) + "\n);"


def _type_changes(table: Table) -> Iterator[str]:
    """Change integer columns from an earlier export to real, or PostgreSQL would silently round."""
    for item in table.fields:
        if item.type != TABLES[table.name][item.name].type:
            yield f'ALTER TABLE "{table.name}" ALTER "{item.name}" TYPE {_TYPES[item.type]};'


def _column_type(field: Field, values: pd.Series) -> str:
    sql_type = _TYPES.get(field.type, "text")
    limit = field.max_length
    if sql_type == "text" and limit and not (values.str.len() > limit).any():
        sql_type = f"varchar({limit})"
    return f"{sql_type} NOT NULL" if field.required == "yes" and values.notna().all() else sql_type


def _deletions(table: Table, rows: list[Row]) -> Iterator[str]:
    """Delete earlier copies of these records, so that one export can be loaded over another."""
    if with_id := [row for row in rows if row["ID"]]:
        yield _deletion(table.name, ("ID",), _values(with_id, ("ID",)))
        if table.name == PARENT:
            yield _deletion(DETAIL, (PARENT_ID,), _values(with_id, ("ID",)))
    by_filled: dict[tuple[str, ...], list[Row]] = {}
    for row in (row for row in rows if key_of(table.name, row)):
        filled = tuple(name for name in table.key if row[name] is not None)
        by_filled.setdefault(filled, []).append(row)
    for filled, keyed in by_filled.items():
        empty = "".join(f' AND "{name}" IS NULL' for name in table.key if name not in filled)
        yield _deletion(table.name, filled, _values(keyed, filled), empty)


def _deletion(table: str, columns: tuple[str, ...], values: str, more: str = "") -> str:
    compared = (f'upper("{name}")' if name in _GUIDS else f'"{name}"' for name in columns)
    return f'DELETE FROM "{table}" WHERE ({", ".join(compared)}) IN (VALUES {values}){more};'


def _values(rows: list[Row], names: tuple[str, ...]) -> str:
    folded = ({n: row[n].upper() if n in _GUIDS else row[n] for n in names} for row in rows)
    return ", ".join(_tuple(row, names) for row in folded)


def _refuse_nul(table: str, rows: list[Row]) -> None:
    for row in rows:
        for name, value in row.items():
            if isinstance(value, str) and "\0" in value:
                raise DataError(
                    f"{label(table, row)}: {name} has a NUL character, which PostgreSQL cannot "
                    "store. Remove it from the source file, and load the file again."
                )


def _columns(names: tuple[str, ...]) -> str:
    return "(" + ", ".join(f'"{name}"' for name in names) + ")"


def _tuple(row: Row, names: tuple[str, ...]) -> str:
    return "(" + ", ".join(_literal(row[name]) for name in names) + ")"


def _literal(value: Any) -> str:
    text = wire_text(value)
    if text is None:
        return "NULL"
    if isinstance(value, int | float):
        return text
    text = text.replace("'", "''")
    # E'' means the same under any setting, and survives a change of line endings in transit.
    escaped, count = _ESCAPED.subn(lambda match: f"\\x{ord(match[0]):02x}", text)
    return f"E'{escaped}'" if count else f"'{text}'"
