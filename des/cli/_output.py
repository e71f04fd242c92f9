"""Prints results to standard output and progress to standard error."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import click

from des.core.errors import DesError
from des.core.jsonable import to_json

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]+")


def printable(text: str) -> str:
    """Return the text on one line, without control characters that a terminal would act on."""
    return _CONTROL.sub(" ", text)


def progress(message: str) -> None:
    click.echo(printable(message), err=True)


def confirm(question: str, without_answer: str) -> bool:
    """Ask on standard error. `without_answer` says what was not done, if there is no input."""
    click.echo(f"\n{printable(question)} [y/N] ", nl=False, err=True)
    answer = sys.stdin.readline()
    if not answer:
        raise DesError(f"There was no answer, so {without_answer}. In a script, pass --yes.")
    return answer.strip().lower() in ("y", "yes")


def print_json(result: Any) -> None:
    click.echo(to_json(result))


def print_warnings(warnings: Iterable[str], err: bool = False) -> None:
    for warning in warnings:
        click.echo(f"Warning: {printable(warning)}", err=err)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print aligned columns. Numbers are right-aligned, and None is left blank."""
    body = list(rows)
    text = [["" if cell is None else printable(str(cell)) for cell in row] for row in body]
    lines = [[printable(header) for header in headers], *text]
    widths = [max(len(line[index]) for line in lines) for index in range(len(headers))]
    numeric = [all(_looks_numeric(row[index]) for row in body) for index in range(len(headers))]
    lines.insert(1, ["-" * width for width in widths])
    click.echo(
        "\n".join(
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(line, widths, numeric, strict=True)
            ).rstrip()
            for line in lines
        )
    )


def _looks_numeric(cell: Any) -> bool:
    if isinstance(cell, str):
        return re.fullmatch(r"[-+\d,.% ]*", cell) is not None
    return cell is None or isinstance(cell, int | float | Decimal)
