from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from des.cli._options import format_option, project_option, token_file_option
from des.cli._output import print_json, print_table, printable, progress

if TYPE_CHECKING:
    from des.web.tokens import Tokens


def _tokens(folder: Path | None, token_file: Path | None) -> Tokens:
    from des.project import Project
    from des.web.tokens import Tokens

    return Tokens.of(Project.find(folder), token_file)


@click.group("token")
def command() -> None:
    """Manage who can use `des serve` from another machine.

    A reader sees only the records whose Publish is Yes. A steward sees everything, and can set
    the project up, load, build, submit and approve. The history shows the name on the token.

    \b
    Example: des token add "FIRST LAST" --role steward
    """


@command.command("add")
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice(["reader", "steward"]),
    default="reader",
    show_default=True,
    help="What the person is allowed to do.",
)
@token_file_option
@project_option
@format_option()
def add(
    name: str, role: str, token_file: Path | None, folder: Path | None, output_format: str
) -> None:
    """Create a token for a person. It is shown only once."""
    token = _tokens(folder, token_file).add(name, role)
    if output_format == "json":
        print_json({"name": name, "role": role, "token": token})
    else:
        progress(f"Give this {role}'s token to {name}. It cannot be shown again.")
        click.echo(token)


@command.command("list")
@token_file_option
@project_option
@format_option()
def list_holders(token_file: Path | None, folder: Path | None, output_format: str) -> None:
    """List who has a token."""
    holders = _tokens(folder, token_file).holders()
    columns = ("name", "role", "created")
    rows = [{column: getattr(holder, column) for column in columns} for holder in holders]
    if output_format == "json":
        print_json(rows)
    else:
        print_table(columns, [list(row.values()) for row in rows])


@command.command("remove")
@click.argument("name")
@token_file_option
@project_option
@format_option()
def remove(name: str, token_file: Path | None, folder: Path | None, output_format: str) -> None:
    """Revoke a person's token. A running service rejects it immediately."""
    _tokens(folder, token_file).remove(name)
    if output_format == "json":
        print_json({"removed": name})
    else:
        click.echo(printable(f"Removed the token of {name}."))
