"""Writes the copy, and verifies that it reads back as the repaired tables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import pandas as pd

from des.core.errors import DataError, DesError
from des.formats.numbers import plural
from des.formats.reading import Sheet, read_sheets, type_sheet
from des.formats.reading.sheet import column_index
from des.formats.spreadsheets import open_workbook, write_csv
from des.validation.repair.draft import Draft
from des.validation.reports.copying import cell_values, copy_cells
from schemas.findings import Finding
from schemas.typed import TypedTable


@dataclass(frozen=True)
class Part:
    """One sheet of the copy. Without a draft it is copied as it is."""

    name: str
    sheet: Sheet
    draft: Draft | None = None
    text: pd.DataFrame | None = None  # the draft's fields


def write_copy(path: Path, parts: list[Part], as_workbook: bool) -> list[str]:
    """Write the copy, and return the names that its sheets were given."""
    if not as_workbook:
        write_csv(path, _frame(parts[0], as_workbook))
        return [parts[0].name]
    names = []
    with open_workbook(path) as book:
        for part in parts:
            if part.draft:
                page = book.add_frame(part.name, _frame(part, as_workbook))
            else:
                page = book.add_sheet(part.name)
                copy_cells(page, cell_values(part.sheet), part.sheet.header_row, {}, {})
            names.append(page.name)
    return names


def _frame(part: Part, as_workbook: bool) -> pd.DataFrame:
    """Return a part's cells as text for CSV, or with typed numbers and dates for a workbook."""
    draft, text = part.draft, part.text
    assert draft is not None and text is not None

    cells = cache(partial(cell_values, part.sheet))

    def as_given(letter: str) -> pd.Series:
        return cells()[column_index(letter)]

    columns = []
    for name in text.columns:
        column = draft.values[name].astype(object) if as_workbook else text[name]
        if as_workbook and name in draft.unreadable:
            column = column.mask(draft.is_unreadable(name), as_given(draft.typed.letters[name]))
        columns.append(column.rename(name))
    for other in draft.others:
        given = as_given(other.letter) if as_workbook else other.text
        columns.append(given.reindex(text.index).rename(other.header))
    return pd.concat(columns, axis=1)


def read_back(path: Path, parts: list[Part], label: str) -> list[TypedTable]:
    """Read the copy's tables. Raise an error if any cell reads back with a different value."""
    tables = []
    for part, sheet in zip(parts, read_sheets(path), strict=True):
        if part.draft:
            typed = type_sheet(replace(sheet, file=label), part.draft.typed.table)
            _confirm(part.draft, typed)
            tables.append(typed)
    return tables


def _confirm(draft: Draft, copy: TypedTable) -> None:
    lost = DesError(
        f"The copy of {draft.typed.file} did not read back correctly, so it was not saved. "
        "Try the other format (.xlsx or .csv), and please report this."
    )
    if len(copy.values) != len(draft.values) or list(copy.values.columns) != draft.names():
        raise lost
    guessed, same = [], True
    for name in draft.names():
        if name not in draft.unreadable:
            same &= draft.values[name].array.equals(copy.values[name].array)
            continue
        was_unread = draft.is_unreadable(name).to_numpy()
        unread = copy.values.index.isin(
            copy.unreadable[name].index if name in copy.unreadable else []
        )
        guessed += [
            _unreadable_finding(draft, name, row)
            for row in draft.values.index[was_unread & ~unread]
        ]
        meant, read = (
            v[name][~was_unread].reset_index(drop=True) for v in (draft.values, copy.values)
        )
        same &= meant.equals(read)
    if guessed:
        raise DataError(
            f"No copy was written: {plural(len(guessed), 'cell')} cannot be read, and a "
            "repaired copy would hide the problem. Correct the input first.",
            guessed,
        )
    if not same:
        raise lost


def _unreadable_finding(draft: Draft, name: str, row: int) -> Finding:
    typed, why = draft.typed, draft.unreadable[name]
    message, fix = (str(why[part][row]) for part in ("message", "fix"))
    where = (typed.file, typed.sheet, typed.table.name, int(row), typed.letters[name], name)
    return Finding("type", "error", message, fix, *where, typed.text[name][row])
