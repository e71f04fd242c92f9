"""`des undo`: go back to an earlier state, as a new entry in the history. No file is changed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.store.history import Diff, Entry, diff, history
from des.store.loading.sources import checksum_if_readable
from estimators.results import Result, Rows, count_summary
from schemas.measurements import measurement_tables
from warehouse.reader import Reader
from warehouse.restoring import restore
from warehouse.store import Warehouse


@dataclass(frozen=True)
class Undo(Result):
    """What an undo did, or would do."""

    load: int | None  # its number in the history; None in a dry run
    seen: int  # the last entry before it
    back_to: int  # the entry whose state it restores; 0 is the empty warehouse
    taken_back: list[Entry]
    brought_back: list[Entry]  # those that an earlier undo had taken back
    moved: Diff  # how the records change
    measurements: dict[str, dict[str, int]]  # by table: rows added, changed and removed
    signatures: dict[str, int]  # how many are "removed" and "restored"
    files: dict[str, str]  # those that differ from the restored state: changed, unloaded or missing
    load_kept: int | None = None  # of a build that is taken back: the load just before it

    def to_dict(self) -> dict[str, Any]:
        return {
            **vars(self),
            "taken_back": [entry.to_dict() for entry in self.taken_back],
            "brought_back": [entry.to_dict() for entry in self.brought_back],
            "moved": self.moved.to_dict(),
        }

    _COLUMNS = Diff._COLUMNS

    def _headline(self) -> str:
        done = "(not stored) " if self.load is None else ""
        changes = count_summary(self.moved.tables | self.measurements)
        return f"{done}back to entry {self.back_to}: {changes}"

    def _rows(self) -> Rows:
        return self.moved._rows()


def undo(
    project: ProjectFolder,
    *,
    to: int | None = None,
    dry_run: bool = False,
    seen: int | None = None,
    person: str | None = None,
    comment: str | None = None,
) -> Undo:
    """Take back the last change that still stands, or go back `to` the state after that entry."""
    planned = _plan(project, to, seen)
    return planned if dry_run else carry_out(project, planned, person=person, comment=comment)


def carry_out(
    project: ProjectFolder, planned: Undo, *, person: str | None, comment: str | None
) -> Undo:
    """Store an undo that a dry run has described."""
    with Warehouse(project.warehouse_path).write("undo", person=person, comment=comment) as db:
        _require_unchanged(db, planned.seen)
        restore(db, planned.back_to)
    return replace(planned, load=db.load)


def _require_unchanged(db: Reader, seen: int | None) -> None:
    if seen is not None and db.state != seen:
        raise DesError(
            "The warehouse has changed since the undo was shown, so nothing was undone. "
            "See `des history`, and try again."
        )


def _plan(project: ProjectFolder, to: int | None, seen: int | None) -> Undo:
    with Warehouse(project.warehouse_path).read() as db:
        _require_unchanged(db, seen)
        entries = [entry for entry in history(project) if entry.kind != "undo"]
        standing = {entry.load for entry in entries if not entry.undone}
        if to is None and not standing:
            raise DesError("There is nothing to undo. `des history` lists what has been done.")
        target = max(standing) - 1 if to is None else db.load_at(to)
        undone_then = {load for (load,) in db.fetch(db.views_at(target).undone())}
        stood = {entry.load for entry in entries if entry.load <= target} - undone_then
        if stood == standing:
            raise DesError(f"The warehouse is already as it was after entry {target}.")
        kinds = {entry.load: entry.kind for entry in entries if entry.load in standing}
        ends_a_run = to is None and (kinds.get(target), kinds[target + 1]) == ("load", "build")
        return Undo(
            load=None,
            seen=db.state,
            back_to=target,
            taken_back=[entry for entry in entries if entry.load in standing - stood],
            brought_back=[entry for entry in entries if entry.load in stood - standing],
            moved=diff(db.state, target, project=project),
            measurements=_measurement_counts(db, target),
            signatures=_signature_counts(db, target),
            files=_differing_files(project, db, target),
            load_kept=target if ends_a_run else None,
        )


def _measurement_counts(db: Reader, target: int) -> dict[str, dict[str, int]]:
    rows = db.fetch(
        f"""SELECT table_name, count(*) FILTER (a.revision IS NULL),
            count(*) FILTER (a.content <> b.content), count(*) FILTER (b.revision IS NULL)
        FROM {db.views.spans()} a FULL JOIN {db.views_at(target).spans()} b
            USING (table_name, record)
        WHERE list_contains(?, table_name) GROUP BY ALL ORDER BY ALL""",
        [list(measurement_tables())],
    )
    names = ("added", "changed", "removed")
    return {table: dict(zip(names, counts, strict=True)) for table, *counts in rows if any(counts)}


def _signature_counts(db: Reader, target: int) -> dict[str, int]:
    now, then = (
        f"SELECT table_name, record, role FROM ({views.approvals()}) WHERE holds"
        for views in (db.views, db.views_at(target))
    )
    return {
        "removed": db.fetch(f"SELECT count(*) FROM ({now} EXCEPT {then})")[0][0],
        "restored": db.fetch(f"SELECT count(*) FROM ({then} EXCEPT {now})")[0][0],
    }


def _differing_files(project: ProjectFolder, db: Reader, target: int) -> dict[str, str]:
    """Compare the files that are or were loaded with those of the restored state."""
    versions = [item for item in db.sources() if item.origin == "file"]
    then = {
        item.name: item for item in versions if item.load <= target < (item.until or target + 1)
    }
    latest = {item.name: item for item in versions if item.load > target}
    differing = {}
    for name in sorted({*then, *latest}):
        on_disk = checksum_if_readable(project.folder / name)
        if name not in then:
            if on_disk:
                differing[name] = "unloaded"
        elif on_disk is None:
            differing[name] = "missing"
        elif on_disk != then[name].checksum:
            differing[name] = "changed"
        elif name in latest and latest[name].checksum == on_disk:
            remapped = latest[name].fingerprint != then[name].fingerprint
            differing |= {name: "changed"} if remapped else {}
    return differing
