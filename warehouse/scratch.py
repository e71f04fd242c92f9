"""Rows that SQL needs only briefly, kept outside DuckDB.

DuckDB frees a dropped table or view only when the transaction ends. One load would therefore hold
the working copies of all its files.
"""

from __future__ import annotations

from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection


class _Stream:
    """What DuckDB holds on to in place of the rows, so that they can be freed."""

    def __init__(self, rows: pa.Table) -> None:
        self.rows: pa.Table | None = rows

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        assert self.rows is not None
        return self.rows.__arrow_c_stream__(requested_schema)


class Scratch:
    """Temporary views of Arrow tables. Their rows are freed when the `with` block ends."""

    def __init__(self, db: Connection) -> None:
        self.db = db
        self._streams: dict[str, _Stream] = {}

    def __enter__(self) -> Scratch:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        for name, stream in self._streams.items():
            stream.rows = None
            if error is None:  # a failed transaction accepts no further statement
                self.db.unregister(name)

    def put(self, name: str, rows: pa.Table) -> None:
        if name in self._streams:
            self._streams[name].rows = None
        self._streams[name] = _Stream(rows)
        self.db.register(name, self._streams[name])

    def put_query(self, name: str, query: str) -> None:
        """Keep a query's result under `name`. The query may read what has that name so far."""
        self.put(name, self.db.sql(query).to_arrow_table())
