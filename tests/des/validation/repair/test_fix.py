import json

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from des.core.errors import DataError, DesError
from des.formats.reading import ColumnMap, read_tables
from des.formats.spreadsheets import write_workbook
from des.validation.repair import fix
from schemas.standard import TABLES
from tests.des.validation.reports.invented import csv_rows, records, saved


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


def column(path, name):
    return [row[name] for row in csv_rows(path)]


def changes_of(repair, *kinds):
    rows = repair.changes[repair.changes["change"].isin(kinds)].fillna({"old": "", "new": ""})
    return list(rows[["row", "change", "old", "new"]].itertuples(index=False, name=None))


def test_each_cell_change_is_made_and_listed(tmp_path, out):
    untidy = {"Run": "SPRING", "WaterBody": " A creek ", "Comments": "NULL", "NOSAIJ": "1,200"}
    more = {
        "NullRecord": "FALSE",
        "pHOSij": "0.12345",
        "UpdDate": "Feb  5 2019 12:00AM",
        "NOSJF": "0.050",
    }
    source = saved(tmp_path / "in.csv", records(untidy, more).rename(columns={"PopID": "pop_id"}))
    before = source.read_bytes()
    repair = fix(source, out)
    cells = repair.changes[~repair.changes["change"].isin(["added", "order"])].fillna({"new": ""})
    assert list(
        cells[["row", "field", "change", "old", "new"]].itertuples(index=False, name=None)
    ) == [
        (1, "PopID", "header", "pop_id", "PopID"),
        (2, "Run", "case", "SPRING", "Spring"),
        (2, "WaterBody", "spaces", " A creek ", "A creek"),
        (2, "NOSAIJ", "number", "1,200", "1200"),
        (2, "Comments", "empty", "NULL", ""),
        (3, "pHOSij", "precision", "0.12345", "0.123"),
        (3, "NullRecord", "value", "FALSE", "No"),
        (3, "UpdDate", "date", "Feb  5 2019 12:00AM", "2019-02-05"),
    ]
    assert tuple(csv_rows(out)[0]) == TABLES["NOSA"].names
    assert (column(out, "NOSAIJ"), column(out, "NOSJF")) == (["1200", "400"], ["", "0.050"])
    assert len(csv_rows(tmp_path / "out-changes.csv")) == len(repair.changes)
    assert repair.remaining.valid
    assert source.read_bytes() == before


def test_nothing_is_lost_silently(tmp_path):
    frame = records({"NOSAIJ": "about 40", "Crew": "=A1", "NMFS_POPID": "7", "nosa_ij": "41"})
    source = tmp_path / "in.xlsx"
    write_workbook(source, {"Notes": pd.DataFrame({"To do": ["waders", 3]}), "Fish": frame})
    repair = fix(source, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert list(book["Notes"].values) == [("To do",), ("waders",), (3,)]
    row = dict(zip(*book["NOSA"].values, strict=True))
    assert [row[name] for name in ("NOSAIJ", "Crew", "nosa_ij", "PopID")] == [
        "about 40",
        "=A1",
        "41",
        85,
    ]
    assert [change[1:] for change in changes_of(repair, "removed", "sheet")] == [
        ("sheet", "Fish", "NOSA"),
        ("removed", "NMFS_POPID", ""),
    ]
    assert {finding.rule for finding in repair.remaining.errors} == {"type", "duplicate-column"}
    assert "these sheets are not in the copy: Notes" in str(fix(source, tmp_path / "out.csv"))


def test_rows_that_are_left_out_are_listed(tmp_path, out):
    header, first, second = records({}, {}).to_csv(index=False).splitlines()
    markers = ",".join(["NA"] * len(header.split(",")))
    (tmp_path / "in.csv").write_text(
        "\n".join(["Spawners", "", header, first, markers, second]), "utf-8"
    )
    repair = fix(tmp_path / "in.csv", out, column_map=ColumnMap(drop={"SpawningYear": [2002]}))
    assert sorted((row, old[:8]) for row, _, old, _ in changes_of(repair, "row")) == [
        (1, "Spawners"),
        (2, ""),
        (5, ""),
        (6, "500101 |"),
    ]
    assert column(out, "SpawningYear") == ["2001"]


def test_rounding_keeps_meaning(out):
    # 0.9904 passes age-sum, and its parts would round to 0.989.
    ages = {"Age3Prop": "0.33045", "Age4Prop": "0.33045", "Age5Prop": "0.32945"}
    shares = ["0.0004", "0.9996", "0.0625", "1.23456", "0.30000000000000004"]
    repair = fix(records(ages, *({"pHOSij": share} for share in shares)), out)
    assert column(out, "Age3Prop")[0] == "0.33045"
    assert column(out, "pHOSij")[1:] == ["0.0004", "0.9996", "0.063", "1.23456", "0.3"]
    assert [finding.rule for finding in repair.remaining.errors] == ["range"]
    assert "5 numbers of NOSA kept their decimals" in str(repair)


def test_a_sar_fraction_is_left_for_a_person(out):
    counts = {"TAR": "39", "TSO": "1351"}
    rows = (
        {"SAR": "0.0289", "SARLowerLimit": "0.0211", **counts},
        {"SAR": "0.0289"},
        {"SAR": "2.8868", **counts},
        {"SAR": "0.2887", "TAR": "39", "TSO": "13510"},
    )
    repair = fix(records(*rows, table="SAR"), out)
    assert column(out, "SAR") == ["0.0289", "0.0289", "2.89", "0.29"]
    assert column(out, "SARLowerLimit")[0] == "0.0211"
    assert "Enter a percentage: 2.89" in str(repair)


def test_fractional_fish_are_rounded_only_on_request(out):
    frame = records({"NOSAIJ": "12.5"}, {"NOSAIJ": "0.4"}, {"MethodNumber": "1.5"})
    assert "fractional fish in 1 cell" in str(fix(frame, out))
    assert column(out, "NOSAIJ") == ["12.5", "0.4", "400"]
    repair = fix(frame, out, round_fish=True)
    assert changes_of(repair, "precision") == [(2, "precision", "12.5", "13")]
    assert [finding.value for finding in repair.remaining.errors] == ["0.4", "1.5"]


def test_an_ambiguous_number_is_not_guessed_by_a_repair(tmp_path, out):
    source = saved(tmp_path / "in.csv", records({"NOSAIJ": "1.000"}), sep=";")
    with pytest.raises(DataError, match="would hide the problem") as raised:
        fix(source, out)
    assert [(finding.row, finding.field) for finding in raised.value.findings] == [(2, "NOSAIJ")]
    assert list(tmp_path.iterdir()) == [source]
    fix(source, out, column_map=ColumnMap(decimal="comma"))
    assert column(out, "NOSAIJ") == ["1000"]


def test_a_shifted_row_is_not_hidden(tmp_path, out):
    (tmp_path / "in.csv").write_text(
        records({}, {}).to_csv(index=False).replace("A creek", "A, creek", 1), "utf-8"
    )
    with pytest.raises(DataError, match="would hide"):
        fix(tmp_path / "in.csv", out)


@pytest.mark.parametrize(
    ("output", "options", "words"),
    [
        ("in.xlsx", {}, "is an input"),
        ("out.txt", {}, r"\.xlsx or \.csv"),
        ("out.csv", {}, "holds one table"),
        ("out.xlsx", {"values": {"Publsh": "No"}}, "Did you mean Publish"),
        ("out.xlsx", {"values": {"Publish": "Maybe"}}, "not in its list"),
        ("out.xlsx", {"values": {"Publish": ""}}, "empty"),
        ("out.xlsx", {"values": {"NOSAIJ": 0}}, "each row needs its own"),
    ],
)
def test_refusals(tmp_path, output, options, words):
    source = tmp_path / "in.xlsx"
    write_workbook(source, {"NOSA": records({}), "SAR": records({}, table="SAR")})
    before = source.read_bytes()
    with pytest.raises(DesError, match=words):
        fix(source, tmp_path / output, **options)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_command(run, tmp_path, out):
    source = saved(tmp_path / "in.csv", records({}, without=["Publish"]))
    assert "Publish, 1 row" in run("fix", source, "-o", out, status=1).stdout
    result = run("fix", source, "-o", out, "--set", "publish=no", "--format", "json", status=0)
    filled = [
        change for change in json.loads(result.stdout)["changes"] if change["change"] == "filled"
    ]
    assert [(change["row"], change["new"]) for change in filled] == [(2, "No")]
    assert "has no value" in run("fix", source, "-o", out, "--set", "Publish", status=2).stderr
    assert "is an input" in run("fix", source, "-o", out, "--changes", source, status=2).stderr


SHARES = st.one_of(st.floats(0, 1).map(str), st.sampled_from(["", "NA", "0.0004", "12%", "x", "2"]))
UNTIDY_ROW = st.fixed_dictionaries(
    {
        "Run": st.sampled_from(["fall", " Winter", "n/a", "NA", "Autumn"]),
        "NOSAIJ": st.sampled_from(["12", "12.0", "1,200", "12.5", "#DIV/0!", " ", "1e3"]),
        "Comments": st.text("a '=-\n\té1", max_size=4),
        "Crew": st.text("a '=-.01", max_size=4),
        "UpdDate": st.sampled_from(["", "2024-05-17T08:30:00", "17 May 2024", "soon"]),
        **dict.fromkeys(["pHOSij", "pHOSijLowerLimit", "Age3Prop", "Age4Prop"], SHARES),
    }
)


@settings(max_examples=4)
@given(st.lists(UNTIDY_ROW, min_size=4, max_size=8), st.sampled_from([".csv", ".xlsx"]))
def test_a_second_run_changes_nothing(tmp_path_factory, rows, suffix):
    folder = tmp_path_factory.mktemp("twice")
    first, second = folder / f"first{suffix}", folder / f"second{suffix}"
    source = saved(folder / "in.csv", records(*rows))
    fix(source, first)
    assert fix(first, second).changes.empty
    assert first.read_bytes() == second.read_bytes()
    before, after = (read_tables(path).tables[0].values for path in (source, first))
    for name in ("NOSAIJ", "pHOSij", "Age3Prop"):
        old, new = before[name].astype(float), after[name].astype(float)
        assert new.tolist() == pytest.approx(old.tolist(), abs=0.00050001, nan_ok=True)
        assert (new == 0).equals(old == 0)


def test_streamnets_download_becomes_a_2024_file(shared, tmp_path, out):
    source = shared / "samples" / "download-2024-sar.csv"
    repair = fix(source, out, values={"Publish": "No"})
    given, written = csv_rows(source), csv_rows(out)
    assert tuple(written[0]) == TABLES["SAR"].names
    assert [row["TSO"] for row in written] == [row["TSO"] for row in given]
    fractions = {f.row - 2 for f in repair.remaining.findings if f.rule == "sar-fraction"}
    wind = [at for at, row in enumerate(given) if "Wind River" in row["POPULATIONNAME"]]
    assert len(wind) == 13
    assert set(wind) <= fractions
    assert [written[at]["SAR"] for at in wind] == [given[at]["SAR"] for at in wind]
    assert f"TimeSeriesID, {len(given):,} rows" in str(repair)


def test_the_2020_template_gets_the_2024_columns(shared, tmp_path):
    fix(shared / "standard" / "template-20200715.xlsx", tmp_path / "new.xlsx")
    old, new = (
        {typed.table.name: typed for typed in read_tables(path).tables}
        for path in (shared / "standard" / "template-20200715.xlsx", tmp_path / "new.xlsx")
    )
    for name in ("NOSA", "JuvenileOutmigrants", "JuvenileOutmigrantsDetail", "PNI"):
        assert (tuple(new[name].headers.values()), new[name].others) == (TABLES[name].names, [])
    assert new["Populations"].values.equals(old["Populations"].values)
