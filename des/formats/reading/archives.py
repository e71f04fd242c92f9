"""Opens a zip archive: an .xlsx, .xlsb or .ods workbook, or a set of CSV files."""

from __future__ import annotations

import copy
import io
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.sheet import Sheet, unread_sheet
from des.formats.reading.workbook import damaged, locked, part_names

TextReader = Callable[[bytes, str], list[Sheet]]  # takes a file's bytes and its name

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    LookupError,
    ValueError,
    NotImplementedError,
    ParseError,
    ExpatError,
)


def read_zip(data: bytes, file: str, read_text: TextReader) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_bytes(file, sum(item.file_size for item in archive.infolist()), True)
            if any(item.flag_bits & 1 for item in archive.infolist()):
                raise DesError(
                    f"{file} is a zip archive with a password. Unzip it and give its files."
                )
            _check_sizes(archive)
            return _read_by_kind(archive, data, file, read_text)
    except _DAMAGE:
        kind = "a zip archive" if file.lower().endswith(".zip") else "a workbook"
        raise damaged(file, kind) from None


def _read_by_kind(
    archive: zipfile.ZipFile, data: bytes, file: str, read_text: TextReader
) -> list[Sheet]:
    names = part_names(archive)
    if "xl/workbook.xml" in names:
        from des.formats.reading.xlsx import read_xlsx

        return read_xlsx(archive, data, file)
    if "xl/workbook.bin" in names:
        from des.formats.reading.xlsb import read_xlsb

        return read_xlsb(archive, file)
    if "encrypted-package" in names:
        raise locked(file)
    if "content.xml" in names:
        from des.formats.reading.ods import read_ods

        return read_ods(archive, file)
    if "index/document.iwa" in names:
        raise DesError(f"{file} is a Numbers file, which des does not read. Export it as .xlsx.")
    if "[content_types].xml" in names:
        raise DesError(f"{file} is an Office document, not a workbook. Give the table as .xlsx.")
    return _read_csv_files(archive, file, read_text)


def _check_sizes(archive: zipfile.ZipFile) -> None:
    """Check each part's declared size, since calamine unpacks the whole part regardless of it."""
    for item in archive.infolist():
        longer = copy.copy(item)
        longer.file_size += 1
        with archive.open(longer) as part:
            if sum(map(len, iter(partial(part.read, 1 << 20), b""))) != item.file_size:
                raise zipfile.BadZipFile


def _read_csv_files(archive: zipfile.ZipFile, file: str, read_text: TextReader) -> list[Sheet]:
    """Read each CSV file as a sheet that has the file's name. Other files are listed as unread."""
    members = [
        (PurePosixPath(item.filename.replace("\\", "/")), item) for item in archive.infolist()
    ]
    members = [(path, item) for path, item in members if not item.is_dir() and _is_visible(path)]
    paths = Counter(str(path).casefold() for path, _ in members)
    if twice := [path for path, _ in members if paths[str(path).casefold()] > 1]:
        raise DesError(f"{file} holds two files named {twice[0]}. Zip it again with only one.")
    stems = Counter(path.stem.casefold() for path, _ in members if _is_text(path))
    sheets = []
    for path, item in members:
        name = path.stem if _is_text(path) and stems[path.stem.casefold()] == 1 else str(path)
        found = _read_member(archive, item, path, f"{file}, file {path}", read_text)
        if isinstance(found, str):
            sheets.append(unread_sheet(file, name, found))
        else:
            findings = [replace(finding, file=file, sheet=name) for finding in found.findings]
            sheets.append(replace(found, file=file, name=name, findings=findings))
    if all(sheet.unread for sheet in sheets):
        raise DesError(f"{file} is a zip archive with no CSV table. Unzip it and give its files.")
    return sheets


def has_csv_files(path: Path) -> bool:
    """Whether a zip archive is worth reading. One that cannot be opened is, to report why."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = (PurePosixPath(name.replace("\\", "/")) for name in archive.namelist())
            return any(_is_visible(m) and m.suffix.lower() in _TABLE_SUFFIXES for m in members)
    except (OSError, *_DAMAGE):
        return True


def _is_visible(path: PurePosixPath) -> bool:
    """Whether the user put this file in the archive. Finder and Office add files of their own."""
    return not any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts)


def _is_text(path: PurePosixPath) -> bool:
    return path.suffix.lower() in (*_TABLE_SUFFIXES, ".txt")


def _read_member(
    archive: zipfile.ZipFile,
    item: zipfile.ZipInfo,
    path: PurePosixPath,
    label: str,
    read_text: TextReader,
) -> Sheet | str:
    """Return the file's table, or the reason that it has none."""
    other_kind = "only CSV files are read from a zip archive; unzip this file to have it read"
    if not _is_text(path):
        return other_kind
    limits.check_bytes(label, item.file_size)
    if not (data := archive.read(item)).strip(b"\xef\xbb\xbf \t\r\n"):
        return "it is empty"
    try:
        sheet, *others = read_text(data, label)
    except DesError as error:
        if path.suffix.lower() in _TABLE_SUFFIXES:
            raise
        return str(error).rstrip(".")  # a .txt file is often a README
    return other_kind if others else sheet
