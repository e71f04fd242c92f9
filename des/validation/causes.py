"""What stops a file from loading, by cause, each with the map's line that would settle it."""

from __future__ import annotations

from dataclasses import replace

from des.core.causes import Cause, by_cause
from des.formats.reading.casting import MappedTable
from des.validation.map_lines import VANISHED, MapLines
from des.validation.report import Report
from schemas.findings import Finding
from schemas.rules.columns import missing_column, unknown_column


def causes(report: Report) -> list[Cause]:
    """Group a report's errors, and its warnings of mapped headers that are gone, by cause.

    A table with errors also gets a cause for each unread column that looks like a field.
    Each cause has its rows, the rows of each value, and the lines of a column map that would
    settle it. A cause that only a correction of the file can settle has no lines.
    """
    by_table: dict[int, tuple[object, list[Finding]]] = {}
    faulty = {id(group.typed) for group in report.groups() if group.severity == "error"}
    for group in report.groups():
        may_explain = group.rule == unknown_column.name and id(group.typed) in faulty
        if group.severity == "error" or group.rule in VANISHED or may_explain:
            by_table.setdefault(id(group.typed), (group.typed, []))[1].extend(group.findings)
    found: dict[tuple[object, ...], Cause] = {}
    for typed, findings in by_table.values():
        own = by_cause(findings)
        if isinstance(typed, MappedTable):
            own = _with_lines(typed, own)
        for cause in own:
            if cause.rule == unknown_column.name and not cause.lines:
                continue
            # The values under a map's `each` share columns, and so repeat those columns' errors.
            same = cause.file, cause.sheet, cause.column, cause.field, cause.message, *cause.rows
            found.setdefault(same, cause)
    return list(found.values())


def _with_lines(typed: MappedTable, own: list[Cause]) -> list[Cause]:
    gone = [cause for cause in own if cause.rule in VANISHED]
    explained = {(missing_column.name, cause.field) for cause in gone}
    others = [c for c in own if c not in gone and (c.rule, c.field) not in explained]
    lines = MapLines(typed, own)
    return [
        replace(
            cause,
            header=typed.headers.get(cause.field or "") if cause.column else None,
            likely_headers=lines.likely_headers(cause),
            lines=lines.settling(cause),
        )
        for cause in (*gone, *others)
    ]
