from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._options import format_option
from des.cli._reading import reading_options
from des.cli.estimate._result import alpha_option
from des.cli.estimate._stream_counts import NOT_NEGATIVE, POSITIVE, same_day_option
from des.cli.estimate._studies import print_studies


@click.command("expansion")
@click.argument("file", type=click.Path(path_type=Path), required=False)
@click.option("--index", type=NOT_NEGATIVE, help="The index to expand, if it is not in FILE.")
@click.option("--index-se", type=NOT_NEGATIVE, help="Its standard error, if it is an estimate.")
@click.option("--factor", type=POSITIVE, help="A fixed factor, in place of calibration years.")
@click.option("--factor-se", type=NOT_NEGATIVE, help="Its standard error, or 0 if it is exact.")
@click.option("--year", type=int, help="Expand only this year.")
@same_day_option
@alpha_option
@reading_options
@format_option()
def command(file: Path | None, output_format: str, **options: Any) -> None:
    """Abundance from a peak or index count × a factor.

    FILE has a row for each year: year (or label), index, and in calibration years the abundance.
    Every year with no abundance is expanded, and each site has its own factor. In place of index,
    give a row for each visit (date, live and dead, and perhaps reach) to use the peak count.

    \b
    Example: des estimate expansion calibration.csv --index 3592
    Example: des estimate expansion --index 410 --factor 2.5 --factor-se 0.4
    """
    from des.studies.stream_counts.files import expansion_of_file

    print_studies(expansion_of_file(file, **options), output_format, "Fish")
