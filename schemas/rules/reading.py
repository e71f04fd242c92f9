"""Rules that have no probes, since they fire while a file is read or on the file as a whole."""

from schemas.findings import Severity
from schemas.rules.base import Rule

nothing_checked = Rule(
    "nothing-checked",
    "error",
    "A file has no rows that could be checked.",
    "No sheet had the columns of a known table with rows under them, so nothing can be said to be "
    "valid. Name the table with --table, or rename your headers with a column map. This rule "
    "cannot be waived.",
    page=None,
    scope="reading",
)

register_rows = Rule(
    "register-rows",
    "note",
    "Rows of StreamNet's own register were read as reference data, and not checked.",
    "The template's Populations and SuperPopulations sheets are StreamNet's. They serve as the "
    "register where no other is given. Stray text under them is skipped, and only rows that you "
    "add are checked.",
    page=59,
    scope="reading",
)


def _on_reading(name: str, severity: Severity, summary: str, explanation: str) -> Rule:
    return Rule(name, severity, summary, explanation, page=None, scope="reading")


extra_cells = _on_reading(
    "extra-cells",
    "error",
    "A row of a text file has values beyond the header's last cell.",
    "Usually a cell holds the separator, as in 1,234, and has no quotation marks around it. Every "
    "value after it is then under the wrong header.",
)

ragged_row = _on_reading(
    "ragged-row",
    "warning",
    "Rows of a text file have fewer or more cells than the header.",
    "Some programs leave off the empty cells at the end of a row, which does no harm. But a "
    "separator may be missing or stray, or the file may be cut short.",
)

rows_in_cell = _on_reading(
    "rows-in-cell",
    "error",
    "A quoted cell of a text file holds what look like rows of the table.",
    "Two stray quotation marks in one column make everything between them a single cell, and "
    "those rows would be lost. If the cell is as you meant it, waive this rule.",
)

above_header = _on_reading(
    "above-header",
    "warning",
    "A row above the header looks like data.",
    "Rows above the header are taken for titles, and are not read.",
)

merged_cells = _on_reading(
    "merged-cells",
    "warning",
    "Cells are merged across rows.",
    "A workbook keeps the value in the first of the merged cells. The others are read as empty, "
    "since a count that was copied down would be counted again.",
)

assumed_encoding = _on_reading(
    "assumed-encoding",
    "note",
    "A text file is not UTF-8, and was read as Windows text.",
    "Such a file does not say which encoding it has. Numbers read the same in all of them, but "
    "letters with accents and curly quotes may not. --encoding names another.",
)

unused_map_entry = _on_reading(
    "unused-map-entry",
    "warning",
    "The column map names a header that the file does not have.",
    "Its field is then not filled, or is filled without the map's change of unit or values.",
)

rows_left_out = _on_reading(
    "rows-left-out",
    "note",
    "The column map leaves some rows out.",
    "Rows that fail the map's `keep`, or meet its `drop`, are neither checked nor loaded. The note "
    "counts them by their value.",
)

total_row = _on_reading(
    "total-row",
    "error",
    "The last row is a total of the rows above it.",
    "It is labelled as a total and one of its numbers is their sum, so those fish would be counted "
    "twice. Delete it, or leave it out with a column map's `drop`.",
)
