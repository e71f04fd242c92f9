"""The options that a file was loaded with, such as `--map`, which later loads use again."""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from des.core.errors import DesError
from des.core.options import parse
from des.core.progress import Progress
from des.core.project_folder import ProjectFolder
from des.formats.reading import ColumnMap, load_map
from des.formats.reading.maps import FORMAT_SETTINGS, NO_MAP, maps_for
from des.store.loading.contents import Contents, loadable_tables, read_contents
from des.store.loading.ledger import Ledger, reading_key
from des.store.loading.sources import source_name
from warehouse.store import Warehouse

# A file that is saved again may differ in these without any error to show it.
_NOTATION = ("encoding", "decimal", "date_order")


class MisfitError(DesError):
    """A file cannot be read with the options of its last load."""


@dataclass(frozen=True)
class ReadOptions:
    """One way to read a file. A workbook that was loaded one sheet at a time has several."""

    table: str | None = None
    settings: dict[str, Any] | None = None  # the whole map as it was last read, flags included
    map_file: str | None = None
    flags: list[str] = field(default_factory=list)  # the settings that are not from the map file
    project_maps: str = ""  # identifies the maps that des.toml had for the file
    tables: list[str] = field(default_factory=list)  # those that it supplies

    @classmethod
    def given(
        cls, project: ProjectFolder, path: Path, table: str | None, column_map: ColumnMap | None
    ) -> ReadOptions:
        options = cls(table, project_maps=_project_maps_key(project, path))
        if column_map is None:
            return options
        settings, source = _settings_of(column_map), column_map.path
        if source is None or not source.is_file():
            return replace(options, settings=settings)
        written = _settings_of(load_map(source))
        flags = [name for name, value in settings.items() if written.get(name) != value]
        return replace(
            options, settings=settings, map_file=source_name(project, source), flags=flags
        )

    @property
    def is_plain(self) -> bool:
        return self.table is None and self.settings is None

    def column_map(self) -> ColumnMap | None:
        if self.settings is None:
            return None
        name = self.map_file or "the options of the last load"
        return parse(ColumnMap, self.settings, "", name)._defined_at(name, "")

    def brought_up_to_date(
        self, project: ProjectFolder, path: Path, name: str, warnings: list[str]
    ) -> ReadOptions:
        """Follow an edit of the map file, or give way to a map that des.toml has gained since."""
        maps, key = maps_for(path, None, project), _project_maps_key(project, path)
        if key != self.project_maps and maps != [NO_MAP]:
            stated = {setting for item in maps for setting in item.model_fields_set}
            kept = {k: v for k, v in (self.settings or {}).items() if k in FORMAT_SETTINGS - stated}
            table = None if "table" in stated else self.table
            if (table, kept) != (self.table, self.settings or {}):
                warnings.append(
                    f"{name} is read with its map in des.toml, which is newer than "
                    f"{self.map_file or 'the options that it was loaded with'}."
                )
            return ReadOptions(table, kept or None, project_maps=key, tables=self.tables)
        if self.map_file is None or self.settings is None:
            return self
        source = project.folder / self.map_file
        if source.is_file():
            flags = {flag: self.settings[flag] for flag in self.flags}
            return replace(self, settings=_settings_of(load_map(source)) | flags)
        if source.is_relative_to(project.folder):  # others are often temporary
            warnings.append(
                f"{self.map_file} is no longer there, so {name} is read with that map as it last "
                "was. If the map has moved, load the file with --map again."
            )
        return self


def _settings_of(column_map: ColumnMap) -> dict[str, Any]:
    return column_map.model_dump(mode="json", exclude_unset=True, by_alias=True)


def _project_maps_key(project: ProjectFolder, path: Path) -> str:
    return reading_key("", maps_for(path, None, project))


def remembered(ledger: Ledger, name: str, checksum: str | None) -> list[ReadOptions]:
    """The options of the loaded file that has these bytes, has this name, or once had the bytes."""
    same_bytes = [item.name for item in reversed(ledger.versions) if item.checksum == checksum]
    twins = [other for other, item in ledger.known.items() if item.checksum == checksum]
    for other in [name] if name in twins else [*twins, name, *same_bytes]:
        if other in ledger.known:
            return [ReadOptions(**item) for item in json.loads(ledger.options.get(other, "[]"))]
    return []


def for_other_tables(
    project: ProjectFolder, ledger: Ledger, name: str, path: Path, supplied: Collection[str]
) -> list[ReadOptions] | None:
    """How a file's loaded tables other than those `supplied` were read. None if that is unknown."""
    if name not in ledger.known:
        return []
    ways = remembered(ledger, name, ledger.known[name].checksum)
    if not ways:
        with Warehouse(project.warehouse_path).read() as db:
            query = "SELECT DISTINCT table_name FROM ledger.revisions WHERE dropped IS NULL AND "
            held = sorted(table for (table,) in db.fetch(f"{query} source = ?", [name]))
        if ledger.known[name].had_options and not set(held) <= set(supplied):
            return None
        ways = [replace(ReadOptions.given(project, path, None, None), tables=held)]
    others = (replace(way, tables=[t for t in way.tables if t not in supplied]) for way in ways)
    return [way for way in others if way.tables]


def to_note(ways: Sequence[ReadOptions]) -> str | None:
    if all(way.is_plain for way in ways):
        return None
    return json.dumps([asdict(way) for way in ways])


def assumptions(name: str, ways: Sequence[ReadOptions]) -> list[str]:
    """Warn of the flags that were given for an earlier version of a file's text."""
    flags = {
        f"--{key.replace('_', '-')} {value}"
        for way in ways
        for key, value in (way.settings or {}).items()
        if key in _NOTATION and (key in way.flags or not way.map_file)
    }
    warning = (
        f"{name} has changed, and is read with {' '.join(sorted(flags))}, as it was before. If "
        "that is not right for this version, load it with other options."
    )
    return [warning] if flags else []


def options_key(
    project: ProjectFolder, path: Path, checksum: str | None, ways: Sequence[ReadOptions]
) -> str:
    """Identify a file's bytes together with all that decides how they are read."""
    maps = [item for way in ways for item in maps_for(path, way.column_map(), project)]
    return " ".join([reading_key(checksum, maps), *(way.table for way in ways if way.table)])


def _read_with(
    project: ProjectFolder, path: Path, name: str, way: ReadOptions, progress: Progress
) -> Contents:
    """Read a file as an earlier load did."""
    table = loadable_tables()[way.table] if way.table else None
    try:
        return read_contents(
            path, name, table=table, column_map=way.column_map(), project=project, progress=progress
        )
    except DesError as error:
        if way.is_plain:
            raise
        raise MisfitError(
            f"{name} cannot be read with the options that it was loaded with. {error} Load it "
            f'with other options, or run `des load --withdraw "{name}"` to start again.'
        ) from error


def read_again(
    project: ProjectFolder,
    path: Path,
    name: str,
    ways: Sequence[ReadOptions],
    progress: Progress,
    latest: Contents | None = None,
) -> Contents:
    """Join the readings of one file. Each table comes from the last reading that has it."""
    readings = [_read_with(project, path, name, way, progress) for way in ways]
    *earlier, result = [*readings, latest] if latest else readings
    for other in reversed(earlier):
        supplied = {part.table for part in result.parts}
        tables = [typed for typed in other.tables if typed.table.name not in supplied]
        used = {typed.sheet for typed in tables}
        result = Contents(
            result.name,
            [*tables, *result.tables],
            [*(part for part in other.parts if part.table not in supplied), *result.parts],
            {sheet: why for sheet, why in result.skipped.items() if sheet not in used},
            result.sheets_with_rows,
        )
    return result
