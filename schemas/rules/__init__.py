"""Every rule, by name. A rule in any module of this package is found without being listed."""

from __future__ import annotations

import importlib
import pkgutil

from schemas.catalog import all_tables
from schemas.rules.base import DECLARED, SEVERITIES, Rule
from schemas.tables import DeclarationError

# Within a severity, rules are reported in the order of these modules. The rules of any other
# module come after them, and the rules that the file reader applies come last.
_MODULE_ORDER = [
    "columns",
    "cells",
    "conditions",
    "intervals",
    "arithmetic",
    "keys",
    "series",
    "populations",
    "details",
    "plausibility",
    "names",
    "recruits",
    "jacks",
    "identifiers",
]


def find_rules() -> dict[str, Rule]:
    """Import every module of this package, and return all rules in the order of reporting."""
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        importlib.import_module(module.name)
    tables = all_tables().values()
    for rule in DECLARED.values():
        if rule.probes and not any(next(rule.probes(table), None) for table in tables):
            raise DeclarationError(
                f"The rule {rule.name} applies to no table. Check the names of the tables and "
                "fields that it asks for, and that it yields a probe."
            )
    return {rule.name: rule for rule in sorted(DECLARED.values(), key=_report_order)}


def _report_order(rule: Rule) -> tuple[int, int, str]:
    severity = SEVERITIES.index(rule.severity)
    if rule.probes is None:
        return severity, len(_MODULE_ORDER) + 1, ""
    module = rule.probes.__module__.removeprefix(f"{__name__}.")
    position = _MODULE_ORDER.index(module) if module in _MODULE_ORDER else len(_MODULE_ORDER)
    return severity, position, module


RULES = find_rules()

__all__ = ["RULES", "Rule"]
