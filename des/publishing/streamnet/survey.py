"""Finds out what the server holds of the records that a push is about. Nothing is sent."""

from __future__ import annotations

from collections.abc import Mapping

from des.core.progress import Progress
from des.formats.streamnet.compare import guid
from des.publishing.streamnet.client import Client, RefusalError
from des.publishing.streamnet.ownership import Claim
from des.publishing.streamnet.plan import LocalRecord, RemoteTable, id_to_send
from des.publishing.streamnet.remote import listed_with_key, look_up, read_table
from schemas.record_identity import PARENT

PROGRESS_EVERY = 50


def survey(
    client: Client,
    table: str,
    local_records: list[LocalRecord],
    claims: Mapping[str, Claim],
    progress: Progress,
) -> RemoteTable:
    """Read a table, and look up each ID that matters and is not listed, since it may be hidden."""
    listing = read_table(client, table, progress)
    remote = RemoteTable(table, listing.records)
    # The Detail rows that are chosen need their parents, whether or not those are chosen.
    sendable = [
        local.values
        for local in local_records
        if not local.held and (local.chosen or table == PARENT)
    ]
    ids = [id_to_send(table, values) for values in sendable]
    # A record that was built but never pushed from here can only be there if some are hidden.
    ids += [
        record_id
        for record_id, claim in claims.items()
        if claim.table == table and (claim.folder or listing.unlisted)
    ]
    missing = {guid(item): item for item in reversed(ids) if guid(item) not in remote.by_id}
    for number, record_id in enumerate(reversed(missing.values()), 1):
        try:
            if found := look_up(client, table, record_id, unlisted=listing.unlisted):
                remote.add(found)
        except RefusalError as error:
            remote.unknown[guid(record_id)] = str(error).rstrip(".")
        if number % PROGRESS_EVERY == 0:
            progress(f"Looked up {number:,} of {len(missing):,} {table} IDs")
    if listing.unlisted:  # the list may have been cut off, which a search by key is not
        for values in sendable:
            if guid(id_to_send(table, values)) not in remote.by_id:
                for found in listed_with_key(client, table, values):
                    remote.add(found)
    return remote
