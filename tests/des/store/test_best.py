"""The SQL views, `des status` and `des estimate recruits` choose the same records.

All data here are invented. Every fish returns at age 4, so the recruits of a brood are the
natural spawners of four years later.
"""

from itertools import combinations, product

import duckdb
import pandas as pd
import pytest

from des.assessments.status import status
from des.store.best import best_by_year
from des.store.loading import load
from des.studies.recruits import estimate_recruits
from schemas.standard import TABLES
from tests.des.projects import rows, write_records
from warehouse.best import best_records


def record(year, fish, best="Yes", **more):
    return {
        "PopID": 7,
        "SpawningYear": year,
        "PopFit": "Same",
        "EstimateType": "NOSA",
        "TimeSeriesID": None,
        "MethodNumber": 1,
        "BestValue": best,
        "NullRecord": "No",
        "NOSAIJ": fish,
        "NOSAEJ": None,
        "TSAIJ": fish,
        "Age4Prop": None if fish is None else 1,
    } | more


def with_2004(*competing):
    return [*(record(year, 100) for year in range(2000, 2012) if year != 2004), *competing]


def recruits_of(records):
    result = estimate_recruits(pd.DataFrame(records))
    return {row["BroodYear"]: row for row in result.records}, result.warnings


UNSPECIFIED = record(2004, 300, "Not specified", MethodNumber=2)
CASES = {
    "not specified beats No": ([record(2004, 900, "No"), UNSPECIFIED], 300),
    "a value beats a null record": ([record(2004, None, NullRecord="Yes"), UNSPECIFIED], 300),
    "a null record's value is ignored": ([record(2004, 900, NullRecord="Yes"), UNSPECIFIED], 300),
    "a value beats a blank": ([record(2004, None), UNSPECIFIED], 300),
    "Yes beats another series": ([record(2004, 900), UNSPECIFIED | {"TimeSeriesID": 2}], 900),
    "a tie that agrees": ([record(2004, 300), record(2004, 300, MethodNumber=2)], 300),
    "a tie that differs": ([record(2004, 900), record(2004, 300, MethodNumber=2)], None),
}


@pytest.mark.parametrize(("competing", "expected"), CASES.values(), ids=CASES)
def test_the_same_record_is_chosen_everywhere(project, tmp_path, competing, expected):
    load(project, write_records(tmp_path / "NOSA.csv", with_2004(*competing)))
    assert rows(project, "SELECT value FROM best_series WHERE year = 2004") == [(expected,)]
    for records in (with_2004(*competing), with_2004(*competing)[::-1]):
        (summary,) = status(pd.DataFrame(records)).summaries
        assert summary.series.natural.get(2004) == expected
        broods, warnings = recruits_of(records)
        assert (broods[2000]["Recruits"], broods[2004]["TotalSpawners"]) == (expected, expected)
        assert len(warnings) == (expected is None)


def test_a_record_marked_no_is_never_used_without_a_warning():
    records = [record(year, 1000, TimeSeriesID=1) for year in range(2010, 2014)]
    records += [record(year, 200, "No", TimeSeriesID=2) for year in range(2010, 2015)]
    broods, (warning,) = recruits_of(records)
    assert broods[2010]["RperS"] == 200 / 1000
    assert "in 2014, the record used is marked BestValue No" in warning
    flagged = [year for year, row in broods.items() if "No for 2014" in (row["Comments"] or "")]
    assert flagged == [2010, 2014]
    (summary,) = status(pd.DataFrame(records)).summaries
    assert summary.broods.fish == {2010: (1000, 200)}
    assert "In 2014, the record used is marked BestValue No." in summary.warnings


def test_a_record_marked_no_does_not_fill_a_gap_in_the_best_record():
    best = record(2004, None, NOSAEJ=80, Age4Prop=1)
    broods, (warning,) = recruits_of(with_2004(best, record(2004, 900, "No")))
    assert (broods[2000]["Recruits"], broods[2004]["TotalSpawners"]) == (None, None)
    assert "in 2004, the best record has NOSAEJ but no NOSAIJ" in warning


def test_total_spawners_may_come_from_a_separate_record():
    records = with_2004(record(2004, 300, TSAIJ=None), record(2004, None, TSAIJ=400))
    assert recruits_of(records)[0][2004]["RperS"] == 100 / 400
    assert status(pd.DataFrame(records)).summaries[0].broods.fish[2004] == (400, 100)


def test_tied_records_with_different_ages_give_no_recruits():
    older = record(2004, 300, Age4Prop=0, Age5Prop=1)
    broods, warnings = recruits_of(with_2004(record(2004, 300), older))
    assert broods[2000]["Recruits"] is None
    assert "rows 13-14 are equally good but differ in ages" in warnings[0]


@pytest.mark.parametrize(
    ("other", "warned"),
    [
        ({"PopFit": "Portion"}, ["PopFit Portion"]),
        ({"EstimateType": "Escapement"}, ["EstimateType Escapement"]),
        ({"TimeSeriesID": 2}, ["TimeSeriesID 1", "TimeSeriesID 2"]),
    ],
)
def test_a_separate_series_that_is_not_the_best_gets_a_warning(other, warned):
    records = [record(2004, 300, TimeSeriesID=1), record(2004, 50, TimeSeriesID=1) | other]
    warnings = recruits_of(records)[1]
    for label, warning in zip(warned, warnings, strict=True):
        assert label in warning
        assert "`des status` does not use this one" in warning


def test_sql_and_python_agree_on_every_pair_of_records():
    choices = {
        "BestValue": ["Yes", "Not specified", "No", None],
        "PopFit": ["Same", "Portion", None],
        "EstimateType": ["NOSA", "Escapement", None],
        "NullRecord": ["Yes", None],
        "NOSAIJ": [0.0, None],
        "NOSAEJ": [1.0, None],
    }
    kinds = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    usable = [k for k in kinds if not k["NullRecord"] and (k["NOSAIJ"], k["NOSAEJ"]) != (None,) * 2]
    pairs = [*combinations(usable, 2), *product(usable[::9], kinds)]
    records = [
        row | {"PopID": 1, "SpawningYear": year, "side": side}
        for year, pair in enumerate(pairs)
        for side, row in enumerate(pair)
    ]
    with duckdb.connect() as db:
        db.register("given", pd.DataFrame(records))
        query = f"SELECT SpawningYear, side FROM ({best_records(TABLES['NOSA'], 'FROM given')})"
        in_sql = set(db.execute(query).fetchall())
    chosen = best_by_year("NOSA", records)
    assert {(year, row["side"]) for year, best in chosen.items() for row in best.rows} == in_sql
