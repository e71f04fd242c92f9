"""The result of checking some files together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from des.formats.reading import Sheet
from des.validation.groups import Group
from des.validation.text import report_text
from des.validation.waivers import Waived
from estimators.results import Result, Rows
from schemas.findings import FINDING_KEYS, Finding, Severity
from schemas.register import Register
from schemas.rules import RULES
from schemas.rules.base import SEVERITIES
from schemas.typed import TypedTable


@dataclass(frozen=True)
class NotChecked:
    """A rule that could not run. If `file` is None, the same reason applies to every table."""

    rule: str
    reason: str
    file: str | None = None
    sheet: str | None = None
    table: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class SkippedSheet:
    file: str
    sheet: str | None
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class SuggestedMap:
    """The fields that a table's unknown headers probably hold."""

    file: str
    sheet: str | None
    table: str
    columns: dict[str, str]  # header -> field

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(eq=False, repr=False)
class Report(Result):
    """What `validate` found. It has `valid`, `counts`, `findings`, `errors` and `warnings`.

    `print` shows the findings in words, and `to_frame()` has a row for each.

    Parameters
    ----------
    tables, sheets, paths
        What was checked, as typed tables, as sheets of text, and as files.
    not_checked, skipped
        The rules that could not run and the sheets that were not read, with the reasons.
    waived
        The findings that a waiver accepts.
    suggested_maps
        Column maps for headers that were not recognized.
    register
        The population register that was used.

    Examples
    --------
    >>> records = project.sql("FROM NOSA WHERE SpawningYear = 2018").assign(Publish="Maybe")
    >>> report = des.validate(records)
    >>> report.valid, [finding.field for finding in report.errors]
    (False, ['Publish'])
    """

    tables: list[TypedTable]
    _groups: list[Group]
    not_checked: list[NotChecked] = field(default_factory=list)
    waived: list[Waived] = field(default_factory=list)
    skipped: list[SkippedSheet] = field(default_factory=list)
    suggested_maps: list[SuggestedMap] = field(default_factory=list)
    register: Register | None = None
    sheets: list[Sheet] = field(default_factory=list)  # as they were read, skipped ones too
    paths: list[Path] = field(default_factory=list)  # the files that a report must not replace

    @property
    def valid(self) -> bool:
        """Whether something was checked and no errors remain after waivers."""
        return self.counts["error"] == 0

    @property
    def counts(self) -> dict[Severity, int]:
        return {
            severity: sum(len(group) for group in self._groups if group.severity == severity)
            for severity in SEVERITIES
        }

    def groups(self) -> list[Group]:
        """Return the findings grouped by cause, table by table, with errors first."""
        rules = {name: index for index, name in enumerate(RULES)}
        return sorted(
            self._groups,
            key=lambda group: (
                self._table_order(group),
                SEVERITIES.index(group.severity),
                rules.get(group.rule, len(rules)),
            ),
        )

    @cached_property
    def findings(self) -> list[Finding]:
        """Every finding that is not waived: table by table, in the order of the cells."""
        return self._in_order(self._groups)

    @cached_property
    def errors(self) -> list[Finding]:
        return self._in_order([group for group in self._groups if group.severity == "error"])

    @cached_property
    def warnings(self) -> list[Finding]:
        return self._in_order([group for group in self._groups if group.severity == "warning"])

    def reworded(self, wording: Callable[[str], str]) -> Report:
        """Return the report with `wording` applied to its messages, and not to users' own text."""
        return replace(
            self,
            _groups=[group.reworded(wording) for group in self._groups],
            not_checked=[replace(item, reason=wording(item.reason)) for item in self.not_checked],
            waived=[
                replace(item, groups=tuple(group.reworded(wording) for group in item.groups))
                for item in self.waived
            ],
        )

    def _table_order(self, group: Group) -> int:
        places = (index for index, typed in enumerate(self.tables) if typed is group.typed)
        return next(places, len(self.tables))

    def _in_order(self, groups: list[Group]) -> list[Finding]:
        by_table: dict[int, list[Finding]] = {}
        for group in sorted(groups, key=lambda item: (len(item.column or ""), item.column or "")):
            by_table.setdefault(self._table_order(group), []).extend(group.findings)
        return [
            finding
            for _, findings in sorted(by_table.items())
            for finding in sorted(findings, key=lambda item: item.row or 0)
        ]

    def to_dict(self) -> dict[str, Any]:
        return {**self.summary(), "findings": [finding.to_dict() for finding in self.findings]}

    def summary(self) -> dict[str, Any]:
        """Return everything in `to_dict` except the findings."""
        return {
            "valid": self.valid,
            "tables": [
                {"file": t.file, "sheet": t.sheet, "table": t.table.name, "rows": len(t.values)}
                for t in self.tables
            ],
            "not_checked": [item.to_dict() for item in self.not_checked],
            "counts": self.counts,
            "waived": [item.to_dict() for item in self.waived],
            "skipped": [item.to_dict() for item in self.skipped],
            "suggested_maps": [item.to_dict() for item in self.suggested_maps],
            "register": self.register.source if self.register else None,
        }

    def __str__(self) -> str:
        return report_text(self)

    _COLUMNS = (*FINDING_KEYS, "index")

    def _headline(self) -> str:
        counts = ", ".join(f"{severity}s={count}" for severity, count in self.counts.items())
        return f"valid={self.valid}, {counts}"

    def _rows(self) -> Rows:
        for finding in self.findings:
            yield finding.to_dict() | {"index": finding.index}

    def _warnings(self) -> list[str]:
        return []  # they are findings, and so are among the rows
