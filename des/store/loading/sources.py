"""Finding the files to load, and the names under which the warehouse stores them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from des.core.errors import DesError, choices_hint
from des.core.files import checksum
from des.core.project_folder import ProjectFolder
from des.formats.reading import limits

TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".json",
    ".parquet",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".accdb",
    ".mdb",
)


def source_name(project: ProjectFolder, path: str | os.PathLike[str]) -> str:
    """The path relative to the project folder if possible, so that the project can be moved."""
    full = Path(path).resolve()
    inside = full.is_relative_to(project.folder)
    return (full.relative_to(project.folder) if inside else full).as_posix()


def files_in(folder: Path) -> list[Path]:
    """Every file at any depth, except hidden files, Office's lock files and exports' manifests."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        and not path.name.endswith(("manifest.json", "datapackage.json"))
    )


def holds_tables(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES


def checksum_if_readable(path: Path) -> str | None:
    """The file's checksum, or None if it cannot be read. Reading it later reports the cause."""
    try:
        if not path.is_file() or path.stat().st_size > limits.MAX_BYTES:
            return None
        return checksum(path)
    except OSError:
        return None


def loaded_name(
    project: ProjectFolder, given: str | os.PathLike[str], loaded: Iterable[str]
) -> str:
    """Find a loaded source by its path or by the name that `des history` shows."""
    names = list(loaded)
    for name in (source_name(project, given), Path(given).as_posix(), os.fspath(given)):
        if name in names:
            return name
    raise DesError(f"{given} is not among the loaded files. {choices_hint(given, names)}")
