"""`des restore`: verifies a backup and puts its files back, keeping whatever they replace."""

from __future__ import annotations

import os
import shutil
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from des.core.errors import DesError
from des.core.files import check_name, checksum, move, write_failure
from des.core.progress import Progress, silent
from des.core.project_folder import WAREHOUSE_FILE, ProjectFolder
from des.formats.numbers import plural
from des.store.backups.archive import Manifest, Member, verify
from des.store.backups.contents import KEPT_PREFIX, data_files
from estimators.results import Result, Rows
from warehouse.connection import DamagedError, check_copy, log_path
from warehouse.errors import BusyError, WarehouseError
from warehouse.interrupts import note_outcome, uninterrupted
from warehouse.locks import LockTimeout, locked
from warehouse.store import Warehouse

_NAMES_SHOWN = 10
_LOG_FILE = log_path(Path(WAREHOUSE_FILE)).name


@dataclass(frozen=True)
class Restoration(Result):
    folder: Path
    created: datetime  # when the backup was made
    load: int  # the last entry of the history that it holds
    added: list[str]
    replaced: list[str]
    unchanged: list[str]
    warnings: list[str]
    restored: bool = False  # False in a dry run
    kept_in: Path | None = None  # the folder that has the files that were replaced

    def to_dict(self) -> dict[str, Any]:
        paths = {"folder": str(self.folder), "kept_in": self.kept_in and str(self.kept_in)}
        return {**vars(self), "created": self.created.isoformat(), **paths}

    _COLUMNS = ("file", "change")

    def _headline(self) -> str:
        counts = f"{len(self.added):,} added, {len(self.replaced):,} replaced"
        return f"restored={self.restored}, {counts}, in {self.folder}"

    def _rows(self) -> Rows:
        changes = ("added", "replaced", "unchanged")
        return [{"file": name, "change": kind} for kind in changes for name in getattr(self, kind)]


def restore(
    path: str | os.PathLike[str],
    folder: ProjectFolder | str | os.PathLike[str],
    *,
    overwrite: bool = False,
    warehouse_only: bool = False,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Restoration:
    """Verify a backup, and restore it into a folder.

    Parameters
    ----------
    path
        The backup's ZIP file.
    folder
        A `Project`, or a folder that may be new.
    overwrite
        Replace files that differ from the backup's, and keep each in a folder named
        `before-restore-...`. Without it, nothing is restored if one differs.
    warehouse_only
        Leave all other files as they are.
    dry_run
        Only report what would change.
    progress
        A function, such as `print`, that is called with a message at each step.

    Returns
    -------
    The files that were `added`, `replaced` and `unchanged`, and whether they were `restored`.

    Examples
    --------
    >>> saved = project.backup()
    >>> "data/weir.csv" in des.restore(saved.path, "restored-creek").added
    True
    """
    note_outcome("Nothing was restored.")
    folder = folder.folder if isinstance(folder, ProjectFolder) else Path(folder).resolve()
    check_name(folder)
    with ExitStack() as stack:
        unpacked = _scratch_folder(stack, None if dry_run else folder)
        progress("Verifying the backup")
        manifest = verify(Path(path), unpacked)
        if (unpacked / WAREHOUSE_FILE).exists():
            _check_warehouse(unpacked / WAREHOUSE_FILE, Path(path))
        members = _members_to_restore(manifest, folder, warehouse_only)
        warnings = _warnings(manifest, members, folder, warehouse_only)
        if not dry_run:
            stack.enter_context(locked(folder / WAREHOUSE_FILE, LockTimeout(), write=True))
        plan = _plan(manifest, members, folder, warnings)
        if dry_run:
            return plan
        if plan.replaced and not overwrite:
            raise DesError(
                f"{folder} has other versions of {_listed(plan.replaced)}, so nothing was "
                "restored. Restore into a new folder, or pass --yes (overwrite=True in Python) to "
                "replace them."
            )
        with uninterrupted():
            kept_in = _swap(plan, unpacked)
            kept = f" The files that it replaced are in {kept_in}." if kept_in else ""
            note_outcome(f"The backup was restored in full.{kept}")
    return replace(plan, restored=True, kept_in=kept_in)


def _scratch_folder(stack: ExitStack, folder: Path | None) -> Path:
    """A folder to unpack into. Inside `folder`, each file can be put in place by renaming it."""
    try:
        if folder and not folder.exists():
            folder.mkdir(parents=True)
            stack.callback(_remove_if_empty, folder)
        scratch = TemporaryDirectory(".partial", ".restore-", folder, ignore_cleanup_errors=True)
    except OSError as error:
        raise write_failure(folder or Path(error.filename or "."), error) from error
    return Path(stack.enter_context(scratch))


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _check_warehouse(copy: Path, backup: Path) -> None:
    try:
        check_copy(copy, Path(f"the warehouse in {backup.name}"))
    except DamagedError:
        raise DesError(
            f"The warehouse in {backup} is damaged. Nothing was changed. Use an earlier backup."
        ) from None


def _members_to_restore(manifest: Manifest, folder: Path, warehouse_only: bool) -> list[Member]:
    if not warehouse_only:
        # A file from outside the folder is needed only if its original is gone or has changed.
        return [m for m in manifest.files if not (m.original and _matches(Path(m.original), m))]
    ProjectFolder(folder)  # a warehouse is of no use without des.toml
    if members := [member for member in manifest.files if member.name == WAREHOUSE_FILE]:
        return members
    raise DesError("The backup has no warehouse, since nothing was loaded yet. Use a later one.")


def _matches(path: Path, member: Member) -> bool:
    try:
        return path.stat().st_size == member.size and checksum(path) == member.sha256
    except OSError:
        return False


def _plan(
    manifest: Manifest, members: list[Member], folder: Path, warnings: list[str]
) -> Restoration:
    plan = Restoration(folder, manifest.created, manifest.load, [], [], [], warnings)
    for member in members:
        path = folder / member.name
        if path.is_dir():
            raise DesError(f"{path} is a folder, but a file in the backup. Rename the folder.")
        if _matches(path, member):
            plan.unchanged.append(member.name)
        else:
            (plan.replaced if os.path.lexists(path) else plan.added).append(member.name)
    # A log that a killed command left would be applied to the restored warehouse.
    if any(m.name == WAREHOUSE_FILE for m in members) and (folder / _LOG_FILE).exists():
        plan.replaced.insert(0, _LOG_FILE)
        if WAREHOUSE_FILE in plan.unchanged:
            plan.unchanged.remove(WAREHOUSE_FILE)
            plan.replaced.append(WAREHOUSE_FILE)
    return plan


def _warnings(
    manifest: Manifest, members: list[Member], folder: Path, warehouse_only: bool
) -> list[str]:
    warnings = [
        f"{member.original} is missing or has changed. It is outside the project, so its copy goes "
        f"to {member.name}. Move it back if the project needs it."
        for member in members
        if member.original
    ]
    saved = {os.path.normcase(folder / member.name): member for member in manifest.files}
    newer = [
        path.relative_to(folder).as_posix()
        for path in data_files(folder)
        if (member := saved.get(os.path.normcase(path))) is None
        or (warehouse_only and not _matches(path, member))
    ]
    if newer:
        warnings.append(
            f"These files are not as in the backup, and stay as they are: {_listed(newer)}. The "
            "next `des load` reads them."
        )
    if not any(member.name == WAREHOUSE_FILE for member in members):
        if (folder / WAREHOUSE_FILE).exists():
            warnings.append("The backup has no warehouse, so the present one stays as it is.")
    elif (later := _last_load(folder) - manifest.load) > 0:
        warnings.append(
            f"The present warehouse has {plural(later, 'later entry', 'later entries')} in its "
            "history. Loads and signatures from after the backup must be made again."
        )
    return warnings


def _last_load(folder: Path) -> int:
    """The present warehouse's last load, or 0 if it is too damaged to say."""
    try:
        with Warehouse(folder / WAREHOUSE_FILE).read() as db:
            return db.state
    except BusyError:
        raise
    except WarehouseError:
        return 0


def _swap(plan: Restoration, unpacked: Path) -> Path | None:
    """Put every file in place, or none. Return the folder that has the replaced files."""
    kept_in = _new_kept_folder(plan.folder)
    path = plan.folder
    with ExitStack() as undo:
        try:
            for name in plan.replaced:
                path = plan.folder / name
                _keep(path, kept_in / name)
            for name in (*plan.replaced, *plan.added):
                path = plan.folder / name
                if name == _LOG_FILE:
                    path.unlink()
                else:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    with (unpacked / name).open("rb+") as written:
                        os.fsync(written.fileno())
                    move(unpacked / name, path)
                undo.callback(_put_back, kept_in / name if name in plan.replaced else None, path)
        except OSError as error:
            raise _undone(undo, kept_in, write_failure(path, error)) from error
        undo.pop_all()
    return kept_in if plan.replaced else None


def _undone(undo: ExitStack, kept_in: Path, failure: DesError) -> DesError:
    try:
        undo.close()
    except OSError:
        return DesError(
            f"{failure} Only some files were restored. The ones that they replaced are in "
            f"{kept_in}. Run the restore again."
        )
    shutil.rmtree(kept_in, ignore_errors=True)
    return DesError(f"{failure} Nothing was restored.")


def _new_kept_folder(folder: Path) -> Path:
    stem = f"{KEPT_PREFIX}{datetime.now().astimezone():%Y-%m-%d-%H%M%S}"
    names = (folder / f"{stem}{f'-{n}' if n > 1 else ''}" for n in count(1))
    return next(name for name in names if not name.exists())


def _keep(path: Path, kept: Path) -> None:
    """Copy rather than move, so that a reader never finds the file missing."""
    kept.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(path, kept, follow_symlinks=False)
    with suppress(OSError), kept.open("rb+") as written:  # a read-only file cannot be opened so
        os.fsync(written.fileno())


def _put_back(kept: Path | None, path: Path) -> None:
    if kept:
        move(kept, path)
    else:
        path.unlink()


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
