from __future__ import annotations

from typing import Any

from des.cli.estimate._result import part_years_option
from des.cli.estimate._studies import method_command, run


@method_command("smolt-equivalents")
@part_years_option
def command(**options: Any) -> None:
    """Juveniles of several life stages, converted to smolts at one location.

    FILE has a row for each group: juveniles, and their survival to that location. Add juveniles_se
    and survival_se to get an interval. The columns site and life_stage identify the group.

    \b
    Example: des estimate smolt-equivalents groups.csv
    """
    run("Smolt equivalents", options)
