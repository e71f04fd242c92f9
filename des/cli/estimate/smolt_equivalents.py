from __future__ import annotations

from typing import Any

from des.cli.estimate._studies import method_command, run


@method_command("smolt-equivalents")
def command(**options: Any) -> None:
    """Juveniles of several life stages, as smolts at one place.

    FILE has a row for each group: juveniles and their survival to that place, and for an interval
    juveniles_se and survival_se. A site and a life_stage name the group.

    \b
    Example: des estimate smolt-equivalents groups.csv
    """
    run("Smolt equivalents", options)
