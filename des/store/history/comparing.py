"""Comparing two states of the warehouse, two files, or a state with a file."""

from __future__ import annotations

import os
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.formats.reading import ColumnMap
from des.store.filters import Filters, Names, Numbers
from des.store.history.changes import Change, compare_records, naming_fields
from des.store.history.log import stored_names
from des.store.history.pairing import differing, pair
from des.store.history.summary import summarize
from des.store.rows import plain_rows
from estimators.results import Result, Rows, count_summary
from schemas.cells.dates import parse_time
from schemas.standard import INDICATOR_TABLES, TABLES, year_field
from schemas.tables import Table
from warehouse.layout import stored_table, stored_tables, year_column
from warehouse.query import Answer
from warehouse.reader import Moment, Reader
from warehouse.store import Warehouse, scratch_warehouse

NOW = "now"
RECORDS_SUMMARIZED = 40
Side = Moment | os.PathLike[str]
_MOMENT = re.compile(r"\d+|\d{4}-\d\d-\d\d([T ][\d:.+\-Z UTC]+)?")


@dataclass(frozen=True)
class Diff(Result):
    old: str
    new: str
    tables: dict[str, dict[str, int]]  # added, changed, unchanged, removed
    changes: list[Change]
    warnings: list[str]

    def summary(self, limit: int | None = RECORDS_SUMMARIZED) -> list[str]:
        """Return lines that say what changed: numbers, then whole records, then text by field.

        `limit` is the most records or series that each part lists. The rest are counted.
        """
        return summarize(self.changes, limit)

    def by_field(self) -> Answer:
        """Return a table with one row for each field that differs."""
        rows = [
            (change.table, change.label, change.change, item.field, item.old, item.new)
            for change in self.changes
            for item in change.fields
        ]
        return Answer(["table", "record", "change", "field", "old", "new"], rows)

    def to_dict(self) -> dict[str, Any]:
        changes = [change.to_dict() for change in self.changes]
        return {**vars(self), "changes": changes, "summary": self.summary()}

    _COLUMNS = ("table", "record", "PopID", "year", "change", "field", "old", "new")

    def _headline(self) -> str:
        return f"from {self.old} to {self.new}: {count_summary(self.tables)}"

    def _rows(self) -> Rows:
        for change in self.changes:
            year = year_field(TABLES[change.table]) if change.table in TABLES else None
            record = {
                "table": change.table,
                "record": change.label,
                "change": change.change,
                "PopID": change.record.get("PopID"),
                "year": change.record.get(year or ""),
            }
            yield from [record | vars(item) for item in change.fields] or [record]


@dataclass(frozen=True)
class _RecordSet:
    name: str
    records: dict[str, pd.DataFrame]
    columns: dict[str, set[str]]  # a file cannot differ in a field for which it has no column

    def fields(self, table: Table) -> set[str]:
        return self.columns.get(table.name, set(table.names))


def diff(
    old: Side | None = None,
    new: Side | None = None,
    *,
    project: ProjectFolder | None = None,
    tables: Names = (),
    pop_ids: Numbers = (),
    years: Numbers = (),
    column_map: ColumnMap | None = None,
) -> Diff:
    """Compare two sets of records, by record and field.

    Parameters
    ----------
    old, new
        Each is a load number, a time, a file or a folder. By default, `new` is the current state
        and `old` is the state before the records last changed.
    project
        The `Project` whose states are compared. Two files need none.
    tables, pop_ids, years
        Only the records that match. Each is one value or a list, and years may be "2018-2020".
    column_map
        A map from the files' own headers to the fields, as from `load_map`.

    Returns
    -------
    The `changes` by record, the counts in `tables`, and a `summary()` in words. The frame has a row
    for each field that differs.

    Examples
    --------
    >>> records = project.sql("FROM NOSA WHERE SpawningYear = 2018")
    >>> records.to_csv("old.csv", index=False)
    >>> records.assign(NOSAIJ=650).to_csv("new.csv", index=False)
    >>> des.diff("old.csv", "new.csv").to_frame()[["field", "old", "new"]].values.tolist()
    [['NOSAIJ', 600, 650]]
    """
    filters, names = Filters.parse(pop_ids=pop_ids, years=years), stored_names(tables)
    sides = [old, NOW if new is None else new]
    files = {
        at: _read(Path(str(side)), project, column_map)
        for at, side in enumerate(sides)
        if _is_path(side)
    }
    in_files = [name for name in stored_tables() if any(name in f.columns for f in files.values())]
    names = names or in_files or list(INDICATOR_TABLES)
    before, after = (
        _with_empty_tables(files[at], names) if at in files else _state(project, side, names)
        for at, side in enumerate(sides)
    )
    result = Diff(before.name, after.name, {}, [], [])
    for name in names:
        _compare(stored_table(name), before, after, filters, result)
    return result


def _is_path(side: Side | None) -> bool:
    if side is None or isinstance(side, int | date):
        return False
    if not isinstance(side, str):
        return True
    if side == NOW or _MOMENT.fullmatch(side):
        return False
    return os.path.exists(side) or parse_time(side) is None  # noqa: PTH110 (never raises)


def _read(path: Path, project: ProjectFolder | None, column_map: ColumnMap | None) -> _RecordSet:
    from des.store.loading.contents import read_contents
    from des.store.loading.sources import files_in, holds_tables
    from warehouse.staging import Delivery

    paths = list(filter(holds_tables, files_in(path))) if path.is_dir() else [path]
    columns: dict[str, set[str]] = {}
    with scratch_warehouse() as db:
        for file in paths:
            parts = read_contents(file, file.name, column_map=column_map, project=project).parts
            db.put(Delivery(str(file), "file", parts))
            for part in (part for part in parts if len(part.values)):
                columns.setdefault(part.table, set()).update(part.values.columns)
        db.settle()
        records = {name: db.records(name) for name in columns}
    if not records:
        raise DesError(f"No rows of any table were found in {path}. Run `des validate` to see why.")
    return _RecordSet(str(path), records, columns)


def _with_empty_tables(held: _RecordSet, names: list[str]) -> _RecordSet:
    with scratch_warehouse() as db:
        empty = {name: db.records(name) for name in names if name not in held.records}
    return _RecordSet(held.name, held.records | empty, held.columns)


def _state(project: ProjectFolder | None, moment: Any, names: list[str]) -> _RecordSet:
    with Warehouse((project or ProjectFolder()).warehouse_path).read() as db:
        if moment is None:
            moment = _before_last_change(db, names)
        load = db.state if moment == NOW else db.load_at(moment)
        records = {name: db.records(name, load) for name in names}
    return _RecordSet(f"load {load}" if load else "the empty warehouse", records, {})


def _before_last_change(db: Reader, names: list[str]) -> int:
    query = f"""SELECT coalesce(max(load) - 1, 0) FROM ({db.views.changes()})
        WHERE list_contains(?, table_name)"""
    return int(db.fetch(query, [names])[0][0])


def _chosen(table: Table, frame: pd.DataFrame, filters: Filters) -> pd.DataFrame:
    if filters.pop_ids:
        frame = frame[frame["PopID"].isin(filters.pop_ids)] if "PopID" in frame else frame[:0]
    if filters.years:
        if (year := year_column(table)) is None:
            return frame[:0]
        frame = frame[frame[year].isin([y for y in frame[year].dropna() if y in filters.years])]
    return frame.reset_index(drop=True)


def _compare(
    table: Table, before: _RecordSet, after: _RecordSet, filters: Filters, result: Diff
) -> None:
    old, new = (_chosen(table, side.records[table.name], filters) for side in (before, after))
    if old.empty and new.empty:
        return
    # UpdDate changes whenever another field does, so comparing it adds nothing.
    names = (before.fields(table) & after.fields(table)) - {"UpdDate"}
    for one, other in ((before, after), (after, before)):
        lacking = one.fields(table) - other.fields(table) - {"UpdDate"}
        held = one.records[table.name]
        if filled := [name for name in table.names if name in lacking and held[name].count()]:
            result.warnings.append(
                f"{other.name} has no column for these fields of {table.name}, so they were not "
                f"compared: {', '.join(filled)}."
            )
    pairs = pair(table, old, new, names)
    moved = pairs[differing(table, old, new, pairs, names)]
    lost, gained = old.drop(pairs["old"]), new.drop(pairs["new"])
    both = zip(plain_rows(old.loc[moved["old"]]), plain_rows(new.loc[moved["new"]]), strict=True)
    found = [
        *(compare_records(table, one, other, names, ignore_noise=True) for one, other in both),
        *(compare_records(table, None, row, after.fields(table)) for row in plain_rows(gained)),
        *(compare_records(table, row, None, before.fields(table)) for row in plain_rows(lost)),
    ]
    changes = sorted(filter(None, found), key=lambda change: _order(table, change))
    counts = Counter(change.change for change in changes)
    result.changes.extend(changes)
    result.tables[table.name] = {
        "added": counts["added"],
        "changed": counts["changed"],
        "unchanged": len(pairs) - counts["changed"],
        "removed": counts["removed"],
    }


def _order(table: Table, change: Change) -> list[tuple[str, Any]]:
    values = (change.record.get(name) for name in naming_fields(table) if name != "ID")
    return [(type(value).__name__, value if value is not None else 0) for value in values]
