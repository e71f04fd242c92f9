from __future__ import annotations

from typing import Any

import click

from des.cli.estimate._studies import method_command, run


@method_command("sar")
@click.option(
    "--tagged", is_flag=True, help="The counts are of tagged fish, so use a binomial interval."
)
def command(**options: Any) -> None:
    """The smolt-to-adult return rate, in percent.

    FILE has the columns smolts and adults. If they are estimated totals, add smolts_se and
    adults_se to get an interval.

    \b
    Example: des estimate sar returns.csv --tagged
    """
    run("SAR (percent)", options)
