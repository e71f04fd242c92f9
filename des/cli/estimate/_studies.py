"""Shared code for the methods whose file can contain several studies."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from des.cli._options import format_option
from des.cli._output import print_json, printable
from des.cli._reading import reading_options
from des.cli.estimate._result import alpha_option, file_argument, print_estimate

if TYPE_CHECKING:
    from des.studies.seasons import Outcome
    from estimators.estimate import Estimate


def method_command(name: str) -> Callable[[Callable[..., None]], click.Command]:
    def decorate(function: Callable[..., None]) -> click.Command:
        shared = file_argument(alpha_option(reading_options(format_option()(function))))
        return click.command(name)(shared)

    return decorate


def run(
    label: str,
    options: dict[str, Any],
    details: Sequence[str] | None = None,
    as_text: Callable[[Estimate], Estimate] = lambda result: result,
) -> None:
    """Estimate and print each study in the file."""
    from des.studies.recapture.files import estimate_file

    method, output_format = click.get_current_context().command.name, options.pop("output_format")
    found = estimate_file(str(method), options.pop("file"), **options)
    print_studies(found, output_format, label, details, as_text)


def print_studies(
    found: Sequence[Outcome],
    output_format: str,
    label: str,
    details: Sequence[str] | None = None,
    as_text: Callable[[Estimate], Estimate] = lambda result: result,
) -> None:
    """In JSON, several studies are listed under `records`. Exit with 1 if one has no estimate."""
    from des.studies.seasons import Labeled, Unestimated

    error = " ".join(
        f"{_heading(each)}: {each.reason}" for each in found if isinstance(each, Unestimated)
    )
    if output_format == "json":
        records = [each.labels | _as_json(each) for each in found]
        failure = {"error": error, "findings": []} if error else {}
        print_json({"records": records, **failure} if found[1:] else _as_json(found[0]))
    else:
        for number, each in enumerate(found):
            if found[1:]:
                click.echo("\n" * bool(number) + f"== {printable(_heading(each))}")
            if isinstance(each, Labeled):
                print_estimate(as_text(each.result), output_format, label, details)
            else:
                click.echo(printable(each.reason))
    if error:
        click.echo(f"\nError: {printable(error)}", err=True)
        click.get_current_context().exit(1)


def _heading(study: Outcome) -> str:
    return ", ".join(f"{name} {cell}" for name, cell in study.labels.items()) or "unlabeled rows"


def _as_json(study: Outcome) -> dict[str, Any]:
    from des.studies.seasons import Labeled

    if isinstance(study, Labeled):
        return study.result.to_dict()
    return dict.fromkeys(("estimate", "se", "lower", "upper")) | {"warnings": [study.reason]}
