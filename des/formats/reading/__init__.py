"""The reader that every command uses. It reads a file as text cells, then as typed tables."""

from des.formats.reading.casting import type_sheet
from des.formats.reading.maps import ColumnMap, load_map
from des.formats.reading.sheet import Sheet
from des.formats.reading.sources import Source, read_sheets
from des.formats.reading.suggest import suggest_map
from des.formats.reading.tables import Reading, Skipped, read_tables

__all__ = [
    "ColumnMap",
    "Reading",
    "Sheet",
    "Skipped",
    "Source",
    "load_map",
    "read_sheets",
    "read_tables",
    "suggest_map",
    "type_sheet",
]
