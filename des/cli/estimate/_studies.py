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
    from des.studies.recapture.files import Labeled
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
    found: Sequence[Labeled],
    output_format: str,
    label: str,
    details: Sequence[str] | None = None,
    as_text: Callable[[Estimate], Estimate] = lambda result: result,
) -> None:
    """In JSON, several studies are listed under `records`."""
    if output_format == "json":
        records = [each.labels | each.result.to_dict() for each in found]
        print_json({"records": records} if found[1:] else found[0].result.to_dict())
        return
    for number, each in enumerate(found):
        if found[1:]:
            heading = ", ".join(f"{name} {cell}" for name, cell in each.labels.items())
            click.echo("\n" * bool(number) + f"== {printable(heading or 'unlabeled rows')}")
        print_estimate(as_text(each.result), output_format, label, details)
