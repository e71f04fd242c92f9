"""Prints what is stale, faulty or unsigned, and words the next step as a command."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from des.cli._output import print_table, printable

if TYPE_CHECKING:
    from des.publishing.outstanding import Outstanding

SHOWN = 10
_NEXT = {
    "fix": "correct what is faulty, then `des run`.",
    "load": "`des run`.",
    "build": "`des run`.",
    "add-data": "put your measurements or records in the data folder, then `des run`.",
    "steward": 'check the numbers, then `des approve --role steward --by "YOUR NAME"`.',
    "contact": '`des approve --role contact --by "CONTACT\'S NAME"`.',
    "publish": "`des export -o submission.xlsx --status Final`, or `des push`.",
}


def print_outstanding(left: Outstanding) -> None:
    from des.core.causes import causes_text
    from des.core.years import Years

    _print_part("Stale", [item.message for item in left.stale], "Nothing is stale.")
    _print_part("Faulty", [item.message for item in left.faults], "Nothing is faulty.")
    for line in causes_text(left.causes):
        click.echo(f"    {printable(line)}")
    if left.notices:
        _print_part("Left out or missing", [item.message for item in left.notices], "")
    if left.unsigned:
        click.echo("\nWaiting for a signature:")
        print_table(
            ["table", "PopID", "waiting for", "records", "changed since signed", "years"],
            [
                [
                    item.table,
                    item.pop_id,
                    f"{item.role} ({item.contact})" if item.contact else item.role,
                    item.count,
                    item.changed,
                    str(Years.of(item.years)),
                ]
                for item in left.unsigned[: 2 * SHOWN]
            ],
        )
        if len(left.unsigned) > 2 * SHOWN:
            click.echo("... and more. `des approve --list` lists them all.")
    elif left.records:
        click.echo("\nEvery record has both signatures.")
    click.echo(f"\nNext: {_NEXT[left.next_step]}")


def _print_part(heading: str, messages: Sequence[str], otherwise: str) -> None:
    click.echo(f"\n{heading}:" if messages else f"\n{otherwise}")
    _print_lines(messages, "  ")


def _print_lines(lines: Sequence[str], indent: str) -> None:
    for line in lines[:SHOWN]:
        click.echo(indent + printable(line))
    if len(lines) > SHOWN:
        click.echo(f"{indent}... and {len(lines) - SHOWN:,} more. --format json lists them all.")
