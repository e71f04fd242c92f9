"""Findings grouped by their cause, so that a thousand rows with one mistake are one entry."""

from __future__ import annotations

import json
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any

from schemas.findings import Finding, Severity

UNKNOWN = "?"  # in a map's line, a value that only the user can give
_SPANS_SHOWN, _VALUES_SHOWN = 6, 40
_PARTICULARS = re.compile(r'"[^"]*"|-?\d[\d.,:-]*')


@dataclass(frozen=True)
class MapLine:
    """A line of a column map that would settle a cause."""

    path: tuple[str, ...]  # the keys within the map, such as ("columns", "Origin")
    value: Any
    when: str  # the condition under which it is right, as the start of a sentence
    map_file: str | None = None  # None if the file has no map yet
    map_number: int | None = None  # which [[map]] of des.toml, counting from 1
    replaces: str | None = None  # a header whose line this takes the place of
    has_section: bool = False  # whether the map already has the table that the line goes into

    @property
    def complete(self) -> bool:
        """False if the user must still put a value in place of each "?"."""
        return f'"{UNKNOWN}"' not in self.text

    @property
    def text(self) -> str:
        keys = self.path[-1:] if self.has_section else self.path
        return f"{'.'.join(map(_key, keys))} = {_toml(self.value)}"

    @property
    def instruction(self) -> str:
        number = f"[[map]] {self.map_number} of " * bool(self.map_number)
        where = f"in {number}{self.map_file}" if self.map_file else "in a column map"
        under = f", under {'.'.join(map(_key, self.path[:-1]))}" * self.has_section
        instead = f", in place of {_key(self.replaces)}" if self.replaces else ""
        fill = f', and fill in each "{UNKNOWN}"' * (not self.complete)
        return f"{self.when}, write this {where}{under}{instead}{fill}:"

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "text": self.text, "complete": self.complete}


@dataclass(frozen=True)
class Cause:
    """The findings of one kind in one column. `message` and `fix` are those of the first."""

    rule: str
    severity: Severity
    message: str
    fix: str
    file: str | None
    sheet: str | None
    table: str | None
    column: str | None
    field: str | None
    rows: list[int]
    values: dict[str, list[int]]  # the rows of each value, starting with the most common
    header: str | None = None  # the column's header in the file
    likely_headers: Sequence[str] = ()  # for a header that is gone, its likely new names
    lines: Sequence[MapLine] = ()  # alternatives
    labels: Sequence[Hashable] = ()  # of `rows`, if they are in a DataFrame

    def to_dict(self) -> dict[str, Any]:
        plain = {name: value for name, value in vars(self).items() if name != "labels"}
        return {**plain, "lines": [line.to_dict() for line in self.lines]}

    def __str__(self) -> str:
        first = Finding(self.rule, self.severity, self.message, self.fix, self.file, self.sheet)
        first = replace(first, row=min(self.rows, default=None), column=self.column)
        lines = [str(replace(first, field=self.field, index=next(iter(self.labels), None)))]
        if len(self.rows) > 1:
            labels = [*map(repr, self.labels[:_SPANS_SHOWN]), "..."][: len(self.labels)]
            where = f"index {', '.join(labels)}" if labels else row_ranges(self.rows)
            lines.append(f"  {len(self.rows):,} rows are like this: {where}")
        if len(self.values) > 1 and any(value in self.message for value in self.values):
            recurs = len(self.values) < len(self.rows)
            limit = _VALUES_SHOWN if recurs else _SPANS_SHOWN
            shown = [f"{_toml(value)} ({len(rows):,})" for value, rows in self.values.items()]
            if (more := len(shown) - limit) > 1:
                shown[limit:] = [f"and {more:,} other values"]
            lines.append(f"  They have {', '.join(shown)}.")
        for line in self.lines:
            lines += [f"  {line.instruction}", f"      {line.text}"]
        return "\n".join(lines)


def by_cause(findings: Iterable[Finding]) -> list[Cause]:
    """Group findings whose messages differ only in the values and row numbers that they quote."""
    groups: dict[tuple[object, ...], list[Finding]] = {}
    for item in findings:
        # Without a row and a field, as on a built record, only the same message is the same cause.
        kind = _PARTICULARS.sub("", item.message) if item.row and item.field else item.message
        if item.column is None:  # the value is then a header or a constant
            kind += item.value or ""
        where = item.file, item.sheet, item.table, item.column, item.field
        groups.setdefault((item.rule, *where, kind), []).append(item)
    return [_cause(group) for group in groups.values()]


def _cause(findings: list[Finding]) -> Cause:
    first = min(findings, key=lambda item: item.row or 0)
    values: dict[str, set[int]] = {}
    for item in findings:
        if item.row and item.value and item.value.strip():
            values.setdefault(item.value.strip(), set()).add(item.row)
    labels = {item.row: item.index for item in findings if item.row and item.index is not None}
    return Cause(
        labels=[labels[row] for row in sorted(labels)],
        rule=first.rule,
        severity=first.severity,
        message=first.message,
        fix=first.fix,
        file=first.file,
        sheet=first.sheet,
        table=first.table,
        column=first.column,
        field=first.field,
        rows=sorted({item.row for item in findings if item.row}),
        values={v: sorted(rows) for v, rows in sorted(values.items(), key=lambda x: -len(x[1]))},
    )


def row_ranges(rows: Iterable[int]) -> str:
    """Format row numbers as ranges, such as 2-9, 14."""
    shown: list[str] = []
    for _, run in groupby(enumerate(sorted(set(rows))), key=lambda pair: pair[1] - pair[0]):
        if len(shown) == _SPANS_SHOWN:
            return ", ".join([*shown, "..."])
        first, *rest = (row for _, row in run)
        shown.append(f"{first}-{rest[-1]}" if rest else str(first))
    return ", ".join(shown)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if not isinstance(value, str | int | float):
        return str(value)  # a date
    return re.sub(r"[\x7f-\x9f]", _escaped, json.dumps(value, ensure_ascii=False))


def _escaped(character: re.Match[str]) -> str:
    return f"\\u{ord(character[0]):04x}"


def new_map(file: str, table: str) -> list[str]:
    """The lines with which a file's [[map]] begins."""
    return ["[[map]]", f"files = {_toml(file)}", f"table = {_toml(table)}"]


def causes_text(causes: Sequence[Cause]) -> list[str]:
    """One entry for each cause, and then how to begin a map for each file that needs one."""
    lines = [line for cause in causes for line in str(cause).split("\n")]
    unmapped = {
        (cause.file, cause.table): None
        for cause in causes
        if any(line.map_file is None for line in cause.lines)
    }
    for file, table in unmapped:
        lines.append(f"To start a column map for {file}, add this to the end of des.toml:")
        lines += [f"      {line}" for line in new_map(file or "", table or "")]
    return lines
