"""Which of a project's files go into a backup, and under what names."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from des.core.errors import DesError
from des.core.project_folder import DATA_FOLDER, TOKEN_FILE, ProjectFolder

OUTSIDE_FOLDER = "from-outside"  # for files that the project uses but does not contain
KEPT_PREFIX = "before-restore-"  # the folders in which a restore keeps what it replaces


def data_files(folder: Path) -> Iterator[Path]:
    """Every file under `data`, except tokens, Office's lock files and files still being written."""

    def refuse(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):
            raise DesError(
                f"Could not list {error.filename}: {error.strerror}. Check its permissions."
            )

    for parent, _, names in os.walk(folder / DATA_FOLDER, onerror=refuse):
        for name in sorted(names):
            if name != TOKEN_FILE and not name.startswith("~$") and not name.endswith(".partial"):
                yield Path(parent, name)


def project_files(
    project: ProjectFolder, loaded: Iterable[str]
) -> tuple[dict[str, Path], list[str]]:
    """Return the files by their name in the backup, and warnings about those that are missing."""
    warnings = []
    named = [(name, "which was loaded") for name in loaded]
    try:
        if isinstance(register := project.settings().get("populations"), str):
            named.append((register, "the register that des.toml names"))
    except DesError as error:
        warnings.append(f"des.toml is saved as it is, but a register that it names is not. {error}")
    paths = [project.config_path, *_map_files(project.folder), *data_files(project.folder)]
    for name, role in named:
        if (project.folder / name).is_file():
            paths.append(Path(os.path.normpath(project.folder / name)))
        else:
            warnings.append(
                f"{name}, {role}, was not found, so the backup has no copy of the file."
            )
    files: dict[str, Path] = {}
    # Paths inside the folder come first, so that they keep their names.
    for path in sorted(dict.fromkeys(paths), key=lambda p: not p.is_relative_to(project.folder)):
        if path.is_relative_to(project.folder):
            files[path.relative_to(project.folder).as_posix()] = path
        else:
            files[_free_name(path, files)] = path
    return files, warnings


def _map_files(folder: Path) -> list[Path]:
    """The TOML files beside des.toml or one folder below it, which is where maps are kept."""
    return sorted(
        path
        for path in (*folder.glob("*.toml"), *folder.glob("*/*.toml"))
        if path.is_file()
        and not path.relative_to(folder).parts[0].startswith((".", KEPT_PREFIX))
        and not (path.parent != folder and (path.parent / "des.toml").exists())
    )


def _free_name(path: Path, taken: Iterable[str]) -> str:
    used = {name.casefold() for name in taken}
    name, number = f"{OUTSIDE_FOLDER}/{path.name}", 1
    while name.casefold() in used:
        number += 1
        name = f"{OUTSIDE_FOLDER}/{number}/{path.name}"
    return name
