from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._grids import print_grids, print_paragraph, report_option
from des.cli._options import format_option, project_option
from des.cli._output import print_json, print_warnings, printable, progress
from des.cli._reading import reading_options

if TYPE_CHECKING:
    from des.assessments.reconstruction import Reconstruction


def _cvs(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    cvs = {}
    for text in given:
        kind, _equals, cv = text.rpartition("=")
        try:
            cvs[kind.strip().casefold() or "all"] = float(cv)
        except ValueError:
            raise click.BadParameter(
                f"{text!r} is not valid. Write it like harvest=0.2 or 0.1."
            ) from None
    return cvs


@click.command("reconstruct")
@click.argument("files", metavar="[FILE|DIR]...", nargs=-1, type=click.Path(path_type=Path))
@click.option("--year", type=int, help="The spawning year, if the tables have several.")
@click.option("--river", metavar="NAME", help="The river, if the tables have several.")
@click.option(
    "--cv",
    multiple=True,
    metavar="[KIND=]CV",
    callback=_cvs,
    help="The CV for inputs that have none: harvest=0.2, or 0.1 for all kinds. Repeatable.",
)
@click.option("--draws", default=4000, show_default=True, help="Random draws for the intervals.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same draws.")
@click.option("--alpha", default=0.05, show_default=True, help="0.05 gives 95% intervals.")
@click.option("--strict", is_flag=True, help="Exit with status 1 if the inputs conflict.")
@report_option
@reading_options
@project_option
@format_option()
def command(
    files: tuple[Path, ...],
    strict: bool,
    report: Path | None,
    folder: Path | None,
    output_format: str,
    **options: Any,
) -> None:
    """Follow each stock from a dam count, through the fisheries, to its spawners.

    This reads the project's run_ tables, or those in each FILE or DIR. To get a full set of tables
    to copy, run: des demo my-demo --example snake-2012

    \b
    Example: des reconstruct data --cv harvest=0.2 --report run.html
    """
    from des.assessments.reconstruction import reconstruct, write_reconstruction_report
    from des.project import Project

    if files and folder:
        raise click.UsageError("Give files or --project, not both.")
    result = reconstruct(*files or [Project(folder)], **options)
    if report:
        progress(f"Wrote {write_reconstruction_report(result, report)}")
    if output_format == "json":
        print_json(result.to_dict())
    else:
        _print(result)
    if strict and result.conflicts:
        raise click.exceptions.Exit(1)


def _print(result: Reconstruction) -> None:
    from des.assessments.reconstruction import grids

    print_paragraph(result.title)
    tables = (
        grids.dams,
        grids.stocks,
        grids.totals,
        grids.populations,
        grids.comparisons,
        grids.dip_ins,
        grids.tag_conversions,
        grids.tag_rates,
        grids.influences,
    )
    print_grids(grid for table in tables if (grid := table(result)).rows)
    if result.sensitivity:
        print_paragraph(grids.interval_note(result))
    if result.conflicts:
        for line in grids.conflict_lines(result):
            click.echo(f"Conflict: {printable(line)}")
        print_paragraph(grids.CONFLICT_REMEDY)
    print_warnings(result.warnings)
