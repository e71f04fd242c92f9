"""A finding: one problem in a file, and where it is."""

from __future__ import annotations

from collections.abc import Hashable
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
    """One problem that a rule found.

    Parameters
    ----------
    rule, severity
        The rule's name, and how serious a finding of it is, such as "error" or "warning".
    message, fix
        What is wrong, and what to do.
    file, sheet, row, column
        Where it is in the file.
    table, field, value
        The table and field that the cell belongs to, and its text.
    index
        The row's label, if it is in a DataFrame.

    Examples
    --------
    >>> records = project.sql("FROM NOSA WHERE SpawningYear = 2018").assign(Publish="Maybe")
    >>> finding = des.validate(records).errors[0]
    >>> finding.severity, finding.field, finding.value
    ('error', 'Publish', 'Maybe')
    """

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
    index: Hashable = None  # the row's label, if it is in a DataFrame

    @property
    def row_name(self) -> str:
        return row_name(self.row, self.index) if self.row else ""

    @property
    def place(self) -> str:
        parts = (
            self.file,
            self.sheet and f"sheet {self.sheet}",
            self.row_name,
            f"column {self.column} ({self.field})" if self.column and self.field else None,
            f"column {self.column}" if self.column and not self.field else None,
            self.field if not self.column else None,
        )
        return ", ".join(str(part) for part in parts if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message} {self.fix}".removeprefix(": ").rstrip()

    def to_dict(self) -> dict[str, Any]:
        found = dict(zip(FINDING_KEYS, _values(self), strict=True))
        return found if self.index is None else found | {"index": _for_json(self.index)}


def row_name(row: int, label: Hashable) -> str:
    """Name a row as its user knows it: by a DataFrame's label, or else by its number."""
    return f"row {row}" if label is None else f"index {label!r}"


def _for_json(label: Hashable) -> Any:
    if isinstance(label, tuple):
        return [_for_json(level) for level in label]
    return label if isinstance(label, str | int) else str(label)
