"""Sets aside rows that are not records: footnotes, headings, units and repeated headers.

Each would otherwise give an error in every column. A row is set aside only if none of its numbers,
dates or IDs can be read and it could not be a valid record, so no fish are lost.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from des.formats.numbers import plural
from des.formats.reading.sheet import Sheet, count_numeric_cells
from schemas.cells import Cast
from schemas.cells.base import SPACES, SPREADSHEET_ERRORS, Positions
from schemas.findings import Finding
from schemas.rules import reading as rules
from schemas.rules.wording import quoted
from schemas.standard import REGISTER_TABLES
from schemas.tables import Table, fold

_MOST_ROWS = 500  # more than this is a wrong column map, not a few notes
_NOTE_MARK = re.compile(r"[*†‡§#¹²³]|[(\[]?\w[)\]] |(?:notes?|sources?)\b", re.IGNORECASE)
_LABEL = re.compile(r"[^\W\d]|[%#(\[]|[-–—]+$|[\d,]+'?s$")  # such as fish, (mm), - or 1000s
_SENTENCE_WORDS = 5


@dataclass(frozen=True)
class _Row:
    number: int
    cells: dict[int, str]  # the filled ones, by their index among the headers
    after_gap: bool

    @property
    def text(self) -> str:
        return quoted(" | ".join(self.cells.values()))


def text_rows(
    sheet: Sheet,
    table: Table,
    columns: Mapping[str, int],
    casts: Mapping[str, Cast],
    positions: Positions,
) -> tuple[list[int], list[Finding]]:
    """Return the numbers of the rows that are not records, and a finding for each cause.

    `columns` has each field's index among the headers. `casts` cover the rows at `positions`.
    """
    typed = {at: casts[name].values for name, at in columns.items() if table[name].type != "text"}
    without_values = np.arange(len(positions))
    for values in typed.values():
        if len(without_values):
            without_values = without_values[pd.isna(values[without_values])]
    # The register's stray text has a note of its own.
    if table.name in REGISTER_TABLES or not 0 < len(without_values) <= _MOST_ROWS:
        return [], []
    if len(without_values) == len(positions):
        return [], []
    records = np.delete(positions, without_values)
    required = {at for name, at in columns.items() if table[name].required == "yes"}
    numbers, findings, footnotes = [], [], []
    for position in positions[without_values].tolist():
        row = _row(sheet, position)
        words = [cell for at, cell in row.cells.items() if at in typed and not _is_empty(cell)]
        incomplete = not required <= row.cells.keys()
        if not (words or incomplete) or any(map(_is_spreadsheet_error, row.cells.values())):
            continue
        if _repeats_header(sheet, row):
            cause = "This row repeats the header, as when two tables are pasted together."
            fix = "Check that both tables have the same columns in the same order, and delete it."
        elif position < records[0] and _is_second_header(words, incomplete):
            cause = f"This row looks like a second header row or a row of units: {row.text}."
            fix = (
                "Give each column a single header and delete this row. If the units are not those "
                "of the fields, convert them with `unit` in a column map."
            )
        elif not _is_note(row, bool(words), set(columns.values())):
            continue
        elif position > records[-1]:
            footnotes.append(row)
            continue
        else:
            cause = f"This row is a note or a heading among the records: {row.text}."
            fix = (
                "Delete it. If it describes the rows under it, put that in a column of those rows."
            )
        numbers.append(row.number)
        findings.append(sheet.finding(rules.not_a_record, cause, fix, row.number))
    if footnotes:
        findings.append(_footnote_finding(sheet, footnotes))
    return numbers + [row.number for row in footnotes], findings


def _row(sheet: Sheet, position: int) -> _Row:
    cells = ((cells.text[position].as_py() or "").strip(SPACES) for cells in sheet.columns)
    number, previous = sheet.rows[position], sheet.numbers[sheet.header_at + position]
    filled = {at: cell for at, cell in enumerate(cells) if cell.upper() not in ("", "NA", "NULL")}
    return _Row(int(number), filled, bool(number > previous + 1))


def _is_empty(cell: str) -> bool:
    return cell.upper() == "N/A"


def _is_spreadsheet_error(cell: str) -> bool:
    return re.match(SPREADSHEET_ERRORS, cell) is not None


def _repeats_header(sheet: Sheet, row: _Row) -> bool:
    headers = set(map(fold, sheet.headers))
    same = sum(fold(cell) in headers for cell in row.cells.values())
    return same > 1 and 2 * same > len(row.cells)


def _is_second_header(words: list[str], incomplete: bool) -> bool:
    """Whether the cells where numbers belong hold labels, as opposed to mistyped numbers."""
    labels = all(_LABEL.match(word) for word in words)
    return labels and len(words) > (0 if incomplete else 1)


def _is_note(row: _Row, in_number_column: bool, field_columns: set[int]) -> bool:
    cells = list(row.cells.values())
    if not cells:
        return False
    if field_columns.isdisjoint(row.cells):
        return len(cells) == 1
    if count_numeric_cells(cells[:1]):
        return False
    word_count = len(cells[0].split())
    if len(cells) == 1 and (row.after_gap or (in_number_column and word_count > 1)):
        return True
    # Commas split a note in a CSV file into cells, but those are next to one another.
    adjacent = max(row.cells) - min(row.cells) < len(cells)
    sentence = word_count >= _SENTENCE_WORDS and (len(cells) == 1 or in_number_column)
    return adjacent and (sentence or _NOTE_MARK.match(cells[0]) is not None)


def _footnote_finding(sheet: Sheet, footnotes: list[_Row]) -> Finding:
    first, *others = footnotes
    more = f" The same is true of {plural(len(others), 'later row')}." if others else ""
    return sheet.finding(
        rules.footnote,
        f"This row is a footnote or stray text below the table, so it is not read: {first.text}."
        f"{more}",
        "Delete it. If it describes a record, move it to that record's comments.",
        first.number,
    )
