from __future__ import annotations

from typing import Any

from des.cli.estimate._studies import method_command, run


@method_command("pni")
def command(**options: Any) -> None:
    """Proportionate natural influence: pNOB / (pNOB + pHOS).

    FILE has the columns pnob and phos. Add phos_se to get an interval.

    \b
    Example: des estimate pni origins.csv
    """
    run("PNI", options)
