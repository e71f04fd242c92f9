from __future__ import annotations

import sys
from collections import Counter
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._filters import population_filter, table_filter, url_option, year_filter
from des.cli._options import format_option, project_option
from des.cli._output import confirm, print_json, print_table, print_warnings, printable, progress

if TYPE_CHECKING:
    from des.publishing.streamnet.plan import Step
    from des.publishing.streamnet.push import PushPlan, PushResult

RECORDS_SHOWN = 15
CHANGES_SHOWN = 4


@click.command("push")
@url_option
@table_filter
@population_filter
@year_filter
@click.option("--delete", is_flag=True, help="Also delete the records that you have withdrawn.")
@click.option("--dry-run", is_flag=True, help="Show the plan and stop.")
@click.option("-y", "--yes", is_flag=True, help="Send without asking.")
@project_option
@format_option()
def command(
    folder: Path | None, output_format: str, dry_run: bool, yes: bool, **options: Any
) -> None:
    """Send approved, valid records to StreamNet.

    This reads the server's records, shows what it would create, update and delete, and asks you to
    confirm. If it is interrupted, run it again to send the rest. Put your API key in the
    environment variable STREAMNET_API_KEY. This command has been tested against a simulated server,
    but not against the live service.

    \b
    Example: des push --url https://HOST/api/v1 --dry-run
    """
    from des.project import Project
    from des.publishing.streamnet.push import PushResult, plan_push, push

    project, as_json = Project(folder), output_format == "json"
    plan = plan_push(project, progress=progress, **options)
    with redirect_stdout(sys.stderr) if as_json else nullcontext():
        _print_plan(plan)
    question = f"Make {len(plan.changes):,} changes on {plan.url}?"
    confirmed = not dry_run and (yes or not plan.changes or confirm(question, "nothing was sent"))
    result = push(project, plan, progress=progress) if confirmed else PushResult(plan)
    if as_json:
        print_json(result.to_dict())
    else:
        _print_result(result)
    if result.has_problems:
        raise click.exceptions.Exit(1)


def _print_plan(plan: PushPlan) -> None:
    from des.publishing.streamnet.plan import ACTIONS

    click.echo(f"Plan for {plan.url}\n")
    print_table(["table", *ACTIONS], [[name, *row.values()] for name, row in plan.counts.items()])
    for action in ("create", "update", "delete"):
        lines = [_describe(step) for step in plan.steps if step.action == action]
        _print_some(f"To {action}", lines, len(lines) if action == "delete" else RECORDS_SHOWN)
    waiting = sum(step.action == "held" for step in plan.steps) - len(plan.faulty)
    _print_some(
        "Held because of a problem", [_describe(step) for step in plan.faulty], RECORDS_SHOWN
    )
    if waiting:
        click.echo(f"\nHeld until approved: {waiting:,}. See `des approve --help`.")
    print_warnings(plan.warnings)


def _describe(step: Step) -> str:
    changes = [_change(name, *values) for name, values in step.changes.items()]
    if len(changes) > CHANGES_SHOWN:
        changes[CHANGES_SHOWN:] = [f"and {len(changes) - CHANGES_SHOWN} more"]
    details = "; ".join(filter(None, [", ".join(changes), step.reason]))
    return f"{step.record}: {details}" if details else step.record


def _change(name: str, old: object, new: object) -> str:
    before, after = _short(old), _short(new)
    return f"{name} reworded" if before == after else f"{name} {before} -> {after}"


def _short(value: object) -> str:
    text = "(empty)" if value is None else str(value)
    return text if len(text) <= 30 else f"{text[:27]}..."


def _print_some(title: str, lines: list[str], limit: int) -> None:
    if lines:
        click.echo(f"\n{title}:")
    for line in lines[:limit]:
        click.echo(f"  {printable(line)}")
    if len(lines) > limit:
        click.echo(f"  ... and {len(lines) - limit:,} more. Use --format json to list them all.")


def _print_result(result: PushResult) -> None:
    if not result.plan.changes:
        held = ", apart from the records that are held" if result.plan.faulty else ""
        click.echo(f"\nThere is nothing to send{held}.")
    elif not result.sent:
        click.echo("\nNothing was sent.")
    else:
        done = Counter(step.action for step in result.done)
        click.echo(
            f"\nCreated {done['create']:,}, updated {done['update']:,}, "
            f"deleted {done['delete']:,}, refused {len(result.refused):,}."
        )
    _print_some("Refused", [str(refusal) for refusal in result.refused], len(result.refused))
    if result.refused:
        click.echo(
            "Correct any field that the server names, and push again. If it names none, tell its "
            "administrator."
        )
    print_warnings(result.warnings)
