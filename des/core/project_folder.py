"""A project's folder: `des.toml`, the input files and `warehouse.duckdb`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Self, TypeVar

from des.core.errors import DesError

T = TypeVar("T")

PROJECT_FILE = "des.toml"
WAREHOUSE_FILE = "warehouse.duckdb"
DATA_FOLDER = "data"
TOKEN_FILE = "des-tokens.json"


class ProjectFolder:
    """The paths of a project's files, and the settings in its `des.toml`."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self.folder = Path(folder or ".").resolve()
        self.config_path = self.folder / PROJECT_FILE
        self.warehouse_path = self.folder / WAREHOUSE_FILE
        if not self.config_path.is_file():
            raise DesError(
                f"{self.folder} is not a project: it has no {PROJECT_FILE}. "
                "Go to the project's folder, pass --project DIR, or start one with `des init DIR`."
            )

    @classmethod
    def find(cls, folder: str | os.PathLike[str] | None = None) -> Self | None:
        """Return the project in `folder`, or the one in the current folder, or None.

        This is for commands that also work without a project.
        """
        return cls(folder) if folder or Path(PROJECT_FILE).is_file() else None

    def settings(self) -> dict[str, Any]:
        """Read `des.toml` from disk and return its contents."""
        # Imported here, since pydantic would slow the start of every command.
        from des.core.project_file import read_project_file

        return read_project_file(self.config_path)

    def section(self, key: str, shape: type[T], default: object) -> T:
        """Return one top-level key of `des.toml`, checked against `shape`."""
        from des.core.options import parse

        return parse(shape, self.settings().get(key, default), key)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.folder)!r})"
