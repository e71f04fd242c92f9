"""Moving files into and out of the project's data folder. Every file that leaves is kept."""

from __future__ import annotations

import filecmp
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from des.core.files import atomic_write, move, write_failure
from des.core.project_folder import DATA_FOLDER, ProjectFolder
from des.store.loading.sources import checksum_if_readable, files_in, folded
from warehouse.store import Warehouse

EARLIER = ".earlier"  # hidden, so that `des load` skips it


def name_in_data(project: ProjectFolder, file_name: str) -> str:
    """Return the name in the project for a new file: that of its namesake, if it has just one."""
    data = project.folder / DATA_FOLDER
    same_name = [path for path in files_in(data) if folded(path.name) == folded(file_name)]
    target = same_name[0] if len(same_name) == 1 else data / file_name
    return target.relative_to(project.folder).as_posix()


@contextmanager
def placed_in_project(
    project: ProjectFolder, files: Mapping[str, Path], leaving: Iterable[str] = ()
) -> Iterator[None]:
    """Copy each file to its name, and set aside those `leaving`. A failure undoes every step."""
    with ExitStack() as undo:
        for name in leaving:
            if _is_in_data(project, name) and (project.folder / name).is_file():
                _set_aside(project, project.folder / name, undo)
        for name, file in files.items():
            target = project.folder / name
            if not target.exists():
                undo.callback(target.unlink, missing_ok=True)
            elif filecmp.cmp(file, target, shallow=False):
                continue
            else:
                _set_aside(project, target, undo)
            with atomic_write(target) as scratch:
                shutil.copyfile(file, scratch)
        yield
        undo.pop_all()


def _is_in_data(project: ProjectFolder, name: str) -> bool:
    return (project.folder / name).resolve().is_relative_to(project.folder / DATA_FOLDER)


def _set_aside(project: ProjectFolder, path: Path, undo: ExitStack) -> None:
    folder = project.folder / DATA_FOLDER / EARLIER
    aside = folder / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}-{path.name}"
    while aside.exists():  # the clock of Windows is coarse
        aside = aside.with_name(f"0{aside.name}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        move(path, aside)
    except OSError as error:
        raise write_failure(path, error) from error
    undo.callback(move, aside, path)


def files_to_put_back(project: ProjectFolder, state: int) -> dict[str, Path | None]:
    """Return what makes the data folder agree with an earlier state of the warehouse.

    Each name has the kept copy to put there, or None if the file is to be set aside. A file with
    edits that were never loaded is not listed, nor is one of which no copy was kept.
    """
    with Warehouse(project.warehouse_path).read() as db:
        versions = [item for item in db.sources() if item.origin == "file"]
    ended = {v.name: v.checksum for v in versions if v.until and v.load <= state < v.until}
    later = {(v.name, v.checksum) for v in versions if v.load > state}
    earlier = files_in(project.folder / DATA_FOLDER / EARLIER)
    found: dict[str, Path | None] = {}
    for name in sorted({*ended, *(name for name, _ in later)}):
        on_disk = checksum_if_readable(project.folder / name)
        is_as_loaded = (name, on_disk) in later or not (project.folder / name).exists()
        if not _is_in_data(project, name) or not is_as_loaded or on_disk == ended.get(name):
            continue
        copies = (path for path in earlier if path.name.endswith(f"-{Path(name).name}"))
        if name not in ended:
            found[name] = None
        elif kept := next((p for p in copies if checksum_if_readable(p) == ended[name]), None):
            found[name] = kept
    # A file that was only renamed by hand is the one copy in sight of its earlier self.
    lacking = {ended[name] for name in ended.keys() - found.keys()}
    return {
        name: kept
        for name, kept in found.items()
        if kept or checksum_if_readable(project.folder / name) not in lacking
    }
