from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from des.cli.estimate._result import cv_goal_option, part_years_option
from des.cli.estimate._studies import method_command, run

if TYPE_CHECKING:
    from estimators.estimate import Estimate

_COLUMNS = {
    "survival": "survival",
    "phi_se": "se",
    "phi_lower": "lower",
    "phi_upper": "upper",
    "detection": "detection",
    "p_se": "detection_se",
}


def _for_display(result: Estimate) -> Estimate:
    details = result.details
    intervals = [
        {"occasions": f"{at + 1} to {at + 2}"}
        | {title: details[name][at] for name, title in _COLUMNS.items()}
        for at in range(len(details["survival"]))
    ]
    single = {name: cell for name, cell in details.items() if not isinstance(cell, list)}
    return replace(result, details={**single, "intervals": intervals})


@method_command("survival")
@click.option(
    "--constant", is_flag=True, help="Assume the same survival and detection on all occasions."
)
@click.option(
    "--to",
    type=click.IntRange(2),
    default=2,
    show_default=True,
    metavar="OCCASION",
    help="Estimate survival from the first occasion to this one.",
)
@cv_goal_option
@part_years_option
def command(**options: Any) -> None:
    """Cormack-Jolly-Seber survival from tag histories.

    FILE has a row for each fish, with occ1, occ2, ...: 1 if it was seen or released, 0 if not, 2 if
    it was seen and removed. Add a count column to use one row for many fish.

    \b
    Example: des estimate survival histories.csv --to 3
    """
    run("Survival", options, as_text=_for_display)
