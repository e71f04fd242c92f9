"""Two real files, loaded as they are with only a map. Expected values are counted here."""

import csv
import json
from collections import Counter

import openpyxl
import pytest

from tests.des.indicators.kit import DEFAULTS

REDDS, TRAP = "hood-canal-redd-surveys.csv", "prosser-trap-steelhead-2012.xlsx"
PROJECT = f"""
[[map]]
files = "{REDDS}"
table = "redd_surveys"
ignore_others = true
[map.columns]
stream = "site"
rm_lower = {{ field = "from_km", unit = "mi" }}
rm_upper = {{ field = "to_km", unit = "mi" }}

[[map]]
files = "{TRAP}"
table = "trap_fish"
constants = {{ site = "Prosser" }}
ignore_others = true
[map.columns]
"ProsserDate#1" = ["date", {{ field = "year", next_year_from = "07-01" }}]
SpeciesCode = {{ field = "origin", values = {{ wsth = "natural", hsth = "hatchery" }} }}
AdiposeClip = "clipped"
status = {{ field = "fate", values = {{ PAS = "passed", RAT = "passed" }} }}
forklgth = {{ field = "length_mm", unit = "cm" }}
"WDFW Age" = "scale_age"

[[population]]
PopID = 1
TimeSeriesID = {{ NOSA = 500001 }}
[[population.period]]
phos = 0
[population.period.spawners]
method = "census-redds"
site = "Tahuya River"
survey_types = "INDX"
fish_per_redd = 2

[[population]]
PopID = 2
TimeSeriesID = {{ NOSA = 500002 }}
[[population.period]]
spawners = {{ method = "weir", site = "Prosser" }}
phos = {{ method = "weir", site = "Prosser" }}
ages = {{ method = "scales", site = "Prosser", age_offset = 1, repeat_spawners = "omit" }}
"""


@pytest.fixture(scope="module")
def sql(shared, run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("crews")
    (folder / "des.toml").write_text(DEFAULTS + PROJECT, encoding="utf-8")
    run(
        "load",
        *(shared / "samples" / name for name in (REDDS, TRAP)),
        "--project",
        folder,
        status=0,
    )
    run("build", "--project", folder, status=0)
    return lambda query: json.loads(
        run("sql", query, "--project", folder, "--format", "json", status=0).stdout
    )


def test_every_survey_is_loaded_in_kilometers(sql):
    assert sql("SELECT count(*) AS n FROM redd_surveys") == [{"n": 7572}]
    first = "SELECT to_km FROM redd_surveys WHERE site = 'Snow Creek' AND date = '2007-05-11'"
    assert pytest.approx(0.8 * 1.609344) in [row["to_km"] for row in sql(first)]


def test_a_streams_index_visits_are_added_by_year(sql, shared):
    expected = Counter()
    with (shared / "samples" / REDDS).open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if (row["stream"], row["survey_type"]) == ("Tahuya River", "INDX"):
                expected[int(row["year"])] += 2 * int(row["redds"])
    built = sql("SELECT SpawningYear, TSAIJ FROM NOSA WHERE PopID = 1")
    assert {row["SpawningYear"]: row["TSAIJ"] for row in built} == expected


def test_fall_fish_spawn_the_next_spring(sql):
    query = "SELECT year, min(date) AS first, max(length_mm) > 700 AS mm FROM trap_fish GROUP BY 1"
    assert sql(query) == [{"year": 2012, "first": "2011-09-14", "mm": True}]


def test_the_trap_log_gives_phos_and_ages(sql, shared):
    _, *rows = filter(any, openpyxl.load_workbook(shared / "samples" / TRAP).active.values)
    wild = [row[10] for row in rows if row[4] == "wsth"]
    ages = Counter(int(age) + round(age % 1 * 10) + 1 for age in wild if isinstance(age, float))
    (record,) = sql("SELECT * FROM NOSA WHERE PopID = 2")
    assert (record["TSAIJ"], record["NOSAIJ"]) == (len(rows), len(wild))
    for age, count in ages.items():
        assert record[f"Age{age}Prop"] == pytest.approx(count / ages.total(), abs=0.001)
