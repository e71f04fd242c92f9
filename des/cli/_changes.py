"""Prints changed records in the terminal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from des.cli._output import printable
from des.formats.numbers import number

if TYPE_CHECKING:
    from des.store.history import Change, Diff, FieldChange


def print_summary(found: Diff, limit: int | None) -> None:
    for line in found.summary(limit):
        click.echo(printable(line))


def print_changes(changes: Iterable[Change], indent: int = 0) -> None:
    from schemas.record_identity import INDICATORS

    for change in changes:
        line = f"{' ' * indent}{change.change} {change.table} {change.label}"
        if change.change == "changed":
            click.echo(printable(line))
            print_fields(change.fields, indent + 2)
            continue
        shown = (item for item in change.fields if item.field in INDICATORS.get(change.table, ()))
        values = [f"{item.field} {item.old if item.new is None else item.new}" for item in shown]
        click.echo(printable(f"{line}: {', '.join(values)}" if values else line))


def print_fields(fields: Iterable[FieldChange], indent: int) -> None:
    for item in fields:
        old, new = ("(empty)" if value is None else value for value in (item.old, item.new))
        percent = "" if item.percent is None else f" ({number(item.percent, 1, signed=True)}%)"
        click.echo(printable(f"{' ' * indent}{item.field}: {old} -> {new}{percent}"))
