"""Shifted rows, R's tables, footnotes, second headers, NOAA's tables and misleading headers."""

import pandas as pd
import pytest

from des.formats.reading import read_tables
from des.validation import validate
from tests.des.formats.reading.kit import FAULTS, plain, read, said, written


def findings(path, **options):
    return [(f.rule, f.row) for f in validate(path, **options).findings if f.severity != "note"]


def counts(folder, text):
    return written(folder, text, "counts.csv")


def test_a_shifted_row_with_a_blank_last_column_is_refused(run, tmp_path):
    assert findings(FAULTS / "counts.csv") == [("extra-cells", 3)]
    run("fix", FAULTS / "counts.csv", "-o", tmp_path / "copy.csv", status=1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("PopID,year,count,notes\n85,2019,1,234,\n85,2020,2,345,\n", [2, 3]),
        ("PopID,year,count,notes\n85,2019,900,,\n85,2020,2,345,,\n", [3]),
        ("PopID,year,count,\n85,2019,900,\n85,2020,2,345\n", [3]),
        ("PopID,year,count,notes\n85,2019,900\n85,2020,2,345\n", [3]),
        ("PopID;year;site;count;notes\n85;2019;Weir;9;\n85;2020;Weir; 2;9;\n", [3]),
        ("year,count\n2019,1,234\n2020,2,345\n", [2, 3]),
        ("year,PopID,count\n2019,85,100,\n2020,85,200,\n", []),
    ],
)
def test_other_shifted_rows(tmp_path, text, rows):
    found = findings(counts(tmp_path, text), table="counts")
    assert [row for rule, row in found if rule == "extra-cells"] == rows


@pytest.mark.parametrize("name", ["nosa", "nosa-last-NA", "quote"])
def test_tables_written_by_r(name):
    report = validate(FAULTS / f"{name}.txt")
    values = report.tables[0].values
    assert (report.errors, values["SpawningYear"].tolist()) == ([], list(range(1962, 1967)))
    assert ('a 6" pipe, blocked' in values["Comments"].tolist()) == (name != "nosa")


@pytest.mark.parametrize(
    "text",
    [
        '"site" "fish" "date"\n"1" "a 6\\" pipe" 5 2024-05-17 08:00:00\n"2" "B\\"" 7 NA\n',
        '"site","fish"\n"14","a 6\\" pipe",5\n"3","B\\"",7\n',
        '"site"\t"fish"\t"year"\r\n"up"\t"a 6\\" pipe"\t5\tNA\r\n"down"\t"B\\""\t7\tNA\r\n',
        '"site";"fish";"year"\n"1";"a 6\\" pipe";5;\n"2";"B\\"";7;\n',
    ],
)
def test_other_habits_of_r(tmp_path, text):
    typed = read(written(tmp_path, text))
    assert typed.values[["site", "fish"]].to_numpy().tolist() == [['a 6" pipe', 5], ['B"', 7]]
    assert (said(typed), typed.others, typed.letters["site"]) == ([("row-names", None)], [], "B")


@pytest.mark.parametrize("text", ["site fish\n1 A 5\n2 B 7\n", "site fish\nA 5\nB 7\n"])
def test_r_without_quotes(tmp_path, text):
    assert read(written(tmp_path, text)).values.to_numpy().tolist() == [["A", 5], ["B", 7]]


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ('site,fish\n"C:\\data\\",5\n"say ""\\""",7\n', ["C:\\data\\", 'say "\\"']),
        ('"site","fish"\n"C:\\",5\n"6\\" pipe",7\n', ["C:\\", '6" pipe']),
        ('"site","fish"\n"A",5,\n"B",7,\n', ["A", "B"]),
        ("site,fish\n1,5,\n2,7,\n", ["1", "2"]),
    ],
)
def test_files_that_only_resemble_those_of_r(tmp_path, text, sites):
    typed = read(written(tmp_path, text))
    assert (plain(typed.values["site"]), plain(typed.values["fish"])) == (sites, [5, 7])


def test_a_stray_space_far_to_the_right_in_a_csv_file(tmp_path):
    margin = "," * 16_380
    typed = read(written(tmp_path, f'site,fish{margin} \r\n"A\nB",5{margin}\r\nC,{margin}\r\n'))
    assert (plain(typed.values["site"]), plain(typed.values["fish"])) == (["A\nB", "C"], [5, None])
    assert typed.findings == []


def test_a_footnote_and_a_second_header_row_give_one_finding_each():
    assert findings(FAULTS / "footnote.xlsx") == [("footnote", 9)]
    assert findings(FAULTS / "twohdrv.xlsx") == [("two-row-header", 2)]
    assert validate(FAULTS / "twohdrv.xlsx").tables[0].values["Age4Prop"].tolist() == [0.002] * 5


HEADER, ONE, TWO = "PopID,year,count\n", "85,2019,100\n", "85,2020,200\n"


@pytest.mark.parametrize(
    ("text", "finding"),
    [
        (
            HEADER + ONE + TWO + "* 2020 was wet, so the count is low\nSource: weir\n",
            ("footnote", 4),
        ),
        (HEADER + ONE + TWO + ",,\n,preliminary,\n", ("footnote", 5)),
        (HEADER + ONE + TWO + "Note:,high water,\n", ("footnote", 4)),
        (HEADER + ",,(thousands)\n" + ONE + TWO, ("not-a-record", 2)),
        (HEADER + ",-,1000s\n" + ONE + TWO, ("not-a-record", 2)),
        (HEADER + "id,yyyy,fish\n" + ONE + TWO, ("not-a-record", 2)),
        (HEADER + ONE + "year,PopID,count\n" + TWO, ("not-a-record", 3)),
        (HEADER + ONE + "Hatchery fish,,\n" + TWO, ("not-a-record", 3)),
        ("PopID,Survey,\n,year,count\n" + ONE + TWO, ("two-row-header", 2)),
        ("PopID,year,Adults\n,,count\n" + ONE + TWO, ("two-row-header", 2)),
    ],
)
def test_other_rows_that_are_not_records(tmp_path, text, finding):
    assert findings(counts(tmp_path, text)) == [finding]
    assert plain(read_tables(tmp_path / "counts.csv").tables[0].values["count"]) == [100, 200]


@pytest.mark.parametrize(
    "row", ["85,,\n", ",,12\n", "x,,\n", "#REF!,#REF!,#REF!\n", "* a,2021,5\n"]
)
def test_a_faulty_record_is_never_taken_for_a_footnote(tmp_path, row):
    report = validate(counts(tmp_path, HEADER + ONE + TWO + row))
    assert (len(report.tables[0].values), report.valid) == (3, False)


def test_a_total_is_found_above_a_footnote(tmp_path):
    typed = read(written(tmp_path, "site,fish\nA,1\nB,2\nTotal,3\n,\n,see the report\n"))
    assert said(typed) == [("footnote", 6), ("total-row", 4)]


def test_a_repair_lists_the_footnote_that_it_leaves_out(run, tmp_path):
    run("fix", FAULTS / "footnote.xlsx", "-o", tmp_path / "a.csv", status=0)
    assert "1964 was a high-water year" in (tmp_path / "a-changes.csv").read_text("utf-8")


NOAA = {
    "year": (FAULTS / "year.csv").read_text("utf-8"),
    "wide": (FAULTS / "wide.csv").read_text("utf-8"),
    "from R": "Common.Population.Name,Year,Spawners,Fracwild\nExample Creek,2014,400,1\n",
    "short": "COMMON_POPULATION_NAME,YEAR,NUMBER_OF_SPAWNERS,FRACWILD\nExample Ck.,2014,400,1\n",
}


@pytest.mark.parametrize("name", NOAA)
def test_noaas_tables_are_read_and_named(run, tmp_path, name):
    from des.assessments.records import SPS, read_records

    path = written(tmp_path, NOAA[name], "a.csv")
    spawners = {row["year"]: row["spawners"] for row in read_records([path]).rows[SPS]}
    assert spawners[2014] == (114 if name == "wide" else 400)
    (finding,) = validate(path).findings
    assert "Salmon Population Summary" in finding.message and "des status" in finding.fix
    assert "des status" in run("fix", path, "-o", tmp_path / "b.csv", status=2).output


def suggestions(source, table):
    unknown = [f for f in validate(source, table=table).findings if f.rule == "unknown-column"]
    return {f.value: f.fix.split()[3].rstrip("?") for f in unknown if "Did you mean" in f.fix}


def test_a_header_is_not_offered_a_different_quantity():
    assert suggestions(FAULTS / "n.csv", "NOSA") == {"YEAR": "SpawningYear"}


@pytest.mark.parametrize(
    ("table", "headers", "expected"),
    [
        (
            "RperS",
            ["Yr", "Age12Adults", "Age5Adult"],
            {"Yr": "BroodYear", "Age5Adult": "Age5Adults"},
        ),
        ("SAR", ["year"], {"year": "OutmigrationYear"}),
        ("NOSA", ["Year", "SPAWNYEAR", "JAGE2PROP"], {"SPAWNYEAR": "SpawningYear"}),
        ("NOSA", ["HOSAIJLowerLimit", "Age1Prop", "BroodYear"], {}),
    ],
)
def test_other_suggestions(table, headers, expected):
    assert suggestions(pd.DataFrame(dict.fromkeys(["PopID", *headers], (1,))), table) == expected


def test_fractional_fish_are_told_of_round_fish():
    errors = validate(FAULTS / "shownwhole.xlsx").errors
    assert errors and all("--round-fish" in f.fix and "hide its decimals" in f.fix for f in errors)
    frame = pd.DataFrame({"Recruits": ["1.5"], "BroodYear": ["2000.5"]})
    advice = {f.field: f.fix for f in validate(frame, table="RperS").errors if f.rule == "type"}
    assert ["--round-fish" in advice[name] for name in frame] == [True, False]
