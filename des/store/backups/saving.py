"""`des backup`: writes a project to one file, which appears only after it has been verified."""

from __future__ import annotations

import os
import shutil
import zipfile
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from des.core.errors import DesError
from des.core.files import atomic_write, check_name, read_failure, write_failure
from des.core.progress import Progress, silent
from des.core.project_folder import DATA_FOLDER, TOKEN_FILE, WAREHOUSE_FILE, ProjectFolder
from des.formats.numbers import plural
from des.store.backups.archive import FORMAT_VERSION, MANIFEST, Manifest, Member, add_file, verify
from des.store.backups.contents import project_files
from estimators.results import Result, Rows
from warehouse.connection import check_copy, copy_warehouse
from warehouse.interrupts import note_outcome, uninterrupted
from warehouse.store import Warehouse

BACKUP_FOLDER = "backups"
_COPY_ATTEMPTS = 3


@dataclass(frozen=True)
class Backup(Result):
    path: Path
    load: int  # the last entry of the history that it holds
    files: list[str]
    size: int  # in bytes
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "path": str(self.path)}

    _COLUMNS = ("file",)

    def _headline(self) -> str:
        return f"of {plural(len(self.files), 'file')} at load {self.load}, in {self.path}"

    def _rows(self) -> Rows:
        return [{"file": name} for name in self.files]


def backup(
    project: ProjectFolder,
    path: str | os.PathLike[str] | None = None,
    *,
    progress: Progress = silent,
) -> Backup:
    """Save the warehouse, `des.toml`, `data`, and the other files that the project uses.

    Tokens are left out, so that a restore cannot bring back one that was removed.

    Parameters
    ----------
    project
        The `Project`.
    path
        A new ZIP file, or a folder in which to write one that is named for the time. The default is
        the project's `backups` folder.
    progress
        A function, such as `print`, that is called with a message at each step.

    Returns
    -------
    The `path` of the ZIP file, the `files` in it, and the last `load` that it holds.

    Examples
    --------
    >>> "data/weir.csv" in des.backup(project, "before-review.zip").files
    True
    """
    note_outcome("No backup was written.")
    target = _target(project, path)
    with (
        TemporaryDirectory(prefix="des-backup-", ignore_cleanup_errors=True) as folder,
        ExitStack() as writing,
    ):
        scratch = Path(folder)
        progress("Copying and checking the warehouse")
        # The warehouse is copied first, so no file in the backup is older than its loaded rows.
        load, loaded = _copy_warehouse(project, scratch / WAREHOUSE_FILE)
        files, warnings = project_files(project, loaded)
        unfinished = writing.enter_context(atomic_write(target))
        with zipfile.ZipFile(unfinished, "w", zipfile.ZIP_DEFLATED) as archive:
            members: list[Member] = []
            if (scratch / WAREHOUSE_FILE).exists():
                members.append(add_file(archive, scratch / WAREHOUSE_FILE, WAREHOUSE_FILE, None))
            progress("Copying the files")
            for name, source in files.items():
                if _steady_copy(source, scratch / "file"):
                    original = None if source.is_relative_to(project.folder) else str(source)
                    members.append(add_file(archive, scratch / "file", name, original))
                else:
                    warnings.append(f"{name} was not found, so the backup has no copy of it.")
            manifest = Manifest(
                format_version=FORMAT_VERSION, created=datetime.now(UTC), load=load, files=members
            )
            archive.writestr(MANIFEST, manifest.model_dump_json(indent=2))
        progress("Verifying the backup")
        verify(unfinished)
        with uninterrupted():
            target = _require_new(target)
            writing.close()
            note_outcome(f"The backup {target} was written and verified.")
    if (project.folder / TOKEN_FILE).exists():
        warnings.append(
            f"{TOKEN_FILE} is not in the backup. After a restore to another folder, make new "
            "tokens with `des token add`."
        )
    return Backup(target, load, [item.name for item in members], target.stat().st_size, warnings)


def _target(project: ProjectFolder, given: str | os.PathLike[str] | None) -> Path:
    path = project.folder / BACKUP_FOLDER if given is None else Path(given).resolve()
    check_name(path)
    if path.is_relative_to((project.folder / DATA_FOLDER).resolve()):
        raise DesError(
            f"{path} is in the {DATA_FOLDER} folder, which is backed up. Choose another."
        )
    if given is None or path.is_dir() or os.fspath(given).endswith(("/", os.sep)):
        stem = f"{project.folder.name}-{datetime.now().astimezone():%Y-%m-%d-%H%M%S}"
        names = (path / f"{stem}{f'-{n}' if n > 1 else ''}.zip" for n in count(1))
        return next(name for name in names if not name.exists())
    return _require_new(path)


def _require_new(path: Path) -> Path:
    if path.exists():
        raise DesError(
            f"{path} already exists, and a backup never replaces a file. Choose a new name, or "
            "name only a folder."
        )
    return path


def _copy_warehouse(project: ProjectFolder, copy: Path) -> tuple[int, list[str]]:
    """Return the copy's last load, and the names of the files that are loaded in it."""
    if not project.warehouse_path.exists():
        return 0, []
    copy_warehouse(project.warehouse_path, copy)
    check_copy(copy, project.warehouse_path)
    with Warehouse(copy).read() as db:
        current = (item for item in db.sources() if item.until is None and item.origin == "file")
        # A DataFrame has no checksum, and no file to copy.
        return db.state, [item.name for item in current if item.checksum]


def _steady_copy(source: Path, copy: Path) -> bool:
    """Copy a file while nobody is saving it. Return False if it does not exist."""
    for _ in range(_COPY_ATTEMPTS):
        try:
            before = source.stat()
            shutil.copyfile(source, copy)
            after = source.stat()
        except FileNotFoundError:
            return False
        except PermissionError as error:
            raise DesError(f"{read_failure(source, error)} No backup was written.") from None
        except OSError as error:
            raise write_failure(copy, error) from error
        if (before.st_mtime_ns, before.st_size) == (after.st_mtime_ns, after.st_size):
            os.utime(copy, ns=(after.st_atime_ns, after.st_mtime_ns))
            return True
    raise DesError(f"{source} kept changing, so no backup was written. Try again when it is saved.")
