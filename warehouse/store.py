"""A project's warehouse. It holds no connection: each read and each write opens its own."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection as Connection

from schemas.findings import FIRST_ROW, Finding
from warehouse.connection import empty_warehouse, reading, writing
from warehouse.errors import WarehouseError
from warehouse.layout import quoted, stored_columns
from warehouse.reader import Reader
from warehouse.views import Views

if TYPE_CHECKING:
    import pandas as pd

    from warehouse.writer import Counts, Documents, Writer


@dataclass(frozen=True)
class Stored:
    load: int | None  # None if nothing changed
    tables: dict[str, Counts]


class Warehouse:
    def __init__(self, path: str | Path, *, wait: float | None = None) -> None:
        """`wait` is how many seconds to wait for a turn; by default `DES_LOCK_WAIT`, else 30."""
        self.path = Path(path).resolve()
        self.wait = wait

    @contextmanager
    def read(self, *, public: bool = False) -> Iterator[Reader]:
        """One consistent state. Writers wait meanwhile, so fetch what is needed and leave.

        With `public`, there are no `Publish` No records, measurements, documents or findings.
        """
        with reading(self.path, self.wait) as connection:
            yield Reader(connection, public=public)

    @contextmanager
    def write(
        self, kind: str, *, person: str | None = None, comment: str | None = None
    ) -> Iterator[Writer]:
        """One transaction. It gets a load's number only if it changes something."""
        from warehouse.writer import Writer

        with writing(self.path, self.wait) as connection:
            connection.begin()
            writer = Writer(connection)
            yield writer
            if writer.wrote:
                writer.record_load(kind, person, comment)
                _keep_views(connection)
            connection.commit()

    def store_build(
        self,
        records: Mapping[str, pd.DataFrame],
        documents: Documents,
        findings: Iterable[Finding],
        *,
        based_on: int,
        person: str | None = None,
        comment: str | None = None,
    ) -> Stored:
        """Make these the built records. `based_on` is the state from which they were computed."""
        from warehouse.staging import BUILD, Delivery, Part
        from warehouse.writer import Counts

        parts = [
            Part(table, None, frame.set_axis(range(FIRST_ROW, FIRST_ROW + len(frame))))
            for table, frame in records.items()
        ]
        placed = [(replace(finding, sheet=None), None) for finding in findings]
        with self.write("build", person=person, comment=comment) as db:
            query = "SELECT load FROM ledger.loads WHERE load > ? AND kind <> 'approve'"
            if later := db.fetch(query, [based_on]):
                raise WarehouseError(
                    f"The warehouse changed during the build (load {later[0][0]}), so the records "
                    "may be out of date and were not stored. Run `des build` again."
                )
            db.put(Delivery(BUILD, "build", parts, placed))
            db.put_built_documents(documents)
            counts = db.settle()
        return Stored(db.load if db.wrote else None, dict.fromkeys(records, Counts()) | counts)

    def put_documents(self, kind: str, documents: Mapping[str, str]) -> None:
        """Add or replace JSON texts by key. This is no load, and the old texts are not kept."""
        with self.write("documents") as db:
            db.put_documents(kind, documents)


@contextmanager
def scratch_warehouse() -> Iterator[Writer]:
    """An empty one in memory, for giving a file's rows the form and identity of stored ones."""
    from warehouse.writer import Writer

    with empty_warehouse() as connection:
        yield Writer(connection)


def _keep_views(db: Connection) -> None:
    """Store the views for other programs that open the file. We make our own as we need them."""
    wanted = Views(stored_columns(db), prefix="").all(only_stored=True)
    views = {name: view() for name, view in wanted.items()}
    digests = {name: hashlib.sha256(query.encode()).hexdigest() for name, query in views.items()}
    kept = json.loads(db.execute("SELECT views FROM ledger.format").fetchall()[0][0] or "{}")
    for name in (name for name in views if kept.get(name) != digests[name]):
        db.execute(f"CREATE OR REPLACE VIEW main.{quoted(name)} AS {views[name]}")
    if kept != digests:
        db.execute("UPDATE ledger.format SET views = ?", [json.dumps(digests)])
