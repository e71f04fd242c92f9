"""Lists the changes to sheets, rows and columns, as opposed to individual cells."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from des.formats.reading.sheet import Sheet, column_index
from des.validation.repair.draft import Draft

Change = dict[str, Any]


def sheet_change(sheet: Sheet, new: str | None, why: str) -> Change:
    return {"sheet": sheet.name, "change": "sheet", "old": sheet.name, "new": new, "why": why}


def layout_changes(draft: Draft, sheet: Sheet) -> Iterator[Change]:
    for change in (*_rows(draft, sheet), *_columns(draft, sheet)):
        yield {"sheet": sheet.name, **change}


def _rows(draft: Draft, sheet: Sheet) -> Iterator[Change]:
    def left_out(row: int, cells: Any, why: str) -> Change:
        old = " | ".join(cell for cell in cells if isinstance(cell, str) and cell)
        return {"row": row, "change": "row", "old": old, "why": why}

    for row, cells in sheet.titles.items():
        yield left_out(row, cells, "It is above the header.")
    for row in sorted(set(sheet.rows.tolist()) - set(draft.values.index.tolist())):
        read = row in draft.typed.values.index
        why = "No field has a value in it." if read else "It is a note, or the map leaves it out."
        yield left_out(row, sheet.cells.loc[row], why)
    numbers = sheet.numbers.tolist()
    for before, row in zip([0, *numbers], numbers, strict=False):
        if row > before + 1:
            run = f", as are those up to row {row - 1}" if row > before + 2 else ""
            yield left_out(before + 1, (), f"It is blank or has only NA or NULL{run}.")


def _columns(draft: Draft, sheet: Sheet) -> Iterator[Change]:
    typed, names = draft.typed, draft.names()
    as_typed = (cells.text[sheet.header_at].as_py() or "" for cells in sheet.grid)
    headers = dict(enumerate(sheet.joined_header or as_typed))
    row = {"row": typed.header_row}
    for name in names:
        if name not in typed.letters:
            why = f"It is a field of {typed.table.name}."
            yield row | {"field": name, "change": "added", "new": name, "why": why}
        elif (old := headers[column_index(typed.letters[name])]) != name:
            change = {"column": typed.letters[name], "field": name, "change": "header"}
            yield row | change | {"old": old, "new": name, "why": "This is the field's name."}
    kept = [
        *(typed.letters[n] for n in names if n in typed.letters),
        *(o.letter for o in draft.others),
    ]
    ignored = {other.letter for other in typed.others}
    for letter, header in zip(sheet.letters, sheet.headers, strict=True):
        if letter not in kept:
            why = (
                "It comes from a download or an earlier version, and is not submitted."
                if letter in ignored
                else "The column map ignores it."
            )
            yield row | {"column": letter, "change": "removed", "old": header, "why": why}
    if kept != sorted(kept, key=column_index):
        yield row | {"change": "order", "why": "Fields are in the table's order, then the rest."}
