from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._grids import print_grids, print_paragraph
from des.cli._options import format_option
from des.cli._output import print_json, print_warnings, printable
from des.cli._reading import reading_options

_YEAR = click.IntRange(1800, 2199)


@click.command("trends")
@click.argument(
    "files", metavar="FILE...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--start", type=_YEAR, metavar="YEAR", help="The first year to fit.  [default: 40 years in all]"
)
@click.option(
    "--end", type=_YEAR, metavar="YEAR", help="The last year to fit.  [default: each ESU's last]"
)
@click.option("--esu", metavar="NAME", help="Fit only the ESUs with these words in their name.")
@click.option(
    "--populations",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="StreamNet's template or list of populations, for the ESU of each PopID.",
)
@reading_options
@format_option()
def command(files: tuple[Path, ...], output_format: str, **options: Any) -> None:
    """The smoothed means and trends of NOAA's status reviews.

    FILE has NOSA rows with total spawners and pHOS, or NOAA's columns: ESU,
    COMMON_POPULATION_NAME, BROOD_YEAR, NUMBER_OF_SPAWNERS and FRACWILD. The populations of an ESU
    are fitted together, so include all of them.

    \b
    Example: des estimate trends spawners.csv --start 1980 --end 2019
    """
    from des.assessments.trends import estimate_trends, tables

    result = estimate_trends(*files, **options)
    if output_format == "json":
        print_json(result.to_dict())
        return
    for esu in result.esus:
        click.echo(f"== {printable(esu.title)}")
        print_paragraph(tables.fitted_together(esu))
        if esu.fit:
            print_grids([tables.means(esu), tables.slopes(esu)])
        print_warnings(esu.warnings)
        if esu.warnings:
            click.echo()
    print_paragraph(tables.LEGEND)
    print_warnings(result.warnings)
