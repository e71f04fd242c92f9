from __future__ import annotations

from typing import Any

import click

from des.cli.estimate._result import cv_goal_option, part_years_option
from des.cli.estimate._studies import method_command, run


@method_command("between-traps")
@click.option("--downstream", required=True, metavar="SITE", help="The trap farthest downstream.")
@cv_goal_option
@part_years_option
def command(**options: Any) -> None:
    """Production between a downstream trap and the traps above it.

    FILE has a row for each trap: site, estimate and se.

    \b
    Example: des estimate between-traps traps.csv --downstream "Lower Wind"
    """
    run("Fish between the traps", options)
