"""The report for a terminal: one entry for each cause, however many rows have it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

from des.core.causes import row_ranges
from des.formats.numbers import plural
from des.validation.groups import Group
from schemas.findings import Finding
from schemas.rules.wording import listed
from schemas.typed import TypedTable

if TYPE_CHECKING:
    from des.validation.report import Report, SuggestedMap

HEADERS_SHOWN = 25
LABELS_SHOWN = 6


def report_text(report: Report) -> str:
    return "\n".join(report_lines(report))


def report_lines(report: Report) -> Iterator[str]:
    groups = report.groups()
    for typed in report.tables:
        yield from _table(typed, [group for group in groups if group.typed is typed])
    for group in groups:
        if group.typed is None:
            yield _sheet(group.file, group.sheet)
            yield from (*_entry(group), "")
    for item in report.suggested_maps:
        yield from (*_map(item), "")
    sections = {
        "Skipped": [f"{_sheet(item.file, item.sheet)}: {item.reason}" for item in report.skipped],
        "Not checked": list(_not_checked(report)),
        "Waived": [
            f"{item.rule}{f' ({item.scope})' if item.scope else ''}, "
            f"{plural(item.count, 'finding')}: {item.reason}"
            for item in report.waived
        ],
    }
    for title, lines in sections.items():
        if lines:
            yield from (title, *(f"  {line}" for line in lines), "")
    yield verdict(report)


def verdict(report: Report) -> str:
    counts = ", ".join(plural(count, severity) for severity, count in report.counts.items())
    waived = sum(item.count for item in report.waived)
    unchecked = len({item.rule for item in report.not_checked})
    return (
        f"{'Valid' if report.valid else 'Not valid'}: {counts}"
        f"{f'; {waived:,} waived' if waived else ''}"
        f"{'; ' + plural(unchecked, 'rule') + ' not checked in full' if unchecked else ''}."
    )


def _sheet(file: str | None, sheet: str | None) -> str:
    return ", ".join(filter(None, (file, sheet and f"sheet {sheet}")))


def _table(typed: TypedTable, groups: list[Group]) -> Iterator[str]:
    size = plural(len(typed.values), "row")
    yield f"{_sheet(typed.file, typed.sheet)}: {size} of {typed.table.name}"
    for _, of_rule in groupby(groups, key=lambda group: group.rule):
        same = list(of_rule)
        if same[0].severity == "note":
            yield from _notes(same)
        else:
            yield from (line for group in same for line in _entry(group))
    if len(typed.values):
        yield ""


def _is_header(group: Group) -> bool:
    return group.typed is None or group.rows[:1] in ([], [group.typed.header_row])


def _entry(group: Group) -> Iterator[str]:
    if _is_header(group):
        shown = group.findings[:HEADERS_SHOWN]
        yield f"  {group.severity} {group.rule}"
        yield from (f"    {_column(item)}{item.message} {item.fix}" for item in shown)
        if len(group) > len(shown):
            yield f"    ... and {len(group) - len(shown):,} more."
        return
    column = f" (column {group.column})" if group.column else ""
    where = f"{group.field or 'cells'}{column}, {_rows(group)}"
    yield f"  {group.severity} {group.rule}: {where}"
    yield from _examples(group.examples(), labeled=len(group) > 1)


def _rows(group: Group) -> str:
    count = f"{len(group):,} rows: " if len(group) > 1 else ""
    if group.typed is None or group.typed.labels is None:
        return f"{count or 'row '}{row_ranges(group.rows)}"
    labels = ", ".join(repr(group.typed.label(row)) for row in group.rows[:LABELS_SHOWN])
    return f"{count}index {labels}{', ...' * (len(group) > LABELS_SHOWN)}"


def _column(finding: Finding) -> str:
    return f"Column {finding.column}: " if finding.column else ""


def _examples(examples: list[Finding], labeled: bool) -> Iterator[str]:
    one_remedy = len({item.fix for item in examples}) == 1
    for item in examples:
        label = f"{item.row_name[:1].upper()}{item.row_name[1:]}: " if labeled else ""
        yield f"    {label}{item.message}{'' if one_remedy else f' {item.fix}'}"
    if one_remedy:
        yield f"    {examples[0].fix}"


def _notes(groups: list[Group]) -> Iterator[str]:
    """Yield one entry for all the notes of a rule, since notes do not affect validity."""
    first, count = groups[0].examples(1)[0], sum(map(len, groups))
    if _is_header(groups[0]) and first.rule != "ignored-column":
        yield from (line for group in groups for line in _entry(group))
        return
    names = [item.value for item in groups[0].findings] if _is_header(groups[0]) else []
    names = names or [group.field for group in groups]
    more = f" ({plural(count - 1, 'more note')} like it)" if count > 1 else ""
    yield f"  note {first.rule}: {', '.join(filter(None, names))}"
    yield f"    {first.message} {first.fix}{more}"


def _not_checked(report: Report) -> Iterator[str]:
    rules: dict[tuple[str, str], list[str]] = {}
    several = sum(len(typed.values) > 0 for typed in report.tables) > 1
    for item in report.not_checked:
        where = f" in {_sheet(item.file, item.sheet)}" if several and item.file else ""
        rules.setdefault((where, item.reason), []).append(item.rule)
    return (f"{listed(names)}{where}: {reason}" for (where, reason), names in rules.items())


def _map(item: SuggestedMap) -> Iterator[str]:
    yield (
        f"Suggested column map for {_sheet(item.file, item.sheet)}. Check it, save it as "
        "map.toml and pass --map map.toml:"
    )
    yield "  [columns]"
    for header, field in item.columns.items():
        key = (
            header
            if re.fullmatch(r"[A-Za-z0-9_-]+", header)
            else json.dumps(header, ensure_ascii=False)
        )
        yield f'  {key} = "{field}"'
