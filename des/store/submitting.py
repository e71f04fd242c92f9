"""Records submitted by another system. They are stored only if all of them are valid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.formats.numbers import plural
from des.store.filters import table_names
from des.store.loading import LoadResult, store_tables
from des.store.loading.contents import read_contents
from des.store.record_ids import Owner, stored_ids
from des.store.rows import plain_rows
from des.validation import check_tables
from estimators.results import Result, Rows
from schemas.findings import FINDING_KEYS, Finding
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.rules.rows import with_every_field
from schemas.standard import INDICATOR_TABLES, TABLES
from schemas.typed import TypedTable
from warehouse.reader import Reader
from warehouse.store import Warehouse

SUBMITTED, STORED = "submitted records", "the stored records"


@dataclass(frozen=True)
class Receipt(Result):
    findings: list[Finding]  # a table's first record is row 2, as under a header
    result: LoadResult | None  # None if nothing was stored because of errors

    @property
    def warnings(self) -> list[str]:
        """These name the stored records that the submission has displaced."""
        return self.result.warnings if self.result else []

    def to_dict(self) -> dict[str, Any]:
        return {
            "stored": self.result is not None,
            "load": self.result and self.result.load,
            "tables": self.result.tables if self.result else {},
            "warnings": self.warnings,
            "findings": [finding.to_dict() for finding in self.findings],
        }

    _COLUMNS = FINDING_KEYS

    def _headline(self) -> str:
        return f"stored={self.result is not None}, {plural(len(self.findings), 'finding')}"

    def _rows(self) -> Rows:
        return [finding.to_dict() for finding in self.findings]


def submit(
    project: ProjectFolder,
    records: Mapping[str, pd.DataFrame],
    *,
    person: str | None = None,
    comment: str | None = None,
) -> Receipt:
    """Check `records`, by table, against the standard and the stored ones, and store them.

    A record with a known ID supersedes the stored record. So does one with a known key and no ID,
    and it takes the stored record's ID.
    """
    frames = {table_names(name)[0]: frame for name, frame in records.items()}
    if len(frames) < len(records):
        raise DesError("A table is named twice. Give each table's records in one list.")
    frames = {name: frame for name, frame in frames.items() if len(frame)}
    if not frames:
        raise DesError('There are no records. Give them by table: {"NOSA": [{"PopID": 85, ...}]}.')
    submitted = read_contents(frames, SUBMITTED).tables
    # When two rows conflict, the later one is reported, so the stored rows go first.
    report = check_tables([*_related_records(project, submitted), *submitted], project=project)
    findings = [finding for finding in report.findings if finding.file != STORED]
    if any(finding.severity == "error" for finding in findings):
        return Receipt(findings, None)
    with Warehouse(project.warehouse_path).read() as db:
        for typed in submitted:
            name = typed.table.name
            frames[name] = _with_known_ids(frames[name], typed, db)
    result = store_tables(
        project, frames, source=SUBMITTED, origin="api", person=person, comment=comment
    )
    return Receipt(findings, result)


def _with_known_ids(frame: pd.DataFrame, typed: TypedTable, db: Reader) -> pd.DataFrame:
    """Fill blank IDs from stored records. Without its ID, a record is duplicated in StreamNet."""
    values = with_every_field(typed.table, typed.values)
    rows = list(plain_rows(values))
    keys = [tuple(row[name] for name in typed.table.key) for row in rows]
    owners = {key: Owner.of(row) for key, row in zip(keys, rows, strict=True)}
    known = stored_ids(
        db, typed.table.name, lambda key, owner: key in owners and owner.matches(owners[key])
    ).by_key
    ids = values["ID"].fillna(pd.Series(map(known.get, keys), values.index, dtype="str"))
    by_position = ids.set_axis(ids.index - typed.header_row - 1)
    return frame.reset_index(drop=True).assign(**{typed.headers.get("ID", "ID"): by_position})


def _related_records(project: ProjectFolder, submitted: list[TypedTable]) -> list[TypedTable]:
    """The stored records that are not replaced and that new ones may conflict with or belong to."""
    new = {typed.table.name: with_every_field(typed.table, typed.values) for typed in submitted}

    def mentioned(field: str) -> pd.Series:
        columns = [frame[field].dropna() for frame in new.values() if field in frame]
        return pd.concat(columns) if columns else pd.Series([], dtype="str")

    parents, kept = mentioned(PARENT_ID).str.upper(), {}
    with Warehouse(project.warehouse_path).read() as db:
        stored = {
            name: db.records(name) for name in INDICATOR_TABLES if name in db.stored_table_names()
        }
    for name, frame in stored.items():
        near = frame[PARENT_ID if name == DETAIL else "ID"].str.upper().isin(parents)
        if name != DETAIL:
            near &= name == PARENT
            near |= frame["PopID"].isin(mentioned("PopID")).astype(bool)
            near |= frame["TimeSeriesID"].isin(mentioned("TimeSeriesID")).astype(bool)
        near &= frame["_origin"] != "pull"
        if name in new:
            near &= ~_superseded(name, frame, new[name])
        if near.any():
            kept[name] = frame[near][list(TABLES[name].names)]
    return read_contents(kept, STORED).tables if kept else []


def _superseded(table: str, stored: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    def keys(frame: pd.DataFrame) -> pd.Series:
        parts = frame[list(TABLES[table].key)].astype("str").fillna("")
        return parts.agg("|".join, axis=1).str.upper() if len(parts) else pd.Series([], dtype="str")

    same_id = stored["ID"].str.upper().isin(new["ID"].dropna().str.upper())
    old = keys(stored)
    unnamed = old.isin(keys(new[new["ID"].isna()])) | (old.isin(keys(new)) & stored["ID"].isna())
    return same_id | unnamed
