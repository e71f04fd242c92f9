"""Blank workbooks to fill in, with drop-down lists, limits and help for each field."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_range_abs

from des.core.errors import DesError
from des.formats.html.wording import for_pages
from des.formats.spreadsheets import (
    DATE_FORMAT,
    DATETIME_FORMAT,
    HEADER,
    MAX_ROWS,
    WRAPPED,
    Book,
    Page,
    column_width,
    open_workbook,
    shortened,
)
from des.validation import table_named
from des.validation.field_descriptions import REQUIRED, accepted, allowed_values
from schemas.standard import TABLES
from schemas.tables import Field, Table

HELP_SHEET, LISTS_SHEET = "Help", "Lists"

_HEADER_COLORS = {"yes": "#F6C9A8", "conditional": "#FCEFC0", "no": HEADER["bg_color"]}
# A column formatted as text keeps Excel from turning Mar-Jun into a date or 007 into 7.
_CELL_FORMATS = {"text": "@", "guid": "@", "date": DATE_FORMAT, "datetime": DATETIME_FORMAT}
_LARGEST = 1e15
_HELP_WIDTHS, _LINE_HEIGHT = (32, 12, 44, 90), 15
_LEGEND = (
    "Headers: orange is required, yellow is required in some rows, gray is optional. "
    "Select a cell to see its help. Excel does not check what you paste, so check the file in des."
)


def write_template(path: str | Path, tables: Iterable[str | Table] | None = None) -> None:
    """Write a blank workbook with a sheet for each table, then Help and Lists.

    Parameters
    ----------
    path
        The .xlsx file to write.
    tables
        The tables, by name. The default is the standard's nine.

    Examples
    --------
    >>> des.write_template("blank.xlsx", ["counts"])
    >>> pd.ExcelFile("blank.xlsx", engine="calamine").sheet_names[0]
    'counts'
    """
    if Path(path).suffix.lower() != ".xlsx":
        raise DesError(f"{path} would be an Excel workbook. Give it a name that ends in .xlsx.")
    named = map(table_named, [tables] if isinstance(tables, str) else tables or TABLES.values())
    chosen = list({table.name: table for table in named}.values())
    with open_workbook(path) as book:
        pages = [book.add_sheet(table.name) for table in chosen]
        _write_help(book, chosen)
        lists = _write_lists(book, chosen)
        for page, table in zip(pages, chosen, strict=True):
            page.sheet.freeze_panes(1, 0)
            for column, field in enumerate(table.fields):
                _write_column(page, column, field, lists)


def _write_column(page: Page, column: int, field: Field, lists: dict[tuple[str, ...], str]) -> None:
    shown = _CELL_FORMATS.get(field.type)
    style = {"num_format": shown} if shown else None
    page.set_column(column, column_width(field.name, field.codes), style)
    page.write(0, column, field.name, {**HEADER, "bg_color": _HEADER_COLORS[field.required]})
    page.annotate(0, column, f"{for_pages(field.description)}\n{accepted(field)}.")
    help_text = {
        "input_title": shortened(field.name, 32),
        "input_message": shortened(for_pages(field.description) or accepted(field), 255),
        "error_title": shortened(field.name, 32),
        "error_message": shortened(_error_message(field), 255),
    }
    rule = _validation(field, lists.get(allowed_values(field)))
    page.sheet.data_validation(1, column, MAX_ROWS - 1, column, rule | help_text)


def _error_message(field: Field) -> str:
    if field.open_list:
        return "This is not in the list, which is incomplete. Keep it if it is spelled right."
    return f"This field accepts: {accepted(field)}."


def _validation(field: Field, source: str | None) -> dict[str, Any]:
    if source:
        return {"validate": "list", "source": source, "error_type": _strictness(field)}
    if field.type in ("integer", "real"):
        return {
            "validate": "integer" if field.type == "integer" else "decimal",
            "criteria": "between",
            "minimum": -_LARGEST if field.min is None else field.min,
            "maximum": _LARGEST if field.max is None else field.max,
        }
    if field.type in ("date", "datetime"):  # Excel counts days from 1900
        return {"validate": "date", "criteria": ">=", "value": "=1"}
    if field.type == "guid":  # with or without braces
        return {"validate": "length", "criteria": "between", "minimum": 36, "maximum": 38}
    if field.max_length:
        return {"validate": "length", "criteria": "<=", "value": field.max_length}
    return {"validate": "any"}


def _strictness(field: Field) -> str:
    return "warning" if field.open_list else "stop"


def _write_help(book: Book, tables: list[Table]) -> None:
    page = book.add_sheet(HELP_SHEET)
    for column, width in enumerate(_HELP_WIDTHS):
        page.set_column(column, width, WRAPPED)
    page.write(0, 0, _LEGEND, {"italic": True})
    row = 0
    for table in tables:
        row += 2
        page.write(row, 0, f"{table.name}: {table.description}", {"bold": True})
        row += 1
        page.write_row(row, ("Column", "Required", "Takes", "Meaning"), HEADER)
        for field in table.fields:
            row += 1
            cells = (
                field.name,
                REQUIRED[field.required],
                accepted(field),
                for_pages(field.description),
            )
            # Not every spreadsheet program fits a row to its wrapped text.
            lines = max(map(len, map(textwrap.wrap, cells, _HELP_WIDTHS)))
            page.sheet.set_row(row, _LINE_HEIGHT * lines + 2)
            page.write_row(row, cells)


def _write_lists(book: Book, tables: list[Table]) -> dict[tuple[str, ...], str]:
    """Write the drop-down lists to a hidden sheet, and return each list's cell range.

    They need cells because Excel limits the length of an inline list and splits it on commas.
    """
    fields = [field for table in tables for field in table.fields if allowed_values(field)]
    lists = {allowed_values(field): field for field in reversed(fields)}
    if not lists:
        return {}
    page = book.add_sheet(LISTS_SHEET)
    page.sheet.hide()
    ranges = {}
    for row, (values, field) in enumerate(lists.items()):
        cells = map(int, values) if field.type == "integer" else values
        page.write_row(row, (f"Choices for {field.name}", *cells))
        ranges[values] = f"={page.name}!{xl_range_abs(row, 1, row, len(values))}"
    return ranges
