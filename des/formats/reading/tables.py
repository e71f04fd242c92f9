"""Reads every table in a file, and lists the sheets that were skipped."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from des.core.errors import DesError, choices_hint
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.reading.binding import with_header
from des.formats.reading.casting import type_sheet
from des.formats.reading.draws import draw_sheets
from des.formats.reading.maps import ColumnMap, maps_for
from des.formats.reading.recognize import likeliest, match
from des.formats.reading.sheet import Sheet
from des.formats.reading.sources import Source, file_label, read_sheets
from schemas import sps
from schemas.catalog import all_tables
from schemas.measurements.posterior import POSTERIOR_DRAWS
from schemas.rules.wording import listed
from schemas.tables import Table, fold
from schemas.typed import TypedTable

PROGRESS_FROM_BYTES = 5_000_000

TableOrReason = Table | str  # a sheet's table, or the reason for skipping it


@dataclass(frozen=True)
class Skipped:
    file: str
    sheet: str | None
    reason: str
    cells: Sheet = field(repr=False)

    def to_dict(self) -> dict[str, str | None]:
        return {"file": self.file, "sheet": self.sheet, "reason": self.reason}


@dataclass(frozen=True)
class Reading:
    tables: list[TypedTable]
    skipped: list[Skipped]
    sheets: list[Sheet]  # all of them, in the file's order

    @property
    def remedy(self) -> str | None:
        """What to do with a file that has no table here, if another command reads its kind."""
        if not any(sps.layout_of(item.cells.headers) for item in self.skipped):
            return None
        return "Summarize NOAA's table with `des status FILE`, or store it with `des load FILE`."


def read_tables(
    source: Source,
    *,
    table: Table | None = None,
    candidates: Iterable[Table] | None = None,
    column_map: ColumnMap | None = None,
    project: ProjectFolder | None = None,
    progress: Progress = silent,
) -> Reading:
    """Read each sheet that holds one of the `candidates`, or that holds `table` if it is given.

    With a `project`, its column maps apply to the files that they name.
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path and os.path.isfile(path) and path.stat().st_size >= PROGRESS_FROM_BYTES:  # noqa: PTH113
        progress(f"Reading {file_label(path)}")
    known = list(all_tables().values() if candidates is None else candidates)
    maps = maps_for(path, column_map, project)
    sheets = read_sheets(source, maps[0])
    tables: list[TypedTable] = []
    reasons: dict[int, str] = {}
    read: dict[tuple[int, str], ColumnMap] = {}
    for item in maps:
        wanted = table or _table_of(item, known)
        outcomes = _assign_tables(sheets, wanted, known, item, by_name=isinstance(source, Mapping))
        for at, outcome in enumerate(outcomes):
            if isinstance(outcome, str):
                reasons.setdefault(at, outcome)
            else:
                _read_once(read, at, sheets[at], outcome, item)
                sheets[at] = with_header(sheets[at], [outcome], item)
                for part, its_map in draw_sheets(sheets[at], outcome, item):
                    tables.append(type_sheet(part, outcome, its_map))
    used = {at for at, _ in read}
    skipped = [
        Skipped(sheet.file, sheet.name, reasons[at], sheet)
        for at, sheet in enumerate(sheets)
        if at not in used
    ]
    return Reading(tables, skipped, sheets)


def _read_once(
    read: dict[tuple[int, str], ColumnMap], at: int, sheet: Sheet, table: Table, item: ColumnMap
) -> None:
    """Reject two maps that would both read all of a sheet's rows. They may divide the rows."""
    earlier = read.setdefault((at, table.name), item)
    if earlier is not item and not all(m.keep or m.drop or m.constants for m in (earlier, item)):
        raise item.config_error(
            "files",
            f"an earlier map also reads {sheet.place} as {table.name}, so its rows would count "
            "twice. Narrow `files` or `sheet` in one of them.",
        )


def _table_of(column_map: ColumnMap, known: list[Table]) -> Table | None:
    if column_map.table is None:
        return POSTERIOR_DRAWS if column_map.parameters else None
    tables = {fold(table.name): table for table in known}
    if fold(column_map.table) not in tables:
        hint = choices_hint(column_map.table, (table.name for table in known))
        raise column_map.config_error("table", f"there is no table {column_map.table}. {hint}")
    return tables[fold(column_map.table)]


def _assign_tables(
    sheets: list[Sheet], wanted: Table | None, known: list[Table], item: ColumnMap, by_name: bool
) -> list[TableOrReason]:
    outcomes: dict[Sheet, TableOrReason] = {}
    chosen = _chosen(sheets, item)
    tables = {fold(table.name): table for table in ([wanted] if wanted else known)}
    for sheet in sheets:
        if sheet not in chosen:
            outcomes[sheet] = f"only sheet {item.sheet} was requested"
        elif by_name and fold(sheet.name or "") in tables:
            outcomes[sheet] = tables[fold(sheet.name or "")]
        elif not sheet.headers:
            outcomes[sheet] = sheet.unread or "it is empty"
    rest = [sheet for sheet in sheets if sheet not in outcomes]
    if wanted is None:
        outcomes |= {sheet: _recognized(sheet, known, item) for sheet in rest}
    elif len(rest) == 1 and wanted not in outcomes.values():
        outcomes[rest[0]] = wanted
    else:
        holding = _sheets_with_table(rest, wanted, item)
        reason = f"it does not have the columns of {wanted.name}"
        outcomes |= {sheet: wanted if sheet in holding else reason for sheet in rest}
    return [outcomes[sheet] for sheet in sheets]


def _chosen(sheets: list[Sheet], column_map: ColumnMap) -> list[Sheet]:
    """Return the sheet that the map names. A CSV file has none, so one map works for both kinds."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if column_map.sheet is None or not names:
        return sheets
    chosen = [sheet for sheet in sheets if sheet.name == column_map.sheet]
    chosen = chosen or [s for s in sheets if fold(s.name or "") == fold(column_map.sheet)]
    if not chosen and any(sheet.separator for sheet in sheets):  # a file in a zip archive
        chosen = [s for s in sheets if fold(s.name or "") == fold(Path(column_map.sheet).stem)]
    if not chosen:
        hint = choices_hint(column_map.sheet, names)
        raise DesError(f"{sheets[0].file} has no sheet {column_map.sheet}. {hint}")
    return chosen


def _recognized(sheet: Sheet, known: list[Table], column_map: ColumnMap) -> TableOrReason:
    matches = likeliest(with_header(sheet, known, column_map), known, column_map)
    layout = sps.layout_of(sheet.headers)
    if layout and not any(item.table.name in sps.TABLES or item.complete for item in matches):
        return "it is a table of NOAA's Salmon Population Summary (SPS), not of the standard"
    if len(matches) == 1:
        return matches[0].table
    if not matches:
        return "its columns do not match any table"
    if not len(sheet.rows):
        return "it has no rows"
    names = listed([item.table.name for item in matches], "and")
    raise DesError(
        f"The columns of {sheet.place} fit {names} equally well. Say which table it is with "
        f"--table, or give the {'sheet' if sheet.name else 'file'} that table's name."
    )


def _sheets_with_table(sheets: list[Sheet], wanted: Table, column_map: ColumnMap) -> list[Sheet]:
    """Return the sheets that are clearly this table or, if there are none, the closest one."""
    rivals = [table for table in all_tables().values() if table.name != wanted.name]
    tables = [wanted] if wanted.kind == "input" else [wanted, *rivals]
    headed = {sheet: with_header(sheet, [wanted], column_map) for sheet in sheets}
    fits = {sheet: match(headed[sheet], wanted, column_map) for sheet in sheets}
    likely = {s: [m.table for m in likeliest(headed[s], tables, column_map)] for s in sheets}
    plain = [sheet for sheet in sheets if wanted in likely[sheet]]
    if wanted.kind == "input":
        plain = [sheet for sheet in plain if fits[sheet].complete and len(sheet.rows)]
    else:
        sheets = [sheet for sheet in sheets if len(likely[sheet]) != 1]
    near = [sheet for sheet in sheets if fits[sheet].found]
    near.sort(key=lambda sheet: (not len(sheet.rows), -len(fits[sheet].found)))
    return plain or near[:1]
