"""Excel's .xlsx and .xlsm workbooks, through calamine."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from des.formats.reading.sheet import Sheet
from des.formats.reading.workbook import damaged, workbook_sheet
from des.formats.reading.xlsx_marks import Package


def read_xlsx(archive: zipfile.ZipFile, data: bytes, file: str) -> list[Sheet]:
    package = Package(archive)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            listed = (item for item in book.sheets_metadata if item.typ == SheetTypeEnum.WorkSheet)
            return [_sheet(book, package, file, item) for item in listed]
    except CalamineError:
        raise damaged(file) from None


def _sheet(book: CalamineWorkbook, package: Package, file: str, listed: Any) -> Sheet:
    marks, without_gaps = package.survey(file, listed.name)
    if without_gaps is None:
        page = book.get_sheet_by_name(listed.name)
    else:
        with CalamineWorkbook.from_filelike(without_gaps) as smaller:
            page = smaller.get_sheet_by_name(listed.name)
    marks.hidden_sheet = listed.visible != SheetVisibleEnum.Visible
    for (top, left), (bottom, _) in page.merged_cell_ranges or ():
        marks.merge(top, bottom, left)
    return workbook_sheet(file, listed.name, _rows(page), marks)


def _rows(page: Any) -> Iterator[list[Any]]:
    """Yield rows starting at cell A1. Calamine starts at the first column that has a value."""
    if page.start is not None:
        margin = [""] * page.start[1]
        for row in islice(page.iter_rows(), page.end[0] + 1):
            yield margin + row[-page.width :]
