import json

import openpyxl
import pytest

from des.formats.reading import read_tables
from des.validation import validate
from schemas.measurements import measurement_tables
from schemas.standard import TABLES
from tests.des.validation.reports.invented import records


@pytest.fixture(scope="module")
def template(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "blank.xlsx"
    run("template", "-o", path, status=0)
    return path


@pytest.fixture(scope="module")
def book(template):
    return openpyxl.load_workbook(template)


def validation(sheet, name):
    header = next(cell for cell in sheet[1] if cell.value == name)
    return next(v for v in sheet.data_validations.dataValidation if f"{header.column_letter}2" in v)


def choices(book, rule):
    sheet, cells = rule.formula1.split("!")
    return [cell.value for cell in book[sheet][cells.replace("$", "")][0]]


def test_sheets_have_the_standards_columns_and_help(book):
    assert book.sheetnames == [*TABLES, "Help", "Lists"]
    for name, table in TABLES.items():
        assert list(book[name].values) == [table.names]
        prompts = [rule.prompt for rule in book[name].data_validations.dataValidation]
        assert prompts == [field.description for field in table.fields]


def test_lists(book):
    fit = validation(book["NOSA"], "PopFit")
    assert (choices(book, fit), fit.errorStyle) == (["Same", "Portion", "Multiple"], None)
    assert choices(book, validation(book["SuperPopulations"], "PopFit")) == ["Same", "Portion"]
    assert choices(book, validation(book["Populations"], "PopTypeID")) == [1, 2]
    agency = validation(book["SAR"], "ContactAgency")
    assert agency.errorStyle == "warning"
    assert "Quantitative Consultants, Inc." in choices(book, agency)
    assert validation(book["SAR"], "OtherDataSources").type == "textLength"


@pytest.mark.parametrize(
    ("table", "field", "expected"),
    [
        ("NOSA", "pHOSij", ("decimal", 0, 1)),
        ("NOSA", "EscapementLong", ("decimal", -180, 0)),
        ("NOSA", "SpawningYear", ("whole", 1000, 9999)),
        ("SAR", "SAR", ("decimal", 0, 100)),
    ],
)
def test_limits(book, table, field, expected):
    rule = validation(book[table], field)
    assert (rule.type, float(rule.formula1), float(rule.formula2)) == expected


def test_timing_is_a_text_column_so_that_excel_does_not_make_it_a_date(book):
    formats = [
        c.number_format for c in book["NOSA"].column_dimensions.values() if c.min <= 17 <= c.max
    ]
    assert (book["NOSA"]["Q1"].value, formats) == ("EscapementTiming", ["@"])


def test_a_filled_template_is_read_without_a_finding(template, tmp_path):
    book = openpyxl.load_workbook(template)
    row = records({}).iloc[0]
    book["NOSA"].append([row.get(name) for name in TABLES["NOSA"].names])
    book.save(tmp_path / "filled.xlsx")
    report = validate(tmp_path / "filled.xlsx")
    assert report.findings == []
    assert [(t.table.name, len(t.values)) for t in report.tables if len(t.values)] == [("NOSA", 1)]


def test_measurement_sheets_are_each_recognized(run, tmp_path):
    run("template", "--measurements", "-o", tmp_path / "m.xlsx", status=0)
    tables = read_tables(tmp_path / "m.xlsx").tables
    assert [(t.sheet, t.table.name, t.others) for t in tables] == [
        (name, name, []) for name in measurement_tables()
    ]


def test_chosen_tables_and_refusals(run, template, tmp_path):
    arguments = ("--table", "counts", "--table", "nosa", "--format", "json")
    result = run("template", *arguments, "-o", tmp_path / "a.xlsx", status=0)
    assert json.loads(result.stdout)["tables"] == ["counts", "NOSA"]
    assert "may have data" in run("template", "-o", template, status=2).stderr
    assert ".xlsx" in run("template", "-o", tmp_path / "a.csv", status=2).stderr
    assert (
        "Did you mean NOSA"
        in run("template", "--table", "NOSAA", "-o", tmp_path / "b.xlsx", status=2).stderr
    )
