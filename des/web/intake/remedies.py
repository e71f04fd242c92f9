"""What to do about a report's errors, with the remedy that is likeliest to help first."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from des.validation import Group, Report
from des.validation.repair.draft import Draft
from des.validation.repair.rounding import count_fractional_fish
from schemas.findings import Finding
from schemas.rules import RULES
from schemas.rules.base import SEVERITIES
from schemas.rules.series import SERIES
from schemas.tables import Field

Remedy = Literal["map", "repair", "edit"]
# A column that is not read causes other errors, and a repair leaves fewer cells to edit.
_ORDER: tuple[Remedy, ...] = ("map", "repair", "edit")
_OF_THE_MAP = ("nothing-checked", "unused-map-entry", "lost-column", "duplicate-column")
_EMPTY = ("required", "required-if", "missing-column")
_REPAIRED = ("precision", "spelling", "ignored-column")


@dataclass(frozen=True)
class CauseSummary:
    """The findings of one rule that have the same remedy."""

    rule: str
    severity: str
    summary: str
    count: int
    fields: list[str]
    remedy: Remedy
    example: Finding


def cause_summaries(report: Report) -> list[CauseSummary]:
    """Return the causes: errors first, in the order of their remedies, then the most frequent."""
    counts: dict[tuple[str, str, Remedy], Counter[str]] = {}
    examples: dict[tuple[str, str, Remedy], Finding] = {}
    for group in report.groups():
        for finding, count in _by_field(group):
            key = (group.severity, group.rule, _remedy(report, group, finding))
            counts.setdefault(key, Counter())[finding.field or finding.value or ""] += count
            examples.setdefault(key, finding)
    causes = [
        CauseSummary(
            rule=rule,
            severity=severity,
            summary=RULES[rule].summary,
            count=fields.total(),
            fields=[name for name, _ in fields.most_common() if name],
            remedy=remedy,
            example=examples[severity, rule, remedy],
        )
        for (severity, rule, remedy), fields in counts.items()
    ]
    return sorted(
        causes, key=lambda c: (SEVERITIES.index(c.severity), _ORDER.index(c.remedy), -c.count)
    )


def _by_field(group: Group) -> list[tuple[Finding, int]]:
    if group.field is None:
        return [(finding, 1) for finding in group.findings]
    return [(group.examples(1)[0], len(group))]


def _remedy(report: Report, group: Group, finding: Finding) -> Remedy:
    guessed = {
        name
        for item in report.suggested_maps
        if (item.file, item.sheet) == (group.file, group.sheet)
        for pair in item.columns.items()
        for name in pair
    }
    is_header = group.rule in ("missing-column", "unknown-column")
    if group.rule in _OF_THE_MAP or (is_header and {finding.field, finding.value} & guessed):
        return "map"
    if group.rule in _REPAIRED or _fillable(group, finding) or _is_series_id(group, finding):
        return "repair"
    if group.rule == "type" and _has_fractional_fish(group):
        return "repair"
    is_measured = group.typed is not None and group.typed.table.kind != "des"
    return "map" if is_header and (is_measured or group.rule == "unknown-column") else "edit"


def _fillable(group: Group, finding: Finding) -> Field | None:
    """Return the field, if it is empty text that one entry could fill in every row."""
    table = group.typed.table if group.typed else None
    if table is None or table.kind != "des" or group.rule not in _EMPTY:
        return None
    field = table.find(finding.field or "")
    return field if field and field.type == "text" else None


def _is_series_id(group: Group, finding: Finding) -> bool:
    return group.rule in _EMPTY and finding.field == SERIES


def _has_fractional_fish(group: Group) -> bool:
    if group.typed is None or group.field not in group.typed.unreadable:
        return False
    draft = Draft.of(group.typed)
    draft.unreadable = {group.field: draft.unreadable[group.field]}
    return count_fractional_fish(draft) > 0


def fillable_fields(report: Report) -> dict[str, Field]:
    """Return the empty text fields that one entry could fill, by "Table.Field"."""
    return {
        f"{group.table}.{field.name}": field
        for group in report.groups()
        if group.rule in _EMPTY
        for finding, _ in _by_field(group)
        if (field := _fillable(group, finding)) and _remedy(report, group, finding) == "repair"
    }
