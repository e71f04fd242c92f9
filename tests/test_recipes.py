"""Builds each recipe of the manual from its own text, and checks the figures that it states."""

import re

import pytest

from des.project import Project
from tests.test_docs import blocks, text

YEARS = {"NOSA": "SpawningYear", "JuvenileOutmigrants": "OutmigrationYear"}
SECTIONS = dict(section.split("\n", 1) for section in text("recipes.md").split("\n## ")[1:])


@pytest.mark.parametrize("recipe", SECTIONS)
def test_a_recipe_gives_its_figures(recipe, tmp_path):
    section = SECTIONS[recipe]
    beginning = blocks("walkthrough.md", "toml")[0].partition("TimeSeriesID")[0]
    (settings,) = re.findall(r"(?s)```toml\n(.*?)```", section)
    (tmp_path / "des.toml").write_text(beginning + settings, encoding="utf-8")
    (tmp_path / "data").mkdir()
    for name, body in re.findall(r"(?s)`(\w+\.csv)`[^`]*```csv\n(.*?)```", section):
        header, *rows = body.splitlines()
        rows = rows[:-1] * 400 if rows[-1] == "..." else rows
        (tmp_path / "data" / name).write_text("\n".join([header, *rows]), encoding="utf-8")
    project = Project(tmp_path)
    loaded = project.load()
    assert (loaded.warnings, loaded.findings) == ([], [])
    (table,) = project.build().tables
    record = project.sql(f"FROM {table} WHERE NullRecord = 'No' AND {YEARS[table]} = 2020").iloc[0]
    stated = re.findall(r"`([A-Zp]\w+)` is (\d+(?:\.\d+)?)", section)
    assert stated
    for name, figure in stated:
        lower, estimate, upper = (record[name + end] for end in ("LowerLimit", "", "UpperLimit"))
        assert lower < estimate == float(figure) < upper
