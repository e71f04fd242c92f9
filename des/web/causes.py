"""A report's findings as the page shows them: by cause, with the faulty cells in their rows."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from des.validation import Group, Report
from des.validation.reports.parts import place
from des.validation.text import spans
from schemas.findings import Finding
from schemas.rules import RULES
from schemas.rules.base import SEVERITIES
from schemas.standard import year_field
from schemas.tables import Field
from schemas.typed import TypedTable

ROWS_SHOWN = 5
_COLUMNS_SHOWN = 6


@dataclass(frozen=True)
class Cause:
    rule: str
    severity: str
    summary: str
    place: str
    field: str | None
    count: int
    rows: str
    headers: list[tuple[str, str]]  # each field, with its column's letters
    lines: list[tuple[Finding, list[str]]]  # the first findings, each with its row's cells


def causes(report: Report) -> list[Cause]:
    groups = sorted(report.groups(), key=lambda group: SEVERITIES.index(group.severity))
    return [_cause(group) for group in groups]


def _cause(group: Group) -> Cause:
    typed, rows = group.typed, group.rows
    in_rows = typed is not None and any(row != typed.header_row for row in rows[:2])
    # A fault of the header names a column, and the steward needs every one of those.
    shown = group.only(pd.RangeIndex(len(group)) < ROWS_SHOWN) if in_rows else group
    findings = shown.findings
    fields = _fields(typed, group.field, findings) if typed and in_rows else []
    return Cause(
        *(group.rule, group.severity, RULES[group.rule].summary, place(group), group.field),
        len(group),
        spans(rows) if in_rows else "",
        [(name, typed.letters.get(name, "")) for name in fields if typed],
        [(item, [_cell(typed, item.row, name) for name in fields if typed]) for item in findings],
    )


def _fields(typed: TypedTable, blamed: str | None, findings: list[Finding]) -> list[str]:
    """The faulty column, those that say whose row it is, and those that the message names."""
    words = {word.strip(".,;:()") for finding in findings for word in finding.message.split()}
    naming = ("PopID", year_field(typed.table) or "year")
    wanted = [blamed, *naming, *(name for name in typed.text.columns if name in words)]
    present = [name for name in dict.fromkeys(wanted) if name in typed.text.columns]
    return [name for name in typed.text.columns if name in present[:_COLUMNS_SHOWN]]


def _cell(typed: TypedTable, row: int | None, name: str) -> str:
    text = typed.text[name].get(row)
    return text if isinstance(text, str) else ""


def fillable(report: Report) -> dict[str, Field]:
    """By "Table.Field", the words that are lacking and that one entry could give for every row."""
    tables = {typed.table.name: typed.table for typed in report.tables}
    found = {}
    for group in report.groups():
        table = tables.get(group.table or "")
        if table and table.kind == "des" and group.rule in ("required", "missing-column"):
            for finding in group.findings if group.field is None else group.examples(1):
                field = table[finding.field or ""]
                if field.type == "text":
                    found[f"{table.name}.{field.name}"] = field
    return found
