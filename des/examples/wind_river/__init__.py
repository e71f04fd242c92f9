"""All seven indicator tables: the Wind River report's figures to 2006, and invented ones."""

from pathlib import Path

from des.examples import copy_files

NEXT = (
    'des sql "SELECT CommonPopName, OutmigrationYear, TotalNatural FROM JuvenileOutmigrants"',
    "des explain NOSA 2006 --series 199911",
    "des explain JuvenileOutmigrants 2008 --series 199931",
    "des estimate chapman published_chinook_2005.csv",
    "des report -o methods.html",
)


def write(folder: Path) -> None:
    copy_files(__name__, folder)
