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

They are checked first, and an error that is not waived stops the export. A manifest of counts and
checksums goes with it. An earlier export to the same path is replaced; no other file is touched.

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
    help="What to write. By default the path's suffix says; a folder is csv.",
)
@table_filter
@population_filter
@year_filter
@click.option(
    "--status", "statuses", multiple=True, metavar="S", help="Only Draft, Reviewed or Final."
)
@click.option(
    "--origin",
    "origins",
    multiple=True,
    metavar="O",
    help="Only records that came from: build, file, api or pull.",
)
@click.option(
    "--changed-since",
    metavar="WHEN",
    help="Only records changed after a date, a time, or a load's number in `des history`.",
)
@click.option("--public", is_flag=True, help="Leave out records whose Publish is not Yes.")
@click.option(
    "--verbatim",
    is_flag=True,
    help="CSV for a program: no byte-order mark, and no ' before text that Excel would run.",
)
@click.option(
    "--populations",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="StreamNet's population register, in place of the project's.",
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
