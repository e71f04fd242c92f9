"""A finding: one problem in a file, and where it is."""

from __future__ import annotations

from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

Severity = Literal["error", "warning", "note"]
FIRST_ROW = 2  # findings number a frame's rows as a spreadsheet would

# The order in which a finding's keys are written.
FINDING_KEYS = (
    *("rule", "severity", "file", "sheet", "table", "row", "column", "field", "value"),
    *("message", "fix"),
)
_values = attrgetter(*FINDING_KEYS)


@dataclass(frozen=True, slots=True)
class Finding:
    rule: str
    severity: Severity
    message: str
    fix: str
    file: str | None = None
    sheet: str | None = None
    table: str | None = None
    row: int | None = None  # as the user's spreadsheet shows it
    column: str | None = None  # the spreadsheet's letters
    field: str | None = None
    value: str | None = None

    @property
    def place(self) -> str:
        parts = (
            self.file,
            self.sheet and f"sheet {self.sheet}",
            self.row and f"row {self.row}",
            f"column {self.column} ({self.field})" if self.column and self.field else None,
            f"column {self.column}" if self.column and not self.field else None,
            self.field if not self.column else None,
        )
        return ", ".join(str(part) for part in parts if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message} {self.fix}".removeprefix(": ").rstrip()

    def to_dict(self) -> dict[str, Any]:
        return dict(zip(FINDING_KEYS, _values(self), strict=True))
