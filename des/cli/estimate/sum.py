from __future__ import annotations

from typing import Any

import click

from des.cli.estimate._result import part_years_option
from des.cli.estimate._studies import method_command, run


@method_command("sum")
@click.option(
    "--round-sections", is_flag=True, help="Round each section to whole fish before adding."
)
@part_years_option
def command(**options: Any) -> None:
    """The sum of a population's sections.

    FILE has a row for each section, with an estimate and se, or redds and fish_per_redd, or a
    trap_count and proportion_passed.

    \b
    Example: des estimate sum sections.csv --round-sections
    """
    run("Fish", options)
