"""Files that cannot be read, or are past a limit, get a message that names them."""

import io
import struct
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from des.core.errors import DesError
from des.formats.reading import limits, read_sheets
from tests.des.formats.reading.kit import read, rezipped, written

FRAME = pd.DataFrame({"site": ["A"] * 100, "fish": range(100)})
SAVERS = {
    "csv": lambda path: FRAME.to_csv(path, index=False),
    "xlsx": lambda path: FRAME.to_excel(path, index=False),
    "parquet": FRAME.to_parquet,
    "json": lambda path: FRAME.to_json(path, orient="records"),
}


def saved(tmp_path, kind):
    SAVERS[kind](tmp_path / f"a.{kind}")
    return tmp_path / f"a.{kind}"


def zipped(name):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(name, "")
    return data.getvalue()


UNREADABLE = {
    "is empty": b"\xef\xbb\xbf \r\n",
    "a PDF document": b"%PDF-1.7",
    "a web page": b"\xef\xbb\xbf<!DOCTYPE html><p>Sign in",
    "not text": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "a zip archive": zipped("a.csv"),
    "OpenDocument": zipped("content.xml"),
    "a password": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "workbook that is damaged": b"\xd0\xcf\x11\xe0" + bytes(600),
    "Access 97": b"\0\1\0\0Standard Jet DB\0\0",
    "Access database that is damaged": b"\0\1\0\0Standard ACE DB\0\2",
    "no records": b'{"records": []}',
    '"fish" appears twice': b'[{"fish": 1, "fish": 2}]',
    "JSON that des cannot read": b'{"a":' * 600 + b"1" + b"}" * 600,
}


@pytest.mark.parametrize("words", UNREADABLE)
def test_files_that_are_not_tables(tmp_path, words):
    with pytest.raises(DesError, match=f"^catch.csv.*{words}"):
        read_sheets(written(tmp_path, UNREADABLE[words]))


def test_paths_that_hold_no_data(tmp_path):
    lock = written(tmp_path, "x", "~$a.xlsx")
    for path, words in ((tmp_path, "a folder"), (tmp_path / "b", "no file"), (lock, "lock file")):
        with pytest.raises(DesError, match=words):
            read_sheets(path)


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "json"])
def test_a_file_that_is_cut_short(tmp_path, kind):
    path = saved(tmp_path, kind)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(DesError, match="cut short"):
        read_sheets(path)


@pytest.mark.parametrize("kind", SAVERS)
@pytest.mark.parametrize(("limit", "size"), [("ROWS", 100), ("COLUMNS", 2)])
def test_a_limit_is_the_last_size_that_is_read(tmp_path, monkeypatch, kind, limit, size):
    path = saved(tmp_path, kind)
    monkeypatch.setattr(limits, f"MAX_{limit}", size)
    assert len(read(path).values) == 100
    monkeypatch.setattr(limits, f"MAX_{limit}", size - 1)
    with pytest.raises(DesError, match=f"more than {size - 1} {limit.lower()}"):
        read(path)


def test_a_large_file_is_refused_unopened(tmp_path, monkeypatch):
    path = saved(tmp_path, "csv")
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    monkeypatch.setattr(type(path), "open", None)
    with pytest.raises(DesError, match="the limit"):
        read_sheets(path)


def test_a_workbook_that_unpacks_past_the_limit_whatever_it_declares(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNZIPPED_BYTES", 1_000_000)
    part, padding = "xl/sharedStrings.xml", 2_000_000
    path = rezipped(saved(tmp_path, "xlsx"), part, lambda xml: xml + b" " * padding)
    with pytest.raises(DesError, match="2 MB when unpacked"):
        read_sheets(path)
    with zipfile.ZipFile(path) as archive:
        size = archive.getinfo(part).file_size
    sizes = (struct.pack("<I", count) for count in (size, size - padding))
    path.write_bytes(path.read_bytes().replace(*sizes))
    with pytest.raises(DesError, match="damaged"):
        read_sheets(path)


PIECES = [b"site", b"1", b",", b";", b"\t", b'"', b"\n", b"\r", b" ", b"\xff", b"\xfe", b"{", b"'="]


@given(st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join))
def test_any_bytes_give_a_table_or_a_message(tmp_path_factory, content):
    try:
        sheets = read_sheets(written(tmp_path_factory.mktemp("any"), content))
    except DesError as error:
        assert str(error).startswith("catch.csv")
    else:
        assert all(sheet.cells.shape == (len(sheet.rows), len(sheet.headers)) for sheet in sheets)


def test_blank_lines_at_the_end_count_toward_no_limit(tmp_path):
    typed = read(written(tmp_path, "site,fish,year\r\nA,1,\r\n" + ",,\r\n" * 1_048_574))
    assert (typed.values.index.tolist(), typed.findings) == ([2], [])
