"""Reads CSV, TSV and similar text. pyarrow parses regular lines, and `csv` parses the rest."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from des.core.errors import DesError
from des.formats.formula_guard import unguard
from des.formats.reading import limits, r_tables
from des.formats.reading.encoding import one_cell
from des.formats.reading.sheet import Sheet, column_letter, trim_and_find_header
from des.formats.reading.values import cells_from_text
from schemas.cells.base import (
    TEXT,
    Cells,
    Positions,
    Text,
    all_bytes,
    as_pandas,
    from_pandas,
    to_mask,
)
from schemas.findings import Finding
from schemas.rules import reading as rules

SEPARATORS = ",;\t|"
_HEAD_ROWS = 60  # these rows may include titles, so their widths can vary
_BATCH_ROWS = 5_000
_SAMPLE_BYTES = 200_000
_SEP_LINE = re.compile(rb'"?sep=([^\r\n"])"?[,;\t]*\r?\n', re.IGNORECASE)


@dataclass(frozen=True)
class _Block:
    """Some consecutive rows."""

    columns: list[Text]  # chunked
    widths: Positions  # cells on each line


def read_delimited(data: bytes, file: str, separator: str | None = None) -> Sheet:
    """Read delimited text. `data` must be UTF-8."""
    csv.field_size_limit(limits.MAX_BYTES)
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:  # from a script that translated its line ends twice
        data = data.replace(b"\r\r\n", b"\r\n")
    if declared := _SEP_LINE.match(data):  # Excel hides this line, so it has no row number
        data, separator = data[declared.end() :], separator or declared[1].decode()
    data, separator = _as_standard_csv(data, separator)
    data = _without_blank_margin(_without_blank_end(data, separator), separator)
    padded = b'"' in data and not _well_quoted(data, separator, padded=False)
    if padded and not _well_quoted(data, separator, padded=True):
        raise _unclosed_quote(data, file, separator)
    blocks = _blocks(data, file, separator, padded)
    widths = np.concatenate([block.widths for block in blocks])
    limits.check_shape(file, len(widths), int(widths.max(initial=0)))
    grid = [Cells(_unguarded(text)) for text in _join(blocks)]
    numbers = np.arange(1, len(widths) + 1)
    sheet = trim_and_find_header(
        Sheet(file, None, grid, numbers, separator=separator, widths=widths)
    )
    if b'"' in data:
        sheet = replace(sheet, findings=list(_rows_inside_cells(sheet, separator)))
    return r_tables.without_row_names(sheet, data, separator)


def _as_standard_csv(data: bytes, separator: str | None) -> tuple[bytes, str]:
    """Find the separator, and rewrite what R writes differently from other programs."""
    if separator is None and r_tables.is_separated_by_spaces(data):
        return r_tables.with_tabs(r_tables.with_doubled_quotes(data, " ")), "\t"
    separator = separator or _separator(data[:_SAMPLE_BYTES].decode(errors="ignore"))
    # In standard CSV, a quoted cell may end with a backslash, as a folder's name does.
    if b'\\"' in data and not _quotes_only_whole_cells(data, separator):
        doubled = r_tables.with_doubled_quotes(data, separator)
        if _quotes_only_whole_cells(doubled, separator):
            return doubled, separator
    return data, separator


def _quotes_only_whole_cells(data: bytes, separator: str) -> bool:
    ends = rf"\x{ord(separator):02x}\r\n"
    cell = rf'(?:"(?:[^"]|"")*"|[^"{ends}]*)'
    return _whole_file_matches(data, rf"^{cell}(?:[{ends}]{cell})*$")


def _whole_file_matches(data: bytes, pattern: str) -> bool:
    whole = one_cell(data).view(pa.large_binary())
    return bool(pc.match_substring_regex(whole, pattern)[0].as_py())


def _without_blank_margin(data: bytes, separator: str) -> bytes:
    """Drop blank cells beyond the column limit. One stray space makes Excel save them all."""
    mark, most = separator.encode(), limits.MAX_COLUMNS
    if mark * most not in data[:_SAMPLE_BYTES]:
        return data
    lines = data.splitlines()
    margins = [line[len(line.rstrip(mark + b" ")) :].count(mark) for line in lines]
    # A line with no such margin ends within a quoted cell.
    spare = min((count for count in margins if count >= most), default=0)
    return b"\n".join(
        line.rstrip(mark + b" ") + mark * (count - spare) if count >= most else line
        for line, count in zip(lines, margins, strict=True)
    )


def _without_blank_end(data: bytes, separator: str) -> bytes:
    """Drop trailing blank lines. Excel saves every formatted row, up to a million empty ones."""
    blank = f"{separator} \r\n".encode()
    if data[-limits.MAX_COLUMNS * 2 :].strip(blank):
        return data
    line_end = re.compile(rb"[\r\n]").search(data, len(data.rstrip(blank)))
    return data[: line_end.end()] if line_end else data


def _separator(sample: str) -> str:
    """Choose the separator that splits the most lines, including a header, to the same width."""

    def score(separator: str) -> tuple[int, int]:
        rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=separator), 200))
        lines = Counter(len(row) for row in rows if len(row) > 1)
        # Decimal commas split the rows of a semicolon file evenly too, but not its header.
        headers = [row for row in rows[:_HEAD_ROWS] if len(row) > 1 and _all_words(row)]
        widest = max(headers, key=len, default=[])
        if widest:
            return len(widest) * lines.total(), lines[len(widest)]
        return 0, max(lines.values(), default=0)

    present = [separator for separator in SEPARATORS if separator in sample] or [","]
    return max(present, key=score) if len(present) > 1 else present[0]


def _all_words(row: list[str]) -> bool:
    named = [cell for cell in row if cell.strip()]
    words = sum(re.match(r'[\s"]*[^\W\d][^;\t|]{0,60}$', cell) is not None for cell in named)
    return words > 0.7 * len(named)


def _line_pattern(separator: str, padded: bool, possessive: str = "") -> str:
    """Return a pattern for a line whose quoting clearly shows where each cell ends.

    `padded` allows spaces before an opening quote. Pass "+" as `possessive` to prevent
    backtracking.
    """
    mark = re.escape(separator) if separator != "\t" else r"\t"
    rest = rf"[^{mark}\r\n]*{possessive}"
    quoted = rf'"(?:[^"]+{possessive}|"")*{possessive}" *'
    quoted_word = rf'"[^"{mark}\r\n]*"[^"{mark}\r\n]{rest}'
    plain = rf'[^" {mark}\r\n]{rest}'
    cell = rf"(?:{' *' * padded}(?:{quoted}|{quoted_word})| *(?:{plain})?)"
    return rf"{cell}(?:{mark}{cell})*" if not possessive else rf"(?:{cell}{mark})*+{cell}"


def _well_quoted(data: bytes, separator: str, padded: bool) -> bool:
    """Check the quoting. Parsers silently let an unclosed quote absorb the rows after it."""
    line = _line_pattern(separator, padded)
    return _whole_file_matches(data, rf"^{line}(?:[\r\n]{line})*$")


def _unclosed_quote(data: bytes, file: str, separator: str) -> DesError:
    record = re.compile(rf"{_line_pattern(separator, True, '+')}(?:\r\n|\r|\n)".encode())
    row, position = 1, 0
    while found := record.match(data, position):
        row, position = row + 1, found.end()
    return DesError(
        f'{file}, row {row}: a quotation mark (") opens a cell and nothing closes it properly, so '
        "the cells after it cannot be separated. Close or delete it in a text editor; a "
        'quotation mark within a quoted cell is written twice (""). If this is the last row, the '
        "file may be cut short."
    )


def _blocks(data: bytes, file: str, separator: str, padded: bool) -> list[_Block]:
    taken = 0

    def lines() -> Iterator[str]:
        nonlocal taken
        for line in io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=""):
            taken += len(line.encode())
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=padded)
    blocks = [_block(list(islice(reader, _HEAD_ROWS)), file)]
    width = int(blocks[0].widths[-10:].max(initial=0))
    if taken < len(data) and width and not padded:
        rest = _regular(pa.py_buffer(data)[taken:], file, separator, width)
        if rest is not None:
            return [*blocks, *rest]
    rows, widest = len(blocks[0].widths), width
    while batch := list(islice(reader, _BATCH_ROWS)):
        blocks.append(_block(batch, file))
        rows, widest = rows + len(batch), max(widest, len(blocks[-1].columns))
        limits.check_shape(file, rows, widest)
    return blocks


def _block(rows: list[list[str]], file: str) -> _Block:
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    limits.check_shape(file, len(rows), int(widths.max(initial=0)))
    return _Block(
        [cells_from_text(pa.array(cells, TEXT)).text for cells in zip_longest(*rows)], widths
    )


def _regular(data: pa.Buffer, file: str, separator: str, width: int) -> list[_Block] | None:
    """Parse with pyarrow. Return None unless every line has `width` cells or is blank."""
    names = [str(index) for index in range(width)]
    blocks, rows = [], _HEAD_ROWS
    try:
        for batch in pyarrow.csv.open_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 21),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, TEXT),
                null_values=[""],
                strings_can_be_null=True,
            ),
        ):
            rows += batch.num_rows
            limits.check_shape(file, rows, width)
            blocks.append(_Block(batch.columns, np.full(batch.num_rows, width)))
    except pa.ArrowInvalid:
        return None
    return blocks


def _join(blocks: list[_Block]) -> Iterator[Text]:
    """Yield whole columns, emptying the blocks so that the file is held in memory only once."""
    for _ in range(max(len(block.columns) for block in blocks)):
        yield pa.concat_arrays(
            [
                block.columns.pop(0) if block.columns else pa.nulls(len(block.widths), TEXT)
                for block in blocks
            ]
        )


def _unguarded(text: Text) -> Text:
    return from_pandas(unguard(pd.Series(as_pandas(text)))) if b"'" in all_bytes(text) else text


def _rows_inside_cells(sheet: Sheet, separator: str) -> Iterator[Finding]:
    """Report cells in which two stray quotes have joined several rows into one valid cell."""
    width = len(sheet.grid)
    if width < 2:
        return
    cell = rf"[^\x{ord(separator):02x}\r\n]*"

    def line(separators: int) -> str:
        return cell + rf"\x{ord(separator):02x}{cell}" * separators

    for index, cells in enumerate(sheet.grid):
        if b"\n" in (content := all_bytes(cells.text)) or b"\r" in content:
            many = np.flatnonzero(
                to_mask(pc.greater(pc.count_substring(cells.text, separator), width - 2))
            )
            shape = rf"^{line(width - 1 - index)}[\r\n]+(?:{line(width - 1)}[\r\n]+)*{line(index)}$"
            for position in many[to_mask(pc.match_substring_regex(cells.text.take(many), shape))]:
                yield sheet.finding(
                    rules.rows_in_cell,
                    "The lines in this cell look like table rows caught between two quotation "
                    "marks. They were not read as rows.",
                    "If they are rows, delete both quotation marks in a text editor.",
                    int(sheet.numbers[position]),
                    column_letter(index),
                )
