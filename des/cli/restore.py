from __future__ import annotations

import sys
from contextlib import nullcontext, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from des.cli._options import format_option, project_option
from des.cli._output import confirm, print_json, print_warnings, printable, progress
from des.formats.numbers import plural

if TYPE_CHECKING:
    from des.store.backups.restoring import Restoration


@click.command("restore")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@click.argument("target", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@click.option("--warehouse-only", is_flag=True, help="Leave des.toml and your files as they are.")
@click.option("--dry-run", is_flag=True, help="Verify the backup, show the plan and stop.")
@click.option("-y", "--yes", is_flag=True, help="Replace files without asking.")
@project_option
@format_option()
def command(
    path: Path,
    target: Path | None,
    warehouse_only: bool,
    dry_run: bool,
    yes: bool,
    folder: Path | None,
    output_format: str,
) -> None:
    """Verify a backup, and restore the project from it.

    DIR may be a new folder; the default is the project's folder. This asks before it replaces a
    file, keeps each replaced file in a folder named before-restore-..., and deletes nothing.

    \b
    des restore creek.zip creek-copy
    des restore creek.zip --warehouse-only     if the warehouse is damaged
    """
    from des.store.backups.restoring import restore

    run = partial(restore, path, target or folder or ".", warehouse_only=warehouse_only)
    result = run(dry_run=True, progress=progress)
    with redirect_stdout(sys.stderr) if output_format == "json" else nullcontext():
        _print_plan(result)
    question = f"Replace {plural(len(result.replaced), 'file')}, and keep a copy of each?"
    if not dry_run and (yes or not result.replaced or confirm(question, "nothing was restored")):
        result = run(overwrite=yes or bool(result.replaced))
    if output_format == "json":
        print_json(result.to_dict())
    elif not result.restored:
        click.echo("\nNothing was restored.")
    else:
        click.echo(printable(f"Restored {result.folder}."))
        if result.kept_in:
            click.echo(printable(f"The files that were replaced are in {result.kept_in}."))


def _print_plan(plan: Restoration) -> None:
    click.echo(
        f"The backup is intact. It was made on {plan.created:%Y-%m-%d %H:%M} UTC, and has the "
        f"history up to number {plan.load}."
    )
    click.echo(
        f"{printable(str(plan.folder))}: {len(plan.added):,} to add, {len(plan.replaced):,} to "
        f"replace, {len(plan.unchanged):,} unchanged."
    )
    for name in plan.replaced:
        click.echo(f"  replace {printable(name)}")
    print_warnings(plan.warnings)
