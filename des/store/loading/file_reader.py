"""Reading one file of a load, with this load's options or with those that it had before."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from des.core.progress import Progress
from des.core.project_folder import ProjectFolder
from des.formats.reading import ColumnMap
from des.formats.reading.maps import NO_MAP, maps_for
from des.store.loading import options
from des.store.loading.contents import Contents, read_contents
from des.store.loading.ledger import Ledger
from des.store.loading.options import ReadOptions
from schemas.tables import Table


@dataclass
class File:
    name: str
    path: Path
    named: bool  # by the user, rather than found in a folder
    checksum: str | None
    was: str | None = None  # the loaded file that it continues under another name
    ways: list[ReadOptions] | None = None  # how it was read; None if that cannot be repeated


@dataclass
class FileReader:
    """Each way of reading sets the file's `ways`, and may add to `warnings`."""

    project: ProjectFolder
    ledger: Ledger
    file: File
    warnings: list[str]
    progress: Progress

    @property
    def key(self) -> str:
        file = self.file
        return options.options_key(self.project, file.path, file.checksum, file.ways or [])

    def read_as_told(self, table: Table | None, column_map: ColumnMap | None) -> Contents:
        """Read with these options. Tables on the sheets that they leave out are read as before."""
        project, file = self.project, self.file
        contents = read_contents(
            file.path,
            file.name,
            table=table,
            column_map=column_map,
            project=project,
            progress=self.progress,
        )
        way = ReadOptions.given(project, file.path, table.name if table else None, column_map)
        way = replace(way, tables=sorted({part.table for part in contents.parts}))
        others: list[ReadOptions] | None = []
        if contents.skipped and contents.tables:
            name = file.was or file.name
            others = options.for_other_tables(project, self.ledger, name, file.path, way.tables)
        if others is None:
            return contents
        others = self._up_to_date(others)
        file.ways = [*others, way]
        return self._read(others, contents)

    def recall_options(self) -> bool:
        """Take up the options of the file's last load. Return whether it has none, and no map."""
        file = self.file
        before = options.remembered(self.ledger, file.was or file.name, file.checksum)
        file.ways = self._up_to_date(before) or [ReadOptions()]
        return not before and maps_for(file.path, None, self.project) == [NO_MAP]

    def read_as_before(self) -> Contents:
        file = self.file
        is_new = all(item.checksum != file.checksum for item in self.ledger.known.values())
        try:
            contents = self._read(file.ways or [])
        except options.MisfitError:
            if not (file.named and is_new):
                raise
            file.ways = [ReadOptions()]
            contents = self._read(file.ways)
            if not contents.tables:
                raise
            self.warnings.append(
                f"{file.name} is read without the options that it was loaded with, because they "
                "do not fit it."
            )
        if is_new:
            self.warnings += options.assumptions(file.name, file.ways or [])
        return contents

    def _up_to_date(self, ways: list[ReadOptions]) -> list[ReadOptions]:
        path, name = self.file.path, self.file.name
        return [way.brought_up_to_date(self.project, path, name, self.warnings) for way in ways]

    def _read(self, ways: list[ReadOptions], latest: Contents | None = None) -> Contents:
        file = self.file
        return options.read_again(self.project, file.path, file.name, ways, self.progress, latest)
