"""Checking how a load affects the rows of other files, before it is committed."""

from __future__ import annotations

import json

from des.core.errors import DataError
from des.store.loading.contents import Summary
from des.store.loading.earlier_versions import units
from schemas import sps
from schemas.findings import Finding
from schemas.measurements import measurement_tables
from schemas.rules.keys import duplicate_key
from schemas.rules.wording import counted, listed
from schemas.tables import Table
from warehouse.layout import literal, quoted, stored_table
from warehouse.reader import Reader
from warehouse.writer import Writer


def _logs() -> list[str]:
    """The measurement tables with no key. Their rows never displace each other."""
    return [name for name, table in measurement_tables().items() if not table.key]


def refuse_double_counting(db: Writer) -> list[str]:
    """Refuse the logs of this load that overlap. Return warnings about those stored earlier."""
    if findings := _files_counted_twice(db):
        raise DataError("Two files hold the same measurements, so nothing was loaded.", findings)
    findings = sheets_counted_twice(db)
    loaded = {source.name for source in db.sources() if source.load == db.load}
    if new := [finding for finding in findings if finding.file in loaded]:
        raise DataError("Two sheets hold the same measurements, so nothing was loaded.", new)
    return [str(finding) for finding in findings]


def _files_counted_twice(db: Writer) -> list[Finding]:
    clashes = db.fetch(
        f"""WITH batches AS (
            SELECT table_name, coalesce(batch, digest) AS batch, source, max(load) AS load,
                min(row_number) AS row_number, arg_min(sheet, row_number) AS sheet
            FROM ledger.revisions WHERE dropped IS NULL AND list_contains(?, table_name)
            GROUP BY ALL
        )
        SELECT table_name, a.source, a.sheet, a.row_number, b.source, batch
        FROM batches a JOIN batches b USING (table_name, batch)
        WHERE a.load = {db.load} AND (a.load, a.source) > (b.load, b.source)
        ORDER BY ALL""",
        [_logs()],
    )
    return [
        _counted_twice(
            table,
            (file, sheet, row),
            other,
            batch,
            f'If this file replaces it, add --withdraw "{other}". If both are correct, put '
            "those rows into one file.",
        )
        for table, file, sheet, row, other, batch in clashes
    ]


def sheets_counted_twice(db: Reader) -> list[Finding]:
    """Find the sheets of one workbook that log the same place and time.

    Two sheets may divide a day's fish between them, by origin for example. They do so if some field
    has values on both, and none in common.
    """
    workbooks = db.fetch(
        """SELECT table_name, source FROM ledger.revisions
        WHERE dropped IS NULL AND origin = 'file' AND sheet IS NOT NULL
            AND list_contains(?, table_name)
        GROUP BY ALL HAVING min(sheet) < max(sheet) ORDER BY ALL""",
        [_logs()],
    )
    fix = (
        "Delete the sheet that is out of date, or choose one with `sheet` in a column map. If both "
        "are correct, put those rows on one sheet."
    )
    return [
        _counted_twice(name, (source, sheet, row), f"Sheet {other}", batch, fix)
        for name, source in workbooks
        for sheet, row, other, batch in db.fetch(_shared_batches(db, stored_table(name), source))
    ]


def _shared_batches(db: Reader, table: Table, source: str) -> str:
    """SQL for the first batch that each pair of a workbook's sheets repeats."""
    labels = [
        quoted(field.name)
        for field in table.fields
        if field.type not in ("integer", "real") and field.name not in (*table.batch, "notes")
    ]
    values = "".join(f", list(DISTINCT v.{n}) FILTER (v.{n} IS NOT NULL) AS {n}" for n in labels)
    divided = " OR ".join(f"NOT list_has_any(a.{n}, b.{n})" for n in labels) or "false"
    return f"""
        WITH batches AS (
            SELECT coalesce(batch, digest) AS _batch, sheet AS _sheet, min(row_number) AS _row,
                min(revision) AS _first, list(DISTINCT digest) AS _digests {values}
            FROM (
                SELECT revision, batch, digest, sheet, row_number FROM ledger.revisions
                WHERE dropped IS NULL AND source = {literal(source)}
            ) JOIN {db.views.values(table)} v ON _revision = revision GROUP BY 1, 2
        )
        SELECT a._sheet, min(a._row), b._sheet, arg_min(_batch, a._row)
        FROM batches a JOIN batches b USING (_batch)
        WHERE a._first > b._first
            AND (list_has_any(a._digests, b._digests) OR ({divided}) IS NOT true)
        GROUP BY a._sheet, b._sheet ORDER BY ALL"""


def _counted_twice(
    table: str, where: tuple[str, str | None, int], other: str, batch: str, fix: str
) -> Finding:
    which = "with the same values"
    if fields := measurement_tables()[table].batch:
        named = zip(fields, json.loads(batch), strict=False)  # a partial row has one more item
        which = f"for {listed([f'{name} {value}' for name, value in named if value is not None])}"
    return Finding(
        duplicate_key.name,
        duplicate_key.severity,
        f"{other} also has {table} rows {which}, so they would count twice.",
        fix,
        file=where[0],
        sheet=where[1],
        table=table,
        row=where[2],
    )


def replaced_whole(db: Writer, vanished: list[str]) -> dict[str, str]:
    """The vanished files of which this load has a version of every row, with their successors.

    A row that its file had before is no newer than the vanished file's, so it does not replace it.
    """
    replaced = {}
    for source in vanished:
        held = f"FROM ledger.revisions WHERE dropped IS NULL AND source = {literal(source)}"
        successors: set[str] = set()
        for name, total in db.fetch(f"SELECT table_name, count(*) {held} GROUP BY ALL"):
            unit, mine = f"{units(stored_table(name))} AS unit", f"table_name = {literal(name)}"
            ((count, names),) = db.fetch(f"""
                SELECT count(DISTINCT revision), list(DISTINCT source)
                FROM (SELECT revision, {unit} {held} AND {mine}) JOIN (
                    SELECT DISTINCT source, {unit} FROM ledger.revisions
                    WHERE load = {db.load} AND origin = 'file' AND {mine}
                        AND (stated = {db.load} OR content IN (SELECT content {held}))
                ) USING (unit)""")
            if count < total:
                break
            successors.update(names)
        else:
            if successors:
                replaced[source] = listed(sorted(successors))
    return replaced


def dropped_sheets(db: Writer, file: Summary) -> list[str]:
    rows = db.fetch(
        f"SELECT DISTINCT sheet FROM ledger.revisions WHERE source = ? AND dropped = {db.load}",
        [file.name],
    )
    return [
        f"The rows loaded earlier from {file.name}, sheet {sheet}, no longer count, because "
        f"{file.skipped[sheet]}."
        for (sheet,) in rows
        if sheet in file.skipped
    ]


def unmatched_populations(db: Writer, file: Summary) -> list[str]:
    if not file.rows.keys() & sps.TABLES.keys():
        return []
    rows = db.fetch(
        f"""SELECT NMFS_POPID IS NULL, count(*) FROM ({db.views.sps()})
        WHERE PopID IS NULL AND _file = ? GROUP BY ALL ORDER BY ALL""",
        [file.name],
    )
    causes = {
        True: "there is no NMFS_POPID, and names are never matched",
        False: "the NMFS_POPID is not in the loaded register (StreamNet's downloaded list of "
        "populations has the numbers)",
    }
    return [
        f"{counted(count, 'row')} of {file.name} got no PopID: {causes[unnumbered]}. Such "
        "rows are listed under their own name and series."
        for unnumbered, count in rows
    ]
