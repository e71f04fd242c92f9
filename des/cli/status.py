from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._grids import print_grids, print_paragraph, report_option
from des.cli._options import format_option, project_option
from des.cli._output import print_json, print_warnings, progress
from des.cli._reading import reading_options

if TYPE_CHECKING:
    from des.assessments.status import Status


@click.command("status")
@click.argument("files", metavar="[FILE]...", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "--population",
    "only",
    multiple=True,
    metavar="POPID|NAME",
    help="Only this PopID, or the populations with this text in their name. Repeatable.",
)
@click.option(
    "--populations",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="StreamNet's template or list of populations, for names and major population groups.",
)
@click.option(
    "--end",
    type=click.IntRange(1800, 2199),
    metavar="YEAR",
    help="The last year to include.  [default: each population's last]",
)
@click.option(
    "--start",
    type=click.IntRange(1800, 2199),
    metavar="YEAR",
    help="The first year of NOAA's smoothed fit.  [default: 40 years in all]",
)
@click.option(
    "--trend-years", type=int, default=15, show_default=True, help="How many years the trend spans."
)
@click.option(
    "--cutoff",
    type=float,
    metavar="SPAWNERS",
    help="Compute productivity from broods with fewer spawners than this.  [default: the median]",
)
@click.option(
    "--jacks/--no-jacks", default=True, help="Prefer counts with jacks (the default), or without."
)
@report_option
@reading_options
@project_option
@format_option()
def command(
    files: tuple[Path, ...],
    report: Path | None,
    folder: Path | None,
    output_format: str,
    **options: Any,
) -> None:
    """Summarize abundance, trend, hatchery fraction and productivity.

    This reads the project's records, or each FILE of NOSA, RperS or NOAA SPS rows. Each ESU also
    gets the smoothed figures of NOAA's status reviews.

    \b
    Example: des status NOSA.csv --report status.html
    """
    from des.assessments.status import status, write_status_report
    from des.project import Project

    if files and folder:
        raise click.UsageError("Give files or --project, not both.")
    result = status(*files or [Project(folder)], **options)
    if report:
        progress(f"Wrote {write_status_report(result, report)}")
    if output_format == "json":
        print_json(result.to_dict())
    else:
        _print(result)


def _print(result: Status) -> None:
    from des.assessments.status import tables
    from des.assessments.trends.tables import LEGEND

    for esu in result.esus:
        for group, summaries in esu.groups.items():
            print_grids([tables.overview(group, summaries), tables.bands(summaries)])
            _print_spaced(
                [f"{s.population.label}: {text}" for s in summaries for text in s.warnings]
            )
        for part in tables.smoothed_parts(esu):
            if part.grid.rows:
                print_grids([part.grid])
            else:
                print_paragraph(part.grid.title)
            _print_spaced(part.warnings)
    for paragraph in (*tables.legend(result.options), LEGEND):
        print_paragraph(paragraph)
    print_warnings(result.warnings)


def _print_spaced(warnings: list[str]) -> None:
    print_warnings(warnings)
    if warnings:
        click.echo()
