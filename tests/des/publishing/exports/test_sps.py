from contextlib import closing

import openpyxl
import pandas as pd
import pytest

from des.publishing.exports.run import export
from des.store.loading import load
from des.validation.register import make_register
from tests.des.publishing.exports import kit
from warehouse.store import Warehouse

REGISTER = make_register(
    "an invented register",
    [
        pd.DataFrame(
            {
                "ID": pd.array([1], "Int64"),
                "NMFS_POPID": pd.array([205], "Int64"),
                "CommonName": ["Chinook salmon"],
                "PopulationName": ["Example Creek"],
            }
        )
    ],
    [],
)
AGES = {"Age3Prop": 0.25, "Age4Prop": 0.75, "Age5Prop": 0}
ROWS = [
    kit.nosa(2000, NOSAIJ=93, TSAIJ=100, pHOSij=0.07, **AGES),
    kit.nosa(2001, NOSAIJ=None, NOSAEJ=40, TSAEJ=80, pHOSej=0.5, pHOSij=0.6),
    kit.nosa(2002),
    kit.nosa(2003, NOSAIJ=None, NullRecord="Yes", Comments="The weir washed out"),
    kit.nosa(2004, TSAIJ=100, Publish="No"),
]


@pytest.fixture(scope="module")
def spawners(read_only, tmp_path_factory):
    return read_only(kit.new_project(tmp_path_factory.mktemp("sps") / "project", {"NOSA": ROWS}))


def test_the_layout_has_total_spawners_the_wild_share_and_noaas_own_id(spawners, tmp_path):
    result = export(spawners, tmp_path / "sps.csv", "sps", populations=REGISTER)
    names = "NMFS_POPID BROOD_YEAR END_YEAR NUMBER_OF_SPAWNERS FRACWILD AGE_4_RETURNS AGE_5_RETURNS"
    assert [" ".join(map(row.get, names.split())) for row in kit.csv_rows(*result.files)] == [
        "205 2000 2003 100 0.93 0.75 0",
        "205 2001 2003 80 0.5 -99 -99",
        "205 2002 2003 -99 -99 -99 -99",
        "205 2003 2003 -99 -99 -99 -99",
    ]
    assert result.left_out == {"NOSA": 1}
    output = " ".join(result.warnings)
    assert "Left out 1 record" in output
    assert "Spawners and FRACWILD exclude jacks: 1 row" in output
    assert (
        "NUMBER_OF_SPAWNERS is -99 because the record has no total spawners (TSA): 1 row" in output
    )


def test_popid_is_never_used_as_nmfs_popid(spawners, tmp_path):
    result = export(spawners, tmp_path / "sps.csv", "sps")
    assert {row["NMFS_POPID"] for row in kit.csv_rows(*result.files)} == {"-99"}
    assert any("there is no register" in text for text in result.warnings)


@pytest.mark.parametrize("name", ["sps.xlsx", "sps.csv"])
def test_it_loads_back(spawners, tmp_path, name):
    other = kit.new_project(tmp_path / "other")
    load(other, *export(spawners, tmp_path / name, "sps", populations=REGISTER).files)
    with Warehouse(other.warehouse_path).read() as db:
        rows = db.fetch(f"SELECT year, spawners, frac_wild FROM ({db.views.sps()}) ORDER BY year")
    assert rows == [(2000, 100, 0.93), (2001, 80, 0.5), (2002, None, None), (2003, None, None)]


def test_the_columns_are_those_of_noaas_upload(spawners, shared, tmp_path):
    def layout(path):
        with closing(openpyxl.load_workbook(path, read_only=True)) as book:
            sheet = book.worksheets[0]
            return [name for name in next(sheet.values) if name]

    ours = export(spawners, tmp_path / "sps.xlsx", "sps").files[0]
    assert layout(ours) == layout(shared / "samples/noaa-sps-upload-2020.xlsx")


def test_jacks_are_included_if_a_record_has_both_totals(tmp_path):
    record = kit.nosa(2000, NOSAIJ=75, TSAIJ=100, pHOSij=0.25, NOSAEJ=72, TSAEJ=90, pHOSej=0.2)
    project = kit.new_project(tmp_path / "project", {"NOSA": [record]})
    (row,) = kit.csv_rows(*export(project, tmp_path / "sps.csv", "sps").files)
    assert (row["NUMBER_OF_SPAWNERS"], row["FRACWILD"]) == ("100", "0.75")
