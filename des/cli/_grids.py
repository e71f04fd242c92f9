"""The --report option and the table printing of `des status`, `fit` and `reconstruct`."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from pathlib import Path

import click

from des.cli._options import Callback
from des.cli._output import print_table, printable
from des.formats.grids import Grid, check_page_name


def report_option(function: Callback) -> Callback:
    def checked(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
        if path is not None:
            check_page_name(path)
        return path

    return click.option(
        "--report",
        type=click.Path(path_type=Path),
        metavar="OUT.html",
        callback=checked,
        help="Also write an HTML report with plots.",
    )(function)


def print_grids(grids: Iterable[Grid]) -> None:
    for grid in grids:
        click.echo(printable(grid.title))
        print_table(grid.headers, grid.rows)
        print_paragraph(grid.note)


def print_paragraph(text: str) -> None:
    click.echo("\n".join([*textwrap.wrap(printable(text), 100), ""]))
