"""What a load did."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

from des.formats.numbers import plural
from estimators.results import Result, Rows, count_summary
from schemas.findings import Finding
from schemas.rules.base import SEVERITIES


@dataclass(frozen=True)
class LoadedFile:
    file: str
    status: Literal["loaded", "unchanged", "withdrawn", "skipped"]
    rows: dict[str, int] = field(default_factory=dict)  # by table
    note: str | None = None


@dataclass(frozen=True)
class LoadResult(Result):
    load: int | None  # its number in the history; None if nothing changed
    files: list[LoadedFile]
    tables: dict[str, dict[str, int]]  # added, changed, unchanged, removed
    findings: list[Finding]
    warnings: list[str]

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(finding.severity for finding in self.findings)
        return {severity: found[severity] for severity in SEVERITIES}

    def to_dict(self) -> dict[str, Any]:
        return {
            **vars(self),
            "files": [vars(item) for item in self.files],
            "findings": [finding.to_dict() for finding in self.findings],
            "counts": self.counts,
        }

    _COLUMNS = ("file", "status", "table", "rows", "note")

    def _headline(self) -> str:
        files, findings = plural(len(self.files), "file"), plural(len(self.findings), "finding")
        return f"of {files}: {count_summary(self.tables)}, {findings}"

    def _rows(self) -> Rows:
        for item in self.files:
            about: dict[str, Any] = {"file": item.file, "status": item.status, "note": item.note}
            yield from [about | {"table": t, "rows": n} for t, n in item.rows.items()] or [about]
