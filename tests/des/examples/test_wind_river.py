import csv
import json
import re

import pytest
from fastapi.testclient import TestClient

from des.project import Project
from des.web.app import create_app
from schemas.standard import INDICATOR_TABLES
from tests.des.examples.published import exported_records, with_our_words


@pytest.fixture(scope="module")
def project(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wind") / "river"
    run("demo", folder, "--example", "wind-river", status=0)
    return folder


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def series(project, table, number):
    return [r for r in rows(project / f"export/{table}.csv") if r["TimeSeriesID"] == str(number)]


def test_all_seven_tables_are_exported_with_no_finding(project, run):
    files = [project / f"export/{table}.csv" for table in INDICATOR_TABLES]
    report = json.loads(run("validate", *files, "--format", "json", status=0).stdout)
    assert [table["rows"] > 0 for table in report["tables"]] == [True] * 7
    assert report["findings"] == []


def test_the_service_shows_every_table(project):
    with TestClient(create_app(Project(project)), base_url="http://localhost") as client:
        paths = re.findall(r'href="(/populations/\d+)"', client.get("/populations").text)
        pages = "".join(client.get(path).text for path in paths)
    assert set(re.findall(r"<summary>(\w+)", pages)) == set(INDICATOR_TABLES)


def test_the_reports_figures_reach_the_records(project):
    assert [row["NOSAIJ"] for row in series(project, "NOSA", 199911)] == ["38"]
    escapement = series(project, "NOSA", 199912)
    assert {row["EstimateType"] for row in escapement} == {"Escapement"}
    assert sorted(int(row["NOSAIJ"]) for row in escapement) == [20, 22, 23, 27, 28, 51, 53]
    (between,) = series(project, "JuvenileOutmigrants", 199921)
    assert between["TotalNatural"] == "14692"
    limits = [int(between[f"TotalNatural{end}Limit"]) for end in ("Lower", "Upper")]
    assert limits == pytest.approx([12_216, 17_170], rel=0.005)


def test_every_input_row_is_marked_as_its_file_is(project):
    files = [*project.glob("data/*.csv"), *project.glob("*.csv")]
    kinds = {(f.name.partition("_")[0], row["notes"][:8]) for f in files for row in rows(f)}
    assert kinds == {("published", "Publishe"), ("invented", "Invented")}


def test_the_trail_shows_the_error_between_traps_and_the_three_poolings(project, run):
    def explained(*arguments):
        return run(
            "explain", "JuvenileOutmigrants", *arguments, "--project", project, status=0
        ).stdout

    assert "standard error: 1,264" in explained(2006, "--series", 199921)
    trail = explained(2010, "--series", 199902)
    for part in ("pooled: ", "initial: ", "final: ", "did not fish on 2", "invented_trap_days.csv"):
        assert part in trail


@pytest.mark.parametrize(
    ("method", "file", "studies"),
    [
        ("darroch", "invented_trap_strata", 7),
        ("resight", "invented_resightings", 17),
        ("survival", "invented_tag_histories", 8),
        ("chapman", "invented_mark_recapture", 7),
    ],
)
def test_a_projects_sheet_works_with_des_estimate(project, run, method, file, studies):
    found = run("estimate", method, project / f"data/{file}.csv", "--format", "json", status=0)
    assert len(json.loads(found.stdout)["records"]) == studies


def test_no_record_publishes_our_words(project):
    assert with_our_words(exported_records(project)) == []
