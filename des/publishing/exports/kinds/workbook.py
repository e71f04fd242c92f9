"""The official workbook: the template's nine sheets, in its order, with its columns."""

from pathlib import Path

import pandas as pd

from des.formats.spreadsheets import write_workbook
from des.publishing.exports.job import ExportJob
from schemas.standard import TABLES


def write(job: ExportJob, folder: Path) -> None:
    sheets = {
        name: job.tables.get(name, pd.DataFrame(columns=list(TABLES[name].names)))
        for name in sorted(TABLES, key=str.casefold)
    }
    write_workbook(job.file(folder), sheets)
