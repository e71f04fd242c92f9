"""Column maps: renames, units, codes, rows, and the map that a report suggests."""

import json
import textwrap

import pandas as pd
import pytest

from des.core.errors import DesError
from des.formats.reading import load_map, read_tables, suggest_map
from des.project import Project
from tests.des.formats.reading.kit import CATCH, faults, plain, read, said, written
from tests.des.validation.reports.invented import records


def mapped(tmp_path, content, toml):
    column_map = load_map(written(tmp_path, toml, "map.toml"))
    return read_tables(written(tmp_path, content), table=CATCH, column_map=column_map).tables[0]


def test_headers_by_name_by_repeat_and_by_letter(tmp_path):
    toml = """
        empty = -99
        ignore = "Crew"
        columns = { "trap name" = "site", "N#2" = "fish", "column D" = "share" }
        constants = { year = 2012 }
    """
    typed = mapped(tmp_path, "Trap_Name,N,N,,Crew\nA,1,2,0.5,x\nB,3,-99.0,0.25,y", toml)
    assert {name: plain(column) for name, column in typed.values.items()} == {
        "site": ["A", "B"],
        "fish": [2, None],
        "share": [0.5, 0.25],
        "year": [2012, 2012],
    }
    assert (typed.headers["site"], typed.letters["fish"]) == ("Trap_Name", "C")
    assert [other.letter for other in typed.others] == ["B"]


@pytest.mark.parametrize(
    ("field", "unit", "cell", "value"),
    [
        ("length", "cm", "2.3", 23),
        ("length", "inches", "10", 254),
        ("length", "ft", "1", 304.8),
        ("share", "percent", "7", 0.07),
        ("share", "percent", "7%", 0.07),
        ("survival", "proportion", "0.0289", 2.89),
        ("survival", "proportion", "2.89%", 2.89),
    ],
)
def test_units(field, unit, cell, value):
    typed = read(pd.DataFrame({"x": [cell]}), columns={"x": {"field": field, "unit": unit}})
    assert plain(typed.values[field]) == [value]


def test_codes_and_pieces(tmp_path):
    toml = """
        [columns]
        Clip = { field = "clipped", values = { AD = "Yes", UM = "No" } }
        Age = [
            { field = "fish", split = ".", part = 2 },
            { field = "year", values = { "2.1" = 4 } },
        ]
        Tag = { field = "site", pattern = '^([A-Z]+)-' }
    """
    typed = mapped(tmp_path, "Clip,Age,Tag\nad,2.1,LOS-1\nUM,1.2,17", toml)
    assert {name: plain(column) for name, column in typed.values.items()} == {
        "clipped": ["Yes", "No"],
        "fish": [1, 2],
        "year": [4, None],
        "site": ["LOS", None],
    }
    for name in ("year", "site"):
        assert "the column map does not translate" in faults(typed, name)[3]


@pytest.mark.parametrize(
    ("option", "years"),
    [
        ({"year_of_date": True}, [2011, 2011, 2012]),
        ({"next_year_from": "07-01"}, [2011, 2012, 2012]),
    ],
)
def test_a_year_from_a_date(option, years):
    frame = pd.DataFrame({"Day": ["6/30/2011", "7/1/2011", "3/6/2012", "soon"]})
    typed = read(frame, columns={"Day": {"field": "year", **option}})
    assert (plain(typed.values["year"]), list(faults(typed, "year"))) == ([*years, None], [5])


def test_rows_that_are_left_out_are_counted_and_the_rest_keep_their_numbers(tmp_path):
    toml = 'keep = { Kind = "trap" }\ndrop = { site = ["B"] }'
    typed = mapped(tmp_path, "site,Kind\nA,seine\nB,Trap\nC,trap\nD,seine", toml)
    assert typed.values["site"].to_dict() == {4: "C"}
    assert [finding.message for finding in typed.findings] == [
        "The column map leaves out 2 rows of 4, where Kind is seine (2).",
        "The column map leaves out 1 row of 4, where site is B (1).",
    ]


def test_a_conversion_that_found_no_column_is_reported(tmp_path):
    typed = mapped(tmp_path, "site,length\nA,7", 'columns.FL = { field = "length", unit = "cm" }')
    assert said(typed) == [("unused-map-entry", 1)]


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ('colums.x = "fish"', "Did you mean columns"),
        ('columns.x = "fsh"', "columns.x.*Did you mean fish"),
        ('columns.x = { field = "length", unit = "kg" }', "kg cannot be converted to mm"),
        ('columns.x = { field = "site", pattern = "a" }', "one group"),
        ('columns.x = { field = "year", next_year_from = "July" }', "not a month and day"),
        ('columns.x = { field = "site", year_of_date = true }', "site is not a year"),
        ('constants.site = "A"', "has a column for it"),
        ('constants.year = "soon"', "not a number"),
        ("keep.sight = 1", "no such column"),
        ("header_row = 9", "row 9"),
    ],
)
def test_a_mistake_in_a_map_is_named(tmp_path, toml, words):
    with pytest.raises(DesError, match=f"^map.toml.*{words}"):
        mapped(tmp_path, "site,x\nA,1", toml)


def test_a_projects_map_applies_to_the_files_that_it_names(tmp_path):
    entry = '[[map]]\nfiles = "Trap*.csv"\ncolumns.N = "fish"\n'

    def fields(name):
        source = written(tmp_path, "site,N\nA,1", name)
        return list(read_tables(source, table=CATCH, project=Project(tmp_path)).tables[0].values)

    written(tmp_path, entry, "des.toml")
    assert (fields("trap 2012.csv"), fields("weir.csv")) == (["site", "fish"], ["site"])
    written(tmp_path, entry * 2, "des.toml")
    with pytest.raises(DesError, match="would count twice"):
        fields("trap.csv")


def test_a_suggestion_never_takes_one_quantity_for_another():
    others = dict.fromkeys(["NOSA_EJ_LCL", "pHOS", "Age1Prop", "Crew"], "1")
    frame = records(others).rename(columns={"SpawningYear": "Spawn Yr"})
    assert suggest_map(read_tables(frame).tables[0]) == {
        "Spawn Yr": "SpawningYear",
        "NOSA_EJ_LCL": "NOSAEJLowerLimit",
    }


def test_the_map_that_is_printed_for_idfgs_file_can_be_used(run, shared, tmp_path):
    source = shared / "samples" / "idfg-nosa-2024.xlsx"
    printed = run("validate", source, status=1).stdout
    toml = textwrap.dedent(printed[printed.index("  [columns]") :].split("\n\n")[0])
    path = written(tmp_path, toml, "map.toml")
    fields = {header: target.field for header, (target,) in load_map(path).columns.items()}
    assert fields.items() >= {
        ("SpawnYear", "SpawningYear"),
        ("ProtocolURL", "ProtMethURL"),
        ("ContactFirstName", "ContactPersonFirst"),
        ("ContactLastName", "ContactPersonLast"),
    }
    findings = json.loads(run("validate", source, "--map", path, "--format", "json").stdout)
    missing = {item["field"] for item in findings["findings"] if item["rule"] == "missing-column"}
    assert not missing & set(fields.values())


def test_a_map_chooses_between_two_columns_of_one_name(tmp_path):
    typed = mapped(tmp_path, "site,fish,Fish\nA,1,2", 'columns."fish#2" = "fish"')
    assert (plain(typed.values["fish"]), typed.others) == ([2], [])
    typed = mapped(tmp_path, "site,fish,N\nA,1,2", 'columns.N = "fish"')
    assert [other.repeats for other in typed.others] == ["fish"]
