from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from des.cli._changes import print_summary
from des.cli._options import comment_option, format_option, person_option, project_option
from des.cli._output import confirm, print_json, printable

if TYPE_CHECKING:
    from des.store.undoing import Undo

SHOWN = 10
_DIFFERENCES = {
    "changed": "differs from the rows that count",
    "unloaded": "does not count",
    "missing": "is no longer there, but its rows count",
}


@click.command("undo")
@click.option(
    "--to",
    type=click.IntRange(0),
    metavar="N",
    help="Go back to the state after entry N of `des history`. This can also undo an undo.",
)
@click.option("--dry-run", is_flag=True, help="Only show what would change.")
@click.option("-y", "--yes", is_flag=True, help="Undo without asking.")
@person_option
@comment_option
@project_option
@format_option()
def command(
    to: int | None,
    dry_run: bool,
    yes: bool,
    folder: Path | None,
    output_format: str,
    **history_details: str | None,
) -> None:
    """Take back the last load, build, pull or approval.

    It shows what will change, and asks you to confirm. The undo is a new entry in the history, so
    nothing is lost. It does not change your files or des.toml, and it does not take back a push.

    \b
    des undo
    des undo --to 12 --yes
    """
    from des.project import Project
    from des.store.undoing import carry_out

    project, as_json = Project(folder), output_format == "json"
    result = project.undo(to=to, dry_run=True)
    if not as_json:
        _print_preview(result)
    question = f"Go back to the state after entry {result.back_to}?"
    if not dry_run and (yes or confirm(question, "nothing was undone")):
        result = carry_out(project, result, **history_details)
    if as_json:
        print_json(result.to_dict())
    elif result.load is None:
        click.echo("\nNothing was undone.")
    else:
        _print_outcome(result)


def _print_preview(planned: Undo) -> None:
    from schemas.rules.wording import counted

    for verb, entries in (("takes", planned.taken_back), ("brings", planned.brought_back)):
        if entries:
            click.echo(f"This {verb} back:")
        for entry in entries:
            what = f"{entry.kind} by {entry.person}, {entry.time:%Y-%m-%d %H:%M} UTC"
            files = f" ({', '.join(entry.files)})" if entry.files else ""
            click.echo(printable(f"{entry.load:>3}  {what}{files}"))
    if planned.load_kept:
        click.echo(
            f"The load before it (entry {planned.load_kept}) stays. To take back both, as after "
            f"`des run`, undo twice or use `des undo --to {planned.load_kept - 1}`."
        )
    click.echo()
    for table, counts in planned.measurements.items():
        changes = (f"{counted(count, 'row')} {what}" for what, count in counts.items() if count)
        click.echo(f"{table}: {', '.join(changes)}.")
    print_summary(planned.moved, SHOWN)
    for what, count in planned.signatures.items():
        if count:
            click.echo(f"Signatures {what}: {count:,}.")
    if planned.files:
        click.echo("\nYour files are not changed. After the undo:")
    for name, difference in planned.files.items():
        click.echo(printable(f"  {name} {_DIFFERENCES[difference]}."))


def _print_outcome(done: Undo) -> None:
    click.echo(f"\nUndone, as entry {done.load}. `des undo --to {done.seen}` reverses this.")
    if set(done.files.values()) - {"missing"}:
        click.echo(
            "The next `des run` loads the files above again, so correct them or move them first."
        )
    click.echo("Next: `des run --dry-run` says what is stale.")
