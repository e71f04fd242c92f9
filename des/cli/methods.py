from __future__ import annotations

from textwrap import fill

import click

from des.cli._options import format_option
from des.cli._output import print_json, print_table


@click.command("methods")
@click.argument("quantity", required=False)
@format_option()
def command(quantity: str | None, output_format: str) -> None:
    """List the quantities and methods that you can use in des.toml.

    \b
    Examples: des methods
              des methods spawners
    """
    from des.indicators.catalog import describe_quantities

    found = describe_quantities(quantity)
    if output_format == "json":
        print_json(found)
    elif quantity is None:
        print_table(
            ["quantity", "meaning"], [[item["quantity"], item["description"]] for item in found]
        )
        click.echo("\nRun `des methods QUANTITY` to see a quantity's methods and their options.")
    else:
        click.echo(f"{quantity}: {found[0]['description']}")
        for method in found[0]["methods"]:
            click.echo(f'\n{quantity} = {{ method = "{method["method"]}" }}')
            click.echo(_indented(method["description"], 2))
            for option in method["options"]:
                required = " (required)" if option["required"] else ""
                click.echo(_indented(f"{option['name']}{required}: {option['description']}", 4))


def _indented(text: str, spaces: int) -> str:
    return fill(text, 96, initial_indent=" " * spaces, subsequent_indent=" " * (spaces + 2))
