from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._options import format_option
from des.cli._reading import reading_options
from des.cli.estimate._result import alpha_option, file_argument, part_years_option, print_estimate

_POSITIVE = click.FloatRange(0, 1e9, min_open=True)


@click.command("grts")
@file_argument
@click.option(
    "--frame-km", type=_POSITIVE, help="The length of the sample frame, if sites have no weight_km."
)
@click.option(
    "--fish-per-redd", type=_POSITIVE, help="Multiply by this to report spawners instead of redds."
)
@click.option("--year", type=int, help="The year to use, if the file has several.")
@alpha_option
@reading_options
@format_option()
@part_years_option
def command(file: Path, output_format: str, **options: Any) -> None:
    """Total redds from a spatially balanced (GRTS) survey.

    FILE has a row for each site: redds, length_km, weight_km, and x and y or lon and lat. It may
    have site, stratum, and a date for each repeat visit. A blank count means not surveyed.

    \b
    Example: des estimate grts sites.csv --fish-per-redd 2.1
    """
    from des.studies.field.estimates import grts_total

    label = "Spawners" if options["fish_per_redd"] else "Redds"
    details = ["redds", "sites", "redds_seen", "surveyed_km", "frame_km", "strata"]
    print_estimate(grts_total(file, **options), output_format, label, details)
