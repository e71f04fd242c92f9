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


@click.command("build")
@click.option(
    "--jobs",
    type=click.IntRange(1, 60),
    help="Processes to build in. The numbers are the same.  [default: up to 4 in a large project]",
)
@person_option
@comment_option
@project_option
@format_option()
def command(
    folder: Path | None, jobs: int | None, output_format: str, **signed: str | None
) -> None:
    """Compute the DES records from the loaded measurements.

    des.toml says which method holds for each population and year. The records are checked against
    the standard and stored together, or not at all. A record that has not changed is left alone.

    \b
    Example: des build
    """
    from des.indicators.run import build
    from des.project import Project

    result = build(Project(folder), jobs=jobs, progress=progress, **signed)
    if output_format == "json":
        print_json(result.to_dict())
        return
    print_build(result)
    click.echo("\nNext: `des export -o export --as csv`, or `des explain` for any number.")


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
        click.echo(f"... and {more:,} more: `des build --format json` and `des report` list them.")
