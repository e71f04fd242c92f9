"""One table of one file, cast to its fields' types, with each cell's position and text."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field

import pandas as pd

from schemas.findings import FIRST_ROW, Finding, row_name
from schemas.tables import Table


@dataclass(frozen=True)
class OtherColumn:
    """A column that is not read, because its header is unknown or repeats a field."""

    header: str
    letter: str
    text: pd.Series
    repeats: str | None = None  # the field that it repeats
    selects_rows: bool = False  # whether a column map's `keep` or `drop` uses it


@dataclass(frozen=True)
class Hidden:
    """The parts of a sheet that were read although the spreadsheet does not show them."""

    sheet: bool = False
    rows: frozenset[int] = frozenset()
    columns: frozenset[str] = frozenset()

    def remark(self, finding: Finding) -> str:
        """Return the sentences to add to a finding. There are none if its cell is visible."""
        return (
            f" Sheet {finding.sheet} is hidden." * self.sheet
            + " This row is hidden or filtered out." * (finding.row in self.rows)
            + " This column is hidden." * (finding.column in self.columns)
        )


@dataclass
class TypedTable:
    """One table's text and typed values.

    The frames are indexed by the row number that the user's spreadsheet shows. They have one column
    for each field in the file, under the field's own name.
    """

    table: Table
    file: str
    sheet: str | None
    header_row: int
    headers: dict[str, str]  # field -> its header as the file spells it
    letters: dict[str, str]  # field -> its column's letters; absent where a map made the column
    text: pd.DataFrame  # the cells as given
    # Int64, float64, str or datetime64[us]; trimmed, with codes in their list's spelling and GUIDs
    # without braces. Missing where the cell is empty or unreadable.
    values: pd.DataFrame
    # field -> why each of its unreadable cells could not be cast: columns `message` and `fix`
    unreadable: dict[str, pd.DataFrame] = field(default_factory=dict)
    others: list[OtherColumn] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # what the reader assumed or skipped
    hidden: Hidden = Hidden()
    partial: tuple[str, ...] = ()  # its fields, if other files have the rest of its rows
    labels: pd.Index | None = None  # the index of the DataFrame that it was read from

    def label(self, row: int | None) -> Hashable:
        """The row's label in the DataFrame's index. It is None for a file, and for the header."""
        if self.labels is None or row is None or row < FIRST_ROW:
            return None
        label: Hashable = self.labels[row - FIRST_ROW : row - FIRST_ROW + 1].tolist()[0]
        return label

    def row_name(self, row: int) -> str:
        return row_name(row, self.label(row))
