"""A new project: a commented `des.toml` and blank input sheets."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path

from des.core.errors import DesError
from des.core.files import write_text
from des.core.project_folder import PROJECT_FILE
from des.project import Project
from des.validation.blank_workbooks import write_template
from schemas.measurements import counts, measurement_tables

WORKBOOK = Path("data", "measurements.xlsx")


def init(folder: str | Path) -> Project:
    """Start a project, with a `des.toml` to fill in and a blank workbook of measurements.

    Parameters
    ----------
    folder
        The project's folder, which may already hold other files.

    Returns
    -------
    The new `Project`.

    Examples
    --------
    >>> des.init("new-creek").config_path.name
    'des.toml'
    """
    config, workbook = Path(folder, PROJECT_FILE), Path(folder, WORKBOOK)
    for path in (config, workbook):
        if path.exists():
            raise DesError(f"{path} already exists and was not changed. Choose another folder.")
    counts_first = {table.name: table for table in counts.TABLES} | measurement_tables()
    write_template(workbook, counts_first.values())
    write_text(config, (files("des.examples") / "starter.toml").read_text(encoding="utf-8"))
    return Project(folder)
