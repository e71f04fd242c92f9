"""What the writer of a kind is given, and what it hands back."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from des.core.errors import DesError
from schemas.register import Register
from schemas.standard import TABLES
from schemas.tables import Table


@dataclass
class Job:
    tables: dict[str, pd.DataFrame]  # valid records, parents first; every field, in template order
    file_name: str | None  # None where the export is a folder
    verbatim: bool
    register: Register | None
    written: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def declared(self, name: str) -> Table:
        """The standard's table, but real where a waiver let fractional fish through."""
        fields = (
            replace(item, type="real") if self.tables[name][item.name].dtype == "float64" else item
            for item in TABLES[name].fields
        )
        return replace(TABLES[name], fields=tuple(fields))

    def file(self, folder: Path, name: str | None = None) -> Path:
        """Where to write the export's one file, or the file `name` of its folder."""
        chosen = self.file_name or name
        assert chosen is not None
        self.written.append(chosen)
        return folder / chosen

    def table_files(self, folder: Path, suffix: str) -> dict[str, Path]:
        """Where to write each table, for the kinds whose files hold one."""
        if self.file_name and len(self.tables) > 1:
            raise DesError(
                f"{self.file_name} can hold one table, and the export has "
                f"{', '.join(self.tables)}. Name a folder, or choose one with --table."
            )
        return {name: self.file(folder, f"{name}{suffix}") for name in self.tables}
