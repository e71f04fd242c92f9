"""A look at an arriving file, as its maps would read it. Nothing is stored."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from des.core.errors import DesError
from des.core.options import parse
from des.core.project_folder import ProjectFolder
from des.formats.numbers import plural
from des.formats.reading import ColumnMap, Sheet, read_sheets, suggest_map
from des.formats.reading.binding import with_header
from des.formats.reading.maps import NO_MAP
from des.formats.reading.recognize import likeliest
from des.store.loading.contents import read_contents
from des.web.intake.arrivals import Arrival
from des.web.intake.file_names import is_repaired
from des.web.intake.map_lines import written_lines
from des.web.intake.map_renames import Renaming, carried_over
from des.web.intake.saved_maps import MapEntry, has_own_maps, reading_with
from schemas.catalog import all_tables, find_table
from schemas.rules.wording import listed
from schemas.tables import Table, fold

# A larger file with no map is not read twice. Its load reports the same problems.
INSPECTED_UP_TO_BYTES = 5_000_000


def open_sheet(path: Path, entry: MapEntry) -> tuple[list[Sheet], Sheet, Table | None]:
    """Return the file's sheets, the one that the map reads, and its table if that is known."""
    column_map = parse(ColumnMap, entry, "", "The column map")
    sheets = [sheet for sheet in read_sheets(path, column_map) if sheet.headers]
    if not sheets:
        raise DesError(f"{path.name} has no rows to map. Check that it is the file you meant.")
    named = find_table(column_map.table or "")
    tables = [named] if named else list(all_tables().values())
    asked = [s for s in sheets if fold(s.name or "") == fold(column_map.sheet or "\0")] or sheets
    headed = [with_header(sheet, tables, column_map) for sheet in asked]
    matches = [found for sheet in headed for found in likeliest(sheet, tables, column_map)]
    if not matches:
        return sheets, headed[0], named
    best = max(matches, key=lambda found: (len(found.sheet.rows) > 0, len(found.found)))
    is_tie = sum(found.sheet is best.sheet for found in matches) > 1
    return sheets, best.sheet, None if is_tie else best.table


def maps_for_other_sheets(path: Path, entry: MapEntry) -> list[MapEntry]:
    """A map that names its table or sheet reads nothing else. These keep the other tables read."""
    sheets, mapped, table = open_sheet(path, entry)
    if table is None or not entry.keys() & {"table", "sheet"}:
        return []
    formats: MapEntry = {
        key: entry[key] for key in ("encoding", "decimal", "date_order") if key in entry
    }
    found: list[MapEntry] = []
    for sheet in (sheet for sheet in sheets if sheet.name != mapped.name and len(sheet.rows)):
        tables = [item.table for item in likeliest(sheet, list(all_tables().values()), NO_MAP)]
        if len(tables) == 1 and tables[0].name != table.name:
            found.append({"sheet": sheet.name, **formats})
    return found


def updated_map(
    project: ProjectFolder | None, arrival: Arrival, entry: MapEntry
) -> tuple[MapEntry, list[Renaming]]:
    """Return the map for this version of the file, and the names that have changed in it."""
    _, sheet, table = open_sheet(arrival.path, entry)
    if table is None or arrival.is_mapped_here or not entry:
        return entry, []
    earlier, follows = None, arrival.follows
    # A repaired copy has the standard's headers, and says nothing about the agency's own.
    if project and follows and is_repaired(follows) == is_repaired(arrival.name):
        with suppress(DesError):
            earlier = open_sheet(project.folder / follows, entry)[1]
    return carried_over(entry, sheet, table, earlier)


def _would_convert_twice(project: ProjectFolder, arrival: Arrival) -> bool:
    if not is_repaired(arrival.name) or has_own_maps(project, arrival.name):
        return False
    return any(line.options for entry in arrival.maps for line in written_lines(entry))


def inspect(project: ProjectFolder, arrival: Arrival, scratch: Path) -> tuple[str, str | None]:
    """Return what the file holds, and the reason if its columns must be mapped first."""
    if arrival.lost_options and not arrival.is_mapped_here:
        return "", (
            f"{arrival.follows} was loaded with options that cannot be carried over to this file. "
            "Choose “Map columns”, and say how to read it."
        )
    if _would_convert_twice(project, arrival):
        return "", (
            "It is a repaired copy, and a column map for other files would convert its values a "
            "second time. Give it a name that the map does not cover."
        )
    if not arrival.maps and arrival.path.stat().st_size > INSPECTED_UP_TO_BYTES:
        return "", None
    try:
        renamed = [item for m in arrival.maps for item in updated_map(project, arrival, m)[1]]
        if renamed:
            names = listed([f"“{item.old}”" for item in renamed[:8]])
            return "", (
                f"Its column map names {names}, which this version does not have. Choose "
                "“Map columns” to confirm the new names."
            )
        with reading_with({arrival.path: arrival.maps}, project, scratch) as mapped:
            contents = read_contents(arrival.path, arrival.name, project=mapped)
    except DesError as error:
        return "", str(error)
    holds = ", ".join(f"{plural(n, 'row')} of {table}" for table, n in contents.rows.items())
    if not contents.tables:
        return "", "Its columns do not match any table."
    if not holds:
        return "", "No row of it would be read."
    for typed in contents.tables:
        if len(typed.values) and not arrival.is_mapped_here and (guesses := suggest_map(typed)):
            header, field = next(iter(guesses.items()))
            return holds, f"“{header}” would not be read, and looks like {field}."
    return holds, None
