from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._filters import population_filter, table_filter, year_filter
from des.cli._options import format_option, project_option
from des.cli._output import print_json, print_table, print_warnings, progress
from des.publishing.exports.kinds import KINDS

_KINDS = "\n".join(f"  {kind.name:<12} {kind.summary}" for kind in KINDS.values())
_HELP = f"""Write the current records for submission, or for another system.

The records are checked first, and any error that is not waived stops the export. A manifest lists
the counts and checksums. An earlier export to the same path is replaced, but no other file is.

\b
Kinds:
{_KINDS}

\b
Examples:
  des export -o export --as csv
  des export -o submission.xlsx --origin build
  des export -o joseph.sql --population 85 --year 2012- --public
"""


@click.command("export", help=_HELP)
@click.option(
    "-o",
    "--output",
    "path",
    required=True,
    type=click.Path(path_type=Path),
    help="The file or folder to write.",
)
@click.option(
    "--as",
    "kind",
    type=click.Choice(list(KINDS), case_sensitive=False),
    metavar="KIND",
    help="The kind of export. By default it follows the file extension, and a folder gets csv.",
)
@table_filter
@population_filter
@year_filter
@click.option(
    "--status",
    "statuses",
    multiple=True,
    metavar="STATUS",
    help="Only records with this status: Draft, Reviewed or Final.",
)
@click.option(
    "--origin",
    "origins",
    multiple=True,
    metavar="ORIGIN",
    help="Only records from this source: build, file, api or pull.",
)
@click.option(
    "--changed-since",
    metavar="WHEN",
    help="Only records changed after a date, a time, or a load number from `des history`.",
)
@click.option("--public", is_flag=True, help="Leave out records whose Publish is not Yes.")
@click.option(
    "--verbatim",
    is_flag=True,
    help="Write CSV for other software: no byte-order mark, and no ' before formula-like text.",
)
@click.option(
    "--populations",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="StreamNet's population register, to use instead of the project's.",
)
@project_option
@format_option()
def command(folder: Path | None, output_format: str, **options: Any) -> None:
    from des.project import Project
    from des.publishing.exports.run import export

    result = export(Project(folder), progress=progress, **options)
    if output_format == "json":
        print_json(result.to_dict())
        return
    print_table(["table", "records"], result.tables.items())
    click.echo()
    for path in (*result.files, result.manifest):
        click.echo(f"Wrote {path}")
    for path in result.removed:
        click.echo(f"Removed {path}, which was part of the earlier export")
    print_warnings(result.warnings)
