"""The Snake River steelhead run reconstruction of 2011-2012, rerun with invented input errors."""

from pathlib import Path

from des.assessments.reconstruction import reconstruct, write_reconstruction_report
from des.examples import copy_files
from des.project import Project

NEXT = (
    "des reconstruct",
    "des reconstruct --cv harvest=0.3 --report reconstruction.html",
    'des sql "SELECT CommonPopName, NOSAIJ, NOSAIJLowerLimit, NOSAIJUpperLimit, pHOSij FROM NOSA"',
)


def write(folder: Path) -> None:
    copy_files(__name__, folder)


def finish(project: Project) -> list[Path]:
    page = project.folder / "reconstruction.html"
    return [write_reconstruction_report(reconstruct(project), page)]
