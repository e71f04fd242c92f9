"""The spawner-recruit analysis of Yuen and Sharma (2005), rerun and compared with the paper."""

from __future__ import annotations

from pathlib import Path

from des.examples import copy_files
from des.examples.yuen_sharma.rerun import rerun
from des.project import Project

NEXT = (
    "des fit broods.csv --years 1962-1974",
    "des fit broods.csv --years 1962-1974 --recruits-column smolts --sar 0.036 --report fit.html",
)


def write(folder: Path) -> None:
    copy_files(__name__, folder)


def finish(project: Project) -> list[Path]:
    return rerun(project.folder / "broods.csv", project.folder / "reports")
