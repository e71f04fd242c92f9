"""Which rows count, when several sources hold the same measurement or record.

The answer depends only on the rows that the sources hold, so it can be worked out at any time,
also without writing. `docs/warehouse.md` states the rules. Rows of one sheet never displace each
other. A log's rows are not ranked, because a load refuses logs that overlap.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from schemas.record_identity import DETAIL, INDICATORS, PARENT, identity_fields
from schemas.standard import INDICATOR_TABLES, year_field
from schemas.tables import Table
from warehouse.layout import literal, quoted, sql_type, stored_table, stored_tables, year_column
from warehouse.notes import ASKED_FOR
from warehouse.reader import Reader

# Besides `identity_fields`, records that differ in one of these are different estimates.
_ALSO_DESCRIBE = ("EstimateType", "CommonName", "Run", "SubmitAgency")


@dataclass(frozen=True)
class RowGroup:
    """Some rows of one table from one sheet, with the populations and years that they are for."""

    table: str
    source: str
    origin: str
    sheet: str | None
    count: int
    pop_ids: list[int]
    years: list[int]


@dataclass(frozen=True)
class Displacement:
    """Rows that do not count, and the source whose rows count in their place."""

    rows: RowGroup
    source: str
    origin: str
    sheet: str | None
    given_up: bool  # nothing counts in their place: the build has given up those years
    differing: int  # how many have other values than the rows that count


def record_tables(db: Reader) -> list[str]:
    """The stored tables other than measurements."""
    held = db.stored_table_names()
    return [n for n, table in stored_tables().items() if n in held and table.kind != "measurement"]


def decide(db: Reader, tables: Iterable[str]) -> None:
    """Make the temporary table `displaced`: each held row that does not count, and its winner."""
    db.connection.execute("""CREATE OR REPLACE TEMP TABLE displaced (
        table_name VARCHAR, revision BIGINT, winner BIGINT)""")
    ranked = [n for n in tables if stored_table(n).key or stored_table(n).kind != "measurement"]
    contested = db.fetch(
        """SELECT table_name FROM ledger.revisions
        WHERE list_contains(?, table_name) AND (dropped IS NULL OR origin = 'build')
        GROUP BY table_name HAVING count(DISTINCT (source, sheet)) > 1""",
        [ranked or [""]],
    )
    for (name,) in contested:
        _decide_table(db, stored_table(name))
    if (PARENT,) in contested:
        _displace_orphans(db)


def _repeats_a_key(db: Reader, table: Table) -> bool:
    query = """SELECT 1 FROM ledger.revisions WHERE table_name = ? AND dropped IS NULL
        GROUP BY key HAVING count(*) > 1 LIMIT 1"""
    return bool(db.fetch(query, [table.name]))


def _decide_table(db: Reader, table: Table) -> None:
    if table.kind == "measurement" and not _repeats_a_key(db, table):
        return  # ranking every row of a large table takes much memory
    db.connection.execute(f"CREATE OR REPLACE TEMP TABLE rivals AS {_rivals(db, table)}")
    pairs = " UNION ".join(
        f"""SELECT a.revision AS loser, b.revision AS winner FROM rivals a JOIN rivals b ON {same}
        WHERE a.place <> b.place AND a.dropped IS NULL"""
        for same in _sameness(table)
    )
    # The build's claim comes first, so that a row that it displaces cannot displace a third.
    db.connection.execute(f"""
        INSERT INTO displaced
        WITH pairs AS MATERIALIZED (
            SELECT a, b FROM ({pairs}) JOIN rivals a ON a.revision = loser
            JOIN rivals b ON b.revision = winner
        ),
        by_the_build AS (
            FROM pairs WHERE b.origin = 'build' AND CASE
                WHEN b.dropped IS NULL THEN a.origin IN ('file', 'pull')
                WHEN a.origin = 'api' THEN a.stated < b.stated
                ELSE a.asked_for < b.dropped END
        ),
        by_rank AS (
            FROM pairs WHERE b.dropped IS NULL AND a.rank < b.rank
                AND b.revision NOT IN (SELECT a.revision FROM by_the_build)
                AND a.revision NOT IN (SELECT a.revision FROM by_the_build)
        )
        SELECT {literal(table.name)}, a.revision,
            arg_max(b.revision, (b.dropped IS NULL, b.rank, b.digest = a.digest))
        FROM (FROM by_the_build UNION ALL FROM by_rank) GROUP BY a.revision""")


def _rivals(db: Reader, table: Table) -> str:
    """SQL for the held rows with their ranks, and the built records that were given up."""
    mine = f"FROM ledger.revisions WHERE table_name = {literal(table.name)}"
    described = "".join(f", {_comparable(n, table)} AS {quoted(n)}" for n in _fields(table))
    if table.name in INDICATORS:
        described += (
            f", coalesce({', '.join(f'v.{n}' for n in INDICATORS[table.name])}) AS estimate"
        )
    updated = 'v."UpdDate"' if "UpdDate" in table else "NULL::TIMESTAMP"
    # Names break a tie only between sheets with the same rows, where it makes no difference.
    return f"""
        WITH given_up AS (
            {mine} AND origin = 'build' AND dropped IS NOT NULL
                AND dropped NOT IN ({db.views.undone()})
                AND dropped NOT IN (SELECT load FROM ledger.loads WHERE kind = 'undo')
                AND record NOT IN (SELECT record {mine} AND origin = 'build' AND dropped IS NULL)
            QUALIFY row_number() OVER (PARTITION BY record ORDER BY dropped DESC) = 1
        ),
        placed AS (
            SELECT r.*, json_array(r.source, {_sheet("r")})::VARCHAR AS place,
                {updated} AS updated, v._given IS NOT NULL AS has_unreadable
            FROM ({mine} AND dropped IS NULL UNION ALL FROM given_up) r
            JOIN {db.views.values(table)} v ON v._revision = r.revision
        ),
        places AS (
            SELECT place, (
                count(id), count(key), count(*), -count(*) FILTER (has_unreadable),
                md5(string_agg(content ORDER BY content))
            ) AS fullness
            FROM placed GROUP BY place
        )
        SELECT r.revision, r.record, r.id AS record_id, r.key, r.likeness, r.digest, r.origin,
            r.stated, r.dropped, place, coalesce(TRY_CAST(n.body AS BIGINT), 0) AS asked_for,
            dense_rank() OVER (
                ORDER BY r.origin <> 'pull', r.stated, updated NULLS FIRST, fullness, place
            ) AS rank {described}
        FROM placed r JOIN places USING (place)
        JOIN {db.views.values(table)} v ON v._revision = r.revision
        LEFT JOIN (
            SELECT key, body FROM ledger.documents
            WHERE kind = {literal(ASKED_FOR)} AND until IS NULL
        ) n ON n.key = r.source"""


def _fields(table: Table) -> list[str]:
    """The fields that describe a record of an indicator table."""
    if table.name not in INDICATOR_TABLES or table.name == DETAIL:
        return []
    names = (*identity_fields(table), *_ALSO_DESCRIBE, "CommonPopName")
    return [name for name in dict.fromkeys(names) if name in table]


def _comparable(name: str, table: Table) -> str:
    """SQL for a value without its case and spacing. An invalid code counts as blank."""
    field, value = table[name], f"v.{quoted(name)}"
    if sql_type(table, field) != "VARCHAR":
        return value
    text = rf"lower(trim(regexp_replace({value}, '[\s\pZ]+', ' ', 'g')))"
    if field.codes and not field.open_list:
        return f"CASE WHEN {value} IN ({', '.join(map(literal, field.codes))}) THEN {text} END"
    return text


def _sameness(table: Table) -> list[str]:
    """The conditions under which rows `a` and `b` are versions of one measurement or record."""
    if table.kind == "measurement":
        return ["a.key = b.key"]
    always = ["a.record = b.record", "a.record_id = b.record_id", "a.digest = b.digest"]
    if not _fields(table):
        return [*always, "a.key = b.key" if table.key else "a.likeness = b.likeness"]
    keyless = f"(a.key IS NULL OR b.key IS NULL) AND {_same_description(table)}"
    return [
        *always,
        # Two agencies may have chosen the same TimeSeriesID for different populations.
        f"""a.key = b.key AND (a.record_id IS NULL OR b.record_id IS NULL
            OR {_agree("PopID")} OR {_agree("SubmitAgency")})""",
        f"a.PopID = b.PopID AND {keyless}",
        f"a.CommonPopName = b.CommonPopName AND (a.PopID IS NULL OR b.PopID IS NULL) AND {keyless}",
    ]


def _agree(name: str) -> str:
    return f"coalesce(a.{quoted(name)} = b.{quoted(name)}, true)"


def _same_description(table: Table) -> str:
    """SQL for whether two records, of which one has no TimeSeriesID, describe the same estimate.

    A blank may have been filled in since. But downloads lack whole columns, so a blank matches only
    if both name the same agency, or if one only adds to the other and has the same estimate.
    """
    names = [name for name in _fields(table) if name != "CommonPopName"]

    def within(one: str, other: str) -> str:
        return " AND ".join(
            f"({one}.{quoted(n)} IS NULL OR {other}.{quoted(n)} IS NOT NULL)" for n in names
        )

    year = quoted(str(year_field(table)))
    # `des fix` rounds fish to whole numbers, and other estimates to a few decimals.
    rounding = 0.5 if table[INDICATORS[table.name][0]].type == "integer" else 0.005
    return f"""a.{year} = b.{year} AND {" AND ".join(map(_agree, names))} AND (
        a.ContactAgency = b.ContactAgency OR a.SubmitAgency = b.SubmitAgency
        OR ({within("a", "b")} AND {within("b", "a")})
        OR (({within("a", "b")} OR {within("b", "a")})
            AND coalesce(abs(a.estimate - b.estimate) <= {rounding}, true)))"""


def _displace_orphans(db: Reader) -> None:
    """Detail rows go with their parent, if no record that counts has its ID."""
    held = "FROM ledger.revisions WHERE dropped IS NULL AND table_name = "
    counting = "AND revision NOT IN (SELECT revision FROM displaced)"
    db.connection.execute(f"""
        INSERT INTO displaced
        SELECT '{DETAIL}', d.revision, max(winner)
        FROM ({held} '{DETAIL}' {counting}) d JOIN ({held} '{PARENT}') p ON p.id = d.parent
        JOIN displaced ON displaced.revision = p.revision
        WHERE d.parent NOT IN (SELECT id {held} '{PARENT}' {counting} AND id IS NOT NULL)
        GROUP BY d.revision""")


def winners(tables: Iterable[str]) -> str:
    """SQL for the rows that count, after `decide`."""
    return f"""SELECT revision, table_name, record, content FROM ledger.revisions
        WHERE dropped IS NULL AND table_name IN ({", ".join(map(literal, tables)) or "NULL"})
            AND revision NOT IN (SELECT revision FROM displaced)"""


def unsettled_tables(db: Reader) -> list[str]:
    """The record tables whose current rows are not those that count. This calls `decide`.

    That is possible only in a state that an earlier release stored, under its own rules.
    """
    tables = record_tables(db)
    decide(db, tables)
    rows = db.fetch(
        f"""SELECT DISTINCT table_name FROM ({winners(tables)}) w FULL JOIN (
            SELECT revision, table_name FROM {db.views.spans()} WHERE list_contains(?, table_name)
        ) s USING (table_name, revision) WHERE w.revision IS NULL OR s.revision IS NULL
        ORDER BY ALL""",
        [tables or [""]],
    )
    return [name for (name,) in rows]


def with_given_up_rows(db: Reader, sources: Iterable[str]) -> list[str]:
    """Those of the sources that hold years that the build has given up, after `decide`."""
    rows = db.fetch("""SELECT DISTINCT r.source FROM displaced d
        JOIN ledger.revisions r ON r.revision = d.revision
        JOIN ledger.revisions w ON w.revision = d.winner WHERE w.dropped IS NOT NULL""")
    return sorted({source for (source,) in rows}.intersection(sources))


def displacements(db: Reader, where: str = "true") -> list[Displacement]:
    """Summarize `displaced`. In `where`, `r` is the displaced row and `w` its winner."""
    found = []
    for (name,) in db.fetch("SELECT DISTINCT table_name FROM displaced ORDER BY ALL"):
        table = stored_table(name)
        rows = db.fetch(f"""
            SELECT {_group_columns(table)}, w.source, w.origin, {_sheet("w")},
                w.dropped IS NOT NULL, count(*) FILTER ({_differ(table)})
            FROM displaced d JOIN ledger.revisions r ON r.revision = d.revision
            JOIN ledger.revisions w ON w.revision = d.winner
            JOIN {db.views.values(table)} v ON v._revision = r.revision
            LEFT JOIN {db.views.values(table)} other ON other._revision = w.revision
            WHERE {where} GROUP BY ALL ORDER BY ALL""")
        found += [Displacement(RowGroup(name, *row[:6]), *row[6:]) for row in rows]
    return found


def row_groups(db: Reader, revisions: str) -> list[RowGroup]:
    """Summarize the revisions that a query selects."""
    db.connection.execute(f"""CREATE OR REPLACE TEMP TABLE summarized AS
        SELECT revision, table_name, source, origin, sheet FROM ledger.revisions
        WHERE revision IN ({revisions})""")
    found = []
    for (name,) in db.fetch("SELECT DISTINCT table_name FROM summarized ORDER BY ALL"):
        table = stored_table(name)
        rows = db.fetch(f"""SELECT {_group_columns(table)}
            FROM summarized r JOIN {db.views.values(table)} v ON v._revision = r.revision
            GROUP BY ALL ORDER BY ALL""")
        found += [RowGroup(name, *row) for row in rows]
    return found


def _group_columns(table: Table) -> str:
    def distinct(name: str | None) -> str:
        value = f"v.{quoted(name)}" if name and name in table else "NULL::BIGINT"
        return f"list_sort(list_distinct(list(DISTINCT {value})))"

    return f"""r.source, r.origin, {_sheet("r")}, count(*), {distinct("PopID")},
        {distinct(year_column(table))}"""


def _sheet(row: str) -> str:
    return f"if({row}.origin = 'file', {row}.sheet, NULL)"


def _differ(table: Table) -> str:
    """SQL for whether two rows give different numbers. A blank is not a different number."""
    numbers = [f.name for f in table.fields if f.type in ("integer", "real")]
    return " OR ".join(f"v.{quoted(n)} <> other.{quoted(n)}" for n in numbers) or "false"
