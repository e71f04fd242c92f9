from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._changes import print_changes
from des.cli._filters import population_filter, table_filter, year_filter
from des.cli._options import format_option, project_option
from des.cli._output import print_json, printable


@click.command("history")
@table_filter
@population_filter
@year_filter
@click.option("--id", "ids", multiple=True, metavar="ID", help="Only the records with these IDs.")
@click.option(
    "--details", is_flag=True, help="Show each field that changed. --year and --id imply this."
)
@project_option
@format_option()
def command(details: bool, folder: Path | None, output_format: str, **filters: Any) -> None:
    """List who changed what, and when.

    Each load, build, pull, approval and undo has a number that you can give to `des sql --as-of`,
    `des diff` or `des undo --to`.

    \b
    des history
    des history --table NOSA --population 85 --year 2014
    """
    from des.project import Project
    from des.store.history import history

    details = details or bool(filters["years"] or filters["ids"])
    entries = history(Project(folder), details=details, **filters)
    if output_format == "json":
        print_json([entry.to_dict() for entry in entries])
        return
    if not entries:
        click.echo("Nothing is stored" + " that matches the filters" * any(filters.values()) + ".")
    for entry in entries:
        when = f"{entry.time:%Y-%m-%d %H:%M:%S} UTC"
        undone = " (undone)" * entry.undone
        click.echo(printable(f"{entry.load:>3}  {when}  {entry.kind} by {entry.person}{undone}"))
        lines = (
            entry.comment and f'"{entry.comment}"',
            entry.back_to is not None and f"went back to the state after {entry.back_to}",
            entry.files and f"from {', '.join(entry.files)}",
            entry.withdrawn and f"withdrew {', '.join(entry.withdrawn)}",
            entry.summary or "no record changed",
        )
        for line in filter(None, lines):
            click.echo(printable(f"     {line}"))
        print_changes(entry.changes, indent=5)
