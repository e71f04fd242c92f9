from __future__ import annotations

from pathlib import Path

import click

from des.cli._options import format_option
from des.cli._output import print_json, printable
from des.core.errors import DesError


@click.command("template")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="des-template.xlsx",
    show_default=True,
    help="The workbook to write. An existing file is never overwritten.",
)
@click.option(
    "--table",
    "names",
    multiple=True,
    metavar="NAME",
    help="Include only this DES table or measurement table. Repeatable.",
)
@click.option("--measurements", is_flag=True, help="Include every measurement table.")
@format_option()
def command(output: Path, names: tuple[str, ...], measurements: bool, output_format: str) -> None:
    """Write a blank workbook with drop-down lists, limits and help.

    The workbook has the nine tables of the standard, unless you choose others.

    \b
    Examples: des template -o submission.xlsx
              des template --table counts --table age_proportions -o counts.xlsx
    """
    from des.validation import table_named
    from des.validation.blank_workbooks import write_template
    from schemas.measurements import measurement_tables
    from schemas.standard import TABLES

    if output.exists():
        raise DesError(
            f"{output} exists and may have data in it. Delete it, or name another with -o."
        )
    tables = {table.name: table for table in map(table_named, names)}
    tables = (tables | (measurement_tables() if measurements else {})) or TABLES
    write_template(output, tables.values())
    if output_format == "json":
        print_json({"file": str(output), "tables": list(tables)})
    else:
        click.echo(printable(f"Wrote {output}, with the sheets {', '.join(tables)}."))
        click.echo(printable(f"Fill it in, then run: des validate {output}"))
