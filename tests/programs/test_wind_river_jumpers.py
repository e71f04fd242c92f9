"""WDFW's Wind River surveys, given as estimates. The later ladder counts are invented."""

import csv

import pytest

from tests.programs.exported import exported, figures, population

SETTINGS = (
    population("Steelhead", "Summer", "NOSA")
    + """[[population.period]]
natural_spawners = { method = "jumper", second = "September" }
ladder_multiplier = { method = "METHOD", first = "August", second = "September" }
[[map]]
files = "jumper_data.csv"
table = "estimates"
constants = { PopID = 85 }
ignore_others = true
[map.each.quantity]
August = { august_estimate = "estimate", august_cv = "cv" }
September = { september_estimate = "estimate", september_cv = "cv" }
[[map]]
files = "jumper_data.csv"
table = "ladder_counts"
partial = true
constants = { PopID = 85 }
ignore_others = true
columns = { trap_count_septminusaug = "between_surveys" }
[[map]]
files = "invented_counts.csv"
table = "ladder_counts"
partial = true
constants = { PopID = 85 }
"""
)
YEARS = range(2000, 2024)
COUNTS = "year,after_survey,after_jumping\n" + "".join(f"{year},100,20\n" for year in YEARS)


@pytest.fixture
def files(shared):
    return shared / "programs" / "wind-river-jumpers"


def by_year(file):
    return {int(row["year"]): row for row in csv.DictReader(file.read_text().splitlines())}


def built(run, folder, files, method):
    settings, data = SETTINGS.replace("METHOD", method), [files / "jumper_data.csv"]
    return exported(run, folder, settings, "NOSA", data, invented_counts=COUNTS)


def test_the_pooled_multiplier_serves_every_year(run, files, tmp_path):
    records, printed = built(run, tmp_path, files, "pooled")
    surveys, published = (
        by_year(files / f"{n}.csv") for n in ("jumper_data", "published_multipliers")
    )
    assert list(records) == list(YEARS)
    inside = 0
    for year, record in records.items():
        besides = int(surveys[year]["september_estimate"]) + 20
        estimate, lower, upper = figures(record, "NOSAIJ")
        assert estimate == besides + 523
        inside += lower < besides + 100 * float(published[year]["multiplier"]) < upper
    assert inside == 24  # the intervals hold their model's multiplier of every year
    assert "omits 2013" in printed
    trail = run("explain", "--project", tmp_path, "NOSA", 2013, "NOSAIJ", status=0).output
    assert "pooled ladder multiplier = 5.233" in trail
    assert "jumper_data.csv" in trail
    page = tmp_path / "methods.html"
    run("report", "--project", tmp_path, "-o", page, status=0)
    assert "The August and September surveys, pooled over the years" in page.read_text("utf-8")


def test_with_each_years_own_multiplier_an_odd_year_stops_no_other(run, files, tmp_path):
    records, _ = built(run, tmp_path, files, "surveys")
    nulls = {year for year, record in records.items() if record["NullRecord"] == "Yes"}
    assert nulls == {2000, 2013, 2022}
    assert int(records[2003]["NOSAIJ"]) == round(755 + 100 * (755 - 559) / 33 + 20)
    assert "fewer than the 11 counted" in records[2000]["Comments"]
