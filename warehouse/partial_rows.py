"""Rows whose columns come from several files, each of which stores its own part of the row.

A part's key in the ledger ends with the names of its fields. So it displaces only another version
of the same part, and every other rule of a load applies to it unchanged.
"""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from schemas.partial_rows import matched_on
from schemas.tables import Table
from warehouse.layout import literal

if TYPE_CHECKING:
    import pandas as pd

OTHER_PARTS = "_other_parts"  # in a joined row: JSON of the file, sheet and row of its other parts
_PLACE = ["_file", "_sheet", "_row"]


def part_marker(fields: tuple[str, ...]) -> str:
    """SQL for the last item of a part's key. No other key ends with an object."""
    return f"json_object('fields', {literal(' '.join(fields))})"


def part_fields(row: str) -> str:
    """SQL for the fields of a revision that is a part of a row, and NULL for a whole row."""
    unit = f"coalesce({row}.key, {row}.batch)"
    return f"CASE WHEN ends_with({unit}, '}}]') THEN {unit} ->> '$[#-1].fields' END"


def unit_numbers(table: Table, parts: pd.DataFrame) -> pd.Series:
    """Give one number to the parts that have the same key, or are of the same day or fish."""
    labels = [
        parts[name].str.replace(r"\s+", " ", regex=True).str.strip().str.casefold()
        if table[name].type == "text"
        else parts[name]
        for name in matched_on(table)
    ]
    return parts.groupby(labels, dropna=False, sort=False).ngroup()


def row_numbers(table: Table, parts: pd.DataFrame) -> pd.Series:
    """Give one number to the parts of each row. `parts` has the column `_fields`.

    A log may have several rows for a day. Then each file's first are joined, then its second.
    """
    if "recapture" in table:  # a fish counts by its first capture, wherever that row is
        parts = parts.sort_values("recapture", key=lambda cells: cells == "Yes", kind="stable")
    unit = unit_numbers(table, parts)
    turn = parts.groupby([unit, parts["_fields"]], dropna=False).cumcount()
    return parts.groupby([unit, turn], sort=False).ngroup().sort_index()


def joined(table: Table, parts: pd.DataFrame) -> pd.DataFrame:
    """Return whole rows. Each keeps the place of its first part, whatever the order of loading."""
    ordered = parts.assign(_number=row_numbers(table, parts)).sort_values(
        "_fields", na_position="first", kind="stable"
    )
    is_first = ~ordered["_number"].duplicated()
    rows = ordered[is_first].set_index("_number")
    rows[list(table.names)] = ordered.groupby("_number")[list(table.names)].first()
    others: dict[int, list[list[object]]] = {}
    for number, file, sheet, row in ordered.loc[~is_first, ["_number", *_PLACE]].to_numpy():
        others.setdefault(number, []).append([file, sheet if isinstance(sheet, str) else None, row])
    rows[OTHER_PARTS] = [json.dumps(others.get(number, [])) for number in rows.index]
    return rows.drop(columns="_fields").reset_index(drop=True)
