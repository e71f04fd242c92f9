import openpyxl
import pandas as pd
import pytest

from des.core.errors import DesError
from des.project import Project
from des.validation import read_register, validate
from tests.schemas.rules.records import by_year, found, records

TEMPLATE = "standard/template-20240517.xlsx"
DOWNLOAD = "samples/streamnet-populations.xls"
# 85 is Joseph Creek steelhead, 1016 a superpopulation of steelhead, and 999999 nothing.
STEELHEAD = {"CommonName": "Steelhead", "Run": "Summer"}
ROWS = by_year(
    "NOSA",
    {"PopID": 85, **STEELHEAD},
    {"PopID": 85},
    {"PopID": 1016, "TimeSeriesID": 50002, **STEELHEAD},
    {"PopID": 999999, "TimeSeriesID": 50003},
)
FAULTS = [
    (3, "CommonName", "population-mismatch"),
    (4, "PopFit", "superpopulation-fit"),
    (5, "PopID", "unknown-population"),
]


@pytest.mark.parametrize("name", [TEMPLATE, "standard/template-20240517.accdb"])
def test_a_template_holds_the_whole_register(shared, name):
    register = read_register(shared / name)
    assert (len(register.populations), len(register.components)) == (867, 776)
    assert found(validate(ROWS, populations=register)) == FAULTS


def test_the_download_serves_as_the_register(shared):
    assert found(validate(ROWS, populations=shared / DOWNLOAD)) == FAULTS
    # The Okanogan's spring Chinook are only on its second sheet.
    assert found(validate(records("NOSA", {"PopID": 345}), populations=shared / DOWNLOAD)) == []


@pytest.mark.parametrize("name", [TEMPLATE, "standard/template-20200715.xlsx", DOWNLOAD])
def test_a_register_among_the_files_is_used_and_not_checked(shared, name):
    report = validate(ROWS, shared / name)
    assert found(report) == [*FAULTS, *[(None, None, "register-rows")] * 2]


def test_rows_added_to_the_templates_register_are_checked(shared, tmp_path):
    book = openpyxl.load_workbook(shared / TEMPLATE)
    agency = "Nez Perce Tribe"
    new = [None, 1, "Steelhead", "Autumn", None, None, None, None, agency, None, "2024-05-17"]
    book["Populations"].append(new)
    book["SuperPopulations"].append([1016, 999999, "Same", None, agency, "2024-05-17"])
    book.save(tmp_path / "mine.xlsx")
    report = validate(tmp_path / "mine.xlsx")
    last = {name: book[name].max_row for name in ("Populations", "SuperPopulations")}
    assert sorted((item.table, item.row, item.rule) for item in report.errors) == [
        ("Populations", last["Populations"], "code"),
        ("Populations", last["Populations"], "required"),
        ("SuperPopulations", last["SuperPopulations"], "unknown-population"),
    ]


def test_without_a_register_its_rules_are_listed_as_not_checked():
    report = validate(ROWS)
    lacking = {item.rule for item in report.not_checked if "--populations" in item.reason}
    assert (found(report), lacking) == ([], {rule for _, _, rule in FAULTS})


def test_a_project_names_its_register(tmp_path):
    (tmp_path / "des.toml").write_text('populations = "register.csv"', encoding="utf-8")
    with pytest.raises(DesError, match="there is no file"):
        validate(ROWS, project=Project(tmp_path))
    register = pd.DataFrame({"ID": [85, 1016], "PopTypeID": [1, 2], "CommonName": "Steelhead"})
    register.to_csv(tmp_path / "register.csv", index=False)
    assert found(validate(ROWS, project=Project(tmp_path))) == FAULTS


def test_a_file_with_no_register_is_refused():
    with pytest.raises(DesError, match="holds no population register"):
        validate(ROWS, populations=records("NOSA"))
