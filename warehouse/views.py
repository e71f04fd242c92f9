"""The views, as SQL. Each is self-contained, so only those that a query names are created."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from schemas import sps
from schemas.record_identity import INDICATORS, PARENT
from schemas.standard import INDICATOR_TABLES
from schemas.tables import Table
from warehouse import best
from warehouse.layout import (
    CATALOG,
    Columns,
    declared_names,
    literal,
    quoted,
    sql_type,
    stored_tables,
)
from warehouse.notes import UNDONE

STEWARD, CONTACT = "steward", "contact"
PROVENANCE = (
    "_record",
    "_origin",
    "_load",
    "_loaded_at",
    "_file",
    "_checksum",
    "_sheet",
    "_row",
    "_changed_load",
    "_changed_at",
    "_signatures",
    "_approved",
    "_given",
    "_extra",
    "_revision",
)


@dataclass(frozen=True)
class Views:
    columns: Columns
    as_of: int | None = None
    public: bool = False  # only what a reader outside the agency may see
    prefix: str = f"{CATALOG}."

    def all(self, *, only_stored: bool = False) -> dict[str, Callable[[], str]]:
        """`only_stored` leaves out the views of the tables that never had a row."""
        views: dict[str, Callable[[], str]] = {}
        for name, table in stored_tables().items():
            if only_stored and name not in self.columns:
                continue
            views[name] = partial(self.current, table)
            views[f"{name}_rows"] = partial(self.rows, table)
            views[f"{name}_history"] = partial(self.history, table)
            if name in INDICATORS:
                views[f"best_{name}"] = partial(self.best, table)
        for view, tables in ((self.best_series, INDICATORS), (self.sps, sps.TABLES)):
            if not only_stored or self.columns.keys() & tables:
                views[view.__name__] = view
        ledger = (self.findings, self.loads, self.files, self.changes, self.approvals)
        return views | {view.__name__: view for view in ledger}

    def current(self, table: Table) -> str:
        return f"SELECT {_listed(declared_names(table))} FROM ({self.rows(table)})"

    def rows(self, table: Table) -> str:
        return f"SELECT * EXCLUDE (_since, _until) FROM ({self._joined(table, past=False)})"

    def history(self, table: Table) -> str:
        return self._joined(table, past=True)

    def best(self, table: Table) -> str:
        return best.best_records(table, self.current(table))

    def best_series(self) -> str:
        stored = [name for name in INDICATORS if name in self.columns] or list(INDICATORS)[:1]
        tables = [stored_tables()[name] for name in stored]
        return " UNION ALL ".join(best.series(table, self.best(table)) for table in tables)

    def sps(self) -> str:
        layouts = " UNION ALL BY NAME ".join(
            "SELECT "
            + ", ".join(f"{quoted(f)} AS {quoted(n)}" for n, f in sps.common_fields(table).items())
            + f", _file, _sheet, _row FROM ({self.rows(table)})"
            for table in sps.TABLES.values()
        )
        return f"""
            SELECT m.PopID, s.* FROM ({layouts}) s LEFT JOIN (
                SELECT NMFS_POPID, min(PopID) AS PopID FROM ({self.nmfs_ids()})
                GROUP BY NMFS_POPID HAVING count(*) = 1
            ) m USING (NMFS_POPID)"""

    def nmfs_ids(self) -> str:
        """Includes superseded rows, so a later register without NMFS_POPID does not erase it."""
        return f"""
            SELECT v.ID AS PopID, arg_max(v.NMFS_POPID, r.revision) AS NMFS_POPID
            FROM {self.values(stored_tables()["Populations"])} v
            JOIN {self._ledger("revisions")} r ON r.revision = v._revision
            WHERE v.ID IS NOT NULL AND v.NMFS_POPID IS NOT NULL
                AND {self.during("r.load", "r.dropped")}
            GROUP BY v.ID"""

    def findings(self) -> str:
        return f"""
            SELECT f.table_name, r.record, f.rule, f.severity, f.field, f.value, f.message, f.fix,
                f.waived, nullif(f.source, '') AS file, f.sheet, f.row_number, f.letters, f.load,
                f.revision
            FROM {self._private("findings")} f LEFT JOIN {self.spans()} r USING (revision)
            WHERE {self.during("f.load", "f.until")}
                AND (f.revision IS NULL OR r.revision IS NOT NULL)"""

    def loads(self) -> str:
        return f"""
            SELECT load, time, kind, {self._hidden("person")} AS person,
                {self._hidden("comment")} AS comment
            FROM {self._ledger("loads")} WHERE {self._up_to_as_of("load")}"""

    def files(self) -> str:
        return f"""
            SELECT source AS file, origin, checksum, load,
                {self._null_after_as_of("until")} AS until
            FROM {self._private("sources")} WHERE {self._up_to_as_of("load")}"""

    def changes(self) -> str:
        spans = self.spans(past=True)
        return f"""
            SELECT coalesce(b.since, a.until) AS load, table_name, record,
                CASE WHEN a.revision IS NULL THEN 'added' WHEN b.revision IS NULL THEN 'removed'
                    ELSE 'changed' END AS change,
                a.revision AS old_revision, b.revision AS new_revision
            FROM (SELECT *, until AS moment FROM {spans} WHERE until IS NOT NULL) a
            FULL JOIN (SELECT *, since AS moment FROM {spans}) b USING (table_name, record, moment)
            WHERE a.content IS DISTINCT FROM b.content"""

    def approvals(self) -> str:
        return f"""
            SELECT a.table_name, a.record, a.role, l.person, l.time, l.comment, a.load, a.revision,
                r.revision IS NOT NULL AND a.load NOT IN ({self.undone()}) AS holds
            FROM {self._private("approvals")} a JOIN ({self.loads()}) l ON l.load = a.load
            LEFT JOIN {self.spans()} r
                ON r.table_name = a.table_name AND r.record = a.record AND r.digest = a.digest"""

    def undone(self) -> str:
        """The loads that an undo has taken back. Their signatures do not count."""
        return f"""SELECT TRY_CAST(key AS BIGINT) FROM {self._ledger("documents")}
            WHERE kind = {literal(UNDONE)} AND {self.during("load", "until")}"""

    def spans(self, *, past: bool = False) -> str:
        """The ledger's entries for the current revisions, or for all that were ever current."""
        when = self._up_to_as_of("s.since") if past else self.during("s.since", "s.until")
        return f"""(
            SELECT r.*, s.since, {self._null_after_as_of("s.until")} AS until, s.changed
            FROM {self._ledger("spans")} s JOIN {self._revisions()} r USING (revision)
            WHERE {when})"""

    def values(self, table: Table) -> str:
        """Every declared column, whether or not the file has it yet."""
        present = self.columns.get(table.name, {})
        kinds = {"_revision": "BIGINT", "_given": "JSON", "_extra": "JSON"}
        kinds |= {field.name: sql_type(table, field) for field in table.fields}
        name = f"{self.prefix}data.{quoted(table.name)}"
        if present.keys() == {column.lower() for column in kinds}:
            return name
        selected = ", ".join(
            quoted(column) if column.lower() in present else f"NULL::{kind} AS {quoted(column)}"
            for column, kind in kinds.items()
        )
        return f"(SELECT {selected} {f'FROM {name}' if present else 'WHERE false'})"

    def during(self, since: str, until: str) -> str:
        return f"{self._up_to_as_of(since)} AND {self._null_after_as_of(until)} IS NULL"

    def _joined(self, table: Table, *, past: bool) -> str:
        effective = {}
        if table.name in INDICATOR_TABLES:
            effective = {
                "DataStatus": "CASE a.signatures WHEN 2 THEN 'Final' WHEN 1 THEN 'Reviewed' "
                'ELSE v."DataStatus" END',
                "UpdDate": "CASE WHEN r.origin = 'build' THEN date_trunc('second', "
                'greatest(c.time, a.time)) ELSE v."UpdDate" END',
            }
        fields = ", ".join(
            f"{effective[name]} AS {name}" if name in effective else f"v.{quoted(name)}"
            for name in table.names
        )
        return f"""
            SELECT {fields}, r.record AS _record, r.origin AS _origin, r.load AS _load,
                l.time AS _loaded_at, {self._hidden("nullif(r.source, '')")} AS _file,
                f.checksum AS _checksum, {self._hidden("r.sheet")} AS _sheet, r.row_number AS _row,
                greatest(r.changed, a.load) AS _changed_load,
                greatest(c.time, a.time) AS _changed_at,
                coalesce(a.signatures, 0) AS _signatures,
                coalesce(a.signatures, 0) = 2 AS _approved, v._given,
                CASE WHEN {not self.public} THEN v._extra END AS _extra, v._revision,
                r.since AS _since, r.until AS _until
            FROM {self.values(table)} v
            JOIN {self.spans(past=past)} r
                ON r.revision = v._revision AND r.table_name = {literal(table.name)}
            LEFT JOIN {self._ledger("loads")} l ON l.load = r.load
            LEFT JOIN {self._ledger("loads")} c ON c.load = r.changed
            LEFT JOIN {self._private("sources")} f ON f.load = r.load AND f.source = r.source
            LEFT JOIN {self._signed(table)} a ON a.record = r.record AND a.digest = r.digest"""

    def _signed(self, table: Table) -> str:
        # Taking a signature back changes a record's status, and so does restoring it.
        undos = f"""
            SELECT TRY_CAST(key AS BIGINT) AS load,
                max(coalesce({self._null_after_as_of("until")}, d.load)) AS last,
                bool_or({self._null_after_as_of("until")} IS NULL) AS undone
            FROM {self._ledger("documents")} d
            WHERE kind = {literal(UNDONE)} AND {self._up_to_as_of("d.load")} GROUP BY key"""
        return f"""(
            SELECT record, digest, count(DISTINCT role) FILTER (undone IS NOT true) AS signatures,
                max(l.load) AS load, max(time) AS time
            FROM {self._ledger("approvals")} a LEFT JOIN ({undos}) u ON u.load = a.load
            JOIN {self._ledger("loads")} l ON l.load = coalesce(u.last, a.load)
            WHERE table_name = {literal(table.name)} AND {self._up_to_as_of("a.load")}
            GROUP BY record, digest)"""

    def _revisions(self) -> str:
        return self._public_revisions() if self.public else self._ledger("revisions")

    def _public_revisions(self) -> str:
        """The revisions of the records that are public today, whatever `as_of` is.

        An earlier value is included if its source corrected it, but not if it was taken back: by a
        withdrawal, an undo, or a later version that was withheld or had no estimate.
        """
        tables = (name for name, t in stored_tables().items() if t.kind != "measurement")
        sources = self._ledger("sources")
        nulls = " UNION ALL ".join(
            f"SELECT _revision FROM {self.values(table)} WHERE NullRecord = 'Yes'"
            for name, table in stored_tables().items()
            if name in INDICATORS and (name in self.columns or name == "NOSA")
        )
        return f"""(
            WITH records AS (
                FROM {self._ledger("revisions")}
                WHERE table_name IN ({", ".join(map(literal, tables))})
            ),
            standing AS (
                SELECT table_name, record, list(digest) FILTER (until IS NULL) AS digests,
                    bool_or(until IS NULL) AND arg_max(publish, since) IS NOT false AS shown
                FROM records JOIN {self._ledger("spans")} USING (revision) GROUP BY ALL
            ),
            holders AS (
                SELECT DISTINCT table_name, record, source FROM records
                WHERE dropped IS NULL AND publish IS NOT false
            ),
            retractions AS (
                SELECT table_name, record, max(since) AS load
                FROM records JOIN {self._ledger("spans")} USING (revision)
                WHERE publish IS false OR revision IN ({nulls}) GROUP BY ALL
            ),
            withdrawals AS (
                SELECT a.source, max(a.until) AS load FROM {sources} a
                ANTI JOIN {sources} b ON b.source = a.source AND b.load = a.until GROUP BY ALL
            )
            SELECT r.* FROM records r
            JOIN standing s ON s.table_name = r.table_name AND s.record = r.record AND s.shown
            LEFT JOIN standing p ON p.table_name = '{PARENT}' AND p.record = r.parent
            LEFT JOIN holders h
                ON h.table_name = r.table_name AND h.record = r.record AND h.source = r.source
            LEFT JOIN retractions x ON x.table_name = r.table_name AND x.record = r.record
            LEFT JOIN retractions px ON px.table_name = '{PARENT}' AND px.record = r.parent
            LEFT JOIN withdrawals w ON w.source = r.source
            WHERE r.publish IS NOT false AND p.shown IS NOT false AND (
                list_contains(s.digests, r.digest)
                OR (h.source IS NOT NULL AND r.load > coalesce(w.load, 0)
                    AND r.load >= greatest(coalesce(x.load, 0), coalesce(px.load, 0))
                    AND r.load NOT IN ({replace(self, as_of=None).undone()}))))"""

    def _ledger(self, name: str) -> str:
        return f"{self.prefix}ledger.{name}"

    def _private(self, name: str) -> str:
        """A ledger table that is empty for the public, since its text may reveal withheld data."""
        return f"(FROM {self._ledger(name)} WHERE false)" if self.public else self._ledger(name)

    def _hidden(self, text: str) -> str:
        return "NULL::VARCHAR" if self.public else text

    def _up_to_as_of(self, load: str) -> str:
        return "true" if self.as_of is None else f"{load} <= {self.as_of:d}"

    def _null_after_as_of(self, load: str) -> str:
        return (
            load if self.as_of is None else f"CASE WHEN {self._up_to_as_of(load)} THEN {load} END"
        )


def _listed(names: tuple[str, ...]) -> str:
    return ", ".join(map(quoted, names))
