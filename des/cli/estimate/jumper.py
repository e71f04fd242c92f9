from __future__ import annotations

from typing import Any

from des.cli.estimate._result import cv_goal_option
from des.cli.estimate._studies import method_command, run


@method_command("jumper")
@cv_goal_option
def command(**options: Any) -> None:
    """Abundance above a falls that some fish jump.

    FILE has two surveys' estimates (first, first_se, second, second_se) and three ladder counts:
    between_surveys, after_survey (while fish could still jump) and after_jumping. A multiplier and
    multiplier_se from other years can replace the first survey.

    \b
    Example: des estimate jumper falls.csv
    """
    run("Fish", options)
