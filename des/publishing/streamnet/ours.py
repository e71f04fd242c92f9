"""The project's side of a push: its own records, and why any of them may not be sent."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from des.core.project_folder import ProjectFolder
from des.formats.streamnet.compare import guid
from des.publishing.exports.choosing import staleness
from des.publishing.streamnet.plan import NOT_APPROVED, Claim, Local
from des.store import selection
from des.store.checking import caveats, check, placed, position, whole_counts
from des.store.filters import Filters
from des.store.rows import plain_rows
from des.store.selection import Frames
from des.validation import Report
from schemas.standard import INDICATOR_TABLES
from warehouse.store import Warehouse


@dataclass(frozen=True)
class Ours:
    state: int
    records: dict[str, list[Local]]  # all of them: one that is not sent still has its place
    built: frozenset[str]  # IDs
    withdrawn: dict[str, Claim]  # records that were built once, by ID
    warnings: list[str]


def read_ours(project: ProjectFolder, filters: Filters) -> Ours:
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
    faults: dict[tuple[str, int], str] = {}
    warnings = staleness(project, (frame[masks[name]] for name, frame in frames.items()))
    if any(frame["_approved"][masks[name]].any() for name, frame in frames.items()):
        report = check(project, frames)  # all of them, since one may clash with another
        faults = _faults(report, frames)
        warnings += caveats(report)
    records = {
        name: [
            Local(row, chosen, faults.get((name, at)) if approved else NOT_APPROVED)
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
    return Ours(state, records, frozenset(built), withdrawn, warnings)


def _built(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame["_origin"] == "build"]


def _faults(report: Report, frames: Frames) -> dict[tuple[str, int], str]:
    """The first error of each record. A waiver may have gone since it was signed."""
    faults: dict[tuple[str, int], str] = {}
    for finding, shown in zip(report.errors, placed(report.errors, frames), strict=True):
        at = position(finding)
        # One that names no row holds back the whole of its table.
        for name in [finding.table] if finding.table else frames:
            message = shown.message if at is None else shown.message.partition(": ")[2]
            for row in range(len(frames[name])) if at is None else [at]:
                faults.setdefault((name, row), f"{message} [{finding.rule}]")
    return faults
