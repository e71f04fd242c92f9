"""Runs the manual's examples and checks its links."""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from des.store.loading import load
from tests.des.projects import guid, nosa, rows, write_records

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text(name))
    return [body for kind, body in found if kind == language]


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_has_its_target(page):
    for link in re.findall(r"\]\(((?!https?:)[^)\s]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_walk_through_ends_with_a_signed_workbook(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("walkthrough.md", "")).splitlines():
        program, *arguments = shlex.split(line)
        if program == "des":
            run(*arguments, status=0)
            continue
        monkeypatch.chdir(*arguments)
        Path("des.toml").write_text(*blocks("walkthrough.md", "toml"), encoding="utf-8")
        for name, body in re.findall(
            r"(?s)`(data/\w+\.csv)`:\s+```csv\n(.*?)```", text("walkthrough.md")
        ):
            Path(name).write_text(body, encoding="utf-8")
    header, first, *_ = openpyxl.load_workbook("submission.xlsx")["RperS"].values
    record = dict(zip(header, first, strict=True))
    assert (record["TotalSpawners"], record["Recruits"], record["DataStatus"]) == (
        800,
        770,
        "Final",
    )


def test_the_worked_queries(project, tmp_path):
    records = [nosa(2001, 10), nosa(2002, 1000), nosa(2003, 5), nosa(2003, 6, ID=guid(1))]
    records = [record | {"Crew": ""} for record in records] + [nosa(2004, "few", Crew="B")]
    load(project, write_records(tmp_path / "a.csv", records))
    series, ties, means, past, errors, kept = (
        rows(project, q) for q in blocks("queries.md", "sql")
    )
    assert [row[3] for row in series] == [10, 1000, None, None]
    assert ties == [("NOSA", 7, 2003, [5, 6])]
    assert means == [(7, 2000, 100, 2)]
    assert len(past) == 5
    assert {row[4] for row in errors} == {"duplicate-key", "best-value", "type"}
    assert kept == [(7, 2004, "few", "B")]


def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(*blocks("python.md", "python"), names)
    assert 1991 in list(names["broods"]["BroodYear"])
    assert (names["written"].tables, names["report"].valid, len(names["typed"])) == (
        {"NOSA": 39},
        True,
        39,
    )
