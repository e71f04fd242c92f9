from __future__ import annotations

from typing import Any

from des.cli.estimate._studies import method_command, run


@method_command("timing")
def command(**options: Any) -> None:
    """A trap count expanded for the part of the run that it missed.

    FILE has trap_count and proportion_passed. Add proportion_passed_se to get an interval.

    \b
    Example: des estimate timing ladder.csv
    """
    run("Fish", options)
