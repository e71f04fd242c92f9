"""`each` in a column map: one line of a file gives a row for each value of a field."""

import pytest

from des.core.errors import DataError, DesError
from tests.des.store.mapped import project_with, stored

ESTIMATES = """
[[map]]
files = "run.csv"
table = "estimates"
constants = { PopID = 85 }
empty = -99
[map.each.quantity]
natural_spawners = { wild = "estimate", wild_se = "se" }
hatchery_spawners = { reared = "estimate", reared_se = "se" }
"""
FISH = """
[[map]]
files = "weir.csv"
table = "trap_fish"
constants = { PopID = 85 }
each.origin = { natural = { W = "count" }, hatchery = { H = "count" } }
"""


def test_each_quantity_takes_its_own_columns(tmp_path):
    text = "year,reared,wild,reared_se,wild_se\n2020,10,200,1,20\n2021,30,400,NA,-99\n"
    project = project_with(tmp_path, ESTIMATES, run=text)
    result = project.load()
    assert (result.findings, result.warnings) == ([], [])
    assert stored(project, "estimates", "quantity", "year", "estimate", "se", "_row") == [
        ("hatchery_spawners", 2020, 10, 1, 2),
        ("hatchery_spawners", 2021, 30, None, 3),
        ("natural_spawners", 2020, 200, 20, 2),
        ("natural_spawners", 2021, 400, None, 3),
    ]
    assert project.load().load is None


@pytest.mark.parametrize("blank", ["", "NA", "N/A", "-99"])
def test_a_year_that_one_quantity_lacks_is_unknown_and_stops_nothing(tmp_path, blank):
    text = f"year,reared,wild,reared_se,wild_se\n2020,{blank},200,{blank},20\n2021,0,400,0,40\n"
    project = project_with(tmp_path, ESTIMATES, run=text)
    project.load()
    rows = stored(project, "estimates", "quantity", "year", "estimate")
    assert [row for row in rows if row[2] is not None] == [
        ("hatchery_spawners", 2021, 0),
        ("natural_spawners", 2020, 200),
        ("natural_spawners", 2021, 400),
    ]


def test_a_blank_count_in_a_log_is_not_one_fish(tmp_path):
    project = project_with(tmp_path, FISH, weir="year,W,H\n2020,7,\n2021,5,3\n")
    (warning,) = project.load().warnings
    assert "origin hatchery is unknown in 1 row of 2, with nothing under H" in warning
    assert stored(project, "trap_fish", "year", "origin", "count") == [
        (2020, "natural", 7),
        (2021, "hatchery", 3),
        (2021, "natural", 5),
    ]


def test_a_column_that_is_gone_stops_the_load(tmp_path):
    project = project_with(tmp_path, FISH, weir="year,W,Hatch\n2020,7,2\n")
    with pytest.raises(DataError) as refusal:
        project.load()
    assert [(f.rule, f.value) for f in refusal.value.findings] == [("lost-column", "H")]


def test_years_may_run_across_the_columns(tmp_path):
    settings = """[[map]]
    files = "wide.csv"
    table = "counts"
    each.year = { 2020 = { Y20 = "count" }, 2021 = { Y21 = "count" } }"""
    project = project_with(tmp_path, settings, wide="site,Y20,Y21\nUpper,5,6\n")
    project.load()
    assert stored(project, "counts", "year", "count") == [(2020, 5), (2021, 6)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('wild = "estimate"', 'wild = "estimat"', "each.quantity.natural_spawners.wild: estimates"),
        ("each.quantity", "each.quantiy", "each.quantiy: estimates has no field quantiy"),
        ("PopID = 85", 'quantity = "phos"', "`each` fills quantity"),
        ("empty = -99", 'each.site.A = { wild = "se" }', "`each` takes one field"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, old, new, message):
    text = "year,reared,wild,reared_se,wild_se\n2020,10,200,1,20\n"
    with pytest.raises(DesError, match=message):
        project_with(tmp_path, ESTIMATES.replace(old, new), run=text).load()


def test_a_renamed_count_does_not_make_each_row_one_fish(tmp_path):
    settings = '[[map]]\nfiles = "*"\ntable = "trap_fish"\ncolumns = { Fish = "count" }'
    project = project_with(tmp_path, settings, log="site,year,Fish seen\nA,2020,40\n")
    with pytest.raises(DataError, match='new name may be "Fish seen"'):
        project.load()


def test_a_command_that_reads_one_table_says_where_each_works(tmp_path, run):
    (tmp_path / "map.toml").write_text('each.sex = { F = { A = "age" }, M = { B = "age" } }')
    (tmp_path / "fish.csv").write_text("A,B\n3,4\n")
    arguments = "estimate", "ages", tmp_path / "fish.csv", "--map", tmp_path / "map.toml"
    assert "each: this works only in a project" in run(*arguments, status=2).output
