"""The loads, builds and approvals of a project, each with what it changed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from des.core.errors import DesError, choices_hint
from des.core.project_folder import ProjectFolder
from des.formats.numbers import plural
from des.store.filters import Filters, Names, Numbers, split
from des.store.history.changes import Change, compare_records, revisions
from estimators.results import Result, Rows, count_summary
from schemas.tables import Table, fold
from warehouse.layout import literal, quoted, stored_table, stored_tables, year_column
from warehouse.notes import UNDO_TARGETS
from warehouse.reader import Reader
from warehouse.store import Warehouse


@dataclass(frozen=True)
class Entry(Result):
    load: int
    time: datetime  # UTC
    kind: str  # load, build, approve, pull or undo
    person: str | None
    comment: str | None
    files: list[str] = field(default_factory=list)
    withdrawn: list[str] = field(default_factory=list)
    # table -> added, changed or removed, or the role that signed -> how many records
    tables: dict[str, dict[str, int]] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)  # only where they were asked for
    undone: bool = False  # a later undo has taken it back
    back_to: int | None = None  # of an undo: the entry whose state it restored

    @property
    def summary(self) -> str:
        return "; ".join(
            f"{table}: " + ", ".join(f"{count:,} {what}" for what, count in counts.items())
            for table, counts in self.tables.items()
        )

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "changes": [change.to_dict() for change in self.changes]}

    _COLUMNS = (
        "load",
        "time",
        "kind",
        "person",
        "comment",
        "files",
        "withdrawn",
        "summary",
        "undone",
        "back_to",
    )

    def _headline(self) -> str:
        return f"{self.load}, {self.kind}: {count_summary(self.tables)}"

    def _rows(self) -> Rows:
        return [
            {
                **vars(self),
                "files": ", ".join(self.files),
                "withdrawn": ", ".join(self.withdrawn),
                "summary": self.summary,
            }
        ]


class History(Result, list[Entry]):
    """A list that a notebook can show as a table."""

    _COLUMNS = Entry._COLUMNS

    def _headline(self) -> str:
        return f"of {plural(len(self), 'change')}"

    def _rows(self) -> Rows:
        return [row for item in self for row in item._rows()]


def stored_names(given: Names) -> list[str]:
    """Match the given names to the tables that a warehouse can hold."""
    known = {fold(name): name for name in stored_tables()}
    for name in split(given):
        if fold(name) not in known:
            raise DesError(f"There is no table {name}. {choices_hint(name, stored_tables())}")
    return [known[fold(name)] for name in split(given)]


def history(
    project: ProjectFolder,
    *,
    tables: Names = (),
    pop_ids: Numbers = (),
    years: Numbers = (),
    ids: Names = (),
    details: bool = False,
) -> History:
    """List the loads, builds, pulls, approvals and undos, oldest first.

    With a filter, list only those that affected the matching records. With `details`, include the
    change in each field.
    """
    names, filters = stored_names(tables), Filters.parse(pop_ids=pop_ids, years=years)
    wanted_ids = [item.strip("{}").upper() for item in split(ids)]
    narrowed = bool(names or filters.pop_ids or filters.years or wanted_ids)
    with Warehouse(project.warehouse_path).read() as db:
        undone = {load for (load,) in db.fetch(db.views.undone())}
        targets = {int(load): int(target) for load, target in db.documents(UNDO_TARGETS).items()}
        entries = {
            row["load"]: Entry(
                **row, undone=row["load"] in undone, back_to=targets.get(row["load"])
            )
            for row in db.dicts(f"FROM ({db.views.loads()}) ORDER BY 1")
        }
        _add_files(db, entries)
        for name in (name for name in names or stored_tables() if name in db.stored_table_names()):
            chosen = _chosen(db, stored_table(name), filters, wanted_ids)
            _add_table(db, entries, name, chosen, details)
    return History([entry for entry in entries.values() if entry.tables or not narrowed])


def _add_files(db: Reader, entries: dict[int, Entry]) -> None:
    versions = db.sources()
    arrivals = {(source.name, source.load) for source in versions}
    for source in versions:
        entries[source.load].files.append(source.name)
        if source.until is not None and (source.name, source.until) not in arrivals:
            entries[source.until].withdrawn.append(source.name)


def _chosen(db: Reader, table: Table, filters: Filters, ids: list[str]) -> str:
    """A query for the revisions that meet the filters."""
    values, tests = db.views.values(table), ["true"]

    def among(name: str | None, wanted: Iterable[str], form: str = "{}") -> str:
        listed = ", ".join(wanted) or "NULL"
        return f"{form.format(quoted(name))} IN ({listed})" if name in table.names else "false"

    if filters.pop_ids:
        tests.append(among("PopID", map(str, filters.pop_ids)))
    if ids:
        tests.append(among("ID", map(literal, ids), "upper({}::VARCHAR)"))
    if filters.years:
        year = year_column(table)
        held = db.fetch(f"SELECT DISTINCT {quoted(year)} FROM {values}") if year else []
        tests.append(among(year, (str(y) for (y,) in held if y is not None and y in filters.years)))
    return f"SELECT _revision FROM {values} WHERE {' AND '.join(tests)}"


def _add_table(
    db: Reader, entries: dict[int, Entry], name: str, chosen: str, details: bool
) -> None:
    mine = f"table_name = {literal(name)}"
    changes = f"""FROM ({db.views.changes()})
        WHERE {mine} AND (old_revision IN ({chosen}) OR new_revision IN ({chosen}))"""
    counts = db.fetch(f"""
        SELECT load, change, count(*) {changes} GROUP BY ALL UNION ALL
        SELECT load, 'signed as ' || role, count(*) FROM ledger.approvals
        WHERE {mine} AND revision IN ({chosen}) GROUP BY ALL ORDER BY ALL""")
    for load, what, count in counts:
        entries[load].tables.setdefault(name, {})[what] = count
    if details:
        pairs = db.fetch(f"SELECT load, old_revision, new_revision {changes} ORDER BY 1, 3, 2")
        table = stored_table(name)
        rows = revisions(db, name, (number for _, *pair in pairs for number in pair))
        for load, old, new in pairs:
            if change := compare_records(table, rows.get(old), rows.get(new), table.names):
                entries[load].changes.append(change)
