"""One write transaction: store each source's rows, then decide which rows are current.

A source holds a row until it is loaded again without it, or is withdrawn. `precedence` decides
which of the held rows count.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime

import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from schemas.tables import Table
from warehouse import precedence
from warehouse.layout import create_or_extend_table, literal, quoted
from warehouse.locks import user_name
from warehouse.notes import ASKED_FOR, NOTE_KINDS
from warehouse.reader import Reader
from warehouse.scratch import Scratch
from warehouse.staging import BUILD, ROWS_AT_ONCE, Delivery, by_table, stage_findings, stage_rows

# kind -> key -> JSON in UTF-8. As str, one minus sign would double a trail's size.
Documents = Mapping[str, Mapping[str, bytes]]

_FINDING = "revision, table_name, sheet, row_number, letters, field, value, rule, severity, "
_FINDING += "message, fix, waived"

# Queries for revisions, after `make_current`.
_BEGUN = "SELECT revision FROM winners ANTI JOIN previous USING (revision)"
REMOVED = "SELECT revision FROM ended WHERE revision NOT IN (SELECT earlier FROM succeeded)"
_COUNTED = {
    "added": f"{_BEGUN} ANTI JOIN succeeded USING (revision)",
    "changed": "SELECT revision FROM succeeded WHERE NOT same",
    "unchanged": """SELECT revision FROM (
        SELECT revision FROM succeeded WHERE same
        UNION ALL SELECT revision FROM previous ANTI JOIN ended USING (revision)
    ) SEMI JOIN delivered USING (revision)""",
    "removed": REMOVED,
}


@dataclass(frozen=True)
class Counts:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    removed: int = 0

    def to_dict(self) -> dict[str, int]:
        return asdict(self)


class Writer(Reader):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.load = self.state + 1
        self.wrote = False  # whether anything changed, so that a load number is needed
        self._touched: set[str] = set()
        connection.execute("CREATE OR REPLACE TEMP TABLE delivered (revision BIGINT)")

    def put(self, delivery: Delivery) -> None:
        stage_findings(self.connection, delivery)
        tables = by_table(delivery.parts)
        if delivery.replaces == "source":
            names = ", ".join(literal(table.name) for table, _ in tables)
            self._drop(delivery.source, f"table_name NOT IN ({names})" if names else "true")
        for table, parts in tables:
            if (
                not any(len(part.values) for part in parts)
                and table.name not in self.stored_table_names()
            ):
                continue
            create_or_extend_table(self.connection, table)
            self.__dict__.pop("views", None)
            first = self.fetch("SELECT coalesce(max(revision), 0) + 1 FROM ledger.revisions")[0][0]
            with Scratch(self.connection) as scratch:
                stage_rows(scratch, table, parts, delivery.source, first)
                self._keep_record_names(scratch, table, delivery)
                self._keep_unchanged_rows(scratch, table, delivery)
                self._put_staged(table, delivery)
        self._put_findings(delivery)
        if delivery.source != BUILD and (delivery.origin == "file" or self.wrote):
            self._close_source(delivery.source)
            about = delivery.origin, delivery.checksum, delivery.fingerprint, delivery.had_options
            self._change(
                "INSERT INTO ledger.sources VALUES (?, ?, ?, ?, ?, ?, NULL)",
                delivery.source,
                *about,
                self.load,
            )

    def withdraw(self, source: str) -> None:
        self._drop(source, "true")
        self._close_source(source)
        self.put_note(ASKED_FOR, source, None)
        self._change(
            "UPDATE ledger.findings SET until = ? WHERE source = ? AND until IS NULL",
            self.load,
            source,
        )

    def settle(self, named: Iterable[str] = ()) -> dict[str, Counts]:
        """Decide which rows are current, and count changes. Call it once, after every `put`.

        Files that the user `named` also supply the years that the build has given up.
        """
        tables = sorted({*self._touched, *precedence.record_tables(self)})
        precedence.decide(self, tables)
        if asked := precedence.with_given_up_rows(self, named):
            for source in asked:
                self.put_note(ASKED_FOR, source, str(self.load))
            precedence.decide(self, tables)
        return self.make_current(precedence.winners(tables), tables)

    def make_current(self, winners: str, tables: list[str]) -> dict[str, Counts]:
        """Make the revisions that a query selects the current ones.

        The temporary table `previous` has those before, and `succeeded` pairs each that ends with
        its record's next revision. They hold only numbers, since they last until the commit.
        """
        self.connection.execute(
            f"""CREATE OR REPLACE TEMP TABLE previous AS
            SELECT revision, changed FROM {self.views.spans()}
            WHERE list_contains(?, table_name)""",
            [tables or [""]],
        )
        self.connection.execute(f"""
            CREATE OR REPLACE TEMP TABLE winners AS SELECT revision FROM ({winners});
            CREATE OR REPLACE TEMP TABLE ended AS
                SELECT revision FROM previous ANTI JOIN winners USING (revision);
            CREATE OR REPLACE TEMP TABLE succeeded AS
                SELECT e.revision AS earlier, b.revision, e.content = b.content AS same
                FROM ({_in_brief(_BEGUN)}) b JOIN ({_in_brief("FROM ended")}) e USING (record)""")
        self._change(f"""UPDATE ledger.spans SET until = {self.load}
            WHERE until IS NULL AND revision IN (SELECT revision FROM ended)""")
        self._change(f"""
            INSERT INTO ledger.spans
            SELECT revision, {self.load}, NULL, coalesce(changed, {self.load})
            FROM ({_BEGUN}) LEFT JOIN (
                SELECT s.revision, max(changed) AS changed
                FROM succeeded s JOIN previous p ON p.revision = earlier WHERE same GROUP BY ALL
            ) USING (revision) ORDER BY revision""")
        counts: dict[str, dict[str, int]] = {}
        for kind, revisions in _COUNTED.items():
            for table, count in self.fetch(f"""SELECT table_name, count(*) FROM ledger.revisions
                WHERE revision IN ({revisions}) GROUP BY ALL"""):
                counts.setdefault(table, {})[kind] = count
        return {table: Counts(**kinds) for table, kinds in counts.items()}

    def sign(self, role: str, revisions: Iterable[int]) -> None:
        self.connection.register("signed", pa.table({"revision": pa.array(revisions, pa.int64())}))
        self._change(
            """INSERT INTO ledger.approvals SELECT table_name, record, digest, revision, ?, ?
            FROM ledger.revisions SEMI JOIN signed USING (revision)""",
            role,
            self.load,
        )

    def put_documents(self, kind: str, texts: Mapping[str, str]) -> None:
        """Add or replace documents that belong to no load."""
        for key, text in texts.items():
            self.connection.execute(
                "DELETE FROM ledger.documents WHERE load IS NULL AND kind = ? AND key = ?",
                [kind, key],
            )
            self.connection.execute(
                "INSERT INTO ledger.documents VALUES (?, ?, ?, NULL, NULL)", [kind, key, text]
            )

    def put_note(self, kind: str, key: str, body: str | None) -> None:
        """Set one of the ledger's notes, or end it if `body` is None."""
        if self.documents(kind, [key]).get(key) == body:
            return
        query = "UPDATE ledger.documents SET until = ? WHERE kind = ? AND key = ? AND until IS NULL"
        self._change(query, self.load, kind, key)
        if body is not None:
            query = "INSERT INTO ledger.documents VALUES (?, ?, ?, ?, NULL)"
            self._change(query, kind, key, body, self.load)

    def put_built_documents(self, documents: Documents) -> None:
        """Replace all the documents of the last build with these."""
        notes = ", ".join(map(literal, NOTE_KINDS))
        current = f"load IS NOT NULL AND until IS NULL AND kind NOT IN ({notes})"
        # Compare digests one at a time, because a project's trails can be hundreds of megabytes.
        query = f"SELECT kind, key, sha256(body), rowid FROM ledger.documents WHERE {current}"
        outdated = {(kind, key, digest): row for kind, key, digest, row in self.fetch(query)}
        for kind, bodies in documents.items():
            for key, body in bodies.items():
                if outdated.pop((kind, key, hashlib.sha256(body).hexdigest()), None) is None:
                    self._change(
                        "INSERT INTO ledger.documents VALUES (?, ?, decode(?), ?, NULL)",
                        kind,
                        key,
                        body,
                        self.load,
                    )
        self._change(
            "UPDATE ledger.documents SET until = ? WHERE rowid IN (SELECT unnest(?::BIGINT[]))",
            self.load,
            list(outdated.values()),
        )

    def record_load(self, kind: str, person: str | None, comment: str | None) -> None:
        """Log the load. Times increase even if the clock is set back, which `--as-of` needs."""
        self.connection.execute(
            """INSERT INTO ledger.loads
            SELECT ?, greatest(?::TIMESTAMP, max(time) + INTERVAL 1 MICROSECOND), ?, ?, ?
            FROM ledger.loads""",
            [
                self.load,
                datetime.now(UTC).replace(tzinfo=None),
                kind,
                person or user_name(),
                comment,
            ],
        )

    def _keep_record_names(self, scratch: Scratch, table: Table, delivery: Delivery) -> None:
        """Keep the names of records with no ID or key, so that signatures survive a rename."""
        if table.kind == "measurement" or delivery.origin != "file":
            return
        scratch.put_query(
            "staged",
            f"""SELECT s.* REPLACE (coalesce(
                if(coalesce(s.id, s.key) IS NULL, r.name, NULL)
                    || regexp_extract(s.record, '#\\d+$'),
                s.record
            ) AS record)
            FROM staged s LEFT JOIN (
                SELECT likeness, min(split_part(record, '#', 1)) AS name
                {self._earlier_rows(table, delivery)} AND coalesce(id, key) IS NULL GROUP BY ALL
            ) r ON s.likeness = r.likeness""",
        )

    def _keep_unchanged_rows(self, scratch: Scratch, table: Table, delivery: Delivery) -> None:
        # A file's rows are all stored again, so that each has its current checksum and row number.
        if delivery.origin == "file":
            return
        scratch.put_query(
            "staged",
            f"""SELECT s.* REPLACE (r.revision AS kept) FROM staged s LEFT JOIN (
                SELECT record, content, max(revision) AS revision FROM ledger.revisions
                WHERE source = {literal(delivery.source)} AND table_name = {literal(table.name)}
                    AND dropped IS NULL AND (origin = 'pull'
                        OR revision IN (SELECT revision FROM ledger.spans WHERE until IS NULL))
                GROUP BY ALL
            ) r ON r.record = s.record AND r.content = s.content""",
        )

    def _earlier_rows(self, table: Table, delivery: Delivery) -> str:
        """SQL for the rows that the file held before this load, under the name that it had."""
        return f"""FROM ledger.revisions
            WHERE source = {literal(delivery.was or delivery.source)} AND origin = 'file'
                AND table_name = {literal(table.name)} AND load < {self.load}
                AND coalesce(dropped, {self.load}) = {self.load}"""

    def _put_staged(self, table: Table, delivery: Delivery) -> None:
        name, db = literal(table.name), self.connection
        self._touched.add(table.name)
        self._drop(
            delivery.source,
            f"table_name = {name} AND ({_replaced_rows(table, delivery)}) "
            "AND revision NOT IN (SELECT kept FROM staged WHERE kept IS NOT NULL)",
        )
        self._insert_staged(table, delivery)
        db.execute(f"""
            INSERT INTO delivered SELECT coalesce(kept, revision) FROM staged;
            UPDATE found f SET revision = coalesce(s.kept, s.revision) FROM staged s
            WHERE f.table_name = {name} AND f.row_number = s.row_number
                AND f.sheet IS NOT DISTINCT FROM s.sheet""")

    def _insert_staged(self, table: Table, delivery: Delivery) -> None:
        ((first, count),) = self.fetch("SELECT coalesce(min(revision), 0), count(*) FROM staged")
        for start in range(first, first + count, ROWS_AT_ONCE):
            # Unchanged rows keep their original precedence.
            self._change(
                f"""INSERT INTO ledger.revisions BY NAME
                WITH s AS (
                    FROM staged WHERE kept IS NULL
                        AND revision BETWEEN {start} AND {start + ROWS_AT_ONCE - 1}
                )
                SELECT s.* EXCLUDE (kept) REPLACE (if($1 = '', NULL, s.row_number) AS row_number),
                    $1 AS source, $2 AS origin, $3 AS table_name, {self.load} AS load,
                    coalesce(r.stated, {self.load}) AS stated
                FROM s LEFT JOIN (
                    SELECT content, max(stated) AS stated {self._earlier_rows(table, delivery)}
                        AND content IN (SELECT content FROM s)
                    GROUP BY content
                ) r USING (content)
                ORDER BY s.revision""",
                delivery.source,
                delivery.origin,
                table.name,
            )
        self.connection.execute(f"""
            INSERT INTO data.{quoted(table.name)} BY NAME
            SELECT * EXCLUDE (_sheet, _row) FROM arrived
            WHERE _revision NOT IN (SELECT revision FROM staged WHERE kept IS NOT NULL)""")

    def _put_findings(self, delivery: Delivery) -> None:
        db, source = self.connection, literal(delivery.source)
        if delivery.source == BUILD:
            db.execute("UPDATE found SET row_number = NULL, letters = NULL")
        scope = f"source = {source} AND until IS NULL"
        if delivery.replaces != "source":
            tables = ", ".join(literal(part.table) for part in delivery.parts) or "NULL"
            scope += f" AND table_name IN ({tables})"
        if delivery.replaces == "records":
            scope += " AND (revision IS NULL OR revision IN (FROM delivered))"
        old, new = f"SELECT {_FINDING} FROM ledger.findings WHERE {scope}", "FROM found"
        if not self.fetch(
            f"(({old}) EXCEPT ALL ({new})) UNION ALL (({new}) EXCEPT ALL ({old})) LIMIT 1"
        ):
            return
        self._change(f"UPDATE ledger.findings SET until = {self.load} WHERE {scope}")
        self._change(f"""INSERT INTO ledger.findings BY NAME
            SELECT *, {source} AS source, {self.load} AS load FROM found""")

    def _drop(self, source: str, where: str) -> None:
        scope = f"source = {literal(source)} AND dropped IS NULL AND {where}"
        tables = self.fetch(f"SELECT DISTINCT table_name FROM ledger.revisions WHERE {scope}")
        self._touched.update(table for (table,) in tables)
        if tables:
            self._change(f"UPDATE ledger.revisions SET dropped = {self.load} WHERE {scope}")

    def _close_source(self, source: str) -> None:
        query = "UPDATE ledger.sources SET until = ? WHERE source = ? AND until IS NULL"
        self._change(query, self.load, source)

    def _change(self, statement: str, *parameters: object) -> None:
        self.wrote |= self.fetch(statement, parameters)[0][0] > 0


def _in_brief(revisions: str) -> str:
    """SQL for these revisions' records and contents as hashes, which join in less memory."""
    return f"""SELECT revision, md5_number(table_name || ' ' || record) AS record,
        md5_number(content) AS content FROM ledger.revisions WHERE revision IN ({revisions})"""


def _replaced_rows(table: Table, delivery: Delivery) -> str:
    """An SQL condition for the source's earlier rows that the staged rows replace."""
    if delivery.replaces != "records":
        return "true"
    if table.batch and not table.key:
        return "batch IN (SELECT batch FROM staged)"
    covered = ",".join(f"{number:d}" for number in delivery.covers)
    return f"""revision IN (SELECT unnest('[{covered}]'::BIGINT[]))
        OR record IN (SELECT record FROM staged) OR id IN (SELECT id FROM staged)
        OR key IN (SELECT key FROM staged WHERE id IS NULL)
        OR (id IS NULL AND key IN (SELECT key FROM staged))"""
