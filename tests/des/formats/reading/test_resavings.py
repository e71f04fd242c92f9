"""One invented table, saved in many ways, reads as the same values."""

import csv
import datetime
import io
import json
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest
import xlwt

from des.formats.reading import read_tables
from tests.des.formats.reading.kit import plain, written

COLUMNS = {
    "PopID": [85, 85, 84],
    "SpawningYear": [2001, 2002, 2001],
    "Run": ["Spring", "N/A", "Fall"],
    "WaterBody": ["Río Frío", 'The "Narrows", upper; lower', "Coeur d’Alene\nRiver"],
    "NOSAIJ": [1400, 1234567, None],
    "pHOSij": [0.125, None, 0.5],
    "EscapementLong": [-117.25, -116.0, None],
    "NullRecord": ["No", "No", "Yes"],
    "UpdDate": [datetime.datetime(2024, 5, 17), datetime.datetime(2024, 1, 2), None],
}
HEADER = list(COLUMNS)
ROWS = [list(row) for row in zip(*COLUMNS.values(), strict=True)]


def spelled(value, number=str, date="%Y-%m-%d", empty="", word=str):
    if value is None:
        return empty
    if isinstance(value, datetime.datetime):
        return value.strftime(date)
    return word(value) if isinstance(value, str) else number(value)


def text(header=HEADER, delimiter=",", lineterminator="\n", quoting=0, repeats=1, **spelling):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator=lineterminator, quoting=quoting)
    rows = [[spelled(value, **spelling) for value in row] for row in ROWS]
    writer.writerows([header, *rows * repeats])
    return out.getvalue()


def marks(thousands, decimal):
    return lambda number: f"{number:,}".translate({ord(","): thousands, ord("."): decimal})


def assert_same(source, rows=(2, 3, 4), findings=()):
    (typed,) = read_tables(source).tables
    repeats = len(rows) // len(ROWS)
    assert typed.table.name == "NOSA"
    assert {name: plain(column) for name, column in typed.values.items()} == {
        name: column * repeats for name, column in COLUMNS.items()
    }
    assert (typed.unreadable, typed.others) == ({}, [])
    assert typed.values.index.tolist() == list(rows)
    assert [finding.rule for finding in typed.findings] == list(findings)
    return typed


SAVINGS = {
    "plain": text(),
    "no last line end": text().rstrip("\n"),
    "Windows": text(lineterminator="\r\n").replace("Alene\n", "Alene\r\n"),
    "old Mac": text(lineterminator="\r", quoting=csv.QUOTE_ALL),
    "doubled returns": text(lineterminator="\r\r\n"),
    "DOS end mark": text() + "\x1a",
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "space before quotes": text(quoting=csv.QUOTE_ALL).replace('","', '", "'),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "Excel's Unicode text": text(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "bars": text(delimiter="|"),
    "sep line": "sep=;\n" + text(delimiter=";"),
    "decimal comma": text(delimiter=";", number=marks("", ",")),
    "decimal comma and tabs": text(delimiter="\t", number=marks("", ",")),
    "decimal comma, quoted": text(number=marks("", ",")),
    "American thousands": text(number=marks(",", ".")),
    "German thousands": text(delimiter=";", number=marks(".", ","), date="%d.%m.%Y"),
    "French thousands": text(delimiter=";", number=marks("\u202f", ","), date="%d/%m/%Y"),
    "Swiss thousands": text(number=marks("'", ".")),
    "whole as real": text(number=lambda number: str(float(number))),
    "exponents": text(number=lambda number: f"{number:.8E}"),
    "true minus": text(number=lambda number: str(number).replace("-", "−")),
    **{
        spelling: text(date=spelling)
        for spelling in (
            *("%m/%d/%Y", "%m/%d/%y", "%d-%b-%y", "%Y/%m/%d", "%Y%m%d", "%B %d, %Y", "%d%b%Y"),
            *("%b %d %Y 12:00AM", "%Y-%m-%dT00:00:00Z", "%A, %d %B %Y", "%m/%d/%Y 0:00"),
        )
    },
    **{f"empty as {marker!r}": text(empty=marker) for marker in ("NA", "NULL", "n/a", "  ")},
    "upper-case headers": text([name.upper() for name in HEADER]),
    "spaced headers": text([f" {name[:3]}_{name[3:]}\u00a0" for name in HEADER]),
    "padded cells": text(word=" {} ".format, number=" {}\u00a0".format),
    "no-break spaces": text(word=lambda word: word.replace(" ", "\u00a0")),
    "lower-case codes": text().replace("Spring", "spring").replace("Yes", "YES"),
    "Booleans": text().replace(",No,", ",FALSE,").replace("Yes", "True"),
    "blank rows after": text() + "\n,,,,,,,,\n\n",
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_text_file_reads_the_same(tmp_path, saving):
    assert_same(written(tmp_path, SAVINGS[saving]))


def test_windows_text_is_read_and_the_assumption_is_reported(tmp_path):
    typed = assert_same(written(tmp_path, text().encode("cp1252")), findings=["assumed-encoding"])
    assert "Río" in typed.findings[0].message


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_rows_keep_their_numbers_far_down_a_file(tmp_path, delimiter):
    """Past its first rows a file takes the fast parser. A line break in a cell is not a row."""
    body = text(delimiter=delimiter, repeats=30)
    more = body.split("\n", 1)[1]
    path = written(tmp_path, f"Spawners, by year\n\n{body}\n\n{more}")
    assert assert_same(path, [*range(4, 94), *range(96, 186)]).header_row == 3


def workbook(path, top=0, left=0):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active["A1"] = "Invented numbers"
    sheet = book.create_sheet("Data")
    if top:
        sheet["A2"] = "Spawners of two creeks"
    for row, cells in enumerate([HEADER, *ROWS], top + 1):
        for column, value in enumerate(cells, left + 1):
            sheet.cell(row, column, value)
    book.save(path)
    return path


def test_a_workbook_with_a_title_margins_and_another_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", top=4, left=2)
    typed = assert_same(path, (6, 7, 8))
    assert (typed.sheet, typed.letters["PopID"], typed.letters["UpdDate"]) == ("Data", "C", "K")
    assert [item.sheet for item in read_tables(path).skipped] == ["Read me"]


def test_a_file_is_known_by_its_content_and_not_its_suffix(tmp_path):
    assert_same(workbook(tmp_path / "a.csv"))
    assert_same(written(tmp_path, text(delimiter="\t"), "a.xls"))


def test_the_older_excel_format(tmp_path):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="m/d/yy")
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([HEADER, *ROWS], 2):
        for column, value in enumerate(cells, 1):
            sheet.write(row, column, value, *[dated] * isinstance(value, datetime.datetime))
    book.save(tmp_path / "a.xls")
    assert assert_same(tmp_path / "a.xls", (4, 5, 6)).letters["PopID"] == "B"


def test_frames_and_parquet(tmp_path):
    frame = pd.DataFrame(COLUMNS)
    narrow = frame.astype({"Run": "category", "pHOSij": "float32", "NOSAIJ": "Int32"})
    narrow.to_parquet(tmp_path / "a.parquet")
    for source in (frame, frame.astype(object), frame.set_index("PopID"), tmp_path / "a.parquet"):
        assert_same(source)


RECORDS = [
    {name.lower(): spelled(value, number=float) for name, value in zip(HEADER, row, strict=True)}
    for row in ROWS
]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"count": 3, "records": RECORDS}),
        json.dumps([{"table_id": "4EF0-9E86", "record_values": record} for record in RECORDS]),
        json.dumps({"NOSA": RECORDS}, ensure_ascii=False, indent=2).encode("utf-16"),
        "\n".join(map(json.dumps, RECORDS)),
    ],
    ids=["a reply", "write bodies", "by table", "lines"],
)
def test_json(tmp_path, content):
    assert_same(written(tmp_path, content, "a.json"))


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_as_libreoffice_saves_it(tmp_path_factory, tmp_path, kind):
    profile = (tmp_path_factory.getbasetemp() / "office").as_uri()
    options = ["--headless", f"-env:UserInstallation={profile}", "--convert-to", kind]
    source = workbook(tmp_path / "a.xlsx", top=4, left=2)
    subprocess.run(["soffice", *options, "--outdir", tmp_path / "new", source], check=True)
    assert_same(tmp_path / "new" / f"a.{kind}", (6, 7, 8))
