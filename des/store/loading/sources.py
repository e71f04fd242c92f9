"""Finding the files to load, and the names under which the warehouse stores them."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from des.core.errors import DesError, choices_hint
from des.core.files import checksum
from des.core.project_folder import DATA_FOLDER, ProjectFolder
from des.formats.reading import limits
from des.formats.reading.archives import has_csv_files
from des.validation.repair.draft import CHANGE_COLUMNS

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
    ".xlsb",
    ".ods",
    ".accdb",
    ".mdb",
)


def source_name(project: ProjectFolder, path: str | os.PathLike[str]) -> str:
    """The path relative to the project folder if possible, so that the project can be moved."""
    full = Path(path).resolve()
    inside = full.is_relative_to(project.folder)
    return (full.relative_to(project.folder) if inside else full).as_posix()


def folded(name: str) -> str:
    """A file's name without the differences that Windows or macOS ignores."""
    return unicodedata.normalize("NFC", name).casefold()


def is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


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
    if path.suffix.lower() == ".zip":
        return has_csv_files(path)
    return path.suffix.lower() in TABLE_SUFFIXES


def is_list_of_changes(path: Path) -> bool:
    """Whether this is the list that `des fix` writes beside its copy, whatever its name is."""
    try:
        with path.open("rb") as file:
            header = file.readline(200).decode("utf-8-sig", errors="replace")
    except OSError:
        return False
    return tuple(name.strip('"') for name in header.strip().split(",")) == CHANGE_COLUMNS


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
    """Find a loaded source by its path or by the name that `des history` shows.

    The exact spelling is tried first. A file in the data folder need not be loaded.
    """
    names, typed = list(loaded), Path(given).absolute()
    spellings = [source_name(project, given), Path(given).as_posix(), os.fspath(given)]
    if typed.is_relative_to(project.folder):  # on Windows, `source_name` respells it as on disk
        spellings.insert(0, typed.relative_to(project.folder).as_posix())
    for name in spellings:
        if name in names:
            return name
    on_disk = next((project.folder / n for n in spellings if (project.folder / n).is_file()), None)
    for name in names:
        path = project.folder / name
        distinct = on_disk and path.exists() and not is_same_file(path, on_disk)
        if folded(name) in map(folded, spellings) and not distinct:
            return name
    if on_disk and on_disk.resolve().is_relative_to(project.folder / DATA_FOLDER):
        return source_name(project, on_disk)
    raise DesError(f"{given} is not among the loaded files. {choices_hint(given, names)}")
