"""Rules that have no probes, because they apply while a file is read or to the whole file."""

from schemas.findings import Severity
from schemas.rules.base import Rule

nothing_checked = Rule(
    "nothing-checked",
    "error",
    "A file has no rows that could be checked.",
    "No sheet had the columns of a known table with rows under them, so the file cannot be called "
    "valid. Name the table with --table, or rename your headers with a column map. This rule "
    "cannot be waived.",
    page=None,
    scope="reading",
)

register_rows = Rule(
    "register-rows",
    "note",
    "Rows of StreamNet's own register were read as reference data, and not checked.",
    "The template's Populations and SuperPopulations sheets come from StreamNet. They are used as "
    "the register if no other is given. Stray text below them is skipped, and only the rows that "
    "you add are checked.",
    page=59,
    scope="reading",
)


def _reading_rule(name: str, severity: Severity, summary: str, explanation: str) -> Rule:
    return Rule(name, severity, summary, explanation, page=None, scope="reading")


extra_cells = _reading_rule(
    "extra-cells",
    "error",
    "A row of a text file has more cells than the header.",
    "Usually a cell contains the separator, as in 1,234, without quotation marks around it. Every "
    "value after it then falls under the wrong header. A separator at the end of every row is "
    "accepted, unless each row also has what may be a split number.",
)

ragged_row = _reading_rule(
    "ragged-row",
    "warning",
    "Rows of a text file have fewer cells than the header.",
    "Some programs leave off the empty cells at the end of a row, which is harmless. But a "
    "separator may be missing, or the file may be cut short.",
)

rows_in_cell = _reading_rule(
    "rows-in-cell",
    "error",
    "A quoted cell in a text file appears to contain rows of the table.",
    "Two stray quotation marks in one column turn everything between them into a single cell, and "
    "those rows would be lost. If the cell is correct, waive this rule.",
)

above_header = _reading_rule(
    "above-header",
    "warning",
    "A row above the header looks like data.",
    "Rows above the header are treated as titles and are not read.",
)

footnote = _reading_rule(
    "footnote",
    "warning",
    "There is a footnote or stray text below the table.",
    "A row after the last record that holds only a note is not read. A row with any number, date "
    "or ID that can be read is always treated as a record.",
)

not_a_record = _reading_rule(
    "not-a-record",
    "error",
    "A row within the table is a heading, a row of units or a second header.",
    "Such a row may change the meaning of the rows under it, so a person must decide what to do "
    "with it. It is reported once, and its cells are not checked. If you waive this rule, the row "
    "is left out.",
)

two_row_header = _reading_rule(
    "two-row-header",
    "warning",
    "The names of the fields are spread over two rows.",
    "Each column takes the header in the lower row, or the one in the upper row if the lower is "
    "blank. A label over a group of columns is not read.",
)

row_names = _reading_rule(
    "row-names",
    "note",
    "The first column holds R's row names, and was not read.",
    "R's write.table starts each row with a name that has no header, so the first header belongs "
    "to the second column.",
)

hidden_data = _reading_rule(
    "hidden-data",
    "note",
    "A hidden sheet or hidden rows were read.",
    "Hidden sheets, rows and columns are read like any others, and a finding on one says that it "
    "is hidden. A hidden sheet may be an old copy of the table.",
)

merged_cells = _reading_rule(
    "merged-cells",
    "warning",
    "Cells are merged across rows.",
    "A workbook stores the value in the first of the merged cells. The others are read as empty, "
    "because copying a count down would count the same fish more than once.",
)

assumed_encoding = _reading_rule(
    "assumed-encoding",
    "note",
    "A text file is not UTF-8, and was read as Windows text.",
    "A text file does not record its encoding. Numbers are not affected, but accented letters and "
    "curly quotes may be read incorrectly. Use --encoding to choose another encoding.",
)

unused_map_entry = _reading_rule(
    "unused-map-entry",
    "warning",
    "The column map names a header that the file does not have.",
    "As a result, the field is not filled, or is filled without the map's conversion of units or "
    "values.",
)

rows_left_out = _reading_rule(
    "rows-left-out",
    "note",
    "The column map leaves some rows out.",
    "Rows that do not match the map's `keep`, or that match its `drop`, are not checked or "
    "loaded. The note counts them by value.",
)

total_row = _reading_rule(
    "total-row",
    "error",
    "The last row is a total of the rows above it.",
    "The row is labeled as a total, and one of its numbers is the sum of the rows above, so those "
    "fish would be counted twice. Delete the row, or leave it out with a column map's `drop`.",
)
