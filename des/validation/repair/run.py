"""Runs a repair from start to finish."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from des.core.errors import DataError, DesError
from des.core.files import atomic_write
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.numbers import plural
from des.formats.reading import ColumnMap, Reading, Sheet, Source, read_tables
from des.formats.reading.maps import maps_for
from des.formats.reading.sources import file_label
from des.formats.spreadsheets import refuse_overwriting, write_csv
from des.validation import check_tables, table_named
from des.validation.register_rows import set_register_aside
from des.validation.repair import rounding
from des.validation.repair.draft import CHANGE_COLUMNS, Draft
from des.validation.repair.filling import fill, series_warnings
from des.validation.repair.layout import Change, layout_changes, sheet_change
from des.validation.repair.result import Repair
from des.validation.repair.series import Series, list_series
from des.validation.repair.supplied import refuse_unknown, supplied_for
from des.validation.repair.writing import Part, write_copy
from schemas.catalog import all_tables
from schemas.rules.series import SERIES
from schemas.rules.wording import listed
from schemas.tables import Table
from schemas.typed import TypedTable

PROGRESS_FROM_ROWS = 2_000


def fix(
    source: Source,
    output: str | Path,
    *,
    values: Mapping[str, object] | None = None,
    round_fish: bool = False,
    accept_series: bool = False,
    first_series_id: int | None = None,
    changes: str | Path | None = None,
    table: str | Table | None = None,
    column_map: ColumnMap | None = None,
    project: ProjectFolder | None = None,
    progress: Progress = silent,
) -> Repair:
    """Write a repaired copy of a file, and a list of every change next to it.

    Parameters
    ----------
    source
        A file or a DataFrame.
    output
        The .xlsx or .csv file to write.
    values
        Values for empty cells, keyed by field or "Table.Field".
    round_fish
        Round fractional fish to whole numbers.
    accept_series
        Write the proposed TimeSeriesIDs into the copy.
    first_series_id
        The first new TimeSeriesID. By default they follow the highest that the file and the project
        use in the agency's block.
    changes
        Where to write the list of changes.
    table
        The table, where the columns do not show it.
    column_map
        A map from the files' own headers to the fields, as from `load_map`.
    project
        A `Project`, which fills the empty cells that `values` does not.
    progress
        A function, such as `print`, that is called with a message at each step.

    Returns
    -------
    The `changes` as a DataFrame, and a `Report` of what is `remaining`. `series` lists the file's
    time series, and proposes a TimeSeriesID for each that has none.

    Examples
    --------
    >>> project.sql("FROM NOSA").assign(ContactPhone=None).to_csv("draft.csv", index=False)
    >>> repair = des.fix("draft.csv", "fixed.csv", values={"ContactPhone": "000-000-0000"})
    >>> len(repair.changes), repair.remaining.valid
    (6, True)
    """
    output = Path(output)
    changes_file = Path(changes or output.with_name(f"{output.stem or 'copy'}-changes.csv"))
    _check_paths(source, output, changes_file)
    _refuse_mapped_copy(output, project)
    chosen = None if table is None else table_named(table)
    reading = read_tables(
        source, table=chosen, column_map=column_map, project=project, progress=progress
    )
    drafts = [Draft.of(typed) for typed in _repairable(reading)]
    refuse_unknown(values or {}, [draft.typed.table for draft in drafts])
    if round_fish:
        _round_fish(drafts, source, chosen, column_map, project)
    warnings = [str(finding) for draft in drafts for finding in draft.typed.findings]
    supplied = [supplied_for(draft.typed.table, values or {}, project) for draft in drafts]
    for draft, its_values in zip(drafts, supplied, strict=True):
        fill(draft, its_values)
    so_far = (replace(d.typed, values=d.values, unreadable=d.unreadable) for d in drafts)
    series = list_series(so_far, first_id=first_series_id, project=project)
    if accept_series:
        _fill_series_ids(drafts, series)
    for draft, its_values in zip(drafts, supplied, strict=True):
        warnings += series_warnings(draft, its_values)
        rounding.round_decimals(draft)
    as_workbook = output.suffix.lower() == ".xlsx"
    parts = _parts(reading, drafts, as_workbook)
    if (rows := sum(len(draft.values) for draft in drafts)) >= PROGRESS_FROM_ROWS:
        progress(f"Writing {rows:,} rows to {output}")
    with atomic_write(output) as scratch:
        names, tables = write_copy(scratch, parts, as_workbook, file_label(output))
        remaining = check_tables(tables, project=project, progress=progress)
        sheets = list(_sheet_changes(reading, parts, names, as_workbook))
        made = _changes(parts, sheets)
        write_csv(changes_file, made)
    warnings += _repair_warnings(drafts, sheets)
    return Repair(output, changes_file, made, warnings, remaining, series, accept_series)


def _fill_series_ids(drafts: list[Draft], series: list[Series]) -> None:
    for index, draft in enumerate(drafts):
        own = {
            row: item for item in series if item.proposed for at, row in item.rows if at == index
        }
        numbers = pd.Series({row: item.TimeSeriesID for row, item in own.items()}, dtype="Int64")
        reasons = pd.Series({row: item.why for row, item in own.items()}, dtype="str")
        draft.edit(SERIES, numbers, "filled", reasons)


def _check_paths(source: Source, output: Path, changes_file: Path) -> None:
    if output.suffix.lower() not in (".xlsx", ".csv"):
        raise DesError(f"{output} has no supported extension. End its name in .xlsx or .csv.")
    if changes_file.suffix.lower() != ".csv" or changes_file.resolve() == output.resolve():
        raise DesError(f"The list of changes needs a .csv file of its own, not {changes_file}.")
    if isinstance(source, str | os.PathLike):
        for path in (output, changes_file):
            refuse_overwriting(path, [Path(source)])


def _refuse_mapped_copy(output: Path, project: ProjectFolder | None) -> None:
    for item in maps_for(output, None, project):
        if not all(target.only_renames for targets in item.columns.values() for target in targets):
            raise DesError(
                f"A column map in des.toml would read {output} too, and convert its values a "
                "second time. Give the copy a name that the map's `files` does not match."
            )


def _repairable(reading: Reading) -> list[TypedTable]:
    """Return the tables to repair, without StreamNet's register. Stop if any row is broken."""
    tables = [typed for typed in reading.tables if not set_register_aside([typed], None).notes]
    if not tables:
        file = reading.sheets[0].file if reading.sheets else "The file"
        remedy = reading.remedy or "Name it with --table, or map its headers with --map."
        raise DesError(f"{file} has no table to repair. {remedy}")
    if broken := [item for typed in tables for item in typed.findings if item.severity == "error"]:
        raise DataError(
            "No copy was written, because it would hide these errors. Fix them first.", broken
        )
    return tables


def _round_fish(
    drafts: list[Draft],
    source: Source,
    table: Table | None,
    column_map: ColumnMap | None,
    project: ProjectFolder | None,
) -> None:
    again = read_tables(
        source,
        table=table and rounding.with_fractional_fish(table),
        candidates=map(rounding.with_fractional_fish, all_tables().values()),
        column_map=column_map,
        project=project,
    )
    for draft, fractional in zip(drafts, _repairable(again), strict=True):
        rounding.round_fish(draft, fractional)


def _parts(reading: Reading, drafts: list[Draft], as_workbook: bool) -> list[Part]:
    """List the copy's sheets. Each gets its table's name unless another sheet needs that name."""
    claimed = [draft.typed.table.name.casefold() for draft in drafts]
    parts = []
    for sheet in reading.sheets:
        others = [(other.name or "").casefold() for other in reading.sheets if other is not sheet]
        own = [draft for draft in drafts if draft.typed.sheet == sheet.name]
        for draft in own:
            name = draft.typed.table.name
            free = claimed.count(name.casefold()) == 1 and name.casefold() not in others
            text = pd.DataFrame({field: draft.text(field) for field in draft.names()})
            parts.append(Part(name if free else sheet.name or name, sheet, draft, text))
        if not own:
            parts.append(Part(sheet.name or "Sheet", sheet))
    return parts if as_workbook else _only_table(parts)


def _only_table(parts: list[Part]) -> list[Part]:
    tables = [part for part in parts if part.draft]
    filled = [part for part in tables if part.draft and len(part.draft.values)] or tables[:1]
    if len(filled) > 1:
        raise DesError(
            f"A CSV file holds one table, and there are {listed(part.name for part in filled)}. "
            "Write an .xlsx file, or choose one with --sheet."
        )
    return filled


def _sheet_changes(
    reading: Reading, parts: list[Part], names: list[str], as_workbook: bool
) -> Iterator[Change]:
    for part, name in zip(parts, names, strict=True):
        if as_workbook and part.sheet.name not in (None, name):
            yield sheet_change(part.sheet, name, "This is the sheet's name in the template.")
    written: list[Sheet] = [part.sheet for part in parts]
    for sheet in reading.sheets:
        if sheet not in written:
            yield sheet_change(sheet, None, "A CSV file holds one table. Write .xlsx to keep it.")


def _changes(parts: list[Part], sheets: list[Change]) -> pd.DataFrame:
    frames = [pd.DataFrame(sheets)]
    for part in parts:
        if part.draft and part.text is not None:
            cells = [part.draft.cell_changes(name, part.text[name]) for name in part.text.columns]
            frames.append(pd.DataFrame(layout_changes(part.draft, part.sheet)))
            if changed := [frame for frame in cells if frame is not None]:
                frames.append(pd.concat(changed).sort_values("row", kind="stable"))
    kinds = dict.fromkeys(CHANGE_COLUMNS, "str") | {"row": "Int64"}
    whole = (frame.reindex(columns=CHANGE_COLUMNS).astype(kinds) for frame in frames)
    return pd.concat(whole, ignore_index=True)


def _repair_warnings(drafts: list[Draft], sheets: list[Change]) -> Iterator[str]:
    if left_out := [str(change["old"]) for change in sheets if change["new"] is None]:
        yield f"A CSV holds one table, so these sheets are not in the copy: {', '.join(left_out)}."
    for draft in drafts:
        name = draft.typed.table.name
        if draft.others:
            headers = ", ".join(other.header or f"column {other.letter}" for other in draft.others)
            yield (
                f"These columns are not {name} fields, and are kept unchanged at the right: "
                f"{headers}."
            )
        if fractions := rounding.count_fractional_fish(draft):
            yield (
                f"{name} has fractional fish in {plural(fractions, 'cell')}, but the standard "
                "requires whole numbers. To round them, pass --round-fish."
            )
        if draft.unrounded:
            yield (
                f"{plural(draft.unrounded, 'number')} of {name} kept their decimals. Rounding "
                "would give 0 or 1, lose digits of a SAR that may be a fraction, or add or hide "
                "an error or warning."
            )
