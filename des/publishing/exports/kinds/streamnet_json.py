"""A JSON list of the bodies that StreamNet's API takes, one a line, parents before details."""

import json
from pathlib import Path

from des.formats.streamnet.protocol import write_body
from des.publishing.exports.job import Job
from des.store.rows import plain_rows


def write(job: Job, folder: Path) -> None:
    with job.file(folder).open("w", encoding="utf-8", newline="") as file:
        file.write("[")
        separator = "\n"
        for name, frame in job.tables.items():
            for row in plain_rows(frame):
                file.write(separator + json.dumps(write_body(name, row), ensure_ascii=False))
                separator = ",\n"
        file.write("\n]\n")
