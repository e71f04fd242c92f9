"""Every rule, by name. A rule is declared in one of these modules, and is found here."""

from __future__ import annotations

from schemas.rules import (
    arithmetic,
    cells,
    columns,
    conditions,
    details,
    intervals,
    keys,
    names,
    plausibility,
    populations,
    reading,
    series,
)
from schemas.rules.base import SEVERITIES, Rule

_MODULES = (
    *(columns, cells, conditions, intervals, arithmetic, keys),
    *(series, populations, details, plausibility, names, reading),
)
_FOUND = [item for module in _MODULES for item in vars(module).values() if isinstance(item, Rule)]

RULES: dict[str, Rule] = {
    rule.name: rule for rule in sorted(_FOUND, key=lambda rule: SEVERITIES.index(rule.severity))
}

__all__ = ["RULES", "Rule"]
