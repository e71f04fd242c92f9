from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._options import comment_option, format_option, person_option, project_option
from des.cli._output import print_json, print_table, print_warnings, printable, progress
from des.cli._reading import reading_options

if TYPE_CHECKING:
    from des.store.loading import LoadResult

_COUNTS = ("added", "changed", "unchanged", "removed")


@click.command("load")
@click.argument("files", nargs=-1, type=click.Path(path_type=Path), metavar="[FILE]...")
@click.option(
    "--table", metavar="NAME", help="The table, if it cannot be recognized from the columns."
)
@click.option(
    "--withdraw",
    multiple=True,
    metavar="FILE",
    help="Stop using this file until it changes or is named. Its rows stay in the history. "
    "Repeatable.",
)
@reading_options
@person_option
@comment_option
@project_option
@format_option()
def command(
    files: tuple[Path, ...], folder: Path | None, output_format: str, **options: Any
) -> None:
    """Store measurements or past records in the warehouse.

    With no FILE, this loads everything in the project's data folder. An error in a measurement
    stops the whole load. Past records (DES tables, StreamNet's downloads, NOAA's SPS layouts, the
    population register) are stored even if they have errors. A corrected file replaces its earlier
    rows, and loading an unchanged file has no effect. Options such as --map and --sheet are
    remembered for the file's later loads. `des run` loads and then builds.

    \b
    des load
    des load redds.xlsx --map redds.toml
    des load counts-v2.csv --withdraw counts.csv
    """
    from des.project import Project
    from des.store.loading import load
    from schemas.measurements import measurement_tables

    result = load(Project(folder), *files, progress=progress, **options)
    if output_format == "json":
        print_json(result.to_dict())
    else:
        print_load(result)
        if result.tables.keys() & measurement_tables().keys():
            click.echo("Next: `des build`.")


def print_load(result: LoadResult, if_unchanged: str = "Nothing changed.") -> None:
    from des.core.causes import by_cause
    from schemas.measurements import measurement_tables
    from schemas.rules.wording import counted

    for item in result.files:
        rows = ", ".join(f"{counted(count, 'row')} of {name}" for name, count in item.rows.items())
        about = "; ".join(filter(None, (rows, item.note)))
        click.echo(printable(f"{item.file}: {item.status}" + f" ({about})" * bool(about)))
    if result.tables:
        click.echo()
        rows_by_table = [[name, *map(n.get, _COUNTS)] for name, n in result.tables.items()]
        print_table(["table", *_COUNTS], rows_by_table)
    click.echo(f"\nStored as load {result.load}." if result.load else f"\n{if_unchanged}")
    warned = [item for item in result.findings if item.severity == "warning"]
    measured = [item for item in warned if item.table in measurement_tables()]
    print_warnings(
        [*result.warnings, *(" ".join(str(c).split("\n  ")) for c in by_cause(measured))]
    )
    errors, others = result.counts["error"], len(warned) - len(measured)
    if errors or others:
        click.echo(
            f"Stored with the rows: {counted(errors, 'error')} and {counted(others, 'warning')}. "
            'See them with `des validate FILE` or `des sql "FROM findings"`.'
        )
