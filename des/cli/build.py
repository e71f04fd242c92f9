from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from des.cli._options import comment_option, format_option, person_option, project_option
from des.cli._output import print_json, print_table, print_warnings, progress

if TYPE_CHECKING:
    from des.indicators.run import BuildResult

WARNINGS_SHOWN = 25
_COLUMNS = ("records", "null_records", "added", "changed", "unchanged", "removed")
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 60),
    help="How many processes to use. This does not affect the results.  "
    "[default: up to 4 in a large project]",
)


@click.command("build")
@jobs_option
@person_option
@comment_option
@project_option
@format_option()
def command(
    folder: Path | None, jobs: int | None, output_format: str, **history_details: str | None
) -> None:
    """Compute the DES records from the loaded measurements.

    des.toml sets the method for each population and year. The records are checked against the
    standard, and if any has an error, none is stored. Unchanged records are left alone.

    \b
    Example: des build
    """
    from des.indicators.run import build
    from des.project import Project

    result = build(Project(folder), jobs=jobs, progress=progress, **history_details)
    if output_format == "json":
        print_json(result.to_dict())
        return
    print_build(result)
    click.echo("\nNext: `des export -o export --as csv`, or `des explain` to trace a number.")


def print_build(result: BuildResult) -> None:
    print_table(
        ["table", *(name.replace("_", " ") for name in _COLUMNS)],
        [[table, *(counts[name] for name in _COLUMNS)] for table, counts in result.tables.items()],
    )
    warnings = [*map(str, result.findings), *result.warnings]
    if warnings:
        click.echo()
    print_warnings(warnings[:WARNINGS_SHOWN])
    if len(warnings) > WARNINGS_SHOWN:
        more = len(warnings) - WARNINGS_SHOWN
        click.echo(f"... and {more:,} more. See `des build --format json` or `des report`.")
