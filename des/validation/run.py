"""Checks files, or tables that were already read, as one submission."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from des.core.errors import DataError, DesError, choices_hint
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.numbers import plural
from des.formats.reading import ColumnMap, read_sheets, read_tables, suggest_map
from des.validation.groups import Group, group_findings, groups_for_failure
from des.validation.register import Populations, project_register
from des.validation.register_rows import set_register_aside
from des.validation.report import NotChecked, Report, SkippedSheet, SuggestedMap
from des.validation.waivers import Waiver, apply_waivers, gather_waivers
from schemas.catalog import all_tables, find_table
from schemas.engine import failures
from schemas.findings import Finding
from schemas.register import Register
from schemas.rules import RULES
from schemas.rules.reading import nothing_checked
from schemas.rules.rows import NO_REGISTER, Rows, Submission, with_every_field
from schemas.tables import Table
from schemas.typed import TypedTable

Source = str | os.PathLike[str] | pd.DataFrame | Mapping[str, pd.DataFrame]
PROGRESS_FROM_ROWS = 20_000


def table_named(name: str | Table) -> Table:
    table = name if isinstance(name, Table) else find_table(name)
    if table is None:
        raise DesError(f"There is no table {name}. {choices_hint(name, all_tables())}")
    return table


def validate(
    *sources: Source,
    table: str | Table | None = None,
    populations: Populations | None = None,
    waive: Iterable[str | Waiver] = (),
    column_map: ColumnMap | None = None,
    project: ProjectFolder | None = None,
    progress: Progress = silent,
) -> Report:
    """Check files or DataFrames together, against every rule.

    Parameters
    ----------
    sources
        Files, folders, DataFrames, or a dict of DataFrames by table.
    table
        The table, where the columns do not show it.
    populations
        StreamNet's template or list of populations, or a register from `read_register`.
    waive
        Rules whose findings are accepted, by name or as `Waiver` objects.
    column_map
        A map from the files' own headers to the fields, as from `load_map`.
    project
        A `Project` whose register, waivers and column maps apply.
    progress
        A function, such as `print`, that is called with a message at each step.

    Returns
    -------
    A `Report`.

    Examples
    --------
    >>> records = project.sql("FROM NOSA")
    >>> des.validate(records).valid, des.validate(records.assign(NOSAIJ=-5)).valid
    (True, False)
    """
    if not sources:
        raise DesError("There is nothing to check. Give at least one file.")
    chosen = None if table is None else table_named(table)
    waivers = gather_waivers(waive, project)
    register = project_register(project, populations)
    tables, skipped, empty_files, sheets = [], [], [], []
    for source in _without_repeats(sources):
        reading = read_tables(
            source, table=chosen, column_map=column_map, project=project, progress=progress
        )
        passed = [SkippedSheet(item.file, item.sheet, item.reason) for item in reading.skipped]
        if not any(len(typed.values) for typed in reading.tables):
            empty_files.append(_nothing_checked(reading.tables, passed, reading.remedy))
        tables += with_index(reading.tables, source)
        skipped += passed
        sheets += reading.sheets
    report = _check(tables, register, waivers, progress, skipped, empty_files)
    paths = [Path(item) for item in (*sources, populations) if isinstance(item, str | os.PathLike)]
    return replace(report, sheets=sheets, paths=paths)


def with_index(tables: list[TypedTable], source: Source) -> list[TypedTable]:
    """Give each table that was read from a DataFrame its index, for the findings to name."""
    if isinstance(source, pd.DataFrame):
        return [replace(typed, labels=source.index) for typed in tables]
    if isinstance(source, Mapping):
        indexes = {str(name): frame.index for name, frame in source.items()}
        return [replace(typed, labels=indexes[str(typed.sheet)]) for typed in tables]
    return tables


def validate_records(
    frames: Mapping[str, pd.DataFrame],
    project: ProjectFolder,
    populations: Populations | None = None,
) -> Report:
    """Check built or stored records by table. The user never sees these frames or their index."""
    reading = read_tables(frames, project=project)
    waivers, register = gather_waivers((), project), project_register(project, populations)
    report = _check(reading.tables, register, waivers, silent, [], [])
    paths = [Path(populations)] if isinstance(populations, str | os.PathLike) else []
    return replace(report, sheets=reading.sheets, paths=paths)


def _without_repeats(sources: Iterable[Source]) -> Iterable[Source]:
    """Drop repeated sources. A file named twice would have a duplicate of every row."""
    by_identity: dict[object, Source] = {}
    for source in sources:
        is_path = isinstance(source, str | os.PathLike)
        by_identity.setdefault(os.path.realpath(source) if is_path else id(source), source)  # type: ignore[arg-type]
    return by_identity.values()


def check_tables(
    tables: list[TypedTable],
    *,
    populations: Populations | None = None,
    waive: Iterable[str | Waiver] = (),
    project: ProjectFolder | None = None,
    progress: Progress = silent,
) -> Report:
    """Check tables that were read already. At least one must have rows, or be the register."""
    waivers = gather_waivers(waive, project)
    standard = any(typed.table.kind == "des" for typed in tables)
    register = project_register(project, populations) if standard else None
    return _check(tables, register, waivers, progress, [], [], register_is_enough=True)


def _check(
    tables: list[TypedTable],
    register: Register | None,
    waivers: list[Waiver],
    progress: Progress,
    skipped: list[SkippedSheet],
    empty_files: list[Finding],
    register_is_enough: bool = False,
) -> Report:
    parts = set_register_aside(tables, register)
    filled = [typed for typed in parts.own if len(typed.values)]
    if not filled and not empty_files and not (register_is_enough and parts.notes):
        empty_files = [_nothing_checked(parts.own, parts.skipped)]
    submission = Submission(filled, parts.register, suggest_map)
    groups: list[Group] = group_findings([*empty_files, *parts.notes])
    for rows in submission.parts:
        if len(rows) >= PROGRESS_FROM_ROWS:
            progress(f"Checking {len(rows):,} rows of {rows.table.name} in {rows.typed.file}")
        groups += groups_of(rows)
    groups, waived = apply_waivers(groups, waivers)
    maps = [
        SuggestedMap(typed.file, typed.sheet, typed.table.name, submission.suggested(typed))
        for typed in filled
        if typed.others and submission.suggested(typed)
    ]
    skipped = [*skipped, *parts.skipped]
    return Report(parts.own, groups, _unchecked(submission), waived, skipped, maps, parts.register)


def groups_of(rows: Rows) -> list[Group]:
    """Check one table, and return its findings after those of the reader."""
    found = (group for failure in failures(rows) for group in groups_for_failure(rows, failure))
    return [*group_findings(rows.typed.findings, rows.typed), *found]


def _unchecked(submission: Submission) -> list[NotChecked]:
    """List the rules that could not run, by table. A missing register is listed once per rule."""
    reasons: dict[NotChecked, dict[str, None]] = {}
    for rows in submission.parts:
        where = (rows.typed.file, rows.typed.sheet, rows.table.name)
        for rule, reason in rows.unchecked:
            entry = NotChecked(rule, "") if reason == NO_REGISTER else NotChecked(rule, "", *where)
            reasons.setdefault(entry, {})[reason] = None
    entries = (replace(entry, reason="; ".join(found)) for entry, found in reasons.items())
    return sorted(entries, key=lambda entry: list(RULES).index(entry.rule))


def _nothing_checked(
    empty: list[TypedTable], skipped: list[SkippedSheet], remedy: str | None = None
) -> Finding:
    if empty:
        cause = "There are headers, but no rows under them, so nothing was checked."
        fix = "Add the rows, or check that this is the file you meant."
    else:
        why = f": {skipped[0].reason.rstrip('.')}" if len(skipped) == 1 else ""
        cause = f"No table was found, so nothing was checked{why}."
        fix = remedy or "Name the table with --table, or rename your headers with --map."
    file = next((item.file for item in (*empty, *skipped)), None)  # type: ignore[attr-defined]
    return Finding(nothing_checked.name, nothing_checked.severity, cause, fix, file)


def read_input(
    source: Source,
    table: Table | Callable[[list[str]], Table],
    column_map: ColumnMap | None = None,
) -> pd.DataFrame:
    """Read a command's input as a validated, typed frame with every field, indexed by row number.

    `table` may be a function of the headers, for files whose columns vary. Anything that the reader
    assumed or skipped is listed in `attrs["warnings"]`. Errors raise `DataError` with the findings.
    """
    if not isinstance(table, Table):
        sheets = [sheet for sheet in read_sheets(source) if sheet.headers]
        table = table(list(sheets[0].headers) if sheets else [])
    report = validate(source, table=table, column_map=column_map)
    if not report.valid:
        file = next((finding.file for finding in report.errors if finding.file), "The input")
        raise DataError(f"{file} has {plural(len(report.errors), 'error')}.", report.errors)
    first, *others = (typed for typed in report.tables if len(typed.values))
    if column_map and (column_map.each or column_map.partial):
        problem = "this works only in a project. Here, give one file with one row on each line."
        raise column_map.config_error("each" if column_map.each else "partial", problem)
    if others:
        names = ", ".join(str(typed.sheet) for typed in (first, *others))
        raise DesError(f"{first.file} has this table on several sheets: {names}. Pass --sheet.")
    frame = with_every_field(table, first.values)
    frame.attrs["warnings"] = [str(finding) for finding in report.warnings]
    return frame
