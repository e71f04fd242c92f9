"""`des estimate auc` and `expansion` on invented files, as crews keep them."""

import json

import pytest

from tests.des.studies.estimating import Estimator


@pytest.fixture
def auc(run, tmp_path):
    return Estimator(run, tmp_path, "auc")


@pytest.fixture
def expansion(run, tmp_path):
    return Estimator(run, tmp_path, "expansion")


SEASON = "date,count\n2020-12-20,0\n2020-12-30,80\n2021-01-09,0\n"


def test_streams_and_winters_in_any_order_with_a_missed_visit(auc):
    text = (
        "Stream,Date,Live\nAlder,1/9/2021,0\nalder ,12/20/2020,0\nBirch,12/20/2020,0\n"
        "Alder,12/25/2020,\nAlder,12/30/2020,80\nBirch,12/25/2020,30\nBirch,12/30/2020,0\n"
        "Alder,12/1/2021,0\nAlder,12/11/2021,10\nAlder,12/21/2021,0\n"
    )
    found = auc(text, life=10, efficiency=1)["records"]
    assert [(each["site"].title(), each["year"], each["estimate"]) for each in found] == [
        ("Alder", 2020, 80),
        ("Alder", 2021, 10),
        ("Birch", 2020, 15),
    ]
    assert auc(text, life=10, year=2021)["estimate"] == 10


def test_two_counts_on_a_day_need_a_rule(auc):
    twice = SEASON + "2020-12-30,40\n"
    assert "input.csv, row 5, column date: This is a second count" in auc.error(twice, life=10)
    for rule, fish in (("mean", 60), ("largest", 80), ("add", 120)):
        assert auc(twice, life=10, same_day=rule)["estimate"] == fish
    assert "added twice" in auc(SEASON + "2020-12-30,80\n", life=10, same_day="add")["warnings"][0]


def test_reaches_are_added_and_a_missing_one_is_named(auc):
    rows = [
        f"{year},{reach},{day},{count}\n"
        for year, reach in ((2019, "Upper"), (2019, "Lower"), (2020, "Upper"))
        for day, count in ((0, 0), (10, 50), (20, 0))
    ]
    both, one = auc("year,reach,day,count\n" + "".join(rows), life=10)["records"]
    assert (both["estimate"], one["estimate"]) == (100, 50)
    assert "2020 has no count for Lower" in one["warnings"][0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SEASON + ",80\n", "row 5, column date: The count has no date"),
        ("year,day,count\n2020,1,0\n,5,9\n2020,9,0\n", "row 3, column year"),
        ("year,date,count\n2020,2020-09-01,4\n2020,2021-09-08,9\n", "372 days after"),
        (SEASON.replace("2020-12-30", "2002-12-30"), "year 2002: There was only one visit"),
        ("reach,day,count\nA,1,0\nA,2,5\nB,1,\n", "No visit to B has a count"),
        ("date,fish\n2020-09-01,4\n", "column headed count"),
    ],
)
def test_files_that_are_refused(auc, text, words):
    assert words in auc.error(text, life=10)


YEARS = (
    "site,year,index,abundance\nA,2011,10,20\nA,2012,10,40\nA,2013,50,\nB,2011,10,90\nB,2013,5,\n"
)


def test_each_stream_has_its_own_factor(expansion):
    found = expansion(YEARS)["records"]
    assert [(each["site"], each["year"], each["estimate"]) for each in found] == [
        ("A", 2013, 150),
        ("B", 2013, 45),
    ]
    assert "several streams" in expansion.error(YEARS, index=7)
    assert "row 7, column index: The year already has" in expansion.error(YEARS + "A,2012,10,40\n")
    assert "row 7, column index: The calibration year 2010" in expansion.error(
        YEARS + "A,2010,0,4\n"
    )


def test_a_fixed_factor_needs_no_file(expansion):
    assert expansion("", index=400, factor=2.5, factor_se=0.5)["se"] == pytest.approx(200)
    assert "unknown" in expansion.text("", index=400, factor=2.5)
    assert "--index and --factor" in expansion.error("", status=2, index=400)


def test_a_peak_is_of_live_and_dead_fish_in_each_reach(expansion):
    text = (
        "reach,date,live,dead\nA,2020-09-01,5,0\nA,2020-09-08,30,12\nA,2020-09-15,35,2\n"
        "B,2020-09-01,1,0\nB,2020-09-08,3,\nB,2020-09-15,6,2\n"
    )
    found = expansion(text, factor=2, factor_se=0)
    assert found["estimate"] == 2 * (42 + 8)
    assert "1 visit has only part of the count" in found["warnings"][0]
    assert "highest count was on the last visit to B" in found["warnings"][1]


@pytest.mark.parametrize(
    ("method", "text", "options", "estimate"),
    [
        (
            "auc",
            "year,day,count\n1999,1,5\n2000,0,0\n2000,9,80\n2000,20,0",
            "--life 10 --efficiency 1",
            80,
        ),
        ("expansion", "site,year,index,abundance\nA,1999,5,\nB,1999,10,30\nB,2000,20,", "", 60),
        ("phos", "year,mark_rate,sampled,marked\n1999,0.5,0,0\n2000,0.5,200,40", "", 0.4),
        ("chapman", "year,marked,examined,recaptured\n1999,9,9,0\n2000,99,99,19", "", 499),
    ],
)
def test_a_season_with_no_estimate_leaves_the_others(
    run, tmp_path, method, text, options, estimate
):
    (file := tmp_path / "seasons.csv").write_text(text)
    command = ("estimate", method, file, *options.split())
    lacking, whole = json.loads(run(*command, "--format", "json", status=1).stdout)["records"]
    assert (lacking["estimate"], whole["estimate"]) == (None, pytest.approx(estimate))
    printed = run(*command, status=1)
    assert "year 2000" in printed.stdout
    assert f"year 1999: {lacking['warnings'][0]}" in printed.stderr


def test_one_year_of_a_file_is_expanded(expansion):
    text = "year,index,abundance\n2018,10,30\n2019,20,\n2020,50,\n"
    assert expansion(text, year=2020)["estimate"] == 150
    assert "no index to expand in 2018" in expansion.error(text, year=2018)
