"""A CSV file for each table."""

from pathlib import Path

from des.formats.spreadsheets import write_csv
from des.publishing.exports.job import ExportJob


def write(job: ExportJob, folder: Path) -> None:
    for name, path in job.table_files(folder, ".csv").items():
        write_csv(path, job.tables[name], verbatim=job.verbatim)
