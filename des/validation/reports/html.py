"""The report as one HTML file. Findings are embedded as data and shown a page at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from des.core.causes import row_ranges
from des.formats.html import render
from des.validation import Report
from des.validation.reports.parts import map_text, most_severe_first, place, title
from des.validation.rule_descriptions import source_of
from des.validation.text import verdict
from schemas.findings import Finding
from schemas.rules import RULES
from schemas.rules.base import SEVERITIES
from schemas.standard import VERSION

FIELDS_NAMED = 6


@dataclass(frozen=True)
class Cause:
    """The findings of one rule on one sheet."""

    example: Finding
    place: str
    fields: str
    rows: str
    count: int


def report_html(report: Report) -> str:
    causes = _causes(report)
    named = {cause.example.rule for cause in causes}
    named |= {item.rule for item in report.waived} | {item.rule for item in report.not_checked}
    return render(
        "validation_report.html",
        report=report,
        title=title(report),
        verdict=verdict(report),
        version=VERSION,
        causes=causes,
        several=len({cause.place for cause in causes}) > 1,
        rules=[(rule, source_of(rule)) for name, rule in RULES.items() if name in named],
        unchecked=_unchecked(report),
        data=_packed(report),
        place=place,
        map_text=map_text,
    )


def _causes(report: Report) -> list[Cause]:
    by_cause: dict[tuple[str, str, str], list[Finding]] = {}
    for finding in report.findings:
        by_cause.setdefault((finding.severity, place(finding), finding.rule), []).append(finding)
    causes = []
    for (_, where, _), findings in by_cause.items():
        fields = list(dict.fromkeys(filter(None, (item.field for item in findings))))
        more = f" and {len(fields) - FIELDS_NAMED} more" if len(fields) > FIELDS_NAMED else ""
        rows = [item.row for item in findings if item.row]
        names = ", ".join(fields[:FIELDS_NAMED]) + more
        causes.append(
            Cause(findings[0], where, names, row_ranges(rows) if rows else "", len(findings))
        )
    return sorted(causes, key=lambda item: (SEVERITIES.index(item.example.severity), -item.count))


def _unchecked(report: Report) -> dict[tuple[str, str], list[str]]:
    rules: dict[tuple[str, str], list[str]] = {}
    for item in report.not_checked:
        rules.setdefault((place(item), item.reason), []).append(item.rule)
    return rules


def _packed(report: Report) -> dict[str, Any]:
    """Pack each finding as its row number and eight indexes into a list of distinct texts."""
    texts: dict[str, int] = {}
    rows = []
    for label, item in most_severe_first(report):
        cell = (item.column, item.field, item.value)
        words = (label, item.rule, place(item), *cell, item.message, item.fix)
        numbers = (texts.setdefault(text or "", len(texts)) for text in words)
        rows.append([item.row or 0, *numbers])
    return {"texts": list(texts), "findings": rows}
