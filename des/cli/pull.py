from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._filters import population_filter, table_filter, url_option
from des.cli._options import format_option, project_option
from des.cli._output import print_json, print_table, print_warnings, progress


@click.command("pull")
@url_option
@table_filter
@population_filter
@click.option(
    "--agency",
    "agencies",
    multiple=True,
    metavar="AGENCY",
    help="Only records submitted by these agencies, such as ODFW,NPT.",
)
@click.option("--changed", is_flag=True, help="Only what has changed since the last pull.")
@project_option
@format_option()
def command(folder: Path | None, output_format: str, **options: Any) -> None:
    """Copy records from StreamNet, or from another project's `des serve`.

    The records are stored as received, even with errors, and never replace the project's own. Put
    your API key in the environment variable STREAMNET_API_KEY. This command has been tested against
    a simulated server, but not against the live service.

    \b
    Example: des pull --url https://HOST/api/v1 --table NOSA --population 85
    """
    from des.project import Project
    from des.publishing.streamnet.pull import pull

    result = pull(Project(folder), progress=progress, **options)
    if output_format == "json":
        print_json(result.to_dict())
        return
    headers = ["table", *next(iter(result.tables.values()))]
    print_table(headers, [[name, *counts.values()] for name, counts in result.tables.items()])
    click.echo(f"\nStored as load {result.load}." if result.load else "\nNothing has changed.")
    print_warnings(result.warnings)
