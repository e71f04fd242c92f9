"""A SQLite database. Times are ISO 8601 text, as SQLite's date functions read them."""

import sqlite3
from contextlib import closing
from pathlib import Path

from des.formats.streamnet.protocol import wire_text
from des.publishing.exports.job import ExportJob
from des.store.rows import plain_rows

_TYPES = {"integer": "INTEGER", "real": "REAL"}


def write(job: ExportJob, folder: Path) -> None:
    # Built in memory, so that a full disk is an ordinary failure to write a file.
    with closing(sqlite3.connect(":memory:")) as db:
        for name, frame in job.tables.items():
            fields = job.table_definition(name).fields
            columns = ", ".join(f'"{item.name}" {_TYPES.get(item.type, "TEXT")}' for item in fields)
            db.execute(f'CREATE TABLE "{name}" ({columns})')
            db.executemany(
                f'INSERT INTO "{name}" VALUES ({", ".join("?" * len(fields))})',
                (
                    [
                        wire_text(row[item.name]) if item.type == "datetime" else row[item.name]
                        for item in fields
                    ]
                    for row in plain_rows(frame)
                ),
            )
        db.commit()
        job.file(folder).write_bytes(db.serialize())
