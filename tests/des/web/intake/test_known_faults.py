"""The service's cases in the shared list of faults, each from its own files."""

import shutil

import pytest

from des.examples import example
from des.project import Project
from des.web.tokens import Tokens
from tests.des.projects import rows
from tests.des.web.intake.tabs import downloads

YEARS = "SELECT SpawningYear, NOSAIJ FROM NOSA ORDER BY 1"
PRIVATE = ["ZZWATER", "ZZCOMMENT", "ZZLAST", "503-555-0184", "ZZWAIVER"]


@pytest.fixture
def cases(shared):
    return shared / "faults/service"


def reader_of(project):
    return {"XApiKey": Tokens.of(project).add("A Reader", "reader")}


def test_options_forgotten(tab, bare, cases):
    case = cases / "options-forgotten"
    page = tab(bare).check(case / "creek.csv", map_file=[case / "map.toml"])
    page.press("Load into the project").add(case / "v2/creek.csv")
    assert rows(bare, YEARS) == [(2020, 1200), (2021, 950)]
    assert "leaves out 1 row" in page.text


def test_reader_leak(tab, cases, tmp_path):
    case, folder = cases / "reader-leak", tmp_path / "example"
    folder.mkdir()
    example("grande-ronde").write(folder)
    shutil.copyfile(case / "des.toml", folder / "des.toml")
    project = Project(folder)
    steward = {"XApiKey": Tokens.of(project).add("A Steward", "steward")}

    def leaked(headers):
        page = tab(project, headers, require_tokens=True)
        texts = downloads(page.check(case / "probe.csv"))
        texts += downloads(page.press("Make a repaired copy"))
        return [words for words in PRIVATE if words in " ".join([*texts, *page.seen])]

    assert leaked(reader_of(project)) == []
    assert leaked(steward) == PRIVATE


@pytest.mark.parametrize("taken_back", ["rekeyed", "withdrawn"])
def test_rekeyed_withheld(tab, bare, cases, tmp_path, taken_back):
    page, case = tab(bare), cases / "rekeyed-withheld"
    page.add(shutil.copyfile(case / "v1.csv", tmp_path / "creek.csv"))
    headers = reader_of(bare)

    def seen(query, **more):
        asked = {"query": f"SELECT NOSAIJ FROM {query}", **more}
        return page.client.post("/api/v1/sql", json=asked, headers=headers).json()["rows"]

    assert seen("NOSA") == [{"NOSAIJ": 777731}]
    if taken_back == "rekeyed":
        page.add(shutil.copyfile(case / "v2.csv", tmp_path / "creek.csv"))
    else:
        page.open("/load").press("Withdraw data/creek.csv")
    assert (seen("NOSA_history"), seen("NOSA", as_of=1)) == ([], [])


def test_repair_duplicates(tab, bare, cases):
    case = cases / "repair-duplicates"
    given = {"map_file": [case / "map.toml"]}
    page = tab(bare).check(case / "creek.csv", **given).press("Load into the project")
    page.check(case / "creek.csv", **given).press("Make a repaired copy")
    page.press("Load into the project")
    assert rows(bare, YEARS) == [(2020, 1200)]
    page.open("/load").press("Withdraw data/creek-repaired.csv")
    assert rows(bare, YEARS) == []
