"""Measuring how much of a file the other files also have, before anything is stored."""

from __future__ import annotations

from collections.abc import Sequence

from des.core.project_folder import ProjectFolder
from des.store.loading.contents import Contents
from schemas.tables import Table
from warehouse.layout import literal
from warehouse.scratch import Scratch
from warehouse.staging import Delivery, by_table, stage_rows
from warehouse.store import Warehouse


def units(table: Table) -> str:
    """SQL for what a row is a version of. A record has up to three such identities."""
    if table.kind == "measurement":
        return "coalesce(key, batch, digest)"
    return "unnest([id, key, likeness])"


def rows_held_elsewhere(
    project: ProjectFolder, contents: Contents, staying: list[str], arriving: Sequence[Delivery]
) -> tuple[int, list[str]]:
    """Count the rows of which another file will hold a version after the load, and name those."""
    shared, holders = 0, set[str]()
    with Warehouse(project.warehouse_path).read() as db, Scratch(db.connection) as scratch:
        for table, parts in by_table(contents.parts):
            db.connection.execute(
                f"""CREATE OR REPLACE TEMP TABLE elsewhere AS
                SELECT DISTINCT source, {units(table)} AS unit FROM ledger.revisions
                WHERE dropped IS NULL AND origin = 'file' AND table_name = ?
                    AND list_contains(?, source)""",
                [table.name, staying or [""]],
            )
            for other in arriving:
                if theirs := [part for part in other.parts if part.table == table.name]:
                    stage_rows(scratch, table, theirs, other.source, 1)
                    db.connection.execute(f"""INSERT INTO elsewhere
                        SELECT DISTINCT {literal(other.source)}, {units(table)} FROM staged""")
            stage_rows(scratch, table, parts, contents.name, 1)
            ((count, names),) = db.fetch(f"""
                SELECT count(DISTINCT revision), list(DISTINCT source)
                FROM (SELECT revision, {units(table)} AS unit FROM staged)
                JOIN elsewhere USING (unit)""")
            shared += count
            holders.update(names or ())
    return shared, sorted(holders)
