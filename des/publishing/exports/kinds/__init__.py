"""The kinds of export. Each has an entry in `KINDS` and a module with `write(job, folder)`."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from des.core.errors import DesError, choices_hint

if TYPE_CHECKING:
    from des.publishing.exports.job import ExportJob


@dataclass(frozen=True)
class Kind:
    name: str
    module: str
    summary: str
    suffixes: tuple[str, ...] = ()  # of the single file that it writes
    folder: bool = False  # a path without one of those suffixes is a folder, one file per table
    only_table: str | None = None
    always_public: bool = False  # the format has no way to mark a record as not public

    def is_file(self, path: Path) -> bool:
        return not self.folder or path.suffix.lower() in self.suffixes

    def write(self, job: ExportJob, folder: Path) -> None:
        importlib.import_module(f"{__name__}.{self.module}").write(job, folder)


KINDS = {
    kind.name: kind
    for kind in (
        Kind("csv", "csv_files", "a folder with one CSV file per table", (".csv",), folder=True),
        Kind("xlsx", "workbook", "the official workbook", (".xlsx",)),
        Kind("json", "streamnet_json", "request bodies for StreamNet's API", (".json",)),
        Kind(
            "parquet",
            "parquet",
            "a folder with one Parquet file per table",
            (".parquet",),
            folder=True,
        ),
        Kind(
            "sps",
            "sps",
            "NOAA's SPS upload layout, as .xlsx or .csv",
            (".xlsx", ".csv"),
            only_table="NOSA",
            always_public=True,
        ),
        Kind("sqlite", "sqlite", "a SQLite database", (".sqlite", ".sqlite3", ".db")),
        Kind("datapackage", "datapackage", "a folder with a Frictionless package", folder=True),
        Kind("sql", "postgres", "a PostgreSQL script with table definitions", (".sql",)),
    )
}


def find_kind(name: str | None, path: Path) -> Kind:
    """Return the named kind or, without a name, the kind that the path's extension implies."""
    suffix = path.suffix.lower()
    implied = next((kind for kind in KINDS.values() if suffix in kind.suffixes), None)
    if name is None:
        if suffix and not implied and not path.is_dir():
            raise DesError(
                f"The kind of export is not clear from the name {path.name}. "
                f"Add --as with one of: {', '.join(KINDS)}."
            )
        return implied or KINDS["csv"]
    kind = KINDS.get(name.lower())
    if kind is None:
        raise DesError(f"{name!r} is not a kind of export. {choices_hint(name, KINDS)}")
    if suffix not in kind.suffixes and (implied or (suffix and not kind.folder)):
        endings = [f"end it in {ending}" for ending in kind.suffixes[:1]]
        remedy = " or ".join(endings + ["give a folder"] * kind.folder)
        raise DesError(f"{path.name} is a misleading name for --as {kind.name}: {remedy}.")
    return kind
