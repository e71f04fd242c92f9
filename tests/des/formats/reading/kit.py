"""A small invented table, and ways to read it."""

import io
import zipfile
from pathlib import Path

import pandas as pd

from des.formats.reading import ColumnMap, read_tables
from schemas.tables import Field, Table

FAULTS = Path(__file__).parent / "faults"  # invented files that are easy to misread
CATCH = Table(
    "catch",
    (
        Field("site", required="yes"),
        Field("date", "date"),
        Field("year", "integer"),
        Field("fish", "integer", min=0),
        Field("length", "real", unit="mm"),
        Field("share", "real", min=0, max=1),
        Field("survival", "real", min=0, max=100),
        Field("clipped", codes=("Yes", "No")),
    ),
)


def read(source, **options):
    column_map = ColumnMap(**options) if options else None
    (typed,) = read_tables(source, table=CATCH, column_map=column_map).tables
    return typed


def written(folder, content, name="catch.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def plain(values):
    """A column as a list, with None for what is missing."""
    return [None if pd.isna(value) else value for value in values]


def faults(typed, name):
    return typed.unreadable[name]["message"].to_dict() if name in typed.unreadable else {}


def said(typed):
    return [(finding.rule, finding.row) for finding in typed.findings]


def rezipped(path, part, change):
    """The workbook with one of its parts rewritten."""
    result = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    path.write_bytes(result.getvalue())
    return path
