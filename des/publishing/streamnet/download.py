"""Downloads the records that a pull asks for. This module stores nothing."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from des.core.progress import Progress
from des.core.rows import Row
from des.formats.streamnet.compare import guid
from des.formats.streamnet.protocol import TABLE_IDS, VIEWS
from des.publishing.streamnet.client import Client
from des.publishing.streamnet.remote import read_table
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.standard import REGISTER_TABLES

# A record's timestamp may be earlier than when it became readable, so each pull overlaps the last.
OVERLAP_SECONDS = 300


@dataclass(frozen=True)
class Scope:
    """The populations and agencies to download. The register is always read in full."""

    pop_ids: tuple[int, ...] = ()
    agencies: tuple[str, ...] = ()

    def narrows(self, table: str) -> bool:
        return bool(self.pop_ids or self.agencies) and table not in REGISTER_TABLES

    def holds(self, record: Row) -> bool:
        agency = (record.get("SubmitAgency") or "").strip().casefold()
        if self.agencies and agency not in map(str.casefold, self.agencies):
            return False
        pop_id = pd.to_numeric(record.get("PopID") or "", errors="coerce")
        return not self.pop_ids or pop_id in self.pop_ids


@dataclass(frozen=True)
class Download:
    records: list[Row]
    table_id: str
    whole: bool  # whether these are all of the server's records for the table
    count: int | None  # of the whole table, as the server states it
    time: int  # by the server's clock, before the first page
    unlisted: int = 0  # how many records the server counts but does not list for this key


class Downloader:
    def __init__(self, client: Client, scope: Scope, progress: Progress) -> None:
        self.client, self.scope, self.progress = client, scope, progress
        self.listed = client.tables()
        self.time = int(client.server_time or time.time())
        self._parents: set[str] = set()

    def readable_id(self, table: str) -> str | None:
        """Return the ID of the table if it is readable, or else of its public view, or None."""
        ids = [TABLE_IDS[table], *([VIEWS[table].id] if table in VIEWS else [])]
        return next((item for item in ids if _can_read(self.listed.get(item))), None)

    def read(self, table: str, table_id: str, since: int | None) -> Download:
        """Download one table. Call this for the parent table before its Detail table."""
        if self.scope.narrows(table):
            return Download(self._within_scope(table, table_id), table_id, False, None, self.time)
        query = {} if since is None else {"updated_since": max(since - OVERLAP_SECONDS, 0)}
        found = read_table(self.client, table, self.progress, table_id, **query)
        if query and not all(record.get("ID") for record in found.records):
            return self.read(table, table_id, None)  # without an ID, a change cannot be matched
        return Download(found.records, table_id, not query, found.count, self.time, found.unlisted)

    def _within_scope(self, table: str, table_id: str) -> list[Row]:
        """Ask the server to filter the records, and filter them again in case it did not."""
        if table == DETAIL:
            details = read_table(self.client, table, self.progress, table_id).records
            return [row for row in details if guid(row.get(PARENT_ID)) in self._parents]
        agency = {"agency": ",".join(self.scope.agencies)} if self.scope.agencies else {}
        records: list[Row] = []
        parts = [replace(self.scope, pop_ids=(item,)) for item in self.scope.pop_ids]
        for part in parts or [self.scope]:
            query = agency | ({"popid": str(part.pop_ids[0])} if part.pop_ids else {})
            found = read_table(self.client, table, self.progress, table_id, **query)
            records += filter(part.holds, found.records)
        if table == PARENT:
            self._parents = {guid(record["ID"]) for record in records if record.get("ID")}
        return records


def _can_read(listed: Mapping[str, Any] | None) -> bool:
    return listed is not None and str(listed.get("can_read")).lower() not in ("false", "0")
