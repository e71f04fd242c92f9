"""What a write did besides storing its rows: what it displaced, brought back and gave up."""

from __future__ import annotations

from dataclasses import dataclass

from warehouse.precedence import Displacement, RowGroup, displacements, row_groups
from warehouse.writer import REMOVED, Writer

# What a row is a version of. Correcting one fish in a log does not give up that day's rows.
_UNIT = "coalesce(key, batch, id, likeness)"


@dataclass(frozen=True)
class Shifts:
    displaced: list[Displacement]
    returned: list[RowGroup]  # stored earlier, and counting again
    lost: list[RowGroup]  # their source no longer has them, and no other has taken them over


def shifts(db: Writer) -> Shifts:
    """Summarize a write after its `settle`."""
    was_current = "IN (SELECT revision FROM previous)"
    newly = f"(r.revision {was_current} OR r.load = {db.load} OR w.dropped = {db.load})"
    returned = f"""
        SELECT s.revision FROM ledger.spans s JOIN ledger.revisions r USING (revision)
        WHERE s.since = {db.load} AND r.load < {db.load}
            AND s.revision NOT IN (SELECT winner FROM displaced WHERE revision {was_current})"""
    lost = f"""
        SELECT revision FROM (
            FROM ledger.revisions WHERE dropped = {db.load} AND origin IN ('file', 'build')
        ) r ANTI JOIN (
            SELECT DISTINCT table_name, {_UNIT} AS unit FROM ledger.revisions
            WHERE dropped IS NULL AND revision NOT IN (SELECT revision FROM displaced)
        ) h ON h.table_name = r.table_name AND h.unit = {_UNIT}
        WHERE revision IN ({REMOVED})"""
    removed_any = db.fetch(f"{REMOVED} LIMIT 1")
    return Shifts(
        displacements(db, newly),
        row_groups(db, returned),
        row_groups(db, lost) if removed_any else [],
    )
