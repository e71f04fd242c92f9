"""The tables of a reconstruction, from files or from a project's warehouse."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from des.core.errors import DataError, DesError
from des.core.project_folder import ProjectFolder
from des.formats.numbers import plural
from des.formats.reading import ColumnMap
from des.store.freshness import edited_files
from des.studies.measurements import Measurements
from des.validation import validate
from des.validation.run import Source
from schemas.measurements.parts import PART_YEARS
from schemas.measurements.reconstruction import TABLES
from schemas.rules.rows import with_every_field
from warehouse.store import Warehouse

_READ = (*TABLES, PART_YEARS)
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def read_sources(
    sources: Sequence[Source | ProjectFolder], column_map: ColumnMap | None
) -> tuple[Measurements, list[str]]:
    """The measurements, and warnings about how they were read."""
    if len(sources) == 1 and isinstance(sources[0], ProjectFolder):
        return _from_warehouse(sources[0])
    files = [source for source in sources if not isinstance(source, ProjectFolder)]
    if not files or len(files) < len(sources):
        raise DesError("Give either one project, or the files of a reconstruction.")
    return _from_files(files, column_map)


def _from_files(
    sources: Sequence[Source], column_map: ColumnMap | None
) -> tuple[Measurements, list[str]]:
    """Read the files, and warn about anything skipped, since a missing table changes results."""
    warnings: list[str] = []
    files = [file for source in sources for file in _files(source, warnings)]
    report = validate(*files, column_map=column_map)
    if not report.valid:
        raise DataError(f"The input has {plural(len(report.errors), 'error')}.", report.errors)
    warnings += map(str, report.warnings)
    parts = defaultdict(list)
    for typed in report.tables:
        if typed.table not in _READ:
            reason = f"it holds {typed.table.name}, which is not a reconstruction table"
            warnings.append(_unread(typed.file, typed.sheet, reason))
        elif len(typed.values):
            frame = with_every_field(typed.table, typed.values)
            parts[typed.table.name].append(
                frame.assign(_file=typed.file, _sheet=typed.sheet, _row=frame.index)
            )
    warnings += [_unread(item.file, item.sheet, item.reason) for item in report.skipped]
    return Measurements({name: pd.concat(frames) for name, frames in parts.items()}), warnings


def _from_warehouse(project: ProjectFolder) -> tuple[Measurements, list[str]]:
    with Warehouse(project.warehouse_path).read() as db:
        data = Measurements({table.name: db.measurements(table.name) for table in _READ})
        edited = edited_files(project, db)
    if not set(data.tables) - {PART_YEARS.name}:
        raise DataError(
            f"{project.folder} has no reconstruction tables loaded. Run `des load` on "
            "run_reaches, run_stocks and the rest, or name the files: des reconstruct FILE..."
        )
    return data, edited


def _files(source: Source, warnings: list[str]) -> Iterator[Source]:
    if not isinstance(source, str | os.PathLike) or not Path(source).is_dir():
        yield source
        return
    # Excel keeps a lock file, ~$name.xlsx, beside an open workbook.
    found = [
        path for path in sorted(Path(source).iterdir()) if not path.name.startswith(("~$", "."))
    ]
    tables = [path for path in found if path.is_file() and path.suffix.casefold() in _SUFFIXES]
    if not tables:
        raise DesError(f"{source} has no CSV or Excel file. Name the folder that has the tables.")
    warnings += [
        _unread(path.name, None, "it is not a CSV or Excel file")
        for path in found
        if path not in tables and path.name.casefold().startswith("run_")
    ]
    yield from tables


def _unread(file: str, sheet: str | None, reason: str) -> str:
    return f"{file}{f', sheet {sheet},' if sheet else ''} was not used: {reason.rstrip('.')}."
