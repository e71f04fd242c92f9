from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._grids import print_grids, print_paragraph, report_option
from des.cli._options import format_option, project_option
from des.cli._output import print_json, print_warnings, progress
from des.cli._reading import reading_options


@click.command("fit")
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option(
    "--model",
    type=click.Choice(["ricker", "beverton-holt", "both"], case_sensitive=False),
    help="The curve to fit.  [default: both]",
)
@click.option("--years", metavar="YEARS", help="The brood years to use, such as 1962-1974.")
@click.option("--population", metavar="POPID|NAME", help="Which population, if there are several.")
@click.option(
    "--definition", metavar="TEXT", help="Which definition of recruits, if RperS has several."
)
@click.option(
    "--year-column", metavar="NAME", help="The column of brood years.  [default: brood_year]"
)
@click.option(
    "--spawners-column", metavar="NAME", help="The column of spawners.  [default: spawners]"
)
@click.option(
    "--recruits-column", metavar="NAME", help="The column of recruits.  [default: recruits]"
)
@click.option("--smolts", is_flag=True, help="The recruits are smolts. --sar implies it.")
@click.option(
    "--sar",
    type=float,
    multiple=True,
    metavar="PROPORTION",
    help="A smolt-to-adult survival, such as 0.036. Repeatable.",
)
@click.option(
    "--change-year", type=int, metavar="YEAR", help="Test for a change starting in this brood year."
)
@click.option(
    "--hatchery",
    type=float,
    multiple=True,
    metavar="MULTIPLIER",
    help="Refit with all spawners multiplied by this, for uncounted hatchery fish. Repeatable.",
)
@click.option(
    "--hatchery-range",
    type=(float, float),
    metavar="LOW HIGH",
    help="Refit with a random multiplier in this range for each brood.",
)
@click.option(
    "--posterior/--no-posterior",
    default=None,
    help="Compute the posterior of S_MSY.  [default: with --sar]",
)
@click.option(
    "--draws", type=int, help="Random draws for the posterior and the refits.  [default: 100000]"
)
@click.option("--seed", type=int, help="The same seed gives the same result.  [default: 0]")
@click.option(
    "--sigma",
    type=click.Choice(["per-draw", "fixed"]),
    help="Estimate σ for each draw, or fix it at the best-fit value.  [default: per-draw]",
)
@click.option(
    "--max-productivity",
    type=float,
    help="The upper limit of the prior on productivity.  [default: 30]",
)
@click.option(
    "--max-capacity",
    type=float,
    help="The upper limit of the prior on capacity.  [default: from the data]",
)
@report_option
@reading_options
@project_option
@format_option()
def command(
    file: Path | None, report: Path | None, folder: Path | None, output_format: str, **options: Any
) -> None:
    """Fit Ricker and Beverton-Holt curves, and find S_MSY.

    FILE has the columns brood_year, spawners and recruits, or RperS, NOSA or NOAA SPS rows.
    With no FILE it reads the project's records.

    \b
    Example: des fit broods.csv --model ricker --report fit.html
    """
    from des.assessments.fit import fit, tables, write_fit_report
    from des.project import Project

    if file and folder:
        raise click.UsageError("Give a file or --project, not both.")
    given = {name: value for name, value in options.items() if value is not None}
    result = fit(file or Project(folder), **given)
    if report:
        progress(f"Wrote {write_fit_report(result, report)}")
    if output_format == "json":
        print_json(result.to_dict())
        return
    print_paragraph(tables.heading(result))
    print_grids(tables.grids(result).values())
    print_warnings(result.warnings)
