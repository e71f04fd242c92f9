from __future__ import annotations

from typing import Any

from des.cli.estimate._result import cv_goal_option
from des.cli.estimate._studies import method_command, run


@method_command("plus-count")
@cv_goal_option
def command(**options: Any) -> None:
    """An estimate plus the fish that were counted afterward.

    FILE has estimate, count, and either se or the limits lower and upper.

    \b
    Example: des estimate plus-count early-run.csv
    """
    run("Fish", options)
