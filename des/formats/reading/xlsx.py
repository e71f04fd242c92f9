"""Excel's .xlsx and .xlsm workbooks, through calamine."""

from __future__ import annotations

import copy
import io
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.sheet import Sheet
from des.formats.reading.workbook import Marks, damaged, workbook_sheet
from des.formats.reading.xlsx_marks import Package


def read_xlsx(data: bytes, file: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_bytes(file, sum(item.file_size for item in archive.infolist()), True)
            _check_kind(archive, file)
            _check_sizes(archive)
            package = Package(archive)
            with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
                names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
                return [_sheet(book, file, name, package.marks(file, name)) for name in names]
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        ValueError,
        NotImplementedError,
        ParseError,
        CalamineError,
    ):
        raise damaged(file) from None


def _check_kind(archive: zipfile.ZipFile, file: str) -> None:
    names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    if any(item.flag_bits & 1 for item in archive.infolist()):
        raise DesError(f"{file} is a zip archive with a password. Unzip it and give its files.")
    if "xl/workbook.xml" in names:
        return
    if names & {"xl/workbook.bin", "content.xml", "index/document.iwa"}:
        raise DesError(
            f"{file} is an .xlsb, OpenDocument or Numbers file, which des does not read. "
            "Save it as .xlsx or CSV."
        )
    if "[content_types].xml" in names:
        raise DesError(f"{file} is an Office document, not a workbook. Give the table as .xlsx.")
    raise DesError(f"{file} is a zip archive, not a workbook. Unzip it and give its files.")


def _check_sizes(archive: zipfile.ZipFile) -> None:
    """Check each part's declared size, since calamine unpacks the whole part regardless of it."""
    for item in archive.infolist():
        longer = copy.copy(item)
        longer.file_size += 1
        with archive.open(longer) as part:
            if sum(map(len, iter(partial(part.read, 1 << 20), b""))) != item.file_size:
                raise zipfile.BadZipFile


def _sheet(book: CalamineWorkbook, file: str, name: str, marks: Marks) -> Sheet:
    page = book.get_sheet_by_name(name)
    spans = page.merged_cell_ranges or ()
    merged = [(top + 1, end + 1, left) for (top, left), (end, _) in spans if end > top]
    return workbook_sheet(file, name, _rows(page), marks, merged)


def _rows(page: Any) -> Iterator[list[Any]]:
    """Yield rows starting at cell A1. Calamine starts at the first column that has a value."""
    if page.start is not None:
        margin = [""] * page.start[1]
        for row in islice(page.iter_rows(), page.end[0] + 1):
            yield margin + row[-page.width :]
