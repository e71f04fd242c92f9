"""The options that the methods of `des estimate` share, and the printing of an `Estimate`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._output import print_json, print_table, print_warnings, printable
from des.formats.numbers import figure, percent

if TYPE_CHECKING:
    from estimators.estimate import Estimate

file_argument = click.argument("file", type=click.Path(path_type=Path))

part_years_option = click.option(
    "--part-years",
    type=click.Path(path_type=Path),
    help="A part_years file, which lists the parts that began or ended, so that they are not "
    "reported as missing from the file's other years.",
)

alpha_option = click.option(
    "--alpha",
    type=click.FloatRange(0, 0.5, min_open=True, max_open=True),
    default=0.05,
    show_default=True,
    help="0.05 gives a 95% interval.",
)

cv_goal_option = click.option(
    "--cv-goal",
    type=click.FloatRange(0, 1, min_open=True),
    default=0.10,
    show_default=True,
    help="Warn if the CV is above this: 0.1 is 10%.",
)


def format_cell(cell: Any) -> str | None:
    """Format a value. A number gets four significant digits, or all of its whole part."""
    if isinstance(cell, list | tuple):
        return "; ".join(format_cell(item) or "" for item in cell)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, float):
        return None if cell is None else str(cell)
    return figure(cell)


def print_estimate(
    result: Estimate,
    output_format: str,
    label: str = "Estimate",
    details: Sequence[str] | None = None,
) -> None:
    """Print an estimate as JSON, or as text with the named `details` (by default, all)."""
    if output_format == "json":
        print_json(result.to_dict())
        return
    limits = result.lower is not None and result.upper is not None
    interval = (
        f"{format_cell(result.lower)} to {format_cell(result.upper)}" if limits else "unknown"
    )
    chosen = {name: result.details[name] for name in details or () if name in result.details}
    extras = result.details if details is None else chosen
    tables = {name: _rows(detail) for name, detail in extras.items() if _rows(detail)}
    _print_pairs(
        {
            label: result.estimate,
            "Standard error": "unknown" if result.se is None else result.se,
            f"{100 * (1 - result.alpha):g}% interval": interval,
            "CV": None if result.cv is None else percent(result.cv, 1),
            **{_heading(name): detail for name, detail in extras.items() if name not in tables},
        }
    )
    for name, rows in tables.items():
        print_rows(_heading(name), rows)
    if result.warnings:
        click.echo()
    print_warnings(result.warnings)


def print_rows(title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row))
    click.echo(f"\n{title}")
    print_table(
        [name.replace("_", " ") for name in names],
        [[_cell(name, row.get(name)) for name in names] for row in rows],
    )


def _cell(name: str, cell: Any) -> str | None:
    return percent(cell, 1) if name == "cv" and cell is not None else format_cell(cell)


def _rows(detail: Any) -> list[Mapping[str, Any]]:
    """Return a detail as table rows, or no rows if it fits on one line."""
    if isinstance(detail, Mapping):
        if all(isinstance(item, Mapping) for item in detail.values()):
            return [{"": str(name).replace("_", " "), **row} for name, row in detail.items()]
        return [{str(name): item for name, item in detail.items()}]
    if isinstance(detail, list | tuple) and all(isinstance(item, Mapping) for item in detail):
        return list(detail)
    return []


def _heading(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")


def _print_pairs(pairs: Mapping[str, Any]) -> None:
    lines = {name: text for name, cell in pairs.items() if (text := format_cell(cell))}
    width = max(map(len, lines))
    for name, text in lines.items():
        click.echo(f"{name.ljust(width)}  {printable(text)}")
