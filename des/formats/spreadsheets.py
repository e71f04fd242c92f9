"""Writes all workbooks and CSV files. Text is always written as text and never truncated."""

from __future__ import annotations

import datetime
import io
import re
import tempfile
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from des.core.errors import DesError
from des.core.files import atomic_write
from des.formats.cell_columns import DATE, DATETIME, CellColumn, of_series, plain_value
from des.formats.formula_guard import guard
from des.formats.sheet_xml import Body, copy_with_bodies
from schemas.cells.base import Positions, to_mask

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CELL_LENGTH = 32_767
HEADER: dict[str, Any] = {"bold": True, "bg_color": "#DDE6EC", "bottom": 1}
WRAPPED: dict[str, Any] = {"text_wrap": True, "valign": "top"}
DATE_FORMAT = "yyyy-mm-dd"
DATETIME_FORMAT = "yyyy-mm-dd hh:mm:ss"

_CREATED = datetime.datetime(2000, 1, 1)  # fixed, so that the same data give the same bytes
_SHEET_NAME_LENGTH = 31

Style = Mapping[str, Any]  # XlsxWriter's format properties


class _AllDigits(float):
    """XlsxWriter prints 16 digits, and some floats need 17 to be read back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0")


def excel_length(text: str) -> int:
    """Return the length as Excel counts it, in UTF-16 units. An emoji counts as two."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def shortened(text: str, limit: int) -> str:
    """Cut `text` to `limit` and add an ellipsis. Use this for help and notes, never for data."""
    if excel_length(text) <= limit:
        return text
    return text.encode("utf-16-le")[: 2 * (limit - 1)].decode("utf-16-le", "ignore") + "…"


class Book:
    """A workbook being written. Get one from `open_workbook`."""

    def __init__(self, path: Path, workbook: Any) -> None:
        self.path = path
        self.workbook = workbook
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self.bodies: dict[str, Body] = {}  # by the name of the sheet's part

    def format(self, style: Style | None) -> Any:
        if not style:
            return None
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(dict(style))
        return self._formats[key]

    def style_index(self, style: Style | None) -> int:
        """Return the number by which a cell refers to this style."""
        # XlsxWriter numbers a style when it first writes a cell with it, and has no public way.
        return int(self.format(style)._get_xf_index()) if style else 0

    def add_sheet(self, name: str) -> Page:
        """Add a sheet called `name`, or the closest name that Excel allows."""
        taken = {sheet.name.casefold() for sheet in self.workbook.worksheets()} | {"history"}
        base = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", name)
        title, number = shortened(base, _SHEET_NAME_LENGTH).strip("'") or "Sheet", 1
        while title.casefold() in taken:
            number += 1
            title = f"{shortened(base, _SHEET_NAME_LENGTH - 6).strip(chr(39))} ({number})"
        return Page(self, self.workbook.add_worksheet(title))

    def add_frame(
        self, name: str, frame: pd.DataFrame, widths: Mapping[str, int] | None = None
    ) -> Page:
        """Add a sheet with a frozen header row. Columns in `widths` wrap at that width."""
        columns = [(str(header), of_series(column)) for header, column in frame.items()]
        return self.add_table(name, columns, widths)

    def add_table(
        self,
        name: str,
        columns: Sequence[tuple[str, CellColumn]],
        widths: Mapping[str, int] | None = None,
    ) -> Page:
        """Like `add_frame`, for columns that are already in the form of cells."""
        page, count = self.add_sheet(name), len(columns[0][1]) if columns else 0
        for index, (header, cells) in enumerate(columns):
            if widths and header in widths:
                page.set_column(index, widths[header], WRAPPED)
            else:
                page.set_column(index, _width_for_cells(header, cells))
        page.write_columns(
            np.arange(count + 1),
            {index: cells.under(header) for index, (header, cells) in enumerate(columns)},
            {0: dict.fromkeys(range(len(columns)), HEADER)},
        )
        page.sheet.freeze_panes(1, 0)
        if count:
            page.sheet.autofilter(0, 0, count, len(columns) - 1)
        return page


class Page:
    """One sheet. Rows and columns count from 0.

    Write it either with `write_columns`, or cell by cell from the top down.
    """

    def __init__(self, book: Book, sheet: Any) -> None:
        self.book = book
        self.sheet = sheet
        self.name: str = sheet.name
        self._column_styles: dict[int, Style] = {}

    def set_column(self, column: int, width: float, style: Style | None = None) -> None:
        self.sheet.set_column(column, column, width, self.book.format(style))
        self._column_styles[column] = style or {}

    def write_columns(
        self,
        rows: Positions,
        columns: Mapping[int, CellColumn],
        styles: Mapping[int, Mapping[int, Style]],
        heights: Mapping[int, float] | None = None,
    ) -> None:
        """Write all of the sheet's cells at once, which is far faster than one by one.

        `rows` are in order. `styles` are keyed by row and column, and may be for blank cells.
        """
        by_column: dict[int, dict[int, Style]] = {column: {} for column in columns}
        for row, styled in styles.items():
            for column, style in styled.items():
                by_column.setdefault(column, {})[row] = style
        if not len(rows) or not by_column:
            return
        self._check_size(int(rows[-1]), max(by_column))
        blank = CellColumn.of(numbers=np.full(len(rows), np.nan))
        cells = {column: columns.get(column, blank) for column in by_column}
        for column, values in cells.items():
            self._check_lengths(rows, column, values)
        indexes = {at: self._style_indexes(rows, at, cells[at], by_column[at]) for at in cells}
        part = f"xl/worksheets/sheet{self.sheet.index + 1}.xml"
        self.book.bodies[part] = Body(rows, cells, indexes, heights or {})

    def _style_indexes(
        self, rows: Positions, column: int, cells: CellColumn, styles: Mapping[int, Style]
    ) -> Positions:
        def index(style: Style, kind: int) -> int:
            shown = {DATE: DATE_FORMAT, DATETIME: DATETIME_FORMAT}.get(kind)
            return self.book.style_index({**style, "num_format": shown} if shown else style)

        indexes = np.zeros(len(rows), np.int64)
        for kind in np.flatnonzero(np.bincount(cells.kinds)).tolist():
            indexes[cells.kinds == kind] = index(self._column_styles.get(column, {}), kind)
        for at, (row, style) in zip(rows.searchsorted(list(styles)), styles.items(), strict=True):
            if at < len(rows) and rows[at] == row:
                indexes[at] = index(style, int(cells.kinds[at]))
        return indexes

    def _check_size(self, row: int, column: int) -> None:
        if row >= MAX_ROWS or column >= MAX_COLUMNS:
            raise self._limit_error(
                f"would be larger than Excel's {MAX_ROWS:,} rows by {MAX_COLUMNS:,} columns."
            )

    def _check_lengths(self, rows: Positions, column: int, cells: CellColumn) -> None:
        long = to_mask(pc.greater(pc.binary_length(cells.text), MAX_CELL_LENGTH))
        for at in np.flatnonzero(long).tolist():
            self._check_length(int(rows[at]), column, cells.text[at].as_py())

    def _check_length(self, row: int, column: int, text: str) -> None:
        if excel_length(text) > MAX_CELL_LENGTH:
            raise self._limit_error(
                f"would have {excel_length(text):,} characters in cell "
                f"{xl_rowcol_to_cell(row, column)}, but Excel's limit is {MAX_CELL_LENGTH:,}."
            )

    def write_row(self, row: int, values: Iterable[Any], style: Style | None = None) -> None:
        for column, value in enumerate(values):
            if value is not None:
                self.write(row, column, value, style)

    def write(self, row: int, column: int, value: Any, style: Style | None = None) -> None:
        """Write one cell. Text is never treated as a formula, a number or a link."""
        self._check_size(row, column)
        value = plain_value(value)
        if value is None or value == "":
            self.sheet.write_blank(row, column, None, self.book.format(style))
        elif isinstance(value, str):
            self._check_length(row, column, value)
            self.sheet.write_string(row, column, value, self.book.format(style))
        elif isinstance(value, bool):
            self.sheet.write_boolean(row, column, value, self.book.format(style))
        elif isinstance(value, datetime.date):
            shown = DATETIME_FORMAT if isinstance(value, datetime.datetime) else DATE_FORMAT
            dated = self.book.format({**(style or {}), "num_format": shown})
            self.sheet.write_datetime(row, column, value, dated)
        else:
            self.sheet.write_number(row, column, _AllDigits(value), self.book.format(style))

    def link(self, row: int, column: int, text: str, sheet: str, cell: str, style: Style) -> None:
        """Write a link to another cell in this workbook."""
        quoted = sheet.replace("'", "''")
        self.sheet.write_url(
            row, column, f"internal:'{quoted}'!{cell}", self.book.format(style), text
        )

    def annotate(self, row: int, column: int, note: str) -> None:
        """Add a note that appears when the pointer is over the cell."""
        text = shortened(re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", " ", note), 2000)
        lines = sum(len(line) // 52 + 1 for line in text.split("\n"))
        size = {"width": 380, "height": 16 * lines + 20, "font_size": 9, "author": "des"}
        if row == 0 and row not in self.sheet.row_info:
            self.sheet.set_row(0)  # XlsxWriter fails on a first row that has only notes
        self.sheet.write_comment(row, column, text, size)

    def _limit_error(self, problem: str) -> DesError:
        return DesError(
            f"Could not write {self.book.path}: sheet {self.name} {problem} "
            "Write a CSV file instead, which has no such limit."
        )


def frame_rows(frame: pd.DataFrame, chunk: int = 5000) -> Iterator[list[Any]]:
    """Yield each row as a list, with None for missing values."""
    for start in range(0, len(frame), chunk):
        part = frame.iloc[start : start + chunk]
        yield from np.where(part.isna(), None, part.astype(object)).tolist()  # type: ignore[call-overload]


def column_width(header: str, values: Sequence[Any] | pd.Series = ()) -> int:
    """Return a width that fits the header, its filter button and most of the first values."""
    longest = max((len(str(value)) for value in list(values[:50])), default=0)
    return max(min(len(header), 60) + 4, min(longest + 2, 40), 9)


def _width_for_cells(header: str, cells: CellColumn) -> int:
    shown = cells.pick(slice(50)).as_read().text.drop_null().to_pylist()
    # A date that is too wide for its column shows as ####.
    return column_width(header, [DATETIME_FORMAT] * bool(DATETIME in cells.kinds) + shown)


def refuse_overwriting(path: Path, inputs: Iterable[str | Path]) -> None:
    for given in map(Path, inputs):
        if path.exists() and given.exists() and path.samefile(given):
            raise DesError(
                f"{path} is an input file, so it cannot be overwritten. Choose a new name."
            )


@contextmanager
def open_workbook(path: str | Path) -> Iterator[Book]:
    """Yield a workbook to fill. It replaces `path` only if the block succeeds."""
    with (
        atomic_write(Path(path)) as scratch,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as spool,
    ):
        # Zipped in memory: XlsxWriter leaves its archive open if a write to the disk fails.
        file = io.BytesIO()
        options = {"constant_memory": True, "tmpdir": spool, "use_zip64": True}
        workbook = xlsxwriter.Workbook(file, options)
        workbook.set_properties({"created": _CREATED})
        try:
            book = Book(Path(path), workbook)
            yield book
            workbook.close()
            with scratch.open("wb") as target:
                copy_with_bodies(file, target, book.bodies)
        except FileCreateError as error:
            traceback.clear_frames(error.args[0].__traceback__)  # this closes that archive
            raise error.args[0] from None
        finally:
            for sheet in workbook.worksheets():  # Windows cannot delete an open temporary file
                with suppress(OSError):
                    sheet.row_data_fh.close()


def write_workbook(path: str | Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    """Write one sheet for each frame. The same frames always give the same bytes."""
    with open_workbook(path) as book:
        for name, frame in sheets.items():
            book.add_frame(name, frame)


def cell_text(value: Any) -> str:
    """Return a value as CSV text: numbers in full, ISO dates, and "" for a missing value."""
    if isinstance(value, str):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value, trim="-")
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _column_text(column: pd.Series, verbatim: bool) -> pd.Series:
    if not column.count():
        return pd.Series("", column.index, dtype="str")
    if isinstance(column.dtype, pd.StringDtype) or pd.api.types.is_integer_dtype(column):
        text = column.astype("str").fillna("")
    else:
        text = pd.Series([cell_text(value) for value in column], column.index, dtype="str")
    return text if verbatim or pd.api.types.is_numeric_dtype(column) else guard(text)


def csv_text(
    frame: pd.DataFrame, verbatim: bool = False, header: bool = True, line_end: str = "\r\n"
) -> str:
    """Return the frame as CSV text. Formula-like text is guarded unless `verbatim` is set."""
    columns = [_column_text(column, verbatim).array for _, column in frame.items()]
    text = pd.DataFrame(dict(enumerate(columns)))
    text.columns = pd.Index(_column_text(pd.Series(frame.columns, dtype="str"), verbatim))
    # Write with CRLF first, so that the writer quotes any cell that contains a CR or an LF.
    written = text.to_csv(index=False, header=header, lineterminator="\r\n")
    return written if line_end == "\r\n" else written.replace("\r\n", line_end)


def write_csv(path: str | Path, frame: pd.DataFrame, verbatim: bool = False) -> None:
    """Write CSV for Excel: UTF-8 with a byte-order mark, and with formulas guarded.

    Set `verbatim` for a file that a program will read. It gets no byte-order mark and no guard.
    """
    encoding, chunk = "utf-8" if verbatim else "utf-8-sig", 20_000
    with (
        atomic_write(Path(path)) as scratch,
        scratch.open("w", encoding=encoding, newline="") as file,
    ):
        for start in range(0, max(len(frame), 1), chunk):
            file.write(csv_text(frame.iloc[start : start + chunk], verbatim, header=not start))
