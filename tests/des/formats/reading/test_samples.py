"""Real files are read whole: cell for cell as another library reads them."""

import csv

import openpyxl
import pytest

from des.formats.reading import read_sheets, read_tables


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("download-2019-presmolt.csv", "PresmoltAbundance"),
        ("download-2024-juvenile-outmigrants.csv", "JuvenileOutmigrants"),
        ("download-2024-sar.csv", "SAR"),
        ("odfw-nosa-joseph-upper-grande-ronde.csv", "NOSA"),
        ("wdfw-nosa-2024.csv", "NOSA"),
    ],
)
def test_text_files(shared, name, table):
    path = shared / "samples" / name
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    reading = read_tables(path)
    (sheet,), (typed,) = reading.sheets, reading.tables
    assert (typed.table.name, sheet.headers) == (table, header)
    assert sheet.cells.fillna("").to_numpy().tolist() == rows
    assert typed.values.index.tolist() == list(range(2, len(rows) + 2))


@pytest.mark.parametrize("name", ["idfg-nosa-2024.xlsx", "npt-nosa-draft-2026.xlsx"])
def test_workbooks(shared, name):
    path = shared / "samples" / name
    header, *rows = openpyxl.load_workbook(path, data_only=True).active.values
    (typed,) = read_tables(path).tables
    assert (typed.table.name, len(typed.values)) == ("NOSA", len(rows))
    numbers = [field for field in typed.values if typed.table[field].type in ("integer", "real")]
    for field in set(numbers) - set(typed.unreadable):
        given = [row[header.index(typed.headers[field])] for row in rows]
        expected = [float(cell) for cell in given if cell not in (None, "", "NA")]
        assert typed.values[field].dropna().tolist() == expected


def test_the_downloaded_register(shared):
    sheets = read_sheets(shared / "samples" / "streamnet-populations.xls")
    assert [len(sheet.rows) for sheet in sheets] == [340, 767]
