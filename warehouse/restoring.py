"""Going back to an earlier state, as a new load. Every state in between stays readable."""

from __future__ import annotations

from warehouse.layout import literal, quoted
from warehouse.notes import UNDO_TARGETS, UNDONE
from warehouse.writer import Counts, Writer


def restore(db: Writer, state: int) -> dict[str, Counts]:
    """Make the rows, sources, findings, documents and signatures what they were after `state`."""
    _restore_revisions(db, state)
    _restore_entries(db, "sources", state)
    _restore_findings(db, state)
    _restore_documents(db, state)
    db.put_documents(UNDO_TARGETS, {str(db.load): str(state)})
    db.wrote = True
    # The rows are not ranked again, since an earlier release may have ranked them differently.
    return db.make_current(
        f"""SELECT coalesce(copy, revision) AS revision, r.table_name, record, content
        FROM {db.views_at(state).spans()} r LEFT JOIN copies USING (revision)""",
        sorted(db.stored_table_names()),
    )


def _restore_revisions(db: Writer, state: int) -> None:
    """Store again the rows that were dropped since. Reviving them would rewrite their past."""
    db.connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE copies AS
        SELECT revision, table_name, (SELECT max(revision) FROM ledger.revisions)
            + row_number() OVER (ORDER BY revision) AS copy
        FROM ledger.revisions WHERE load <= {state} AND dropped > {state};
        UPDATE ledger.revisions SET dropped = {db.load} WHERE load > {state} AND dropped IS NULL;
        INSERT INTO ledger.revisions
        SELECT r.* REPLACE (copy AS revision, {db.load} AS load, NULL AS dropped)
        FROM ledger.revisions r JOIN copies USING (revision) ORDER BY copy""")
    for (name,) in db.fetch("SELECT DISTINCT table_name FROM copies"):
        db.connection.execute(f"""
            INSERT INTO data.{quoted(name)} SELECT v.* REPLACE (copy AS _revision)
            FROM data.{quoted(name)} v JOIN copies ON revision = _revision ORDER BY copy""")


def _restore_entries(db: Writer, table: str, state: int, where: str = "true") -> None:
    db.connection.execute(f"""
        UPDATE ledger.{table} SET until = {db.load}
        WHERE load > {state} AND until IS NULL AND {where};
        INSERT INTO ledger.{table} SELECT * REPLACE ({db.load} AS load, NULL AS until)
        FROM ledger.{table} WHERE load <= {state} AND until > {state} AND {where}""")


def _restore_findings(db: Writer, state: int) -> None:
    db.connection.execute(f"""
        UPDATE ledger.findings SET until = {db.load}
        WHERE until IS NULL AND (load > {state} OR revision IN (SELECT revision FROM copies));
        INSERT INTO ledger.findings
        SELECT f.* REPLACE (coalesce(copy, revision) AS revision, {db.load} AS load, NULL AS until)
        FROM ledger.findings f LEFT JOIN copies USING (revision)
        WHERE load <= {state} AND until > {state}""")


def _restore_documents(db: Writer, state: int) -> None:
    _restore_entries(db, "documents", state, f"kind <> {literal(UNDONE)}")
    undone = {load for (load,) in db.fetch(db.views_at(state).undone())}
    undone.update(range(state + 1, db.load))
    now = {load for (load,) in db.fetch(db.views.undone())}
    for load in sorted(undone ^ now):
        db.put_note(UNDONE, str(load), "" if load in undone else None)
