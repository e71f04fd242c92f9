"""A sheet's cells as text, each with the row number and letters that a spreadsheet shows."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from des.formats.reading.limits import HEADER_WITHIN
from schemas.cells.base import SPACES, TEXT, Cells, Positions, as_pandas, filled, trim
from schemas.findings import Finding
from schemas.typed import Hidden

if TYPE_CHECKING:
    from schemas.rules.base import Rule

_FIGURES = re.compile(r"[-+]?[\d.,/: -]+%?")


def column_letter(index: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0) - 1


@dataclass(frozen=True, eq=False, repr=False)
class Sheet:
    """A sheet of text cells.

    `headers`, `letters` and the columns of `cells` are in the same order. Blank rows are left out,
    and so are columns with neither a header nor a value.
    """

    file: str
    name: str | None  # None where the format has no sheets
    grid: Sequence[Cells]  # every column from A on, title rows and header included
    numbers: Positions  # the row number of each row of the grid
    header_at: int = 0  # the header's index in the grid
    named_columns: bool = False  # the format names its columns, so no other row is the header
    separator: str | None = None  # in a text file
    widths: Positions | None = None  # how many cells each line had; None unless it is a text file
    merged: Sequence[tuple[int, int, int]] = ()  # first row, last row and column of merged cells
    findings: Sequence[Finding] = field(default=())
    unread: str | None = None  # why its cells could not be read
    hidden: Hidden = field(default_factory=Hidden)
    joined_header: Sequence[str] = ()  # from column A on, if it was put together from two rows

    @property
    def semicolons(self) -> bool:
        """Whether the separator is a semicolon, which suggests decimal commas."""
        return self.separator == ";"

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    def __repr__(self) -> str:
        return f"<Sheet {self.place}: {len(self.rows):,} rows, {len(self.headers)} columns>"

    @property
    def header_row(self) -> int:
        return int(self.numbers[self.header_at]) if len(self.numbers) else 1

    @property
    def rows(self) -> Positions:
        """The numbers of the rows under the header."""
        return self.numbers[self.header_at + 1 :]

    @cached_property
    def top(self) -> list[list[str]]:
        """The first rows, which include the header."""
        count = 1 if self.named_columns else max(HEADER_WITHIN, self.header_at + 1)
        columns = (cells.text[:count].to_pylist() for cells in self.grid)
        return [[(cell or "").strip(SPACES) for cell in row] for row in zip(*columns, strict=True)]

    @property
    def titles(self) -> dict[int, list[str]]:
        """The rows above the header by their numbers, each with its cells from column A on."""
        return dict(zip(self.numbers.tolist(), self.top[: self.header_at], strict=False))

    @property
    def header_cells(self) -> Sequence[str]:
        """The header of every column from A on."""
        return self.joined_header or (self.top[self.header_at] if self.top else [])

    @cached_property
    def _used(self) -> dict[int, Cells]:
        header = self.header_cells
        body = (cells.pick(slice(self.header_at + 1, None)) for cells in self.grid)
        return {
            index: cells
            for index, (name, cells) in enumerate(zip(header, body, strict=False))
            if name or (not cells.blank and filled(trim(cells.text)).any())
        }

    @cached_property
    def headers(self) -> list[str]:
        return [self.header_cells[index] for index in self._used]

    @cached_property
    def letters(self) -> list[str]:
        return [column_letter(index) for index in self._used]

    @property
    def columns(self) -> list[Cells]:
        return list(self._used.values())

    @cached_property
    def cells(self) -> pd.DataFrame:
        """The text under the header, by row number and column letters. A blank cell is missing."""
        columns = (as_pandas(cells.text) for cells in self.columns)
        return pd.DataFrame(dict(zip(self.letters, columns, strict=True)), self.rows, copy=False)

    def with_header_at(self, position: int) -> Sheet:
        if position == self.header_at:
            return self
        return replace(self, header_at=position, joined_header=())

    def with_rows(self, rows: slice | Positions) -> Sheet:
        """Return the sheet with only these rows of its grid."""
        numbers = self.numbers[rows]
        blank = blank_cells(len(numbers))  # shared, since a stray cell may be far to the right
        return replace(
            self,
            grid=[blank if cells.blank else cells.pick(rows) for cells in self.grid],
            numbers=numbers,
            widths=None if self.widths is None else self.widths[rows],
        )

    def headed_by(self, count_known: Callable[[list[str]], int]) -> Sheet:
        """Return this sheet with its header set to the first row that has the most field names."""
        now = count_known(self.top[self.header_at]) if self.top else 0
        counts = [count_known(row) if sum(map(bool, row)) > now else 0 for row in self.top]
        if max(counts, default=0) <= now:
            return self
        best = counts.index(max(counts))
        # One cell that happens to be a field's name does not make a row of data the header.
        convincing = counts[best] > 1 or sum(map(bool, self.top[best])) == 1
        return self.with_header_at(best) if convincing else self

    def finding(
        self, rule: Rule, message: str, fix: str, row: int | None = None, column: str | None = None
    ) -> Finding:
        where = {"file": self.file, "sheet": self.name}
        return Finding(rule.name, rule.severity, message, fix, **where, row=row, column=column)


def blank_cells(count: int) -> Cells:
    return Cells(pa.nulls(count, TEXT))


def unread_sheet(file: str, name: str, why: str) -> Sheet:
    return Sheet(file, name, [], np.arange(0), unread=why)


def trim_and_find_header(whole: Sheet) -> Sheet:
    """Drop a parsed sheet's blank rows and choose its most likely header row."""
    blank = _blank_rows(whole.grid, len(whole.numbers))
    if whole.named_columns:
        blank = blank[blank > 0]
    sheet = whole
    if len(blank):
        kept = np.delete(np.arange(len(whole.numbers)), blank)
        sheet = whole.with_rows(slice(len(kept)) if not len(kept) or kept[-1] < len(kept) else kept)
    return sheet.with_header_at(_most_likely_header(sheet.top))


def _blank_rows(grid: Iterable[Cells], count: int) -> Positions:
    """Find the blank rows. The first filled column rules out most rows, so the rest are cheap."""
    blank = np.arange(count)
    for cells in grid:
        if len(blank) and not cells.blank:
            blank = blank[~filled(trim(cells.text.take(blank)))]
    return blank


def count_numeric_cells(row: Iterable[str]) -> int:
    return sum(_FIGURES.fullmatch(cell) is not None for cell in row)


def _most_likely_header(top: list[list[str]]) -> int:
    """Return the first row that is mostly text and more than half as wide as the widest."""
    sizes = [sum(map(bool, row)) for row in top]
    wide = (index for index, size in enumerate(sizes) if 2 * size > max(sizes))
    first = next(wide, 0)
    return first if first and 2 * count_numeric_cells(top[first]) < sizes[first] else 0
