"""A JSON list of request bodies for StreamNet's API, one per line, parents before Detail rows."""

import json
from pathlib import Path

from des.formats.streamnet.protocol import write_body
from des.publishing.exports.job import ExportJob
from des.store.rows import plain_rows


def write(job: ExportJob, folder: Path) -> None:
    with job.file(folder).open("w", encoding="utf-8", newline="") as file:
        file.write("[")
        separator = "\n"
        for name, frame in job.tables.items():
            for row in plain_rows(frame):
                file.write(separator + json.dumps(write_body(name, row), ensure_ascii=False))
                separator = ",\n"
        file.write("\n]\n")
