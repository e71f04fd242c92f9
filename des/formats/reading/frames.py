"""DataFrames and Parquet files."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import pyarrow as pa

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.sheet import Sheet
from des.formats.reading.values import cells_from_arrow, cells_from_objects, named_sheet
from schemas.cells import Cells

FRAME = "DataFrame"  # used in place of a file name


def frame_sheet(frame: pd.DataFrame, name: str | None = None) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise DesError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    limits.check_shape(FRAME, len(frame) + 1, frame.shape[1])
    columns = [(header, _cells(column)) for header, column in frame.items()]
    levels = (level for level in frame.index.names if level and level not in frame.columns)
    columns += [(level, _cells(frame.index.get_level_values(level))) for level in levels]  # type: ignore[arg-type]
    return named_sheet(FRAME, name, columns)


def _cells(column: pd.Series | pd.Index) -> Cells:
    kind = column.dtype
    if kind == "object" or isinstance(kind, pd.PeriodDtype | pd.IntervalDtype):
        return cells_from_objects(column.tolist())
    try:
        return cells_from_arrow(pa.array(column, from_pandas=True))
    except (pa.ArrowException, TypeError):
        return cells_from_objects(column.tolist())


def read_parquet(path: Path, file: str) -> list[Sheet]:
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream, pq.ParquetFile(stream) as parquet:
            about = parquet.metadata
            limits.check_shape(file, about.num_rows + 1, about.num_columns)
            groups = map(about.row_group, range(about.num_row_groups))
            limits.check_bytes(file, sum(group.total_byte_size for group in groups), unzipped=True)
            table = parquet.read()
    except (pa.ArrowException, OSError):
        raise DesError(
            f"{file} is a Parquet file that is damaged or cut short. Export or copy it again."
        ) from None
    named = zip(table.column_names, table.columns, strict=True)
    columns = (
        (name, cells_from_arrow(column)) for name, column in named if "__index_level_" not in name
    )
    return [named_sheet(file, None, columns)]
