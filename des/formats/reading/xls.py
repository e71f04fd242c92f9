"""Reads older .xls workbooks with xlrd, which reports errors and formats. Calamine does not."""

from __future__ import annotations

import datetime
import io
from collections.abc import Iterator
from typing import Any

import xlrd

from des.core.errors import DesError
from des.formats.reading.sheet import Sheet
from des.formats.reading.workbook import Marks, damaged, is_percent_format, workbook_sheet


def read_xls(data: bytes, file: str) -> list[Sheet]:
    locked = DesError(
        f"{file} is protected by a password. Open it in Excel and save a copy without one."
    )
    if "EncryptedPackage".encode("utf-16-le") in data:  # how a locked .xlsx is wrapped
        raise locked
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception as error:  # a damaged file can raise almost any error
        raise locked if "encrypted" in str(error) else damaged(file) from None
    formats = {key: item.format_str or "" for key, item in book.format_map.items()}
    percents = {
        index
        for index, style in enumerate(book.xf_list)
        if is_percent_format(formats.get(style.format_key, ""))
    }
    sheets = []
    for page in book.sheets():
        marks = Marks()
        rows = list(_rows(page, book.datemode, percents, marks))
        merged = [(top + 1, end, left) for top, end, left, _ in page.merged_cells if end > top + 1]
        sheets.append(workbook_sheet(file, page.name, iter(rows), marks, merged))
    return sheets


def _rows(page: Any, epoch: int, percents: set[int], marks: Marks) -> Iterator[list[Any]]:
    for row in range(page.nrows):
        values = page.row_values(row)
        for column, kind in enumerate(page.row_types(row)):
            if kind == xlrd.XL_CELL_NUMBER:
                if percents and page.cell_xf_index(row, column) in percents:
                    marks.percents[column].append(row)
            elif kind == xlrd.XL_CELL_DATE:
                values[column] = _date_or_time(values[column], epoch)
            elif kind == xlrd.XL_CELL_BOOLEAN:
                values[column] = bool(values[column])
            elif kind == xlrd.XL_CELL_ERROR:
                values[column] = xlrd.error_text_from_code.get(values[column], "#ERROR!")
        yield values


def _date_or_time(days: float, epoch: int) -> object:
    try:
        moment: datetime.datetime = xlrd.xldate_as_datetime(days, epoch)
    except (OverflowError, ValueError):
        return days
    if days < 1:
        return moment.time() if days >= 0 else days
    return moment if days % 1 else moment.date()
