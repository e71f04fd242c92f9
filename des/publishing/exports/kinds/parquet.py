"""A Parquet file for each table, typed by the standard even where a column is empty."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from des.publishing.exports.job import ExportJob

_TYPES = {"integer": pa.int64(), "real": pa.float64(), "datetime": pa.timestamp("us")}


def write(job: ExportJob, folder: Path) -> None:
    for name, path in job.table_files(folder, ".parquet").items():
        fields = [
            (item.name, _TYPES.get(item.type, pa.string()))
            for item in job.table_definition(name).fields
        ]
        table = pa.Table.from_pandas(job.tables[name], pa.schema(fields), preserve_index=False)
        with path.open("wb") as file:
            pq.write_table(table, file)
