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
from warehouse.connection import commit, empty_warehouse, reading, writing
from warehouse.errors import WarehouseError
from warehouse.layout import quoted, stored_columns
from warehouse.reader import Reader
from warehouse.views import Views

if TYPE_CHECKING:
    import pandas as pd

    from warehouse.shifts import Shifts
    from warehouse.writer import Counts, Documents, Writer


@dataclass(frozen=True)
class Stored:
    load: int | None  # None if nothing changed
    tables: dict[str, Counts]
    shifts: Shifts


class Warehouse:
    def __init__(self, path: str | Path, *, wait: float | None = None) -> None:
        """`wait` is the seconds to wait for the lock. The default is `DES_LOCK_WAIT`, or 30."""
        self.path = Path(path).resolve()
        self.wait = wait

    @contextmanager
    def read(self, *, public: bool = False) -> Iterator[Reader]:
        """Read one consistent state. Writers wait during the block, so keep it short.

        `public` hides measurements, documents, findings, and records whose `Publish` is not Yes.
        """
        with reading(self.path, self.wait) as connection:
            yield Reader(connection, public=public)

    @contextmanager
    def write(
        self, kind: str, *, person: str | None = None, comment: str | None = None
    ) -> Iterator[Writer]:
        """Write in one transaction. It gets a load number only if it changes something."""
        from warehouse.writer import Writer

        with writing(self.path, self.wait) as connection:
            connection.begin()
            writer = Writer(connection)
            yield writer
            if writer.wrote:
                writer.record_load(kind, person, comment)
                _store_views(connection)
            commit(connection, kind, writer.load if writer.wrote else None)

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
        """Replace the built records. `based_on` is the load that they were computed from."""
        from warehouse.shifts import shifts
        from warehouse.staging import BUILD, Delivery, Part
        from warehouse.writer import Counts

        parts = [
            Part(table, None, frame.set_axis(range(FIRST_ROW, FIRST_ROW + len(frame))))
            for table, frame in records.items()
        ]
        placed = [(replace(finding, sheet=None), None) for finding in findings]
        with self.write("build", person=person, comment=comment) as db:
            query = "SELECT load FROM ledger.loads WHERE load > ? AND kind <> 'approve'"
            if db.state < based_on or db.fetch(query, [based_on]):
                raise WarehouseError(
                    f"The warehouse changed during the build (load {db.state}), so the records "
                    "may be out of date and were not stored. Run `des build` again."
                )
            db.put(Delivery(BUILD, "build", parts, placed))
            db.put_built_documents(documents)
            counts = dict.fromkeys(records, Counts()) | db.settle()
            return Stored(db.load if db.wrote else None, counts, shifts(db))

    def put_documents(self, kind: str, documents: Mapping[str, str]) -> None:
        """Add or replace JSON texts by key. This is not a load, and old texts are not kept."""
        with self.write("documents") as db:
            db.put_documents(kind, documents)


@contextmanager
def scratch_warehouse() -> Iterator[Writer]:
    """An empty in-memory warehouse, used to give a file's rows the same form as stored rows."""
    from warehouse.writer import Writer

    with empty_warehouse() as connection:
        yield Writer(connection)


def _store_views(db: Connection) -> None:
    """Store the views for other programs that open the file. des creates its own as needed."""
    wanted = Views(stored_columns(db), prefix="").all(only_stored=True)
    views = {name: view() for name, view in wanted.items()}
    digests = {name: hashlib.sha256(query.encode()).hexdigest() for name, query in views.items()}
    kept = json.loads(db.execute("SELECT views FROM ledger.format").fetchall()[0][0] or "{}")
    for name in (name for name in views if kept.get(name) != digests[name]):
        db.execute(f"CREATE OR REPLACE VIEW main.{quoted(name)} AS {views[name]}")
    if kept != digests:
        db.execute("UPDATE ledger.format SET views = ?", [json.dumps(digests)])
