"""Every kind of workbook is read with the same care, and so is a zip archive of CSV files."""

import datetime
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from des.core.errors import DesError
from des.formats.reading import ColumnMap, limits, read_sheets, read_tables
from des.formats.reading.archives import has_csv_files
from des.validation import validate
from tests.des.formats.reading.kit import CATCH, FAULTS, faults, plain, read, rezipped, said
from tests.des.formats.reading.other_workbooks import WRITERS, Percent, ods_of, page, saved_as

every_kind = pytest.mark.parametrize("kind", WRITERS)
DAY = datetime.datetime(2024, 5, 17)
CELLS = page(
    ["site", "date", "fish", "length", "survival", "clipped"],
    ["Nez Percé <&>", DAY, 1234, 1.234, Percent(0.0289), True],
    [],
    ["007", None, "#DIV/0!", -2.5, 2.89, False],
)


@every_kind
def test_cells_of_every_type(tmp_path, kind):
    typed = read(saved_as(kind, tmp_path, Catch=CELLS))
    assert {name: plain(column) for name, column in typed.values.items()} == {
        "site": ["Nez Percé <&>", "007"],
        "date": [DAY, None],
        "fish": [1234, None],
        "length": [1.234, -2.5],
        "survival": [2.89, 2.89],
        "clipped": ["Yes", "No"],
    }
    assert faults(typed, "fish") == {4: 'fish is "#DIV/0!", a spreadsheet error.'}


@pytest.mark.parametrize("kind", ["xlsb", "ods"])
def test_another_reader_agrees_that_the_test_files_are_workbooks(tmp_path, kind):
    book = CalamineWorkbook.from_path(saved_as(kind, tmp_path, Catch=CELLS))
    row = book.get_sheet_by_name("Catch").to_python()[1]
    assert str(row.pop(1)).startswith("2024-05-17")
    assert row == ["Nez Percé <&>", 1234, 1.234, 0.0289, True]


@every_kind
def test_merged_cells_are_reported(tmp_path, kind):
    cells = page(["site", "fish"], ["A", 5], ["B"], merged=[(1, 2, 1)])
    typed = read(saved_as(kind, tmp_path, Catch=cells))
    assert (plain(typed.values["fish"]), said(typed)) == ([5, None], [("merged-cells", 2)])


@every_kind
def test_a_finding_says_that_its_sheet_row_or_column_is_hidden(tmp_path, kind):
    rows = [["site", "fish", "share"], ["A", -1, 0], ["B", -1, 0], ["C", 1, 2]]
    shown = page(*rows, hidden_rows=(2,), hidden_columns=(2,))
    report = validate(
        saved_as(kind, tmp_path, New=shown, Old=page(*rows[:2], hidden=True)), table=CATCH
    )
    assert [(f.sheet, f.row, f.message.partition(". ")[2]) for f in report.errors] == [
        ("New", 2, ""),
        ("New", 3, "This row is hidden or filtered out."),
        ("New", 4, "This column is hidden."),
        ("Old", 2, "Sheet Old is hidden."),
    ]
    assert [f.sheet for f in report.findings if f.rule == "hidden-data"] == ["New", "Old"]


def test_hidden_records_are_named_with_or_without_errors():
    errors = validate(FAULTS / "hiddensheet.xlsx").errors
    assert errors and all("Sheet NOSA old is hidden." in finding.message for finding in errors)
    (note,) = validate(FAULTS / "hiddenrow.xlsx").findings
    assert (note.rule, note.message.endswith("1 in all: row 3.")) == ("hidden-data", True)


@pytest.mark.parametrize(
    "name", ["space-bottom", "space-right", "space-row-999999", "notes-sheet-stray"]
)
def test_a_stray_cell_changes_nothing(name):
    reading = read_tables(FAULTS / f"{name}.xlsx")
    (typed,) = reading.tables
    assert (typed.values.to_numpy().tolist(), typed.findings) == ([[85, 2018, 10]], [])
    assert all(len(sheet.grid) <= 3 for sheet in reading.sheets)


@every_kind
def test_far_cells_keep_their_places_and_count_toward_no_limit(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 100)
    row, column, letters = (65_535, 255, "IV") if kind == "xls" else (1_048_575, 16_383, "XFD")
    rows = [[], [None, "site", "fish", "survival"], [None, "A", "#DIV/0!", Percent(0.5)]]
    typed = read(saved_as(kind, tmp_path, Catch=page(*rows, extra={(row, column): "x"})))
    assert (typed.letters["fish"], list(faults(typed, "fish"))) == ("C", [3])
    assert (plain(typed.values["survival"]), said(typed)) == ([50], [("footnote", row + 1)])
    assert read_sheets(tmp_path / f"a.{kind}")[0].letters[-1] == letters


@every_kind
def test_filled_cells_past_the_limit_are_refused(tmp_path, monkeypatch, kind):
    path = saved_as(kind, tmp_path, Catch=page(["site", "fish"], *[["A", 1]] * 3))
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 8)
    assert len(read(path).values) == 3
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 7)
    with pytest.raises(DesError, match="sheet Catch, has more than 7 cells"):
        read(path)


@pytest.mark.parametrize(
    ("kind", "part"), [("xlsb", "xl/worksheets/sheet1.bin"), ("ods", "content.xml")]
)
def test_a_sheet_that_is_cut_short(tmp_path, kind, part):
    path = rezipped(saved_as(kind, tmp_path, Catch=CELLS), part, lambda data: data[:-6])
    with pytest.raises(DesError, match="damaged or cut short"):
        read_sheets(path)


def open_table(*rows):
    header = "".join(
        f"<table:table-cell><text:p>{name}</text:p></table:table-cell>"
        for name in ("site", "fish", "year")
    )
    lines = (f"<table:table-row {row}</table:table-row>" for row in (f">{header}", *rows))
    return f'<table:table table:name="Catch">{"".join(lines)}</table:table>'


def test_repeats_comments_and_formulas_in_opendocument(tmp_path):
    site = (
        "<table:table-cell><office:annotation><text:p>a comment</text:p></office:annotation>"
        '<text:p>Up<text:s text:c="2"/><text:span>per</text:span></text:p></table:table-cell>'
    )
    five = '<table:table-cell table:number-columns-repeated="2" office:value-type="float" '
    table = open_table(
        f'table:number-rows-repeated="2">{site}{five}office:value="5"/>',
        f'>{site}<table:table-cell table:formula="of:=1+1"/>',
    )
    typed = read(ods_of(tmp_path / "a.ods", table))
    assert typed.values.iloc[:2].to_numpy().tolist() == [["Up  per", 5, 5]] * 2
    assert "saved without its result" in faults(typed, "fish")[4]


@pytest.mark.parametrize("what", ["rows", "columns"])
def test_opendocument_cannot_repeat_a_cell_past_the_limits(tmp_path, what):
    many = f'table:number-{what}-repeated="2000000000"'
    row = f"{many}><table:table-cell {many}><text:p>x</text:p></table:table-cell>"
    with pytest.raises(DesError, match=f"{what}, the limit"):
        read_sheets(ods_of(tmp_path / "a.ods", open_table(row)))


def test_opendocument_with_a_password(tmp_path):
    with pytest.raises(DesError, match="password"):
        read_sheets(ods_of(tmp_path / "a.ods", "", "<encryption-data/>"))


def zip_of(folder, files):
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return folder / "a.zip"


COUNTS = "PopID,year,count\n85,2020,{}\n"


def test_each_csv_file_in_a_zip_is_a_sheet(tmp_path):
    files = {
        "2020/counts.csv": COUNTS.format(10),
        "2021/counts.csv": COUNTS.format(20).replace(",", ";").encode("utf-16"),
        "Weir counts.TSV": COUNTS.format("30\t1").replace(",", "\t"),
        "README.txt": 'A 6" pipe,\n"unclosed',
        "old.xlsx": "",
        "__MACOSX/._Counts.TSV": b"\0\5",
    }
    reading = read_tables(zip_of(tmp_path, files))
    assert [(t.file, t.sheet, t.values["count"].item()) for t in reading.tables] == [
        ("a.zip", "2020/counts.csv", 10),
        ("a.zip", "2021/counts.csv", 20),
        ("a.zip", "Weir counts", 30),
    ]
    assert [(f.rule, f.sheet, f.row) for f in reading.tables[2].findings] == [
        ("extra-cells", "Weir counts", 2)
    ]
    assert [item.sheet for item in reading.skipped] == ["README", "old.xlsx"]
    chosen = read_tables(tmp_path / "a.zip", column_map=ColumnMap(sheet="weir counts.tsv"))
    assert [typed.sheet for typed in chosen.tables] == ["Weir counts"]


def test_a_zip_of_other_files_is_not_taken_for_data(tmp_path):
    assert has_csv_files(zip_of(tmp_path, {"a/B.CSV": ""}))
    assert not has_csv_files(zip_of(tmp_path, {"weir.jpg": "", "__MACOSX/._a.csv": ""}))


def test_a_zip_names_its_broken_file_and_has_size_limits(tmp_path, monkeypatch):
    with pytest.raises(DesError, match=r"a\.zip, file b\.csv, row 2: a quotation mark"):
        read_sheets(zip_of(tmp_path, {"a.csv": COUNTS.format(1), "b.csv": COUNTS.format('"1')}))
    monkeypatch.setattr(limits, "MAX_UNZIPPED_BYTES", 1_000_000)
    with pytest.raises(DesError, match="2 MB when unpacked"):
        read_sheets(zip_of(tmp_path, {"a.csv": " " * 2_000_000}))
