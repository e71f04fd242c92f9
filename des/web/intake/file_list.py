"""The project's files, each with what a load has done with it or would do."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from fastapi import HTTPException

from des.core.project_folder import DATA_FOLDER, ProjectFolder
from des.store.freshness import stale_files
from des.store.loading.run import plan_changes
from des.store.loading.sources import files_in, source_name
from des.web.intake.arrivals import loaded_files, read_ledger
from warehouse.store import Warehouse

_STALE = {
    "new-file": "Not loaded",
    "changed-file": "Changed",
    "changed-map": "Map changed",
    "renamed-file": "Renamed",
    "missing-file": "Missing",
}


@dataclass(frozen=True)
class ListedFile:
    name: str
    state: str
    tone: str  # of its badge
    note: str
    rows: dict[str, int]  # by table
    errors: int
    load: int | None  # the entry of the history that loaded it; None if it is not loaded
    is_withdrawn: bool
    is_stale: bool
    exists: bool
    can_download: bool


def file_names(project: ProjectFolder) -> list[str]:
    on_disk = (source_name(project, path) for path in files_in(project.folder / DATA_FOLDER))
    return sorted({*on_disk, *loaded_files(read_ledger(project))}, key=str.casefold)


def listed_name(project: ProjectFolder, name: str) -> str:
    """Check a name that a request gives. Only a file on the list may be named."""
    if name not in file_names(project):
        raise HTTPException(404, "The project has no such file. Open the Files page again.")
    return name


def path_in_project(project: ProjectFolder, name: str) -> Path | None:
    """The file's path, unless it is gone or lies outside the project's folder."""
    path = (project.folder / name).resolve()
    return path if path.is_relative_to(project.folder) and path.is_file() else None


def errors_by_file(project: ProjectFolder) -> dict[str, int]:
    """Count the errors that were stored with each loaded file."""
    with Warehouse(project.warehouse_path).read() as db:
        return dict(
            db.fetch(f"""SELECT file, count(*) FROM ({db.views.findings()})
            WHERE severity = 'error' AND waived IS NULL GROUP BY ALL""")
        )


def list_files(project: ProjectFolder) -> list[ListedFile]:
    plan = plan_changes(project, survey=True)
    rows: dict[str, dict[str, int]] = defaultdict(dict)
    with Warehouse(project.warehouse_path).read() as db:
        stale = {item.file: item for item in stale_files(project, db, plan)}
        for name, table, count in db.fetch("""SELECT source, table_name, count(*)
            FROM ledger.revisions WHERE dropped IS NULL AND origin = 'file'
            GROUP BY ALL ORDER BY ALL"""):
            rows[name][table] = count
    errors = errors_by_file(project)
    notes = {item.file: item.note or "" for item in plan.files}
    listed = []
    for name in file_names(project):
        source, note = plan.ledger.known.get(name), notes.get(name, "")
        is_withdrawn = name in plan.ledger.withdrawals and name not in stale
        if name in plan.unreadable:
            state, tone, note = "Cannot be read", "error", str(plan.unreadable[name])
        elif name in stale:
            state, tone = _STALE[stale[name].kind], "warning"
        elif is_withdrawn:
            state, tone, note = "Withdrawn", "", ""
        elif source is None:
            state, tone, note = "Left out", "warning", note or "no table was found in it"
        else:
            state, tone = ("Has errors", "error") if errors.get(name) else ("Loaded", "ok")
        listed.append(
            ListedFile(
                name=name,
                state=state,
                tone=tone,
                note=note,
                rows=rows[name],
                errors=errors.get(name, 0),
                load=source.load if source else None,
                is_withdrawn=is_withdrawn,
                is_stale=name in stale,
                exists=(project.folder / name).is_file(),
                can_download=path_in_project(project, name) is not None,
            )
        )
    return listed
