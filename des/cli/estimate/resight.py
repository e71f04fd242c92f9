from __future__ import annotations

from typing import Any

from des.cli.estimate._result import cv_goal_option, part_years_option
from des.cli.estimate._studies import method_command, run


@method_command("resight")
@cv_goal_option
@part_years_option
def command(**options: Any) -> None:
    """Abundance from sightings of marked and unmarked fish.

    This is the joint hypergeometric estimate, with a profile likelihood interval. FILE has a row
    for each occasion: occasion, marked_available, marked_seen and unmarked_seen.

    \b
    Example: des estimate resight snorkel.csv
    """
    run("Fish", options)
