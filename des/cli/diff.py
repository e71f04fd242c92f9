from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._changes import print_changes, print_summary
from des.cli._filters import population_filter, table_filter, year_filter
from des.cli._options import format_option, project_option
from des.cli._output import print_json, print_table, print_warnings, printable
from des.cli._reading import reading_options

if TYPE_CHECKING:
    from des.store.history import Diff

RECORDS_SHOWN = 40
_COUNTS = ("added", "changed", "unchanged", "removed")


@click.command("diff")
@click.argument("old", required=False, type=click.Path())
@click.argument("new", required=False, type=click.Path())
@table_filter
@population_filter
@year_filter
@click.option("--all", "show_all", is_flag=True, help="List every record and field that changed.")
@reading_options
@project_option
@format_option("csv")
def command(
    old: str | None,
    new: str | None,
    show_all: bool,
    folder: Path | None,
    output_format: str,
    **options: Any,
) -> None:
    """Compare two states or files, by record and field.

    OLD and NEW can each be a load number from `des history`, a date or time (UTC), a file, or a
    folder of files. By default, NEW is the current state and OLD is the state before the records
    last changed. You can compare two files without a project. Records are matched by ID, then by
    key, then by their year and the series that they describe. The summary lists changed numbers
    first, and groups changes of text by field.

    \b
    des diff                       what did the last build change?
    des diff published.csv         how do our records differ from these?
    des diff 2 5 --table counts
    """
    from des.project import Project
    from des.store.history import diff
    from des.store.query import as_csv

    found = diff(old, new, project=Project.find(folder), **options)
    if output_format == "json":
        print_json(found.to_dict())
    elif output_format == "csv":
        click.echo(as_csv(found.by_field(), line_end="\n").encode(), nl=False)
    else:
        _print_text(found, show_all)
    print_warnings(found.warnings, err=output_format != "text")


def _print_text(found: Diff, show_all: bool) -> None:
    click.echo(printable(f"From {found.old} to {found.new}") + "\n")
    print_table(["table", *_COUNTS], [[n, *c.values()] for n, c in found.tables.items()])
    click.echo()
    print_summary(found, RECORDS_SHOWN)
    if not found.changes:
        click.echo("No records differ.")
    elif show_all:
        click.echo("\nEvery change:")
        print_changes(found.changes)
    else:
        click.echo("\nUse --all to list every record and field, or --format csv for Excel.")
