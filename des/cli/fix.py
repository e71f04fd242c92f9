from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._options import format_option, project_option
from des.cli._output import print_json, printable, progress
from des.cli._reading import reading_options
from des.core.errors import DesError

FILE = click.Path(path_type=Path)


@click.command("fix")
@click.argument("file", type=FILE)
@click.option(
    "-o", "--output", type=FILE, required=True, help="The repaired copy to write (.xlsx or .csv)."
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="FIELD=VALUE",
    help="Fill this field where it is empty. Use TABLE.FIELD for just one table. Repeatable.",
)
@click.option("--round-fish", is_flag=True, help="Round fractional fish to whole ones.")
@click.option(
    "--accept-series", is_flag=True, help="Write the proposed TimeSeriesIDs into the copy."
)
@click.option(
    "--first-series-id",
    type=click.IntRange(1),
    metavar="N",
    help="The first new TimeSeriesID.  [default: the next in the agency's block]",
)
@click.option(
    "--changes",
    type=FILE,
    help="Where to write the list of changes.  [default: OUTPUT-changes.csv]",
)
@click.option(
    "--table", metavar="NAME", help="The table, if it cannot be recognized from the columns."
)
@reading_options
@format_option()
@project_option
def command(
    file: Path, settings: tuple[str, ...], output_format: str, folder: Path | None, **options: Any
) -> None:
    """Write a repaired copy of a file, and a list of every change.

    This fixes headers, capitalization, spaces, missing-value markers and decimals. It also converts
    a StreamNet download or an older file to the current columns. In a project, empty cells are
    filled from des.toml. It lists the file's time series, and proposes a TimeSeriesID for each that
    has none. FILE is never changed. The exit status is 1 if the copy still has errors that you must
    fix by hand.

    \b
    Example: des fix download.csv -o SAR.xlsx --set Publish=No
    """
    from des.project import Project
    from des.validation.repair import fix

    values = _values(settings)
    repair = fix(file, values=values, project=Project.find(folder), progress=progress, **options)
    if output_format == "json":
        print_json(repair.to_dict())
    else:
        click.echo("\n".join(map(printable, repair.lines())))
    click.get_current_context().exit(0 if repair.remaining.valid else 1)


def _values(settings: tuple[str, ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise DesError(f"--set {setting} has no value. Write it like --set Publish=No.")
        if values.setdefault(name.strip(), value) != value:
            raise DesError(f"--set gives {name} two values. Keep one.")
    return values
