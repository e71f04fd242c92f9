from __future__ import annotations

from pathlib import Path

import click

from des.cli._options import format_option
from des.cli._output import print_json


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@format_option()
def command(folder: Path, output_format: str) -> None:
    """Start a project, with a commented des.toml and blank input sheets.

    \b
    Example: des init joseph-creek
    """
    from des.core.project_folder import PROJECT_FILE
    from des.examples.starter import WORKBOOK, init

    init(folder)
    config, workbook = folder / PROJECT_FILE, folder / WORKBOOK
    if output_format == "json":
        print_json({"folder": folder, "files": [config, workbook]})
        return
    click.echo(
        f"Created the project {folder}.\n\n"
        f"  1. Fill in the blanks in {config}.\n"
        f"  2. Enter your data in {workbook}. Start with counts and age_proportions.\n"
        f"     Your own CSV or Excel files can go in {workbook.parent} too.\n"
        f"  3. In {folder}, run: des run, des export -o export --as csv"
    )
