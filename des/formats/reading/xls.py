"""Reads older .xls workbooks with xlrd, which reports errors and formats. Calamine does not."""

from __future__ import annotations

import datetime
import io
from typing import Any

import xlrd

from des.formats.reading.filled_cells import FilledCells, Percent
from des.formats.reading.sheet import Sheet
from des.formats.reading.workbook import damaged, is_percent_format, locked


def read_xls(data: bytes, file: str) -> list[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in data:  # how a locked .xlsx is wrapped
        raise locked(file)
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception as error:  # a damaged file can raise almost any error
        raise locked(file) if "encrypted" in str(error) else damaged(file) from None
    formats = {key: item.format_str or "" for key, item in book.format_map.items()}
    percents = {
        index
        for index, style in enumerate(book.xf_list)
        if is_percent_format(formats.get(style.format_key, ""))
    }
    return [_sheet(file, page, book.datemode, percents) for page in book.sheets()]


def _sheet(file: str, page: Any, epoch: int, percents: set[int]) -> Sheet:
    cells = FilledCells(file, page.name)
    for row in range(page.nrows):
        cells.add_row(row, dict(enumerate(_values(page, row, epoch, percents))))
    marks = cells.marks
    for top, end, left, _ in page.merged_cells:
        marks.merge(top, end - 1, left)
    marks.hidden_sheet = page.visibility != 0
    marks.hidden_rows = [range(at, at + 1) for at, row in page.rowinfo_map.items() if row.hidden]
    marks.hidden_columns = [range(at, at + 1) for at, c in page.colinfo_map.items() if c.hidden]
    return cells.sheet()


def _values(page: Any, row: int, epoch: int, percents: set[int]) -> list[Any]:
    values: list[Any] = page.row_values(row)
    for column, kind in enumerate(page.row_types(row)):
        if kind == xlrd.XL_CELL_NUMBER:
            if percents and page.cell_xf_index(row, column) in percents:
                values[column] = Percent(values[column])
        elif kind == xlrd.XL_CELL_DATE:
            values[column] = date_or_time(values[column], epoch)
        elif kind == xlrd.XL_CELL_BOOLEAN:
            values[column] = bool(values[column])
        elif kind == xlrd.XL_CELL_ERROR:
            values[column] = error_text(values[column])
    return values


def error_text(code: int) -> str:
    return str(xlrd.error_text_from_code.get(code, "#ERROR!"))


def date_or_time(days: float, epoch: int) -> object:
    """Convert Excel's count of days. `epoch` is 1 in a workbook that counts from 1904."""
    try:
        moment: datetime.datetime = xlrd.xldate_as_datetime(days, epoch)
    except (OverflowError, ValueError):
        return days
    if days < 1:
        return moment.time() if days >= 0 else days
    return moment if days % 1 else moment.date()
