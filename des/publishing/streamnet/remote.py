"""Reading a server's records."""

from __future__ import annotations

import json

from des.core.progress import Progress, silent
from des.core.rows import Row
from des.formats.streamnet.compare import guid, key_of
from des.formats.streamnet.protocol import TABLE_IDS, from_reply
from des.publishing.streamnet.client import Client, RefusalError, ServiceError
from schemas.standard import TABLES

READ_ATTEMPTS = 3


def read_table(
    client: Client,
    table: str,
    progress: Progress = silent,
    table_id: str | None = None,
    **query: str | int,
) -> list[Row]:
    """Return every record that matches the query, as text. One on two pages is kept once."""
    records: dict[object, Row] = {}
    try:
        for page in client.pages(table_id or TABLE_IDS[table], **query):
            for reply in page:
                record = from_reply(table, reply)
                records[guid(record.get("ID")) or len(records)] = record
            progress(f"Read {len(records):,} {table} records")
    except RefusalError as refusal:
        raise ServiceError(
            f"Could not read {table} from {client.url}. {str(refusal).rstrip('.')}. "
            "Check --url, which usually ends in /api/v1, and that your key may read this table."
        ) from None
    return list(records.values())


def read_until_stable(
    client: Client,
    table: str,
    progress: Progress = silent,
    table_id: str | None = None,
    **query: str | int,
) -> tuple[list[Row], int | None]:
    """Return the records, and the size of the table as the server reports it.

    A deletion between two pages makes paging skip a record, so the table is read again if its size
    changed while it was being read.
    """
    table_id = table_id or TABLE_IDS[table]
    before = _stated_count(client, table_id)
    for _ in range(READ_ATTEMPTS):
        records = read_table(client, table, progress, table_id, **query)
        after = _stated_count(client, table_id)
        if after == before:
            return records, after
        before = after
    raise ServiceError(
        f"{table} on {client.url} kept changing while it was read. Run the command again later."
    )


def _stated_count(client: Client, table_id: str) -> int | None:
    count = str(client.tables().get(table_id, {}).get("count"))
    return int(count) if count.isdecimal() else None


def exists_on_server(client: Client, table: str, values: Row, by_id: bool = False) -> bool:
    """Return whether the server has this record's ID or, unless `by_id`, its key under any ID."""
    key = None if by_id else key_of(table, values)
    name = TABLES[table].key[0] if key else "ID"
    narrowed = [{"field": name.lower(), "value": str(values[name]), "type": "string"}]
    return any(
        guid(record.get("ID")) == guid(values["ID"]) or (key and key_of(table, record) == key)
        for record in read_table(client, table, filter=json.dumps(narrowed))
    )
