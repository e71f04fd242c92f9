"""Checking how a load affects the rows of other files, before it is committed."""

from __future__ import annotations

import json

from des.core.errors import DataError
from des.store.loading.contents import Summary
from schemas import sps
from schemas.findings import Finding
from schemas.measurements import measurement_tables
from schemas.rules.keys import duplicate_key
from schemas.rules.wording import counted, listed
from warehouse.writer import Writer


def refuse_double_counting(db: Writer) -> None:
    """Refuse logs that overlap. A log has no key, so both files' rows would be counted."""
    # A log's row is never superseded and is current until dropped, so spans are not needed.
    clashes = db.fetch(f"""
        WITH batches AS (
            SELECT table_name, batch, source, max(load) AS load, min(row_number) AS row_number,
                arg_min(sheet, row_number) AS sheet
            FROM ledger.revisions WHERE dropped IS NULL AND batch IS NOT NULL AND key IS NULL
            GROUP BY ALL
        )
        SELECT table_name, a.source, a.sheet, a.row_number, b.source, batch
        FROM batches a JOIN batches b USING (table_name, batch)
        WHERE a.load = {db.load} AND (a.load, a.source) > (b.load, b.source)
        ORDER BY ALL""")
    findings = []
    for table, file, sheet, row, other, batch in clashes:
        named = zip(measurement_tables()[table].batch, json.loads(batch), strict=True)
        which = listed([f"{field} {value}" for field, value in named if value is not None])
        findings.append(
            Finding(
                duplicate_key.name,
                duplicate_key.severity,
                f"{other} also has {table} rows for {which}, so they would count twice.",
                f'If this file replaces it, add --withdraw "{other}". If both are correct, put '
                "those rows into one file.",
                file=file,
                sheet=sheet,
                table=table,
                row=row,
            )
        )
    if findings:
        raise DataError("Two files hold the same measurements, so nothing was loaded.", findings)


def superseded_elsewhere(db: Writer) -> list[str]:
    """Warn that a corrected copy under a new name leaves the old file's other rows in use."""
    rows = db.fetch(
        f"""SELECT source, table_name, count(*) FROM ledger.spans JOIN ledger.revisions
        USING (revision) WHERE until = {db.load} AND dropped IS NULL
            AND list_contains(?, table_name) GROUP BY ALL ORDER BY ALL""",
        [list(measurement_tables())],
    )
    return [
        f"This load superseded {counted(count, 'row')} of {table} from {source}. That file's other "
        f'rows still count; `des load --withdraw "{source}"` removes them.'
        for source, table, count in rows
    ]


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
