"""IDFG's Marsh Creek Chinook, with a row for each redd. The fish per redd is invented."""

import pytest

from tests.programs.exported import exported, population

SETTINGS = (
    population("Chinook salmon", "Spring", "NOSA")
    + """[[population.period]]
spawners = { method = "census-redds", cv = 0 }
fish_per_redd = { method = "constant", value = 2, se = 0.2 }
phos = 0
[[map]]
files = "redds.csv"
table = "redd_surveys"
constants = { PopID = 85 }
ignore_others = true
[map.columns]
SurveyYear = "year"
StartDate = "date"
CountNew = "redds"
CountPrevious = "flagged_redds"
"""
)
BY_STREAM = 'Waterbody = "reach"\n'


@pytest.fixture
def redds(shared):
    return shared / "programs" / "marsh-creek-redds" / "redds.csv"


@pytest.mark.parametrize("places", [BY_STREAM, 'Waterbody = "site"\nSGR_Transect = "reach"\n'])
def test_each_new_redd_counts_once(run, redds, tmp_path, places):
    records, printed = exported(run, tmp_path, SETTINGS + places, "NOSA", [redds])
    assert {year: int(record["TSAIJ"]) / 2 for year, record in records.items()} == {
        2013: 172,
        2014: 409,
        2015: 267,
    }
    assert printed.count("Warning") == printed.count("is assumed to be") == 2


def test_a_stream_that_is_left_out_of_one_year_is_missed(run, redds, tmp_path):
    lines = redds.read_text("utf-8").splitlines(keepends=True)
    kept = "".join(line for line in lines if not line.startswith("Banner Creek,Marsh Creek,2013"))
    records, _ = exported(run, tmp_path, SETTINGS + BY_STREAM, "NOSA", redds=kept)
    assert "no count for Banner Creek" in records[2013]["Comments"]
    assert "Winnemucca" not in records[2013]["Comments"]  # it had one redd, in one year
