import json
import re
import shutil

import openpyxl
import pytest

from des.core.errors import DesError
from des.formats.reading import ColumnMap, read_tables
from des.validation import check_tables, validate
from des.validation.reports import findings_csv, workbook, write_report
from tests.des.validation.reports.invented import csv_rows, records

MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A title in row 1, the header in row 3 from column B, and a blank row 5."""
    frame = records({"Run": MARKUP}, {"NOSAIJ": "=1+1"}, {"WaterBody": "", "NOSAIJAlpha": "0.95"})
    frame = frame.rename(columns={"ContactPersonFirst": "ContactFirstName"})
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Bob's data"
    sheet["A1"] = "Spawners, invented"
    for row, cells in zip((3, 4, 6, 7), [frame.columns, *frame.to_numpy()], strict=True):
        for column, text in enumerate(cells, 2):
            cell = sheet.cell(row, column, int(text) if text.isdigit() else text or None)
            cell.data_type = "s" if text.startswith("=") else cell.data_type
    book.create_sheet("Notes")["C2"] = "Remember the waders"
    path = tmp_path_factory.mktemp("source") / "nosa.xlsx"
    book.save(path)
    return path


@pytest.fixture(scope="module")
def report(source):
    return validate(source, waive=["alpha-unusual"])


@pytest.fixture(scope="module")
def annotated(report, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.xlsx"
    write_report(report, path)
    return path


def filled_cells(sheet):
    return {cell.coordinate: cell.value for row in sheet for cell in row if cell.value is not None}


def test_workbook_has_every_cell_where_it_was(source, annotated):
    given, written = openpyxl.load_workbook(source), openpyxl.load_workbook(annotated)
    assert written.sheetnames == ["Summary", "Findings", "Bob's data", "Notes"]
    for sheet in given:
        assert filled_cells(written[sheet.title]) == filled_cells(sheet)
    assert not [c for sheet in written for row in sheet for c in row if c.data_type == "f"]


def test_workbook_marks_the_problem_cells_and_no_others(annotated):
    sheet = openpyxl.load_workbook(annotated)["Bob's data"]
    cells = [cell for row in sheet for cell in row]
    colored = {cell.coordinate: cell.fill.fgColor.rgb[2:] for cell in cells if cell.fill.fill_type}
    red, yellow = (workbook.COLORS[name][1:] for name in ("error", "warning"))
    assert colored == {"M3": yellow, "D4": red, "V6": red, "U7": red}
    assert {cell.coordinate for cell in cells if cell.comment} == set(colored)
    assert "WaterBody is empty" in sheet["U7"].comment.text


def test_workbook_lists_findings_and_what_was_not_done(annotated):
    book = openpyxl.load_workbook(annotated)
    listed = [(row[0].value, row[2].value, row[7].value) for row in book["Findings"]][1:]
    assert ("error", "V6", "type") in listed
    assert listed[-1] == ("waived", "W7", "alpha-unusual")
    links = {
        cell.value: cell.hyperlink.location for cell in book["Findings"]["C"] if cell.hyperlink
    }
    assert links["V6"] == "'Bob''s data'!V6"
    summary = "\n".join(filled_cells(book["Summary"]).values())
    for words in ("sheet Notes", "alpha-unusual", "unknown-population", '= "ContactPersonFirst"'):
        assert words in summary


def test_annotated_workbook_can_be_checked_again(report, annotated):
    again = validate(annotated, waive=["alpha-unusual"])
    assert [(f.rule, f.row, f.column) for f in again.findings] == [
        (f.rule, f.row, f.column) for f in report.findings
    ]


def test_workbook_says_when_notes_are_capped(report, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_NOTES", 2)
    write_report(report, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    notes = [cell.comment.text for row in book["Bob's data"] for cell in row if cell.comment]
    assert [note[:5] for note in notes] == ["Error", "Error"]
    assert any(
        "2 most severe have notes" in text for text in filled_cells(book["Summary"]).values()
    )


def test_workbook_keeps_rows_that_a_map_left_out(source, tmp_path):
    write_report(
        validate(source, column_map=ColumnMap(drop={"SpawningYear": [2002]})), tmp_path / "r.xlsx"
    )
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["Bob's data"]["V6"].value == "=1+1"


def test_workbook_from_tables_that_were_read_already(source, tmp_path):
    write_report(check_tables(read_tables(source).tables), tmp_path / "r.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx")["Bob's data"]["V6"]
    assert (cell.value, cell.comment.text[:5]) == ("=1+1", "Error")


def test_workbook_does_not_make_thousands_into_decimals(tmp_path):
    path = tmp_path / "nosa.csv"
    records({"NOSAIJ": "1.234", "pHOSij": "0,5"}).to_csv(path, sep=";", index=False)
    write_report(validate(path), tmp_path / "r.xlsx")
    assert "1.234" in filled_cells(openpyxl.load_workbook(tmp_path / "r.xlsx")["nosa"]).values()


def test_csv_and_json_are_in_full(report, tmp_path):
    write_report(report, tmp_path / "r.csv")
    write_report(report, tmp_path / "r.JSON")
    rows, data = csv_rows(tmp_path / "r.csv"), json.loads((tmp_path / "r.JSON").read_text("utf-8"))
    expected = ["missing-column", "unknown-column", "code", "type", "required"]
    assert [row["rule"] for row in rows] == [item["rule"] for item in data["findings"]] == expected
    assert (rows[3]["row"], rows[3]["column"], rows[3]["value"]) == ("6", "V", "'=1+1")
    assert data["waived"][0]["rule"] == "alpha-unusual"
    assert findings_csv(report) == (tmp_path / "r.csv").read_text("utf-8-sig")


def test_an_input_or_an_unknown_kind_is_refused(source, report, tmp_path):
    before = source.read_bytes()
    with pytest.raises(DesError, match="is an input"):
        write_report(report, source.parent / ".." / source.parent.name / source.name)
    with pytest.raises(DesError, match=r"End its name in \.html"):
        write_report(report, tmp_path / "r.pdf")
    assert source.read_bytes() == before


@pytest.mark.parametrize("suffix", [".html", ".xlsx", ".csv"])
@pytest.mark.parametrize(
    "content", [records({}).to_csv(index=False), "a,b\n1,2\n"], ids=["clean", "no table"]
)
def test_reports_of_nearly_empty_files(tmp_path, suffix, content):
    (tmp_path / "in.csv").write_text(content, encoding="utf-8")
    write_report(validate(tmp_path / "in.csv"), tmp_path / f"r{suffix}")
    if suffix == ".xlsx":
        text = str(filled_cells(openpyxl.load_workbook(tmp_path / "r.xlsx")["Findings"]))
    else:
        text = (tmp_path / f"r{suffix}").read_text("utf-8")
    assert ("nothing-checked" in text) == content.startswith("a,b")


def test_html_is_self_contained_and_escapes_users_text(report, tmp_path):
    write_report(report, tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text("utf-8")
    assert MARKUP not in html
    assert not re.search(r"""(?:src|href)=["'](?!#|data:)|url\(|@import""", html)
    for words in (
        "Not valid",
        "sheet Notes",
        "requested with --waive",
        "unknown-population",
        "[columns]",
    ):
        assert words in html


def test_html_filters_and_pages_in_a_browser(tmp_path):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    rows = [{"SpawningYear": str(1800 + n), "WaterBody": ""} for n in range(150)]
    write_report(
        validate(records(*rows, {"SpawningYear": "1950", "Run": MARKUP})), tmp_path / "r.html"
    )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto((tmp_path / "r.html").as_uri())
        assert page.inner_text("#shown") == "1 to 100 of 151"
        page.click("#next")
        assert page.locator("#list tbody tr").count() == 51
        page.click("#causes button[data-rule=code]")
        assert page.locator("#list .value").all_inner_texts() == [MARKUP]
        page.click("#clear")
        page.fill("#search", "t12")
        assert page.locator("#list tbody td:nth-child(2)").all_inner_texts() == ["T12"]
        page.fill("#search", "WATERBODY is")
        assert page.inner_text("#shown") == "1 to 100 of 150"
        page.select_option("#rule", "code")
        assert page.inner_text("#shown") == "No findings match."
