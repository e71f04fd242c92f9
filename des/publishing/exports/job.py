"""The input to each export format's writer, and the files and warnings that the writer adds."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from des.core.errors import DesError
from schemas.register import Register
from schemas.standard import TABLES
from schemas.tables import Table


@dataclass
class ExportJob:
    tables: dict[str, pd.DataFrame]  # valid records, parents first; every field, in template order
    file_name: str | None  # None where the export is a folder
    verbatim: bool
    register: Register | None
    written: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def table_definition(self, name: str) -> Table:
        """Return the standard's table, with the type real for counts that a waiver lets be
        fractions.
        """
        fields = (
            replace(item, type="real") if self.tables[name][item.name].dtype == "float64" else item
            for item in TABLES[name].fields
        )
        return replace(TABLES[name], fields=tuple(fields))

    def file(self, folder: Path, name: str | None = None) -> Path:
        """Return the path of the export's single file, or of the file `name` in its folder."""
        chosen = self.file_name or name
        assert chosen is not None
        self.written.append(chosen)
        return folder / chosen

    def table_files(self, folder: Path, suffix: str) -> dict[str, Path]:
        """Return the path for each table, for formats that have one table per file."""
        if self.file_name and len(self.tables) > 1:
            raise DesError(
                f"{self.file_name} can hold one table, but the export has "
                f"{', '.join(self.tables)}. Give a folder, or choose one table with --table."
            )
        return {name: self.file(folder, f"{name}{suffix}") for name in self.tables}
