"""The type of a row, for every layer."""

from typing import Any

# A measurement or a DES record, by field name, with None where a cell is blank. A measurement also
# records where it came from, under _table, _file, _sheet and _row.
Row = dict[str, Any]
