"""Groups a report's findings by cause for the check page, with the cells of the affected rows."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from des.core.causes import row_ranges
from des.validation import Group, Report
from des.validation.reports.parts import place
from schemas.findings import Finding
from schemas.rules import RULES
from schemas.rules.base import SEVERITIES
from schemas.standard import year_field
from schemas.typed import TypedTable

ROWS_SHOWN = 5
_COLUMNS_SHOWN = 6


@dataclass(frozen=True)
class FindingGroup:
    rule: str
    severity: str
    summary: str
    place: str
    field: str | None
    count: int
    rows: str
    headers: list[tuple[str, str]]  # each field, with its column's letters
    lines: list[tuple[Finding, list[str]]]  # the first findings, each with its row's cells


def finding_groups(report: Report) -> list[FindingGroup]:
    groups = sorted(report.groups(), key=lambda group: SEVERITIES.index(group.severity))
    return [_finding_group(group) for group in groups]


def _finding_group(group: Group) -> FindingGroup:
    typed, rows = group.typed, group.rows
    in_rows = typed is not None and any(row != typed.header_row for row in rows[:2])
    # Each finding in the header is about a different column, so show all of them.
    shown = group.only(pd.RangeIndex(len(group)) < ROWS_SHOWN) if in_rows else group
    findings = shown.findings
    fields = _columns_to_show(typed, group.field, findings) if typed and in_rows else []
    return FindingGroup(
        rule=group.rule,
        severity=group.severity,
        summary=RULES[group.rule].summary,
        place=place(group),
        field=group.field,
        count=len(group),
        rows=row_ranges(rows) if in_rows else "",
        headers=[(name, typed.letters.get(name, "")) for name in fields if typed],
        lines=[
            (item, [_cell(typed, item.row, name) for name in fields if typed]) for item in findings
        ],
    )


def _columns_to_show(
    typed: TypedTable, problem_field: str | None, findings: list[Finding]
) -> list[str]:
    """Return the columns to show: the one at issue, PopID, the year, and any in the message."""
    words = {word.strip(".,;:()") for finding in findings for word in finding.message.split()}
    identifying = ("PopID", year_field(typed.table) or "year")
    wanted = [problem_field, *identifying, *(name for name in typed.text.columns if name in words)]
    present = [name for name in dict.fromkeys(wanted) if name in typed.text.columns]
    return [name for name in typed.text.columns if name in present[:_COLUMNS_SHOWN]]


def _cell(typed: TypedTable, row: int | None, name: str) -> str:
    text = typed.text[name].get(row)
    return text if isinstance(text, str) else ""
