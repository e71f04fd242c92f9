"""Reads a sheet as one table, casting each column to its field's type."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from des.formats.reading.binding import Binding, bind, check_fields, with_header
from des.formats.reading.layout import layout_findings, total_row
from des.formats.reading.mapping import (
    as_dates,
    chosen_rows,
    clear_empty_markers,
    in_unit,
    translated,
    years_of,
)
from des.formats.reading.maps import NO_MAP, ColumnMap, Target
from des.formats.reading.sheet import Sheet
from des.formats.reading.text_rows import text_rows
from des.formats.reading.values import cells_from_objects
from schemas.cells import Cast, Cells, Style, cast
from schemas.cells.base import CellErrors, as_pandas, describe_errors
from schemas.cells.dates import date_orders
from schemas.cells.numbers import number_style
from schemas.findings import Finding
from schemas.rules import reading as rules
from schemas.tables import Field, Table
from schemas.typed import OtherColumn, TypedTable


@dataclass(frozen=True)
class _Column:
    field: Field
    given: Cells
    cells: Cells  # as the map rewrote them
    factor: float = 1
    unmapped: CellErrors | None = None
    target: Target | None = None

    def cast(self, style: Style) -> Cast:
        found = cast(self.cells, self.field, style, self.factor)
        if self.target and self.target.from_date:
            return years_of(found, self.target.next_year_from)
        return found


def type_sheet(sheet: Sheet, table: Table, column_map: ColumnMap | None = None) -> TypedTable:
    """Read `sheet` as `table`, whichever of its columns it has."""
    column_map = column_map or NO_MAP
    check_fields(column_map, table)
    sheet = with_header(sheet, [table], column_map)
    return _typed(sheet, table, column_map, look_for_text_rows=True)


def _typed(
    sheet: Sheet, table: Table, column_map: ColumnMap, look_for_text_rows: bool
) -> TypedTable:
    binding = bind(sheet.headers, sheet.letters, table, column_map)
    kept, left_out = chosen_rows(sheet, column_map)
    given = sheet.columns if kept.all() else [c.pick(np.flatnonzero(kept)) for c in sheet.columns]
    index = pd.Index(sheet.rows[kept])
    columns = _columns(sheet, table, column_map, binding, given)
    columns |= _constants(sheet, table, column_map, binding, len(index))
    style = _style(list(columns.values()), sheet, column_map)
    casts = {name: column.cast(style) for name, column in columns.items()}
    places = {name: at for name, (at, _) in binding.fields.items()}
    if look_for_text_rows:
        numbers, found_rows = text_rows(sheet, table, places, casts, np.flatnonzero(kept))
        if numbers:
            rest = sheet.with_rows(np.flatnonzero(~np.isin(sheet.numbers, numbers)))
            rest = replace(rest, findings=[*rest.findings, *found_rows])
            return _typed(rest, table, column_map, look_for_text_rows=False)
    letters = {name: sheet.letters[at] for name, at in places.items()}
    cell_errors = {name: [columns[name].unmapped, found.errors] for name, found in casts.items()}
    findings = [
        *layout_findings(sheet, [letters[name] for name in table.required if name in letters]),
        *left_out,
        *_unused_map_entries(sheet, table, column_map, binding),
    ]
    values = _frame({name: found.values for name, found in casts.items()}, index)
    findings += total_row(sheet, table, values)
    return TypedTable(
        table,
        sheet.file,
        sheet.name,
        sheet.header_row,
        headers={
            n: sheet.headers[binding.fields[n][0]] if n in binding.fields else n for n in columns
        },
        letters=letters,
        text=_frame({name: as_pandas(c.given.text) for name, c in columns.items()}, index),
        values=values,
        unreadable={
            name: _unreadable_cells(found, index)
            for name, found in cell_errors.items()
            if any(found)
        },
        others=[
            OtherColumn(
                sheet.headers[at],
                sheet.letters[at],
                pd.Series(as_pandas(given[at].text), index),
                of,
            )
            for at, of in sorted(binding.others.items())
        ],
        findings=[replace(finding, table=table.name) for finding in findings],
        hidden=sheet.hidden,
    )


def _frame(columns: dict[str, object], index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(columns, index, copy=False)


def _columns(
    sheet: Sheet, table: Table, column_map: ColumnMap, binding: Binding, given: list[Cells]
) -> dict[str, _Column]:
    columns = {}
    for name, (at, target) in sorted(binding.fields.items(), key=lambda item: item[1][0]):
        column = _Column(table[name], given[at], clear_empty_markers(given[at], column_map.empty))
        if target is not None:
            field, factor = in_unit(column.field, target, column_map, sheet.headers[at])
            if target.from_date:
                field = as_dates(field, target, column_map, sheet.headers[at])
            cells, lost = translated(column.cells, target, field)
            fix = (
                "Correct the cell, or the map's pattern."
                if target.pattern
                else _unlisted_value_fix(field)
            )
            reason = (True, "which the column map does not translate", fix)
            unmapped = describe_errors(field, given[at].text, lost, reason)
            column = _Column(field, given[at], cells, factor, unmapped, target)
        columns[name] = column
    return columns


def _unlisted_value_fix(field: Field) -> str:
    return (
        f"Add it to the map's `values` for {field.name}, or leave its rows out with `drop`. "
        "To read unlisted numbers as they are, add keep_others = true."
    )


def _constants(
    sheet: Sheet, table: Table, column_map: ColumnMap, binding: Binding, rows: int
) -> dict[str, _Column]:
    columns = {}
    for key, value in column_map.constants.items():
        if (field := table.find(key)) is None:
            continue
        if field.name in binding.fields:
            header = sheet.headers[binding.fields[field.name][0]]
            raise column_map.config_error(
                f"constants.{key}",
                f"{sheet.place} has a column for it, {header}. Delete the constant, or put that "
                "header under `ignore`.",
            )
        one = cells_from_objects([value])
        if cell_errors := cast(one, field).errors:
            raise column_map.config_error(
                f"constants.{key}", f"{cell_errors.messages[0]} Correct it."
            )
        cells = one.pick(np.zeros(rows, np.int64))
        columns[field.name] = _Column(field, cells, cells)
    return columns


def _style(columns: list[_Column], sheet: Sheet, column_map: ColumnMap) -> Style:
    def of_type(*types: str) -> list[Cells]:
        return [column.cells for column in columns if column.field.type in types]

    if column_map.decimal:
        style = Style(column_map.decimal)
    else:
        style = number_style(of_type("integer", "real"), sheet.semicolons)
    if column_map.date_order:
        return replace(style, date_orders=(column_map.date_order,))
    dates = of_type("date", "datetime")
    return replace(style, date_orders=date_orders(dates)) if len(dates) > 1 else style


def _unreadable_cells(found: list[CellErrors | None], index: pd.Index) -> pd.DataFrame:
    frames = [
        _frame({"message": as_pandas(f.messages), "fix": as_pandas(f.fixes)}, index[f.positions])
        for f in found
        if f
    ]
    return frames[0] if len(frames) == 1 else pd.concat(frames).sort_index()


def _unused_map_entries(
    sheet: Sheet, table: Table, column_map: ColumnMap, binding: Binding
) -> list[Finding]:
    """Report map entries that match no column, except renames of a field that is already there."""
    return [
        sheet.finding(
            rules.unused_map_entry,
            f'The column map names "{key}", but there is no such column.',
            "Correct the header in the map, or delete its line.",
            sheet.header_row,
        )
        for key in binding.unused
        if any(
            table[target.field].name not in binding.fields or not target.only_renames
            for target in column_map.columns[key]
            if target.field in table
        )
    ]
