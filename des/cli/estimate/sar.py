from __future__ import annotations

from typing import Any

import click

from des.cli.estimate._studies import method_command, run


@method_command("sar")
@click.option("--tagged", is_flag=True, help="They are tagged fish: give a binomial interval.")
def command(**options: Any) -> None:
    """The smolt-to-adult return rate, in percent.

    FILE has smolts and adults, and for an interval of totals smolts_se and adults_se.

    \b
    Example: des estimate sar returns.csv --tagged
    """
    run("SAR (percent)", options)
