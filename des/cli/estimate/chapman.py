from __future__ import annotations

from typing import Any

from des.cli.estimate._result import cv_goal_option
from des.cli.estimate._studies import method_command, run


@method_command("chapman")
@cv_goal_option
def command(**options: Any) -> None:
    """Abundance from one marking and one recapture sample.

    FILE has a row for each estimate: marked, examined (marked or not) and recaptured. Add emigrated
    for marks that left the area, and kept_both and kept_one for tag loss from double tagging.
    With few recaptures, report the mid-P limits: the normal interval is too low.

    \b
    Example: des estimate chapman carcasses.csv
    """
    run("Fish", options)
