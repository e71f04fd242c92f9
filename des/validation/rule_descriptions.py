"""Describes rules for `des rules`, reports and the rules page."""

from __future__ import annotations

from des.core.errors import DesError, choices_hint
from schemas.rules import RULES, Rule
from schemas.standard import INDICATOR_TABLES, TABLES, VERSION
from schemas.tables import fold

CONSEQUENCES = {
    "error": "An error violates the standard and blocks an export.",
    "warning": "A warning marks a value that the standard allows but that is probably wrong.",
    "note": "A note is for your information and does not affect whether the file is valid.",
}


def rules_of(table: str | None) -> list[Rule]:
    name = next((name for name in TABLES if fold(name) == fold(table or "")), None)
    if table is not None and name is None:
        raise DesError(f"The standard has no table {table}. {choices_hint(table, TABLES)}")
    return [rule for rule in RULES.values() if name is None or name in rule.tables]


def tables_of(rule: Rule) -> str:
    if len(rule.tables) == len(TABLES):
        return "all"
    if rule.tables == INDICATOR_TABLES:
        return "all except Populations and SuperPopulations"
    return ", ".join(rule.tables) or "measurement tables"


def source_of(rule: Rule) -> str:
    return f"page {rule.page} of the standard, version {VERSION}" if rule.page else "des itself"
