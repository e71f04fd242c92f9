from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from des.cli.estimate._result import cv_goal_option, part_years_option
from des.cli.estimate._studies import method_command, run
from des.studies.recapture import WEEKDAYS

if TYPE_CHECKING:
    from estimators.estimate import Estimate

_SHOWN = ("traps", "pooling", "stratum_1_starts", "estimates", "groups", "tests")


def _for_display(result: Estimate) -> Estimate:
    details = result.details
    tests = details["tests_on_original_strata"]
    more = {
        "tests": {name: test for name, test in tests.items() if isinstance(test, dict)},
        "stratum_1_starts": details.get("strata_start", [None])[0],
    }
    return replace(result, details=details | more)


def _reasons(_context: click.Context, _option: object, given: tuple[str, ...]) -> dict[str, str]:
    reasons = {
        when.strip(): why.strip() for when, _, why in (text.partition("=") for text in given)
    }
    if not all(reasons) or not all(reasons.values()):
        raise click.BadParameter('give a stratum and a reason, as in "41=Released in a flood".')
    return reasons


@method_command("darroch")
@click.option(
    "--pooling",
    type=click.Choice(["darr", "tests", "full", "none"], case_sensitive=False),
    default="darr",
    show_default=True,
    help="Which estimate to report: initial (darr), final (tests), pooled (full), or the one "
    "with no strata merged (none).",
)
@click.option(
    "--groups", metavar="1-5,6-12", help="Your own grouping of strata, used for the final estimate."
)
@click.option(
    "--traps",
    type=click.IntRange(1, 2),
    default=1,
    show_default=True,
    help="1 if the marked fish came from this trap's catch. 2 if they came from elsewhere, in "
    "which case they are added to the estimate.",
)
@click.option(
    "--days",
    type=click.IntRange(1),
    default=7,
    show_default=True,
    help="The days in a stratum, for a daily log or for recaptures by days since release.",
)
@click.option(
    "--week-starts",
    type=click.Choice(WEEKDAYS, case_sensitive=False),
    metavar="WEEKDAY",
    help="For a daily log: the day that strata start on. The default is the log's first day.",
)
@click.option(
    "--set-aside",
    multiple=True,
    callback=_reasons,
    metavar="STRATUM=REASON",
    help="Leave out the marks of this stratum, or of this release date in a daily log. Repeatable.",
)
@cv_goal_option
@part_years_option
def command(**options: Any) -> None:
    """Abundance at a trap, from marks released through the season.

    FILE has a row for each stratum (stratum, unmarked, marked_released, and either recaptured or
    recap_1, recap_2, ...) or is a daily log (date, unmarked, marked_released, recaptured, and
    release_date or mark and recaptured_mark). Either may instead have recaptures by days since
    release (recap_day_0, recap_day_1, ...). The pooled, initial and final estimates are printed
    side by side.

    \b
    Example: des estimate darroch weeks.csv --pooling tests --traps 1
    """
    run("Fish", options, _SHOWN, _for_display)
