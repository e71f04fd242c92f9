"""Decides which earlier pulled records a pull may remove or replace.

A record that is missing from a list may only be hidden from this key, so it is removed only when
the server says that it is gone.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from des.core.rows import Row
from des.formats.streamnet.compare import guid
from des.formats.streamnet.protocol import TABLE_IDS, wire_text
from des.publishing.streamnet.client import Client, RefusalError
from des.publishing.streamnet.download import Download, Scope
from des.publishing.streamnet.remote import look_up
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.rules.wording import counted
from schemas.standard import INDICATOR_TABLES, TABLES
from warehouse.layout import quoted, stored_table
from warehouse.reader import Reader

_IDENTIFYING = ("ID", "PopID", "TimeSeriesID", "SubmitAgency", PARENT_ID)


@dataclass(frozen=True)
class Reconciled:
    download: Download  # with the records that were found by their ID
    replaced: list[int]  # the earlier revisions that the download replaces or removes
    in_doubt: bool  # whether records were kept that may be gone
    warnings: list[str]


def pulled_earlier(db: Reader, url: str, table: str) -> list[Row]:
    """Return the rows from earlier pulls from this server, including outranked ones."""
    names = (name for name in _IDENTIFYING if name in TABLES[table])
    rows = db.dicts(
        f"""SELECT revision, {", ".join(f"v.{quoted(name)}" for name in names)}
        FROM {db.views.values(stored_table(table))} v JOIN ledger.revisions ON revision = _revision
        WHERE source = ? AND origin = 'pull' AND dropped IS NULL""",
        [url],
    )
    return [{name: wire_text(value) for name, value in row.items()} for row in rows]


def covered(
    earlier: Mapping[str, list[Row]], downloads: Mapping[str, Download], scope: Scope
) -> dict[str, list[Row]]:
    """Return the earlier rows that this pull would have read again if the server listed them."""
    found: dict[str, list[Row]] = {}
    for name, download in downloads.items():
        if download.whole:
            found[name] = earlier[name]
        elif not scope.narrows(name):
            found[name] = []
        elif name == DETAIL:
            parents = {guid(row["ID"]) for row in found.get(PARENT, ()) if row["ID"]}
            found[name] = [row for row in earlier[name] if guid(row[PARENT_ID]) in parents]
        else:
            found[name] = list(filter(scope.holds, earlier[name]))
    return found


def reconcile(
    client: Client,
    table: str,
    download: Download,
    earlier: list[Row],
    expected: list[Row],
    unlisted_before: int,
) -> Reconciled:
    """Account for each of the `expected` earlier rows that the download does not have."""
    records, warnings = list(download.records), []
    is_view = download.table_id != TABLE_IDS[table]
    if is_view and (fuller := {guid(row["ID"]) for row in earlier if row["TimeSeriesID"]}):
        records = [row for row in records if guid(row.get("ID")) not in fuller]
        expected = [row for row in expected if not row["TimeSeriesID"]]
        warnings.append(
            f"{counted(len(fuller), f'{table} record')} from an earlier pull of the full table "
            "did not change, since the public view has less. Use a key that can read the table."
        )
    listed = {guid(row.get("ID")) for row in records}
    # If more records are hidden than before, the missing ones may be among them.
    may_be_hidden = download.unlisted > unlisted_before
    replaced, kept = [], 0
    for row in expected:
        record_id = row.get("ID") if table in INDICATOR_TABLES else None
        if record_id and guid(record_id) not in listed:
            try:
                found = look_up(client, table, record_id, unlisted=download.unlisted)
            except RefusalError:
                kept += 1
                continue
            if found and is_view:
                continue
            if found:
                records.append(found)
                listed.add(guid(record_id))
        if may_be_hidden and not (row.get("ID") and guid(row["ID"]) in listed):
            kept += 1
        else:
            replaced.append(int(row["revision"]))
    if kept:
        warnings.append(
            f"Kept {counted(kept, f'earlier {table} record')} that the server may have hidden from "
            "your key and not deleted. A pull with --population removes those that it cannot find."
        )
    return Reconciled(replace(download, records=records), replaced, bool(kept), warnings)
