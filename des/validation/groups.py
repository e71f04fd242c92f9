"""Groups of findings that share a cause. Their messages are built only when they are needed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from schemas.engine import Failure
from schemas.findings import Finding, Severity
from schemas.rules.base import Flagged, FlaggedRow, Probe, Rule, SelectedRows
from schemas.rules.reading import hidden_data
from schemas.rules.rows import Mask, Positions, Rows, Submission
from schemas.typed import Hidden, TypedTable

EXAMPLES_FROM = 200


@dataclass(frozen=True, eq=False, repr=False)
class Group:
    """The findings of one rule on one field of one sheet, or on its header row."""

    rule: str
    severity: Severity
    file: str | None
    sheet: str | None
    table: str | None
    field: str | None
    column: str | None
    typed: TypedTable | None
    _rows: Positions  # 0 for a finding with no row
    _make: Callable[[Positions], list[Finding]]
    _members: Positions

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"<Group {self.rule} on {self.field}: {len(self):,} findings>"

    @property
    def rows(self) -> list[int]:
        numbers = self._rows[self._members]
        return list(numbers[numbers > 0].tolist())

    @cached_property
    def findings(self) -> list[Finding]:
        return self._make(self._members)

    def examples(self, count: int = 3) -> list[Finding]:
        """Return the first few findings that have different messages."""
        distinct: dict[str, Finding] = {}
        for finding in self._make(self._members[:EXAMPLES_FROM]):
            distinct.setdefault(finding.message, finding)
        return list(distinct.values())[:count]

    def of_population(self, pop_id: int) -> Mask:
        if self.typed is None or "PopID" not in self.typed.values:
            return np.zeros(len(self), dtype=bool)
        ids = self.typed.values["PopID"].reindex(self._rows[self._members])
        return (ids == pop_id).to_numpy(dtype=np.bool_, na_value=False)

    def only(self, mask: Mask) -> Group:
        return replace(self, _members=self._members[mask])

    def reworded(self, wording: Callable[[str], str]) -> Group:
        def make(members: Positions) -> list[Finding]:
            found = self._make(members)
            return [replace(f, message=wording(f.message), fix=wording(f.fix)) for f in found]

        return replace(self, _make=make)


def group_findings(findings: Iterable[Finding], typed: TypedTable | None = None) -> list[Group]:
    """Group findings that already have messages, such as those on headers and whole files."""
    by_rule: dict[tuple[Any, ...], list[Finding]] = {}
    for item in findings:
        by_rule.setdefault((item.rule, item.severity, item.file, item.sheet), []).append(
            _with_remark(item, typed) if typed else item
        )
    return [_of_findings(items, typed) for items in by_rule.values()]


def _with_remark(finding: Finding, typed: TypedTable) -> Finding:
    """Help the user find the row: give a DataFrame's index, and say so if the cell is hidden."""
    if typed.labels is not None:
        return replace(finding, index=typed.label(finding.row))
    remark = "" if finding.rule == hidden_data.name else typed.hidden.remark(finding)
    return replace(finding, message=finding.message + remark) if remark else finding


def _of_findings(items: list[Finding], typed: TypedTable | None) -> Group:
    first = items[0]
    one_field = len({(item.field, item.column) for item in items}) == 1
    field, column = (first.field, first.column) if one_field else (None, None)
    return Group(
        rule=first.rule,
        severity=first.severity,
        file=first.file,
        sheet=first.sheet,
        table=first.table,
        field=field,
        column=column,
        typed=typed,
        _rows=np.array([item.row or 0 for item in items]),
        _make=lambda members: [items[index] for index in members.tolist()],
        _members=np.arange(len(items)),
    )


def groups_for_failure(rows: Rows, failure: Failure) -> list[Group]:
    rule, typed = failure.rule, rows.typed
    if isinstance(failure.found, Flagged):
        assert isinstance(failure.probe, Probe)
        return [_of_rows(rows, rule, failure.probe, failure.found)]
    where = (typed.file, typed.sheet, typed.table.name, typed.header_row)
    return group_findings(
        (
            Finding(rule.name, rule.severity, f.message, f.fix, *where, f.column, f.field, f.value)
            for f in failure.found
        ),
        typed,
    )


def _of_rows(rows: Rows, rule: Rule, probe: Probe, flagged: Flagged) -> Group:
    typed, field = rows.typed, probe.field
    positions = np.flatnonzero(flagged.mask)
    facts = {name: fact[positions] for name, fact in flagged.facts.items()}
    numbers = typed.values.index.to_numpy()[positions]
    where, column = (typed.file, typed.sheet, typed.table.name), typed.letters.get(field)
    name, severity, explain = rule.name, rule.severity, probe.explain

    # Messages may need other tables, so the group keeps the whole submission.
    def make(members: Positions, _kept: Submission = rows.submission) -> list[Finding]:
        picked = SelectedRows(
            rows, positions[members], {key: got[members] for key, got in facts.items()}
        )
        cells = zip(numbers[members].tolist(), picked.texts(field), strict=True)
        findings = [
            Finding(
                name,
                severity,
                *explain(FlaggedRow(picked, index)),
                *where,
                row,
                column,
                field,
                text or "",
            )
            for index, (row, text) in enumerate(cells)
        ]
        plain = typed.hidden == Hidden() and typed.labels is None
        return findings if plain else [_with_remark(item, typed) for item in findings]

    members = np.arange(len(positions))
    return Group(name, severity, *where, field, column, typed, numbers, make, members)
