"""Preparing rows for storage: converting them to SQL types and computing identities and digests.

The identities and digests are stored, so the SQL that makes them is part of the format.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection as Connection

from schemas.findings import Finding
from schemas.record_identity import PARENT_ID, identity_fields
from schemas.standard import INDICATOR_TABLES
from schemas.tables import Table
from warehouse.layout import UNSIGNED, has_id, literal, quoted, sql_type, stored_table
from warehouse.partial_rows import part_marker
from warehouse.scratch import Scratch

BUILD = ""  # the name of the source of built records; no file can have it
ROWS_AT_ONCE = 65_536  # DuckDB needs about a kilobyte for each row that it sorts or stores
_ARROW = {"BIGINT": pa.int64(), "DOUBLE": pa.float64(), "VARCHAR": pa.large_string()}


@dataclass(frozen=True)
class Part:
    """One sheet. Everything is indexed by row number."""

    table: str
    sheet: str | None
    values: pd.DataFrame
    given: Mapping[str, pd.Series] = field(default_factory=dict)  # cells that could not be typed
    extra: Mapping[str, pd.Series] = field(default_factory=dict)  # columns that fill no field
    partial: tuple[str, ...] = ()  # its fields, if other files have the rest of its rows


@dataclass(frozen=True)
class Delivery:
    """The latest rows and findings from one source."""

    source: str
    origin: str
    parts: Sequence[Part]
    findings: Sequence[tuple[Finding, str | None]] = ()  # each with its waiver's reason
    # Which of the source's earlier rows are replaced: all of them, those in the delivered tables,
    # or only the records that are delivered again.
    replaces: Literal["source", "tables", "records"] = "source"
    covers: Sequence[int] = ()  # with "records": additional revisions to replace
    checksum: str | None = None
    fingerprint: str | None = None
    had_options: bool = False
    was: str | None = None  # the name under which a renamed file was loaded


def stage_rows(
    scratch: Scratch, table: Table, parts: Sequence[Part], source: str, first: int
) -> None:
    """Make the views `arrived` (values) and `staged` (their entries for the ledger)."""
    typed = []
    partial: dict[str, tuple[str, ...]] = {}  # by an SQL condition for the part's rows
    for part in parts:
        typed.append(_with_sql_types(scratch, table, part, first))
        if part.partial:
            partial[f"_revision BETWEEN {first} AND {first + len(part.values) - 1}"] = part.partial
        first += len(part.values)
    arrived = pa.concat_tables(typed)
    unsigned = "".join(f", {quoted(name)}" for name in UNSIGNED if name in table)
    query = f"""
        WITH digested AS (SELECT *, {_digest(table)} AS _digest FROM arriving),
        known AS (
            SELECT _revision AS revision, _sheet AS sheet, _row AS row_number, _digest AS digest,
                md5(json_array(_digest{unsigned})) AS content, {_identities(table, partial)}
            FROM digested
        )
        SELECT *, NULL::BIGINT AS kept,
            coalesce(id, key, 'row:' || left(md5({literal(source)} || likeness), 20)) AS record
        FROM known ORDER BY revision"""
    entries = []
    for start in range(0, max(len(arrived), 1), ROWS_AT_ONCE):
        scratch.put("arriving", arrived.slice(start, ROWS_AT_ONCE))
        entries.append(scratch.db.sql(query).to_arrow_table())
    scratch.put("arrived", arrived)
    scratch.put("staged", _with_numbered_repeats(pa.concat_tables(entries)))


def _with_numbered_repeats(staged: pa.Table) -> pa.Table:
    """Tell rows that share a name apart by their order: the second is `name#2`."""
    names = staged["record"].cast(pa.string()).combine_chunks()
    groups = pd.Series(names.dictionary_encode().indices.to_numpy())
    nth = groups.groupby(groups, sort=False).cumcount().to_numpy() + 1
    numbers = pa.array(nth, mask=nth == 1).cast(pa.string())
    records = pc.coalesce(pc.binary_join_element_wise(names, numbers, "#"), names)
    return staged.drop_columns("record").append_column("record", records)


def _with_sql_types(scratch: Scratch, table: Table, part: Part, first: int) -> pa.Table:
    rows = part.values.index
    columns: dict[str, Any] = {
        "_revision": pa.array(range(first, first + len(rows)), pa.int64()),
        "_row": pa.array(rows, pa.int64()),
    }
    fields = []
    for declared in table.fields:
        kind, name = sql_type(table, declared), quoted(declared.name)
        if declared.name in part.values:
            columns[declared.name] = _arrow(part.values[declared.name], kind)
        fields.append(f"{name if declared.name in columns else 'NULL'}::{kind} AS {name}")
    parameters: list[str | None] = [part.sheet]
    for name, texts in (("_given", part.given), ("_extra", part.extra)):
        for number, text in enumerate(texts.values()):
            columns[f"{name}{number}"] = _arrow(text.reindex(rows), "VARCHAR")
        pairs = ", ".join(f"?, nullif({name}{number}, '')" for number in range(len(texts)))
        # Merging into an empty object drops the keys whose value is null.
        fields.append(f"nullif(json_merge_patch('{{}}', json_object({pairs})), '{{}}') AS {name}")
        parameters += texts
    scratch.put("arriving", pa.table(columns))
    query = f"SELECT _revision, ?::VARCHAR AS _sheet, _row, {', '.join(fields)} FROM arriving"
    return scratch.db.sql(query, params=parameters).to_arrow_table()


def _arrow(column: pd.Series, kind: str) -> Any:
    """Convert a column with Arrow, which refuses a lossy cast where DuckDB would round."""
    return pa.array(column, from_pandas=True).cast(_ARROW.get(kind, pa.timestamp("us")))


def _digest(table: Table) -> str:
    """SQL for a row's digest. Blank fields are left out, so adding a field changes no digest."""
    pieces = []
    for name in sorted(set(table.names) - set(UNSIGNED)):
        value = quoted(name)
        if table[name].type == "guid":
            value = f"upper({value})"
        pieces.append(f"{literal(name + '=')} || to_json({value})")
    given = "'_given=' || to_json(list_sort(map_entries(_given::JSON::MAP(VARCHAR, VARCHAR))))"
    return f"left(sha256(concat_ws(';', {', '.join(pieces)}, {given})), 32)"


def _identities(table: Table, partial: Mapping[str, tuple[str, ...]]) -> str:
    def unit(names: Iterable[str]) -> str:
        cases = "".join(
            f"WHEN {rows} THEN {_joined(table, names, part_marker(fields))} "
            for rows, fields in partial.items()
        )
        return f"CASE {cases}ELSE {_joined(table, names)} END" if cases else _joined(table, names)

    needed = [name for name in table.key if table[name].required == "yes" or len(table.key) == 1]
    keyed = " AND ".join(f"{quoted(name)} IS NOT NULL" for name in needed) or "true"
    described_by, nothing = identity_fields(table), "NULL::VARCHAR"
    publish = "NULL::BOOLEAN"
    if table.name in INDICATOR_TABLES:  # a blank Publish means that nobody has allowed it yet
        publish = "Publish IS NOT DISTINCT FROM 'Yes'"
    elif "Publish" in table.names:
        publish = "Publish = 'Yes'"
    identities = {
        "id": 'upper("ID")' if has_id(table) else nothing,
        "key": f"CASE WHEN {keyed} THEN {unit(table.key)} END" if table.key else nothing,
        "likeness": _joined(table, described_by) if described_by else "_digest",
        "batch": unit(table.batch) if table.batch else nothing,
        "parent": f"upper({PARENT_ID})" if PARENT_ID in table.names else nothing,
        "publish": publish,
    }
    return ", ".join(f"{value} AS {name}" for name, value in identities.items())


def _joined(table: Table, names: Iterable[str], *more: str) -> str:
    """SQL for the fields as a JSON list. Case and spacing in text are ignored, as in a build."""
    parts = (
        rf"lower(trim(regexp_replace({quoted(name)}, '[\s\pZ]+', ' ', 'g')))"
        if sql_type(table, table[name]) == "VARCHAR"
        else quoted(name)
        for name in names
    )
    return f"json_array({', '.join((*parts, *more))})::VARCHAR"


def stage_findings(db: Connection, delivery: Delivery) -> None:
    """Make the temporary table `found`."""
    texts = ("table", "sheet", "column", "field", "value", "rule", "severity", "message", "fix")
    findings = [finding for finding, _ in delivery.findings]
    columns = {name: pa.array([getattr(f, name) for f in findings], pa.string()) for name in texts}
    columns["row"] = pa.array([finding.row for finding in findings], pa.int64())
    columns["waived"] = pa.array([reason for _, reason in delivery.findings], pa.string())
    db.register("arriving", pa.table(columns))
    db.execute("""
        CREATE OR REPLACE TEMP TABLE found AS
        SELECT NULL::BIGINT AS revision, "table" AS table_name, sheet, "row" AS row_number,
            "column" AS letters, field, value, rule, severity, message, fix, waived
        FROM arriving""")
    db.unregister("arriving")


def by_table(parts: Iterable[Part]) -> list[tuple[Table, list[Part]]]:
    grouped: dict[str, list[Part]] = {}
    for part in parts:
        grouped.setdefault(part.table, []).append(part)
    return [(stored_table(name), found) for name, found in grouped.items()]
