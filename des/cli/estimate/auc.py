from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli.estimate._stream_counts import NOT_NEGATIVE, POSITIVE, same_day_option
from des.cli.estimate._studies import method_command, print_studies


@method_command("auc")
@click.option(
    "--curve",
    type=click.Choice(["trapezoid", "gaussian"], case_sensitive=False),
    default="trapezoid",
    show_default=True,
    help="Join the counts with straight lines, or fit a bell curve to them.",
)
@click.option("--life", type=POSITIVE, help="The days for which a fish or redd can be counted.")
@click.option("--life-se", type=NOT_NEGATIVE, help="Its standard error, or 0 if it is exact.")
@click.option(
    "--efficiency", type=float, help="The share of those present that are counted, such as 0.8."
)
@click.option("--efficiency-se", type=NOT_NEGATIVE, help="Its standard error, or 0 if it is exact.")
@click.option(
    "--count-cv",
    type=click.FloatRange(0, 2),
    help="For the trapezoid: the CV of one count, without which it has no interval.",
)
@click.option(
    "--new-redds",
    is_flag=True,
    help="The counts are of new redds only, so time is counted in visits and there is no life.",
)
@same_day_option
@click.option("--year", type=int, help="Estimate only this year.")
def command(file: Path, output_format: str, **options: Any) -> None:
    """Fish or redds from the area under repeated counts.

    FILE has a row for each visit: date (or day) and count. A blank count is a missed visit. Each
    site and year gets its own estimate, and the reaches of a site are added.

    \b
    Example: des estimate auc counts.csv --curve gaussian --life 12 --efficiency 0.8
    """
    from des.studies.stream_counts.files import auc_of_file

    if options["life"] is None and not options["new_redds"]:
        raise click.UsageError("Give --life, or --new-redds if each redd is counted once.")
    label = "Redds" if options["new_redds"] else "Estimate"
    print_studies(auc_of_file(file, **options), output_format, label)
