"""Opens a file of any supported kind, identifying it by its content instead of its extension."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from des.core.errors import DesError
from des.core.files import is_lock_file, read_failure
from des.formats.reading import limits
from des.formats.reading.encoding import ASSUMED, as_utf8
from des.formats.reading.frames import frame_sheet, read_parquet
from des.formats.reading.maps import NO_MAP, ColumnMap
from des.formats.reading.sheet import Sheet
from schemas.catalog import all_tables
from schemas.rules import reading as rules
from schemas.tables import fold

Source = str | os.PathLike[str] | pd.DataFrame | Mapping[str, pd.DataFrame]

_NOT_TABLES = {
    rb"%PDF-": "is a PDF document. Give the table as CSV or .xlsx.",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a": "is a compressed archive. Unpack it and give its files.",
    rb"SQLite format 3|.{8}DUCK": "is a database. Export its tables as CSV.",
    rb"(?i)\s*<(?:!doctype|html|table|\?xml|meta|head|body)": (
        "is a web page or XML, despite its name. If Excel opens it as a table, save it "
        "from there as .xlsx; if not, download it again."
    ),
    rb"version https://git-lfs": "is a Git LFS pointer, not the file itself. Run `git lfs pull`.",
}


def read_sheets(source: Source, column_map: ColumnMap | None = None) -> list[Sheet]:
    """Read every sheet of a file as text. A CSV file or a DataFrame is one unnamed sheet.

    Only the map's `encoding` and `separator` are used here.
    """
    if isinstance(source, pd.DataFrame):
        return [frame_sheet(source)]
    if isinstance(source, Mapping):
        return [frame_sheet(frame, str(name)) for name, frame in source.items()]
    if not isinstance(source, str | os.PathLike):
        raise DesError(f"Cannot read a {type(source).__name__}. Give a path or a DataFrame.")
    sheets = _read_file(Path(source), column_map or NO_MAP)
    known = {fold(name) for table in all_tables().values() for name in table.names}
    return [sheet.headed_by(lambda row: len(known & set(map(fold, row)))) for sheet in sheets]


def file_label(path: Path) -> str:
    """Return a file's name for messages: as it was typed, or just the name for an absolute path."""
    return path.name if path.is_absolute() else path.as_posix()


def _read_file(path: Path, options: ColumnMap) -> list[Sheet]:
    file = file_label(path)
    data = _contents(path, file)
    if data.startswith(b"PK") and data[2:4] in (b"\x03\x04", b"\x05\x06"):
        from des.formats.reading.archives import read_zip

        return read_zip(data, file, partial(_read_text, options=options))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from des.formats.reading.xls import read_xls

        return read_xls(data, file)
    if data[4:19] in (b"Standard ACE DB", b"Standard Jet DB"):
        from des.formats.reading.access import read_access

        return read_access(data, file)
    if data.startswith(b"PAR1\x15") or data[:4] == data[-4:] == b"PAR1":
        return read_parquet(path, file)
    _refuse_other_kinds(data, file)
    return _read_text(data, file, options)


def _refuse_other_kinds(data: bytes, file: str) -> None:
    for pattern, what in _NOT_TABLES.items():
        if re.match(pattern, data[:1000]):
            raise DesError(f"{file} {what}")


def _read_text(data: bytes, file: str, options: ColumnMap) -> list[Sheet]:
    data, sample_word = as_utf8(data, file, options.encoding)
    if not re.search(rb"\S", data):
        raise DesError(f"{file} is empty. Check that it was saved or copied completely.")
    _refuse_other_kinds(data, file)
    if re.match(rb'\s*(?:\{\s*["}]|\[\s*[\[{\]])', data):
        from des.formats.reading.records import read_json

        sheets = read_json(data, file)
    else:
        from des.formats.reading.delimited import read_delimited

        sheets = [read_delimited(data, file, options.separator)]
    if sample_word is None:
        return sheets
    message = f'The file is not UTF-8, so it was read as Windows text ({ASSUMED}): "{sample_word}".'
    fix = "If those letters are wrong, save it as CSV UTF-8, or name its encoding with --encoding."
    return [
        replace(s, findings=[s.finding(rules.assumed_encoding, message, fix), *s.findings])
        for s in sheets
    ]


def _contents(path: Path, file: str) -> bytes:
    if is_lock_file(path):
        raise DesError(
            f"{file} is the lock file that Office keeps beside an open document, and holds no "
            "data. Give the document itself."
        )
    try:
        if path.is_dir():
            raise DesError(f"{path} is a folder. Name the files in it, such as {path / '*.csv'}.")
        limits.check_bytes(file, path.stat().st_size)
        with path.open("rb") as stream:
            # A pipe has no size, so the limit is enforced while reading it.
            data = stream.read() if path.is_file() else stream.read(limits.MAX_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise DesError(f"There is no file {path}. Check its name and its folder.") from None
    except OSError as error:
        raise read_failure(path, error) from None
    limits.check_bytes(file, len(data))
    return data
