"""Reading a server's records, and making sure that none was missed.

Paging is not a snapshot: a record that is deleted or moved between two pages makes the reader skip
another one. A server may also count records that it does not list for this key.
"""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

from des.core.progress import Progress, silent
from des.core.rows import Row
from des.formats.streamnet.compare import guid, key_of
from des.formats.streamnet.protocol import TABLE_IDS, from_reply, wire_text
from des.publishing.streamnet.client import (
    BrokenPageError,
    Client,
    EmptyReplyError,
    RefusalError,
    ServiceError,
)
from schemas.record_identity import PARENT_ID
from schemas.standard import TABLES, year_field

READ_ATTEMPTS = 4


@dataclass(frozen=True)
class Listing:
    records: list[Row]  # as text
    count: int | None  # of the whole table, as the server states it
    unlisted: int = 0  # how many records the server counts but does not list for this key


def read_table(
    client: Client,
    table: str,
    progress: Progress = silent,
    table_id: str | None = None,
    **query: str | int,
) -> Listing:
    """Return every record that the server lists for the query, or raise `ServiceError`."""
    try:
        return _TableReader(client, table, table_id or TABLE_IDS[table], query, progress).read()
    except RefusalError as refusal:
        raise ServiceError(
            f"Could not read {table} from {client.url}. {str(refusal).rstrip('.')}. "
            "Check --url, which usually ends in /api/v1, and that your key may read this table."
        ) from None


@dataclass(frozen=True)
class _TableReader:
    client: Client
    table: str
    table_id: str
    query: dict[str, str | int]
    progress: Progress

    def read(self) -> Listing:
        """Read until one page holds everything, or until two reads in a row agree."""
        previous: Counter[str] | None = None
        count = self._count()
        for _ in range(READ_ATTEMPTS):
            problem = "Its records kept changing while they were read."
            pages, broken = self._pages()
            count_before, count = count, self._count()
            expected = None if self.query else count
            entries = Counter(_as_text(record) for page in pages for record in page)
            # A record that is on two pages has taken the place of another.
            repeats = sum(len({_as_text(record) for record in page}) for page in pages)
            found = entries.total() - (repeats - len(entries))
            is_all = expected is not None and found >= expected
            if broken and not is_all:
                problem, previous = str(broken), None
                continue
            is_settled = len(pages) <= 1 and count == count_before and (is_all or expected is None)
            if is_settled or entries == previous:
                if is_all or (found == entries.total() and self._list_ends_at(found)):
                    unlisted = max((expected or 0) - found, 0)
                    return Listing(self._records(pages), count, unlisted)
                of = "" if expected is None else f" of {expected:,}"
                problem = f"Its pages gave only {found:,}{of} records."
            previous = entries
        raise ServiceError(
            f"Could not read all of {self.table} from {self.client.url} in {READ_ATTEMPTS} tries. "
            f"{problem} Run the command again later, and tell its administrator if this continues."
        )

    def _pages(self) -> tuple[list[list[dict[str, Any]]], BrokenPageError | None]:
        pages: list[list[dict[str, Any]]] = []
        try:
            for page in self.client.pages(self.table_id, **self.query):
                if not all(any(name in TABLES[self.table] for name in row) for row in page):
                    raise BrokenPageError(f"A page did not hold {self.table} records.")
                pages.append(page)
                self.progress(f"Read {sum(map(len, pages)):,} {self.table} records")
        except BrokenPageError as error:
            return pages, error
        return pages, None

    def _count(self) -> int | None:
        if "filter" in self.query:  # a search for one record needs no count
            return None
        count = str(self.client.tables().get(self.table_id, {}).get("count"))
        return int(count) if count.isdecimal() else None

    def _list_ends_at(self, length: int) -> bool:
        """Tell a list that has ended from paging that has failed, by using pages of one record."""

        def has_record(position: int) -> bool:
            return bool(self.client.page(self.table_id, position, 1, **self.query))

        try:
            return (length == 0 or has_record(length)) and not has_record(length + 1)
        except BrokenPageError:
            return False

    def _records(self, pages: list[list[dict[str, Any]]]) -> list[Row]:
        records: dict[object, Row] = {}
        for reply in (reply for page in pages for reply in page):
            record = from_reply(self.table, reply)
            records[guid(record.get("ID")) or len(records)] = record
        return list(records.values())


def _as_text(record: dict[str, Any]) -> str:
    return json.dumps(record, sort_keys=True)


def look_up(client: Client, table: str, record_id: str, *, unlisted: int = 0) -> Row | None:
    """Return the record with this ID, even if it is not listed, or None if there is none.

    Raise `RefusalError` if the server's answer does not show which is the case.
    """
    try:
        reply = client.record(record_id)
    except EmptyReplyError:
        # This may be how the server says "not found", so ask in the other way.
        found = listed_with_id(client, table, record_id)
        if found is None and unlisted:
            raise
        return found
    if reply is None:
        return None
    record = from_reply(table, reply)
    if (year_field(TABLES[table]) or PARENT_ID) not in record:
        raise RefusalError(200, f"That ID belongs to a record that is not in {table}")
    return record


def listed_with_id(client: Client, table: str, record_id: str) -> Row | None:
    found = _listed_with(client, table, {"ID": record_id})
    return next((record for record in found if guid(record.get("ID")) == guid(record_id)), None)


def listed_with_key(client: Client, table: str, values: Row) -> list[Row]:
    """Return the records that have the same key as `values`, under any ID."""
    if (key := key_of(table, values)) is None:
        return []
    wanted = {name: values[name] for name in TABLES[table].key if values.get(name) is not None}
    return [item for item in _listed_with(client, table, wanted) if key_of(table, item) == key]


def _listed_with(client: Client, table: str, wanted: Row) -> list[Row]:
    tests = [
        {"field": name.lower(), "value": wire_text(value), "type": "string"}
        for name, value in wanted.items()
    ]
    return read_table(client, table, filter=json.dumps(tests)).records
