from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from des.cli._options import format_option
from des.cli._output import print_json, print_table, print_warnings
from des.cli._reading import reading_options
from des.formats.numbers import number

if TYPE_CHECKING:
    from des.formats.reading import ColumnMap

_DECIMALS = {"TotalSpawners": 0, "Recruits": 1, "RperS": 3}


@click.command("recruits")
@click.argument("file", type=click.Path(path_type=Path))
@reading_options
@format_option()
def command(file: Path, column_map: ColumnMap | None, output_format: str) -> None:
    """Recruits per spawner, by brood, from NOSA rows.

    FILE needs PopID, SpawningYear, NOSAIJ, TSAIJ (or pHOSij) and the age proportions. A brood gets
    a ratio only when returns have been counted for every age that occurs in its population.

    \b
    Example: des estimate recruits NOSA.csv
    """
    from des.studies.recruits import estimate_recruits

    result = estimate_recruits(file, column_map=column_map)
    if output_format == "json":
        print_json(result.to_dict())
        return
    optional = ("TimeSeriesID", "PopFit", "EstimateType", "ContactAgency", "WaterBody")
    varying = [name for name in optional if len({row.get(name) for row in result.records}) > 1]
    names = ["PopID", *varying, "BroodYear", *_DECIMALS, "Comments"]
    print_table(names, [[_cell(name, row.get(name)) for name in names] for row in result.records])
    print_warnings(result.warnings)


def _cell(name: str, value: object) -> object:
    return number(value, _DECIMALS[name]) if value is not None and name in _DECIMALS else value
