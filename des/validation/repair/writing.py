"""Writes the copy, and verifies that it reads back as the repaired tables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from des.core.errors import DataError, DesError
from des.formats.cell_columns import CellColumn, of_series
from des.formats.numbers import plural
from des.formats.reading import Sheet, read_sheets, type_sheet
from des.formats.reading.sheet import column_index
from des.formats.reading.values import named_sheet
from des.formats.spreadsheets import open_workbook, write_csv
from des.validation.repair.draft import Draft
from des.validation.reports.copying import cell_columns, copy_cells
from schemas.findings import Finding
from schemas.typed import TypedTable


@dataclass(frozen=True)
class Part:
    """One sheet of the copy. Without a draft it is copied as it is."""

    name: str
    sheet: Sheet
    draft: Draft | None = None
    text: pd.DataFrame | None = None  # the draft's fields


def write_copy(
    path: Path, parts: list[Part], as_workbook: bool, label: str
) -> tuple[list[str], list[TypedTable]]:
    """Write the copy. Return the names that its sheets were given, and its tables as they read.

    Raise an error if any cell would be read with a different value.
    """
    if as_workbook:
        names, sheets = _write_workbook(path, parts, label)
    else:
        write_csv(path, _text_frame(parts[0]))
        names, sheets = [parts[0].name], [replace(read_sheets(path)[0], file=label)]
    tables = []
    for draft, sheet in zip((part.draft for part in parts if part.draft), sheets, strict=True):
        tables.append(type_sheet(sheet, draft.typed.table))
        _confirm(draft, tables[-1])
    return names, tables


def _write_workbook(path: Path, parts: list[Part], label: str) -> tuple[list[str], list[Sheet]]:
    """Return the names, and the tables' sheets as written. Parsing the file again would be slow."""
    names, sheets = [], []
    with open_workbook(path) as book:
        for part in parts:
            if part.draft:
                columns = _typed_columns(part.draft, part.sheet)
                page = book.add_table(part.name, columns)
                read = ((header, cells.as_read()) for header, cells in columns)
                sheets.append(named_sheet(label, page.name, read))
            else:
                page = book.add_sheet(part.name)
                copy_cells(page, part.sheet)
            names.append(page.name)
    return names, sheets


def _text_frame(part: Part) -> pd.DataFrame:
    assert part.draft is not None and part.text is not None
    others = (o.text.reindex(part.text.index).rename(o.header) for o in part.draft.others)
    return pd.concat([part.text, *others], axis=1)


def _typed_columns(draft: Draft, sheet: Sheet) -> list[tuple[str, CellColumn]]:
    """Return each header and its cells. Those that could not be read stay as they were given."""
    letters = {name: draft.typed.letters[name] for name in draft.unreadable}
    kept = [*letters.values(), *(other.letter for other in draft.others)]
    rows = sheet.numbers.searchsorted(draft.values.index.to_numpy())
    given = cell_columns(sheet, set(map(column_index, kept)))
    columns = []
    for name in draft.names():
        cells = of_series(draft.values[name])
        if name in letters:
            original = given[column_index(letters[name])].pick(rows)
            cells = cells.replaced(draft.is_unreadable(name).to_numpy(), original)
        columns.append((name, cells))
    return columns + [(o.header, given[column_index(o.letter)].pick(rows)) for o in draft.others]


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
