"""The Trinity and Conne River traps, from the example files of the R package BTSPAS."""

import pytest

from tests.programs.exported import exported, figures, population

TRINITY = (
    population("Chinook salmon", "Fall", "JuvenileOutmigrants")
    + """[[population.period]]
smolts = { method = "darroch"OPTIONS }
[[map]]
files = "weekly.csv"
table = "trap_strata"
constants = { PopID = 85, year = 2003 }
columns = { jweek = "stratum", n1 = "marked_released", m2 = "recaptured", u2 = "unmarked" }
"""
)
WEEK_41 = ', set_aside = [{ year = 2003, stratum = 41, reason = "Too few came back" }]'

CONNE = (
    population("Coho salmon", "Fall", "JuvenileOutmigrants")
    + """[[population.period]]
smolts = { method = "darroch", traps = 2, OPTIONS }  # marked at an upper fence
[[map]]
files = "releases.csv"
table = "trap_days"
partial = true
constants = { PopID = 85, year = 1987 }
[map.columns]
n1 = "marked_released"
X0 = "recap_day_0"
X1 = "recap_day_1"
X2 = "recap_day_2"
X3 = "recap_day_3"
X4 = "recap_day_4"
[[map]]
files = "unmarked.csv"
table = "trap_days"
partial = true
constants = { PopID = 85, year = 1987 }
columns = { u2 = "unmarked" }
"""
)


@pytest.fixture
def trinity(run, shared, tmp_path):
    def built(options):
        file = shared / "programs" / "trinity-chinook-smolts" / "weekly.csv"
        settings = TRINITY.replace("OPTIONS", options)
        records, printed = exported(run, tmp_path, settings, "JuvenileOutmigrants", [file])
        return records[2003], printed

    return built


def test_trinity_with_every_mark_names_the_week_that_gives_most_of_the_fish(trinity):
    record, printed = trinity("")
    assert round(int(record["TotalNatural"]) / 1e6, 1) == 17.6
    assert "Stratum 41 gives 71% of the estimate" in record["Comments"]
    assert "8 recaptures (2,876 marks were released)" in printed


def test_trinity_without_the_marks_of_week_41(trinity):
    record, _ = trinity(WEEK_41)
    estimate, lower, upper = figures(record, "TotalNatural")
    assert round(estimate / 1e6, 2) == 6.86
    assert lower < 6.90e6 < upper  # it overlaps the owners' interval, 5.04 to 6.90 million
    assert "2,876 marks released in stratum 41, of which 8 were" in record["MethodAdjustments"]
    assert "are set aside: Too few came back." in record["MethodAdjustments"]
    assert "of the estimate, from" not in record["Comments"]


def test_trinity_pooled(trinity):
    record, _ = trinity(', pooling = "full"')
    assert round(int(record["TotalNatural"]) / 1e6, 2) == 4.26


@pytest.fixture
def conne(run, shared, tmp_path):
    def built(options):
        files = (shared / "programs" / "conne-salmon-smolts").glob("*.csv")
        settings = CONNE.replace("OPTIONS", options)
        return exported(run, tmp_path, settings, "JuvenileOutmigrants", files)[0][1987]

    return built


def test_conne_pooled(conne):
    assert int(conne('pooling = "full"')["TotalNatural"]) == 73_385


def test_conne_by_day_agrees_with_the_owners_daily_model(conne):
    record = conne('pooling = "tests", days = 1')
    estimate, lower, upper = figures(record, "TotalNatural")
    assert 70_300 < estimate < 81_873
    assert lower < 75_720 < upper
    assert "did not fish" not in record["Comments"]
