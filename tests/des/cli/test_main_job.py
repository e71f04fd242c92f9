"""From dam counts to a validated submission, as a newcomer would do it."""

import csv
import json
import re

import openpyxl
import pytest

import des
from tests.des.projects import rows


@pytest.fixture(scope="module")
def demo(tmp_path_factory, run):
    folder = tmp_path_factory.mktemp("demo") / "my demo"
    return folder, run("demo", folder, status=0).stdout


def records(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def ratios(folder):
    found = records(folder / "export/RperS.csv")
    return {int(row["BroodYear"]): float(row["RperS"]) for row in found if row["RperS"]}


def test_the_demo_exports_with_no_error_and_no_warning(demo):
    folder, output = demo
    report = des.validate(folder / "export/NOSA.csv", folder / "export/RperS.csv")
    assert report.errors == report.warnings == []
    assert [len(table.values) for table in report.tables] == [39, 39]
    assert all(word in output for word in ("RperS.csv", "submission.xlsx", "Try next"))


def test_the_demo_gives_the_papers_ratios_and_none_for_unfinished_broods(demo):
    found = ratios(demo[0])
    assert list(found) == list(range(1962, 1993))
    printed = {1962: 2.23, 1976: 5.18, 1991: 0.97}  # Yuen and Sharma (2005), Table 1
    assert {year: found[year] for year in printed} == pytest.approx(printed, abs=0.04)


def test_the_demos_conversion_rates_come_from_the_dam_counts(demo):
    def conversions(node):
        own = [node] * (node["name"] == "conversion rate")
        return own + [found for item in node["inputs"] for found in conversions(item)]

    trail = des.Project(demo[0]).explain("RperS", 1982).trail
    found = {node["year"]: node for node in conversions(trail)}
    printed = {1987: 0.720, 1988: 0.612, 1989: 0.350}  # Table A.3, run years 1986-1988
    assert {year: found[year]["value"] for year in printed} == pytest.approx(printed, abs=0.0006)
    counts = {"upper_count": 5264, "lower_count": 9984, "harvest_between": 2670}
    assert found[1987]["details"] == counts


def test_every_brood_is_within_the_papers_rounding(demo, shared):
    table = records(shared / "papers/yuen-sharma-2005/table1_spawner_recruit.csv")
    printed = {int(row["brood_year"]): row["returns_per_spawner"] for row in table}
    found = ratios(demo[0])
    assert found == pytest.approx({year: float(printed[year]) for year in found}, abs=0.04)


def test_a_rebuild_keeps_every_record_and_its_id(demo, tmp_path):
    project = des.Project(demo[0])
    assert project.load().load is None
    assert project.build().tables["RperS"]["unchanged"] == 39
    project.export(tmp_path)
    assert (tmp_path / "RperS.csv").read_bytes() == (demo[0] / "export/RperS.csv").read_bytes()
    assert list(project.sql("SELECT count(DISTINCT ID) AS n FROM NOSA")["n"]) == [39]


def test_the_demo_refuses_a_folder_that_is_not_empty(demo, run):
    assert "already has something" in run("demo", demo[0], status=2).stderr
    assert (demo[0] / "des.toml").exists()


def test_a_newcomer_goes_from_init_to_an_export(tmp_path, run, monkeypatch):
    run("init", tmp_path, status=0)
    monkeypatch.chdir(tmp_path)
    assert "Enter your figures" in run("load", status=1).stderr
    assert "population[1].PopID: 0 is a placeholder" in run("build", status=2).stderr
    answers = {
        "SubmitAgency": '"ODFW"',
        "ContactAgency": '"Oregon Department of Fish and Wildlife"',
        "ContactEmail": '"placeholder@example.org"',
        "CommonName": '"Steelhead"',
        "Run": '"Summer"',
        "PopID": "85",
        "TimeSeriesID": "{ NOSA = 500101, RperS = 500102 }",
    }
    settings = (tmp_path / "des.toml").read_text(encoding="utf-8")
    for key, value in answers.items():
        settings = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", settings)
    (tmp_path / "des.toml").write_text(settings.replace('= ""', '= "Invented"'), encoding="utf-8")
    book = openpyxl.load_workbook(tmp_path / "data/measurements.xlsx")
    entries = {
        "counts": {"count": 1000, "harvest": 150, "removals": 50},
        "estimates": {"quantity": "phos", "estimate": 0.25},
        "age_proportions": {"age4": 0.4, "age5": 0.6},
    }
    for name, cells in entries.items():
        columns = {cell.value: cell.column for cell in book[name][1]}
        for row, year in enumerate(range(2010, 2016), 2):
            for header, value in {"PopID": 85, "year": year, **cells}.items():
                book[name].cell(row, columns[header], value)
    book.save(tmp_path / "data/measurements.xlsx")
    for command in (["load"], ["build"], ["export", "-o", "export", "--as", "csv"]):
        run(*command, status=0)
    # 800 spawn, 600 of them natural. The brood of 2010 returns as 240 in 2014 and 360 in 2015.
    assert {row["NOSAIJ"] for row in records(tmp_path / "export/NOSA.csv")} == {"600"}
    assert ratios(tmp_path) == {2010: 0.75}
    assert rows(des.Project(), "SELECT DISTINCT _sheet FROM counts_rows") == [("counts",)]


def test_recruits_from_odfws_published_rows_match_a_separate_computation(run, shared):
    path = shared / "samples/odfw-nosa-joseph-upper-grande-ronde.csv"
    found = json.loads(run("estimate", "recruits", path, "--format", "json", status=0).stdout)
    broods = {(row["PopID"], row["BroodYear"]): row for row in found["records"] if row["RperS"]}
    listed = {
        (85, 1990): (1235.1, 3394),
        (85, 2011): (2290.0, 5810),
        (84, 1990): (1279.4, 1536),
        (84, 2012): (1606.6, 3260),
    }
    for brood, (recruits, spawners) in listed.items():
        assert broods[brood]["Recruits"] == pytest.approx(recruits, abs=0.05)
        assert broods[brood]["RperS"] == pytest.approx(recruits / spawners, abs=1e-4)
    assert [max(year for pop, year in broods if pop == one) for one in (85, 84)] == [2011, 2012]


def test_every_public_name_can_be_imported():
    assert {"validate", "schema", "Project", "grts", "darroch"} <= set(des.__all__)
    assert [name for name in des.__all__ if not callable(getattr(des, name))] == []
    assert not hasattr(des, "no_such_thing")
