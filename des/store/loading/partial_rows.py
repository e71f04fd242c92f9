"""Checking the rows that several files fill together, once a load has stored all their parts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from des.core.errors import DataError
from des.core.project_folder import ProjectFolder
from des.store.displacements import place
from des.store.loading.plan import Plan
from des.validation import check_tables
from schemas.findings import Finding
from schemas.partial_rows import lists_fish, matched_on
from schemas.rules.cells import required
from schemas.rules.column_maps import partial_row
from schemas.rules.wording import listed, shown
from schemas.tables import Table
from schemas.typed import TypedTable
from warehouse.layout import stored_table
from warehouse.partial_rows import OTHER_PARTS, joined, row_numbers, unit_numbers
from warehouse.reader import Reader
from warehouse.staging import Delivery
from warehouse.store import scratch_warehouse

_ALONE = "No other file has the rest of this row."
_ADD_THE_REST = (
    "Load or withdraw its files together. If the other file lacks the row, add it there, or leave "
    "it out here with `drop` in the column map."
)


def refuse_broken_rows(project: ProjectFolder, db: Reader) -> None:
    findings: list[Finding] = []
    for table in map(stored_table, db.tables_with_partial_rows()):
        parts = db.row_parts(table.name)
        numbers = unit_numbers(table, parts)
        parts = parts[numbers.isin(numbers[parts["_fields"].notna()])]
        findings += [*_disagreements(table, parts), *_unknown_fish(table, parts)] or _errors(
            project, table, joined(table, parts)
        )
    if findings:
        problem = "Rows that are filled from several files have errors, so nothing was changed."
        raise DataError(problem, findings)


def rehearse_joins(project: ProjectFolder, db: Reader, plan: Plan) -> None:
    """Raise the error that joining the planned files' rows would, without storing anything."""
    files = {contents.name: contents.parts for contents in plan.read}
    tables = {part.table for parts in files.values() for part in parts if part.partial}
    tables &= {part.table for delivery in plan.deliveries.values() for part in delivery.parts}
    # Rows that were loaded from a file that is gone may be the rest of these.
    unread = [name for name in plan.staying if name not in files]
    query = """SELECT DISTINCT table_name FROM ledger.revisions
        WHERE dropped IS NULL AND list_contains(?::VARCHAR[], source)"""
    if tables:
        tables -= {name for (name,) in db.fetch(query, [unread])}
    if not tables:
        return
    with scratch_warehouse() as scratch:
        for name, parts in files.items():
            if wanted := [part for part in parts if part.table in tables]:
                scratch.put(Delivery(name, "file", wanted))
        scratch.settle()
        refuse_broken_rows(project, scratch)


def _at(finding: Finding, table: Table, row: Any) -> Finding:
    sheet = row["_sheet"] if isinstance(row["_sheet"], str) else None
    return replace(finding, file=row["_file"], sheet=sheet, table=table.name, row=int(row["_row"]))


def _unjoined(message: str, fix: str, field: str) -> Finding:
    return Finding(partial_row.name, partial_row.severity, message, fix, field=field)


def _disagreements(table: Table, parts: pd.DataFrame) -> Iterator[Finding]:
    # The rows of one day are added, so a figure that two files have could count twice.
    is_added = not table.key and not lists_fish(table)
    numbers = (unit_numbers if is_added else row_numbers)(table, parts)
    for name in table.names:
        if name in (*matched_on(table), "notes"):
            continue
        filled = parts[parts[name].notna()]
        versions = filled["_fields"].fillna("") if is_added else filled[name]
        disputed = filled[versions.groupby(numbers).transform("nunique") > 1]
        for _, rows in disputed.groupby(numbers):
            first = rows.iloc[0]
            last = rows[versions[rows.index] != versions[rows.index[0]]].iloc[0]
            sheet = first["_sheet"] if isinstance(first["_sheet"], str) else None
            message = (
                f"{name} is {shown(last[name])} here, and {shown(first[name])} in row "
                f"{first['_row']} of {place(first['_file'], 'file', sheet)}."
            )
            fix = "Keep it in only one of the files, or withdraw the file that is out of date."
            yield _at(_unjoined(message, fix, name), table, last)


def _unknown_fish(table: Table, parts: pd.DataFrame) -> Iterator[Finding]:
    """In a log of fish, a part that matches no whole row would count as one more fish."""
    if not lists_fish(table):
        return
    numbers = row_numbers(table, parts)
    for _, row in parts[~numbers.isin(numbers[parts["_fields"].isna()])].iterrows():
        named = [f"{name} {shown(row[name])}" for name in matched_on(table) if pd.notna(row[name])]
        message = f"No other file has a fish with {listed(named)}, or this file has it twice."
        yield _at(_unjoined(message, _ADD_THE_REST, "tag"), table, row)


def _errors(project: ProjectFolder, table: Table, rows: pd.DataFrame) -> list[Finding]:
    """Validate the joined rows as if one file had them all."""
    rows.index += 1
    values = rows[list(table.names)]
    headers = {name: name for name in table.names}
    typed = TypedTable(table, "", None, 0, headers, {}, values.astype("str"), values)
    findings = []
    for finding in check_tables([typed], project=project).errors:
        row = rows.loc[finding.row or 1]
        if row[OTHER_PARTS] == "[]" and finding.rule == required.name:
            finding = _unjoined(f"{finding.message} {_ALONE}", _ADD_THE_REST, finding.field or "")
        findings.append(_at(finding, table, row))
    return findings
