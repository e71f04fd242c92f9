"""`partial` in a column map: several files each have some of a row's columns."""

import pytest

from des.core.errors import DataError
from tests.des.store.mapped import project_with, stored

MAPS = """
[[map]]
files = ["marks*.csv", "recoveries.csv"]
table = "mark_recapture"
partial = true
"""
MARKS = "site,year,marked\nWeir,2020,100\nWeir,2021,200\n"
RECOVERIES = "year,site,examined,recaptured\n2021,WEIR,60,20\n2020,weir,50,10\n"
JOINED = [(2020, 100, 50, 10), (2021, 200, 60, 20)]


def rows(project):
    return stored(project, "mark_recapture", "year", "marked", "examined", "recaptured")


def refusal(project, *arguments, **options):
    with pytest.raises(DataError) as error:
        project.load(*arguments, **options)
    return [(item.rule, item.file, item.row, item.field) for item in error.value.findings]


@pytest.fixture
def joined(tmp_path):
    project = project_with(tmp_path, MAPS, marks=MARKS, recoveries=RECOVERIES)
    result = project.load()
    assert (result.findings, result.warnings) == ([], [])
    return project


def test_each_file_keeps_the_rules_of_a_load(joined):
    data = joined.folder / "data"
    assert rows(joined) == JOINED
    assert joined.load().load is None
    (data / "marks.csv").rename(data / "marks-new.csv")
    assert joined.load().warnings == []
    assert rows(joined) == JOINED
    (data / "marks-new.csv").write_text(MARKS.replace("200", "250"))
    assert joined.load(data / "marks-new.csv").tables["mark_recapture"]["changed"] == 1
    assert rows(joined) == [JOINED[0], (2021, 250, 60, 20)]
    joined.undo()
    assert rows(joined) == JOINED


def test_rows_that_do_not_fit_together_change_nothing(joined):
    marks = joined.folder / "data" / "marks.csv"
    lone = refusal(joined, withdraw=[marks])
    assert lone == [("partial-row", "data/recoveries.csv", row, "marked") for row in (2, 3)]
    marks.write_text(MARKS + "Weir,2022,5\n")
    assert refusal(joined)[0] == ("partial-row", "data/marks.csv", 4, "examined")
    marks.write_text(MARKS + "Weir,2021,5\n")
    assert refusal(joined) == [("duplicate-key", "data/marks.csv", 4, "year")]
    marks.write_text(MARKS.replace("200", "19"))  # fewer than were recaptured
    assert [field for *_, field in refusal(joined)] == ["marked"]
    marks.write_text("site,year,marked,examined\nWeir,2020,100,50\nWeir,2021,200,61\n")
    assert [(rule, field) for rule, *_, field in refusal(joined)] == [("partial-row", "examined")]
    assert rows(joined) == JOINED


def test_a_day_that_only_one_file_has_is_kept(tmp_path):
    project = project_with(
        tmp_path,
        '[[map]]\nfiles = "*.csv"\ntable = "trap_days"\npartial = true\n'
        'constants = { site = "Trap", year = 2020 }',
        releases="date,marked_released,mark\n2020-05-01,30,A\n2020-05-01,40,B\n",
        catch="date,unmarked\n5/1/2020,7\n5/13/2020,9\n",
    )
    project.load()
    assert stored(project, "trap_days", "unmarked", "marked_released") == [
        (7, 30),
        (9, None),
        (None, 40),
    ]
    # An older file that has one of the releases again, on a row that would not be joined to it.
    older = "date,fished,marked_released\n2020-05-01,Yes,\n2020-05-01,Yes,30\n"
    (tmp_path / "data" / "older.csv").write_text(older)
    assert [field for *_, field in refusal(project)] == ["marked_released"]


def test_a_laboratory_adds_ages_to_tagged_fish_and_never_a_fish(tmp_path):
    project = project_with(
        tmp_path,
        '[[map]]\nfiles = "lab.csv"\ntable = "trap_fish"\npartial = true',
        trap_fish="PopID,year,tag,origin,recapture\n85,2020,a1,,Yes\n85,2020,a1,natural,\n"
        "85,2020,,natural,\n85,2020,,hatchery,\n",
        lab="PopID,year,tag,age\n85,2020,A1,4\n",
    )
    project.load()
    fish = [("hatchery", None), ("natural", 4), ("natural", None), (None, None)]
    assert stored(project, "trap_fish", "origin", "age") == fish
    for line, rule in (("85,2020,A2,5", "partial-row"), ("85,2020,,5", "required")):
        (tmp_path / "data" / "lab.csv").write_text(f"PopID,year,tag,age\n85,2020,A1,4\n{line}\n")
        assert refusal(project) == [(rule, "data/lab.csv", 3, "tag")]


def test_a_dry_run_finds_what_joining_would(joined):
    data = joined.folder / "data"
    (data / "marks.csv").write_text(MARKS + "Weir,2022,5\n")
    found = joined.outstanding().findings
    assert [(item.rule, item.file, item.row, item.field) for item in found] == refusal(joined)
    (data / "marks.csv").write_text(MARKS.replace("200", "250"))
    assert joined.outstanding().faults == []
    (data / "recoveries.csv").unlink()  # its rows still count
    assert joined.outstanding().faults == []
