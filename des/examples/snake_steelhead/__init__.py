"""Snake River wild steelhead, from the published dam counts of Yuen and Sharma (2005)."""

from pathlib import Path

from des.examples import copy_files

NEXT = (
    'des sql "SELECT BroodYear, TotalSpawners, Recruits, RperS FROM RperS"',
    "des explain RperS 1976",
    "des report -o methods.html",
    "des serve",
)


def write(folder: Path) -> None:
    copy_files(__name__, folder)
