from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._options import format_option
from des.cli._output import print_json, print_table, print_warnings
from des.cli._reading import reading_options
from des.cli.estimate._result import alpha_option, file_argument, part_years_option
from des.formats.numbers import number


@click.command("ages")
@file_argument
@click.option(
    "--bin",
    "bin_width",
    type=click.FloatRange(0, min_open=True),
    help="Use an age-length key with bins this wide, in the unit of the lengths.",
)
@click.option("--by-sex", is_flag=True, help="Use a separate key for each sex.")
@click.option(
    "--age-offset",
    type=click.IntRange(0, 2),
    help="Years to add to the winters in a scale age. Use 1 for summer steelhead.",
)
@click.option(
    "--notation",
    type=click.Choice(["european", "gilbert-rich"]),
    help="How scale ages are written: european (the default; 1.2 is three winters), or "
    "gilbert-rich (4.2 is four years old, with no offset).",
)
@click.option(
    "--repeat-spawners",
    type=click.Choice(["count", "omit"]),
    default="count",
    show_default=True,
    help="Count a spawning check as a year, or treat repeat spawners as not aged.",
)
@click.option("--year", type=int, help="The year to use, if the file has several.")
@part_years_option
@alpha_option
@reading_options
@format_option()
def command(file: Path, output_format: str, **options: Any) -> None:
    """Age proportions, from aged fish or through an age-length key.

    FILE has a row for each fish, with its age (a total age, or a scale age such as 2.1; blank if
    not aged) and, for a key, its length. If the file has an origin or clipped column, only
    natural-origin fish are used.

    \b
    Example: des estimate ages fish.csv --bin 50 --by-sex --age-offset 1
    """
    from des.studies.field.estimates import age_composition

    result = age_composition(file, **options)
    if output_format == "json":
        print_json(result.to_dict())
        return
    level = f"{100 * (1 - result.alpha):g}%"
    rows = zip(result.proportions.items(), result.se, result.limits(), strict=True)
    print_table(
        ["Age", "Proportion", "SE", f"{level} lower", f"{level} upper"],
        [
            [age, *(None if cell is None else number(cell, 4) for cell in (share, se, *limits))]
            for (age, share), se, limits in rows
        ],
    )
    measured = result.details.get("fish_measured")
    of = f" of {number(measured)} measured" if measured else ""
    click.echo(f"\n{number(result.details['fish_aged'])} fish aged{of}.")
    print_warnings(result.warnings)
