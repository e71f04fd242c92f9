from __future__ import annotations

from pathlib import Path

import click

from des.cli._options import format_option, project_option
from des.cli._output import print_json


@click.command("report")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="The HTML file to write.  [default: methods.html in the project]",
)
@click.option(
    "--population",
    "populations",
    type=int,
    multiple=True,
    metavar="POPID",
    help="Only this population. Repeatable.",
)
@project_option
@format_option()
def command(
    output: Path | None, populations: tuple[int, ...], folder: Path | None, output_format: str
) -> None:
    """Write the project's methods compendium as one HTML file.

    For each population, the report has plots of the indicators, the methods used in each period,
    the adjustments, and a diagram of the data flow.

    \b
    Example: des report -o methods.html
    """
    from des.indicators.compendium import report
    from des.project import Project

    project = Project(folder)
    written = report(project, output or project.folder / "methods.html", populations=populations)
    if output_format == "json":
        print_json({"file": written})
    else:
        click.echo(f"Wrote {written}. Open it in a browser.")
