from __future__ import annotations

from pathlib import Path

import click

from des.cli._options import format_option, project_option
from des.cli._output import print_json, print_warnings, printable, progress
from des.formats.numbers import number, plural


@click.command("backup")
@click.argument("path", required=False, type=click.Path())
@click.option("-o", "--output", type=click.Path(), metavar="PATH", help="Another way to give PATH.")
@project_option
@format_option()
def command(path: str | None, output: str | None, folder: Path | None, output_format: str) -> None:
    """Save the whole project in one verified file.

    The file holds the warehouse with its history and signatures, des.toml, the data folder, and the
    register, maps and other files that the project uses. It holds no tokens. PATH is a new ZIP file
    or a folder; the default is the project's backups folder. It is safe to run beside `des serve`.

    \b
    des backup
    des backup E:/backups/
    """
    from des.project import Project

    if path and output:
        raise click.UsageError("Give PATH or --output, not both.")
    project = Project(folder)
    result = project.backup(path or output, progress=progress)
    if output_format == "json":
        print_json(result.to_dict())
        return
    click.echo(
        f"Wrote and verified {printable(str(result.path))}: {plural(len(result.files), 'file')}, "
        f"{number(result.size / 1000)} kB, with the history up to number {result.load}."
    )
    if result.path.is_relative_to(project.folder):
        click.echo("Copy it to another disk, so that it cannot be lost along with the project.")
    print_warnings(result.warnings)
