"""Messages that name the rows that one source displaced, brought back or gave up."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import pandas as pd

from des.core.years import Years
from schemas.rules.wording import counted
from warehouse.layout import stored_table, year_column
from warehouse.precedence import Displacement, RowGroup
from warehouse.shifts import Shifts

_POPULATIONS_SHOWN = 5


def place(source: str, origin: str, sheet: str | None) -> str:
    if origin == "build":
        return "the build"
    return f"{source}, sheet {sheet}" if sheet else source


def described(rows: RowGroup) -> str:
    """Such as `4 records of NOSA (PopID 85; 2018-2021)`."""
    noun = "row" if stored_table(rows.table).kind == "measurement" else "record"
    return f"{counted(rows.count, noun)} of {rows.table}{_scope(rows)}"


def _scope(rows: RowGroup) -> str:
    return _populations_and_years(rows.pop_ids, rows.years)


def scope_of_frame(table: str, frame: pd.DataFrame) -> str:
    """Such as ` (PopID 85; 2018-2021)`, or nothing if the records have neither."""
    pop_ids, years = (
        sorted(map(int, frame[name].dropna().unique())) if name in frame else []
        for name in ("PopID", year_column(stored_table(table)))
    )
    return _populations_and_years(pop_ids, years)


def _populations_and_years(pop_ids: list[int], years: list[int]) -> str:
    parts = []
    if pop_ids:
        more = len(pop_ids) - _POPULATIONS_SHOWN
        shown = ", ".join(map(str, pop_ids[:_POPULATIONS_SHOWN]))
        parts.append(f"PopID {shown}" + f" and {more:,} more" * (more > 0))
    if years:
        parts.append(str(Years.of(map(int, years))))
    return f" ({'; '.join(parts)})" if parts else ""


def _from_its_source(rows: RowGroup) -> str:
    scope = _scope(rows)
    what = described(rows).removesuffix(scope)
    return f"{what} from {place(rows.source, rows.origin, rows.sheet)}{scope}"


def displacement_message(item: Displacement) -> str:
    """What counts in place of what, with no advice."""
    rows = _from_its_source(item.rows)
    if item.given_up:
        return f"Not used, because the build has given up those years: {rows}."
    winner = place(item.source, item.origin, item.sheet)
    subject = {"build": "The built records count", "api": "The submitted records count"}
    numbers = (
        f"The numbers differ in {item.differing:,} of them."
        if item.differing
        else "The numbers are the same."
    )
    return f"{subject.get(item.origin, f'{winner} counts')} in place of {rows}. {numbers}"


def displacement_warning(item: Displacement) -> str:
    return f"{displacement_message(item)} {_advice(item)}".strip()


def _advice(item: Displacement) -> str:
    loser = item.rows
    if loser.origin == "build":
        return "The next `des build` puts the built records back."
    if loser.origin != "file":
        return ""
    if item.given_up:
        return f'To use them, load the file by name: `des load "{loser.source}"`.'
    if item.origin != "file":
        return ""
    if item.source == loser.source:
        return "Delete the sheet that is out of date, and load the workbook again."
    return (
        f"Any other rows of {loser.source} still count. To replace that file, run "
        f'`des load --withdraw "{loser.source}"`; to use it instead, withdraw "{item.source}".'
    )


def shift_warnings(
    shifts: Shifts, withdrawn: Collection[str] = (), renamed: Mapping[str, str] | None = None
) -> list[str]:
    """One warning for each shift. The rows of files that the user withdrew are no surprise."""
    warnings = [displacement_warning(item) for item in shifts.displaced]
    warnings += [f"These count again: {_from_its_source(rows)}." for rows in shifts.returned]
    for rows in (rows for rows in shifts.lost if rows.source not in withdrawn):
        if rows.origin == "build":
            warnings.append(f"The build has given up {described(rows)}.")
        else:
            source = (renamed or {}).get(rows.source, rows.source)
            warnings.append(
                f"{place(source, rows.origin, rows.sheet)} no longer has {described(rows)}, "
                "so they no longer count. If that is a mistake, run `des undo`."
            )
    return warnings
