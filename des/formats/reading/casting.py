"""Reads a sheet as one table, casting each column to its field's type."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from des.formats.numbers import plural
from des.formats.reading.binding import Binding, bind, check_fields, locate, with_header
from des.formats.reading.layout import layout_findings, total_row
from des.formats.reading.mapping import (
    as_dates,
    chosen_rows,
    clear_empty_markers,
    in_unit,
    is_blank,
    new_name_hint,
    translated,
    years_of,
)
from des.formats.reading.maps import NO_MAP, ColumnMap, Target
from des.formats.reading.renamed import spare_headers, vanished_headers
from des.formats.reading.sheet import Sheet
from des.formats.reading.text_rows import text_rows
from des.formats.reading.values import cells_from_objects
from schemas.cells import Cast, Cells, Style, cast
from schemas.cells.base import CellErrors, Mask, as_pandas, describe_errors
from schemas.cells.dates import date_orders
from schemas.cells.numbers import number_style
from schemas.findings import Finding
from schemas.partial_rows import lists_fish, matched_on
from schemas.rules import reading as rules
from schemas.rules.column_maps import lost_column
from schemas.rules.wording import listed
from schemas.tables import Field, Table
from schemas.typed import OtherColumn, TypedTable


@dataclass(kw_only=True)
class MappedTable(TypedTable):
    """A table with what is needed to suggest changes to the column map that it was read with."""

    column_map: ColumnMap
    sheet_headers: list[str]
    sheet_letters: list[str]
    spare: list[str]  # the headers that fill no field
    spare_text: dict[str, pd.Series]
    vanished: dict[str, list[str]]  # with their likely new names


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
    typed = _typed(sheet, table, column_map, look_for_text_rows=True)
    return _as_part(typed, column_map) if column_map.partial else typed


def _as_part(typed: TypedTable, column_map: ColumnMap) -> TypedTable:
    """Require only what identifies a row. The load checks the rest once the parts are joined."""
    table = typed.table
    own = tuple(sorted(set(typed.headers) - {*matched_on(table), "notes"}))
    if not own:
        problem = f"{typed.file} has no column of {table.name} other than those that match rows."
        raise column_map.config_error("partial", problem)
    needed = {*table.required, *["tag"] * lists_fish(table)}.intersection(matched_on(table))
    fields = (replace(f, required="yes" if f.name in needed else "no") for f in table.fields)
    return replace(typed, table=replace(table, fields=tuple(fields), checks=()), partial=own)


def _typed(
    sheet: Sheet, table: Table, column_map: ColumnMap, look_for_text_rows: bool
) -> TypedTable:
    binding = bind(sheet.headers, sheet.letters, table, column_map)
    kept, left_out = chosen_rows(sheet, table, column_map)
    if not look_for_text_rows:
        kept, blank = _with_own_figures(sheet, table, column_map, kept)
        left_out += blank
    given = sheet.columns if kept.all() else [c.pick(np.flatnonzero(kept)) for c in sheet.columns]
    index = pd.Index(sheet.rows[kept])
    columns = _columns(sheet, table, column_map, binding, given)
    columns |= _constants(sheet, table, column_map, binding, len(index))
    style = _style(list(columns.values()), sheet, column_map)
    casts = {name: column.cast(style) for name, column in columns.items()}
    places = {name: at for name, (at, _) in binding.fields.items()}
    if look_for_text_rows:
        numbers, found_rows = text_rows(sheet, table, places, casts, np.flatnonzero(kept))
        if numbers or column_map.group:
            rest = sheet.with_rows(np.flatnonzero(~np.isin(sheet.numbers, numbers)))
            rest = replace(rest, findings=[*rest.findings, *found_rows])
            return _typed(rest, table, column_map, look_for_text_rows=False)
    letters = {name: sheet.letters[at] for name, at in places.items()}
    cell_errors = {name: [columns[name].unmapped, found.errors] for name, found in casts.items()}
    vanished = vanished_headers(sheet, table, column_map)
    spare = spare_headers(sheet, table, column_map)
    conditions = (*column_map.keep, *column_map.drop)
    selecting = {at for key in conditions for at in locate(key, sheet.headers, sheet.letters)}
    findings = [
        *layout_findings(sheet, [letters[name] for name in table.required if name in letters]),
        *left_out,
        *_unused_map_entries(sheet, table, column_map, binding, vanished),
    ]
    values = _frame({name: found.values for name, found in casts.items()}, index)
    findings += total_row(sheet, table, values)
    return MappedTable(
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
                selects_rows=at in selecting,
            )
            for at, of in sorted(binding.others.items())
        ],
        findings=[replace(finding, table=table.name) for finding in findings],
        hidden=sheet.hidden,
        column_map=column_map,
        sheet_headers=sheet.headers,
        sheet_letters=sheet.letters,
        spare=spare,
        spare_text={
            header: pd.Series(as_pandas(given[sheet.headers.index(header)].text), index)
            for header in spare
        },
        vanished=vanished,
    )


def _with_own_figures(
    sheet: Sheet, table: Table, column_map: ColumnMap, kept: Mask
) -> tuple[Mask, list[Finding]]:
    """Leave out the lines that are blank for one value of `each`, unless a blank row is valid.

    In a log, a blank count would otherwise be one fish.
    """
    if (group := column_map.group) is None:
        return kept, []
    places = [at for key in group.columns for at in locate(key, sheet.headers, sheet.letters)]
    fields = {
        table[t.field].name for own in group.columns.values() for t in own if t.field in table
    }
    if not places or (table.key and fields.isdisjoint(set(table.required) - set(table.measures))):
        return kept, []
    blank = kept.copy()
    for at in places:
        blank &= is_blank(clear_empty_markers(sheet.columns[at], column_map.empty))
    if not blank.any():
        return kept, []
    note = sheet.finding(
        rules.rows_left_out,
        f"{group.field} {group.value} is unknown in {plural(int(blank.sum()), 'row')} of "
        f"{len(blank):,}, with nothing under {listed([sheet.headers[at] for at in places])}.",
        "Enter 0 if there were none.",
        int(sheet.rows[blank][0]),
    )
    return kept & ~blank, [note]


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
    sheet: Sheet,
    table: Table,
    column_map: ColumnMap,
    binding: Binding,
    vanished: dict[str, list[str]],
) -> list[Finding]:
    """Report map entries that match no column, unless another column does the same job."""
    findings = []
    for key in binding.unused:
        lost = [
            table[target.field].name
            for target in column_map.columns[key]
            if target.field in table and not _is_filled(table[target.field].name, target, binding)
        ]
        if not lost:
            continue
        likely = vanished.get(key, [])
        finding = sheet.finding(
            rules.unused_map_entry,
            f'The column map names "{key}", but there is no such column.'
            + (f" {new_name_hint(likely)}" if likely else ""),
            "Correct the header in the map, or delete its line.",
            sheet.header_row,
        )
        # Without its count, a log would go on with one fish for every row.
        if column_map.path_of(key)[0] == "each" or (
            likely and lists_fish(table) and "count" in lost
        ):
            finding = replace(finding, rule=lost_column.name, severity="error")
        findings.append(replace(finding, field=lost[0], value=key))
    return findings


def _is_filled(name: str, target: Target, binding: Binding) -> bool:
    """A map may list both the old and the new header of a field."""
    return name in binding.fields and (target.only_renames or binding.fields[name][1] is not None)
