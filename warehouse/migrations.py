"""The stored format and its versions. Never edit a released step; add a new one.

Schema `data` holds the values, one table for each declared table, and is only ever added to.
Schema `ledger` records where each row of values came from and when it was current.
"""

from __future__ import annotations

from collections.abc import Callable

import duckdb
from duckdb import DuckDBPyConnection as Connection

from warehouse.layout import CATALOG

# Columns `load`, `since`, `until`, `stated`, `dropped` and `changed` hold load numbers.
_VERSION_1 = """
CREATE SCHEMA data;
CREATE SCHEMA ledger;
CREATE TABLE ledger.format (version INTEGER, views VARCHAR);
INSERT INTO ledger.format VALUES (0, NULL);
CREATE TABLE ledger.loads (
    load BIGINT, time TIMESTAMP, kind VARCHAR, person VARCHAR, comment VARCHAR
);
-- Each version of a file or other source. `fingerprint` is of what was read from it.
CREATE TABLE ledger.sources (
    source VARCHAR, origin VARCHAR, checksum VARCHAR, fingerprint VARCHAR, had_options BOOLEAN,
    load BIGINT, until BIGINT
);
-- One for each row of values. `digest` is of the values that an approval binds to, and `content`
-- of all. `stated` is when its source last changed it, `dropped` when that source let it go.
CREATE TABLE ledger.revisions (
    revision BIGINT, table_name VARCHAR, record VARCHAR, id VARCHAR, key VARCHAR, likeness VARCHAR,
    batch VARCHAR, parent VARCHAR, publish BOOLEAN, digest VARCHAR, content VARCHAR,
    source VARCHAR, origin VARCHAR, sheet VARCHAR, row_number BIGINT,
    load BIGINT, stated BIGINT, dropped BIGINT
);
-- When a revision was current. `changed` is when the record last took on that content.
CREATE TABLE ledger.spans (revision BIGINT, since BIGINT, until BIGINT, changed BIGINT);
CREATE TABLE ledger.findings (
    source VARCHAR, revision BIGINT, table_name VARCHAR, sheet VARCHAR, row_number BIGINT,
    letters VARCHAR, field VARCHAR, value VARCHAR, rule VARCHAR, severity VARCHAR, message VARCHAR,
    fix VARCHAR, waived VARCHAR, load BIGINT, until BIGINT
);
CREATE TABLE ledger.approvals (
    table_name VARCHAR, record VARCHAR, digest VARCHAR, revision BIGINT, role VARCHAR, load BIGINT
);
-- A build's documents have a load and keep their past. Others have none, and are replaced.
CREATE TABLE ledger.documents (kind VARCHAR, key VARCHAR, body VARCHAR, load BIGINT, until BIGINT);
"""


def _first(db: Connection) -> None:
    db.execute(_VERSION_1)


# Step n takes a file from version n - 1 to version n.
STEPS: list[Callable[[Connection], None]] = [_first]


def latest_version() -> int:
    return len(STEPS)


def version_of(db: Connection) -> int | None:
    """The file's format version, or None if it is not a des warehouse."""
    try:
        found = db.execute(f"SELECT version FROM {CATALOG}.ledger.format").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return int(found[0][0]) if found else None


def migrate(db: Connection, version: int) -> None:
    """Run every step after `version`, in one transaction."""
    db.execute(f"USE {CATALOG}")
    db.begin()
    for step in STEPS[version:]:
        step(db)
    db.execute("UPDATE ledger.format SET version = ?, views = NULL", [latest_version()])
    db.commit()
