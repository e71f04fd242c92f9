from __future__ import annotations

from pathlib import Path

import click

from des.cli._options import format_option
from des.cli._output import print_json, printable, progress
from des.core.errors import DesError

FILE = click.Path(path_type=Path)


@click.command("suite")
@click.argument("table")
@click.option("-o", "--output", type=FILE, help="Write the suite to this .json file.")
@click.option(
    "--populations",
    type=FILE,
    metavar="FILE",
    help="The population register. Its IDs are included in the suite.",
)
@click.option("--portable", is_flag=True, help="Leave out what only the pandas engine can run.")
@format_option(default="json")
def command(
    table: str, output: Path | None, populations: Path | None, portable: bool, output_format: str
) -> None:
    """Write a table's rules as a Great Expectations suite.

    Rules that a suite cannot express are listed on standard error and in the suite's metadata.

    \b
    Example: des suite NOSA -o NOSA.json
    """
    from des.core.files import write_text
    from des.core.jsonable import to_json
    from des.validation.expectations import suite

    if output and output.suffix.lower() != ".json":
        raise DesError(f"The suite is written as JSON, so give {output} a name that ends in .json.")
    made = suite(table, populations=populations, portable=portable)
    if output:
        write_text(output, to_json(made.to_dict()) + "\n")
        progress(printable(f"Wrote {output}."))
    else:
        print_json(made.to_dict())
    progress(f"{len(made.expectations):,} expectations express {len(made.rules)} rules.")
    for name, part in made.partly_expressed.items():
        progress(f"  Partly expressed: {name}, without {part}.")
    for name, reason in made.not_expressed.items():
        progress(f"  Not expressed: {name}: {reason}.")
