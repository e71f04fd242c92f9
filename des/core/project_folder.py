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
        """Find a project, for commands that also work without one.

        Parameters
        ----------
        folder
            The project's folder. The default is the current one.

        Returns
        -------
        The project, or None if no folder is given and the current one has no `des.toml`.

        Examples
        --------
        >>> des.Project.find("my-creek").folder.name
        'my-creek'
        """
        return cls(folder) if folder or Path(PROJECT_FILE).is_file() else None

    def settings(self) -> dict[str, Any]:
        """Read `des.toml` from disk.

        Returns
        -------
        Its contents, as a dict.

        Examples
        --------
        >>> project.settings()["defaults"]["SubmitAgency"]
        'ODFW'
        """
        # Imported here, since pydantic would slow the start of every command.
        from des.core.project_file import read_project_file

        return read_project_file(self.config_path)

    def section(self, key: str, shape: type[T], default: object) -> T:
        """Read one top-level key of `des.toml`.

        Parameters
        ----------
        key
            Its name.
        shape
            The type that its value must have.
        default
            The value to use if the key is absent.

        Returns
        -------
        The value, checked against `shape`.

        Examples
        --------
        >>> project.section("title", str, "Untitled")
        'Untitled'
        """
        from des.core.options import parse

        return parse(shape, self.settings().get(key, default), key)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.folder)!r})"
