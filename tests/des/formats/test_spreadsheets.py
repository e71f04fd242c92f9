import csv
import datetime
import errno
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from des.core.errors import DesError
from des.formats import spreadsheets
from des.formats.cell_columns import of_objects
from des.formats.formula_guard import guard, unguard
from des.formats.reading import read_sheets
from des.formats.spreadsheets import open_workbook, write_csv, write_workbook

AWKWARD = [
    "=1+1",
    "{=SUM(A1)}",
    "@home",
    "https://example.org",
    "007",
    "bell\x07",
    "_x0041_",
    "<r>rich</r>",
    " padded ",
    "two\nlines",
    "Nez Percé 🐟",
]


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+1 503 555 0100", "'+1 503 555 0100"),
        ("-2+3", "'-2+3"),
        ("@A1", "'@A1"),
        ("\t=1", "'\t=1"),
        ("  =1", "'  =1"),
        ("'=1", "''=1"),
        ("'tis", "'tis"),
        ("-117.5", "-117.5"),
        ("'-117.5", "'-117.5"),
        ("-1e-5", "-1e-5"),
        ("-1\n=2", "'-1\n=2"),
        ("a=b", "a=b"),
    ],
)
def test_guard(text, written):
    assert guard(pd.Series([text])).tolist() == [written]


@settings(max_examples=100)
@given(st.lists(st.text("'=+-@ \t\r\n1.ea", max_size=5), min_size=10))
def test_unguard_undoes_guard(texts):
    assert unguard(guard(pd.Series(texts, dtype="str"))).tolist() == texts


def test_workbook_text_stays_text(tmp_path):
    path = tmp_path / "text.xlsx"
    write_workbook(path, {"Sheet": pd.DataFrame({"=header": AWKWARD})})
    rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows] == ["=header", *AWKWARD]
    cells = [row[0] for row in openpyxl.load_workbook(path).active.iter_rows()]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_workbook_keeps_numbers_and_dates(tmp_path):
    moment = datetime.datetime(2024, 5, 17, 8, 30)
    frame = pd.DataFrame(
        {
            "real": [0.1 + 0.2, None, float("inf")],
            "count": pd.array([3, None, 10**17 + 1], "Int64"),
            "when": [moment, None, datetime.datetime(1899, 1, 1)],
        }
    )
    write_workbook(tmp_path / "a.xlsx", {"A": frame, "Empty": frame.iloc[:0]})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(book["A"].values)[1:] == [
        (0.30000000000000004, 3, moment),
        (None, None, None),
        ("inf", "100000000000000001", "1899-01-01T00:00:00"),
    ]
    assert list(book["Empty"].values) == [("real", "count", "when")]


def test_workbook_is_repeatable(tmp_path):
    for name in "ab":
        write_workbook(tmp_path / name, {"A": pd.DataFrame({"x": [1]})})
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert b"2000-01-01" in zipfile.ZipFile(tmp_path / "a").read("docProps/core.xml")


def test_sheet_names_are_made_legal_and_distinct(tmp_path):
    frame = pd.DataFrame({"x": [1]})
    write_workbook(tmp_path / "a.xlsx", dict.fromkeys(["a/b", "A:B", "'q'", "n" * 40], frame))
    names = openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert names == ["a_b", "A_B (2)", "q", "n" * 30 + "…"]


@pytest.mark.parametrize("text", ["x" * 32_768, "🐟" * 16_384], ids=["letters", "emoji"])
def test_text_too_long_for_a_cell_is_refused(tmp_path, text):
    path = tmp_path / "a.xlsx"
    write_workbook(path, {"A": pd.DataFrame({"x": [text[:-1]]})})
    before = path.read_bytes()
    with pytest.raises(DesError, match="sheet A would have 32,768 characters in cell A2"):
        write_workbook(path, {"A": pd.DataFrame({"x": [text]})})
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "MAX_ROWS", 3)
    with pytest.raises(DesError, match="larger than Excel's"):
        write_workbook(tmp_path / "a.xlsx", {"A": pd.DataFrame({"x": [1, 2, 3]})})


def test_full_disk_is_explained(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("xlsxwriter.Workbook._store_workbook", full)
    with pytest.raises(DesError, match="Free some disk space"):
        write_workbook(tmp_path / "a.xlsx", {"A": pd.DataFrame({"x": [1]})})
    assert list(tmp_path.iterdir()) == []


def test_csv_for_excel_and_verbatim(tmp_path):
    frame = pd.DataFrame(
        {
            "=text": ["=é", "a\rb"],
            "real": [-0.00001, 12.0],
            "count": pd.array([-3, None], "Int64"),
            "when": [datetime.datetime(2024, 5, 17), None],
        }
    )
    path = tmp_path / "a.csv"
    write_csv(path, frame)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf'=text,real")
    assert csv_rows(path)[1:] == [
        ["'=é", "-0.00001", "-3", "2024-05-17T00:00:00"],
        ["a\rb", "12", "", ""],
    ]
    write_csv(path, frame, verbatim=True)
    assert path.read_bytes().startswith("=text,real,count,when\r\n=é,".encode())
    write_csv(path, frame.iloc[:0])
    assert csv_rows(path) == [["'=text", "real", "count", "when"]]


CELL_VALUES = st.one_of(
    st.none(),
    st.booleans(),
    st.floats(),
    st.integers(),
    st.sampled_from(AWKWARD),
    st.text("a&<>\"' \r\n\t\x00_x0D\uffff", max_size=9),
    st.dates(datetime.date(1904, 1, 1)),
    st.datetimes(datetime.datetime(1904, 1, 1)).map(lambda at: at.replace(microsecond=0)),
)


@given(st.lists(CELL_VALUES, min_size=8))
def test_cells_are_read_from_the_file_as_they_are_predicted(tmp_path_factory, values):
    path, cells = tmp_path_factory.mktemp("cells") / "a.xlsx", of_objects(values)
    with open_workbook(path) as book:
        book.add_table("A", [("row", of_objects(range(len(values)))), ("value", cells)])
    read = read_sheets(path)[0].grid[1].text[1:]
    assert read.to_pylist() == cells.as_read().text.to_pylist()
    assert openpyxl.load_workbook(path, read_only=True).active.max_row == len(values) + 1
