"""Two steelhead populations by the methods of ODFW's compendium, from INVENTED field data."""

from pathlib import Path

import pandas as pd

from des.examples import copy_files
from des.examples.grande_ronde.seasons import invent
from des.formats.spreadsheets import write_csv

NEXT = (
    'des sql "SELECT PopID, SpawningYear, NOSAIJ, NOSAIJLowerLimit, NOSAIJUpperLimit FROM NOSA"',
    "des report -o methods.html",
    "des serve",
)


def write(folder: Path) -> None:
    copy_files(__name__, folder)
    (folder / "data").mkdir(exist_ok=True)
    for table, rows in invent().items():
        frame = pd.DataFrame(rows).convert_dtypes().assign(notes="Invented")
        write_csv(folder / "data" / f"{table}.csv", frame)
