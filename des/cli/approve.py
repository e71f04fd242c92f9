from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._changes import print_fields
from des.cli._filters import population_filter, table_filter, year_filter
from des.cli._options import comment_option, format_option, project_option
from des.cli._output import print_json, print_table, print_warnings, printable

if TYPE_CHECKING:
    from des.publishing.review import Approval, Waiting

SHOWN = 10


@click.command("approve")
@click.option(
    "--role",
    "--as",
    "role",
    type=click.Choice(["steward", "contact"], case_sensitive=False),
    help="The steward signs first (Reviewed), then the population's data contact (Final).",
)
@click.option(
    "--by",
    "person",
    metavar="NAME",
    help="The signer's name. A contact's name must match the record's.",
)
@comment_option
@table_filter
@population_filter
@year_filter
@click.option("--id", "ids", multiple=True, metavar="ID", help="Only the records with these IDs.")
@click.option(
    "--list",
    "listing",
    is_flag=True,
    help="List the records that need a signature, without signing.",
)
@project_option
@format_option()
def command(
    role: str | None,
    person: str | None,
    comment: str | None,
    ids: tuple[str, ...],
    listing: bool,
    folder: Path | None,
    output_format: str,
    **filters: Any,
) -> None:
    """Sign records, moving them from Draft to Reviewed to Final.

    A signature applies to a record's values, so a record returns to Draft if a rebuild changes it.
    If some records have errors, only the others are signed, and the exit status is 1.

    \b
    des approve --list
    des approve --role steward --by "YOUR NAME" --comment "Checked against the weir log"
    des approve --role contact --by "CONTACT'S NAME" --population 85
    """
    from des.project import Project
    from des.publishing.review import approve, pending
    from des.store.freshness import out_of_date
    from schemas.standard import INDICATOR_TABLES

    if listing:
        waiting = pending(Project(folder), **filters)
        if output_format == "json":
            print_json([record.to_dict() for record in waiting])
        else:
            _print_waiting(waiting)
            print_warnings(out_of_date(Project(folder), built=True, tables=INDICATOR_TABLES))
        return
    if not role or not person:
        raise click.UsageError(
            'Give --role and --by "YOUR NAME", or --list to see the unsigned records.'
        )
    done = approve(Project(folder), role=role, person=person, comment=comment, ids=ids, **filters)
    if output_format == "json":
        print_json(done.to_dict())
    else:
        _print_approval(done)
    click.get_current_context().exit(1 if done.refused else 0)


def _print_waiting(waiting: list[Waiting]) -> None:
    from des.core.years import Years

    if not waiting:
        click.echo("No records are waiting for a signature.")
        return
    groups: dict[tuple[Any, ...], list[int | None]] = defaultdict(list)
    for item in waiting:
        signer = f"contact ({item.contact})" if item.needs == "contact" else item.needs
        groups[item.table, item.pop_id, item.status, signer].append(item.year)
    print_table(
        ["table", "PopID", "status", "waiting for", "records", "years"],
        [[*key, len(years), Years.of(filter(None, years))] for key, years in groups.items()],
    )
    for item in (item for item in waiting if item.changes):
        click.echo(printable(f"\n{item.label} has changed since it was signed"))
        print_fields(item.changes or [], 2)


def _print_approval(done: Approval) -> None:
    from schemas.rules.wording import counted

    if done.signed:
        tables = ", ".join(f"{count:,} {name}" for name, count in done.signed.items())
        click.echo(printable(f"{done.person} signed as {done.role}: {tables}. Now {done.status}."))
    if done.already:
        click.echo(f"Already signed as {done.role}: {counted(done.already, 'record')}.")
    for reason, records in done.refused.items():
        click.echo(printable(f"Not signed: {counted(len(records), 'record')}. {reason}"))
        _print_some(records)
    if done.findings:
        click.echo("Errors:")
        _print_some([str(finding) for finding in done.findings])
    print_warnings(done.warnings)


def _print_some(lines: list[str]) -> None:
    for line in lines[:SHOWN]:
        click.echo(printable(f"  {line}"))
    if len(lines) > SHOWN:
        click.echo(f"  ... and {len(lines) - SHOWN:,} more. Use --format json to list them all.")
