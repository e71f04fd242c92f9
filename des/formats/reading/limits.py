"""Size limits, set far above real use, that reject a file before it can exhaust memory."""

from __future__ import annotations

from des.core.errors import DesError
from des.formats.numbers import number

MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 120_000_000
MAX_WORKBOOK_CELLS = 40_000_000  # on one sheet: its filled rows times its filled columns
MAX_BYTES = 500_000_000
MAX_UNZIPPED_BYTES = 1_000_000_000
HEADER_WITHIN = 50  # the header must be within this many nonblank rows

SPLIT = "Split it into smaller files."


def check_bytes(file: str, size: int, unzipped: bool = False) -> None:
    limit = MAX_UNZIPPED_BYTES if unzipped else MAX_BYTES
    if size > limit:
        raise DesError(
            f"{file} is {number(size / 1e6)} MB{' when unpacked' if unzipped else ''}, and the "
            f"limit is {number(limit / 1e6)} MB. {SPLIT}"
        )


def check_shape(place: str, rows: int, columns: int, workbook: bool = False) -> None:
    """Reject a table that is too large. `rows` includes the header row."""
    cells = MAX_WORKBOOK_CELLS if workbook else MAX_CELLS
    for count, limit, what in (
        (rows - 1, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, cells, "cells"),
    ):
        if count > limit:
            raise DesError(f"{place} has more than {limit:,} {what}, the limit. {SPLIT}")
