"""Reads the project's own records for a push, with the reason that any cannot be sent."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from des.core.project_folder import ProjectFolder
from des.formats.streamnet.compare import guid
from des.publishing.exports.record_selection import out_of_date_warnings
from des.publishing.streamnet.ownership import Claim
from des.publishing.streamnet.plan import NOT_APPROVED, LocalRecord
from des.store import selection
from des.store.checking import at_source_rows, caveats, check, position, whole_counts
from des.store.filters import Filters
from des.store.rows import plain_rows
from des.store.selection import Frames
from des.validation import Report
from schemas.standard import INDICATOR_TABLES
from warehouse.store import Warehouse


@dataclass(frozen=True)
class LocalRecords:
    state: int
    records: dict[str, list[LocalRecord]]  # all of them, so that unsent ones are not deleted
    built: frozenset[str]  # IDs
    withdrawn: dict[str, Claim]  # records that were built once, by ID
    warnings: list[str]


def read_local_records(project: ProjectFolder, filters: Filters) -> LocalRecords:
    with Warehouse(project.warehouse_path).read() as db:
        state = db.state
        stored = selection.current(db, INDICATOR_TABLES)
        ever_built = db.fetch(
            "SELECT DISTINCT table_name FROM ledger.revisions WHERE origin = 'build'"
        )
        retired = {name: db.retired(name) for (name,) in ever_built}
    frames = {
        name: selection.in_order(name, frame[frame["_origin"] != "pull"])
        for name, frame in stored.items()
    }
    masks = selection.matching(frames, filters)
    masks = {n: mask & (n in (filters.tables or INDICATOR_TABLES)) for n, mask in masks.items()}
    errors: dict[tuple[str, int], str] = {}
    warnings = out_of_date_warnings(project, (frame[masks[name]] for name, frame in frames.items()))
    if any(frame["_approved"][masks[name]].any() for name, frame in frames.items()):
        report = check(project, frames)  # all of them, since two records may conflict
        errors = _first_errors(report, frames)
        warnings += caveats(report)
    records = {
        name: [
            LocalRecord(row, chosen, errors.get((name, at)) if approved else NOT_APPROVED)
            for at, (row, chosen, approved) in enumerate(
                zip(
                    plain_rows(whole_counts(name, frame)),
                    masks[name],
                    frame["_approved"],
                    strict=True,
                )
            )
        ]
        for name, frame in frames.items()
    }
    built = (guid(item) for frame in frames.values() for item in _built(frame)["ID"])
    withdrawn = {
        guid(row["ID"]): Claim(name, None, row["SubmitAgency"])
        for name, frame in retired.items()
        for row in plain_rows(_built(frame)[["ID", "SubmitAgency"]])
    }
    return LocalRecords(state, records, frozenset(built), withdrawn, warnings)


def _built(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame["_origin"] == "build"]


def _first_errors(report: Report, frames: Frames) -> dict[tuple[str, int], str]:
    """Return each record's first error. A waiver may have been removed since it was signed."""
    errors: dict[tuple[str, int], str] = {}
    for finding, shown in zip(report.errors, at_source_rows(report.errors, frames), strict=True):
        at = position(finding)
        # An error without a row holds back its whole table.
        for name in [finding.table] if finding.table else frames:
            message = shown.message if at is None else shown.message.partition(": ")[2]
            for row in range(len(frames[name])) if at is None else [at]:
                errors.setdefault((name, row), f"{message} [{finding.rule}]")
    return errors
