from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._changes import print_summary
from des.cli._options import comment_option, format_option, person_option, project_option
from des.cli._output import print_json, progress
from des.cli._outstanding import SHOWN, print_outstanding
from des.cli.build import jobs_option, print_build
from des.cli.load import print_load

if TYPE_CHECKING:
    from des.publishing.routine import RunResult


@click.command("run")
@click.option(
    "--dry-run", is_flag=True, help="Change nothing. Only say what is stale, faulty or unsigned."
)
@jobs_option
@person_option
@comment_option
@project_option
@format_option()
def command(folder: Path | None, output_format: str, **options: Any) -> None:
    """Load what has changed, build the records, and say what to do next.

    This is `des load` and `des build` in one. It ends with the records that moved, what is faulty,
    and what waits for whose signature. The exit status is 1 if an error stops the run.

    \b
    des run
    des run --dry-run
    """
    from des.project import Project

    result = Project(folder).run(progress=progress, **options)
    if output_format == "json":
        print_json(result.to_dict())
    else:
        _print_run(result)
    click.get_current_context().exit(1 if result.failed else 0)


def _print_run(result: RunResult) -> None:
    if result.dry_run:
        click.echo("This is a dry run, so nothing was changed.")
    if result.load:
        print_load(result.load, "No file has changed.")
    if result.build:
        click.echo()
        print_build(result.build)
    if result.moved:
        click.echo("\nWhat moved:" if result.moved.changes else "\nNo record changed.")
        print_summary(result.moved, SHOWN)
    print_outstanding(result.outstanding)
