"""Parsing cells: what counts as empty, a number, a date, a GUID or a code.

The parsers work on whole columns. An unusual format is parsed once for each distinct value.
"""

from __future__ import annotations

from schemas.cells.base import DTYPES, Cast, Cells, DateOrder, Mark, Style
from schemas.cells.dates import cast_dates
from schemas.cells.numbers import cast_numbers
from schemas.cells.text import cast_guids, cast_text
from schemas.tables import Field

__all__ = ["DTYPES", "Cast", "Cells", "DateOrder", "Mark", "Style", "cast"]

PLAIN = Style()


def cast(cells: Cells, field: Field, style: Style = PLAIN, factor: float = 1) -> Cast:
    """Convert a column to its field's type. Numbers are multiplied by `factor` to change units."""
    if field.type in ("integer", "real"):
        return cast_numbers(cells, field, style, factor)
    if field.type in ("date", "datetime"):
        return cast_dates(cells, field, style)
    return cast_guids(cells, field) if field.type == "guid" else cast_text(cells, field)
