import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from des.cli._reference.__main__ import main
from des.cli._reference.pages import PAGES, page_text
from des.indicators.catalog import describe_quantities
from schemas.rules import RULES

DOCS = Path(__file__).resolve().parents[3] / "docs"


@pytest.mark.parametrize("name", PAGES)
def test_page_is_not_stale(name):
    fresh = (DOCS / name).read_text(encoding="utf-8") == page_text(name)
    assert fresh, f"docs/{name} is stale: run `python -m des.cli._reference`"


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_headings_and_tables_are_rectangular(name):
    text = page_text(name)
    titles = re.findall(r"(?m)^#+ (.+)", re.sub(r"(?s)```.*?```", "", text))
    headings = {title.lower().replace(" ", "-") for title in titles}
    assert len(headings) == len(titles)
    assert set() < set(re.findall(r"\]\(#(.+?)\)", text)) <= headings
    for grid in re.findall(r"(?m)(?:^\|.*\n)+", text):
        assert len({len(re.findall(r"(?<!\\)\|", line)) for line in grid.splitlines()}) == 1


def test_every_rule_of_the_reference_is_explained(shared):
    text = (shared / "standard" / "RULES.md").read_text(encoding="utf-8")
    names = re.findall(r"(?m)^\| `([a-z-]+)` \|", text)
    assert len(names) == 46
    assert [name for name in names if f"### {name}\n" not in page_text("rules.md")] == []


def test_every_method_is_on_the_methods_page_under_its_quantity():
    sections = {part.split("\n")[0]: part for part in page_text("methods.md").split("\n## ")}
    for item in describe_quantities():
        for name in (method["method"] for method in item["methods"]):
            section = sections[item["quantity"]]
            assert f"[{name}]" in section or f"### {name} for" in section


def test_the_module_writes_every_page(tmp_path):
    assert CliRunner().invoke(main, [str(tmp_path)]).exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} == set(PAGES)


def test_rules_lists_and_explains(run):
    listed = json.loads(run("rules", "--format", "json", status=0).stdout)
    assert [rule["name"] for rule in listed] == list(RULES)
    assert all(rule["summary"] and rule["explanation"] for rule in listed)
    explained = run("rules", "Age_Sum", status=0).stdout
    for words in ("error", "page 12", "NOSA, JuvenileOutmigrants, PresmoltAbundance"):
        assert words in explained
    of_sar = run("rules", "--table", "sar", status=0).stdout
    assert "sar-fraction" in of_sar
    assert "age-sum" not in of_sar


def test_rules_suggests_the_closest_name(run):
    assert "Did you mean age-sum?" in run("rules", "ages-sum", status=2).stderr
    assert "Did you mean NOSA?" in run("rules", "--table", "NOSAA", status=2).stderr
