import json

from des.indicators.compendium.indicators import indicator_charts
from des.project import Project
from tests.des.projects import DEFAULTS, POPULATION, rebuilt
from warehouse.store import Warehouse

PERIODS = """years = "2018-2019"
spawners = { method = "count" }
phos = 0.25
[[population.period]]
years = "2020"
spawners = { method = "constant", value = 400 }
phos = 0.25
[[population.period]]
years = "2021"
spawners = { method = "count" }
phos = 0.25
"""


def test_each_plot_marks_only_what_its_own_values_assume(tmp_path):
    population = POPULATION.format(85, "Open Creek", "Yes").partition("spawners =")[0]
    (tmp_path / "des.toml").write_text(DEFAULTS + population + PERIODS, encoding="utf-8")
    project = rebuilt(Project(tmp_path), [(85, year, 500, 0, 0) for year in (2018, 2019, 2021)])
    with Warehouse(project.warehouse_path).read() as db:
        marks = json.loads(db.documents("methods")["85"])[0]["marks"]
    natural, total, share = (marks[f"NOSA 500085 {n}"] for n in ("NOSAIJ", "TSAIJ", "pHOSij"))
    assert (natural["filled"], natural["assumed"]) == ("2020", "2018-2019, 2021")
    assert (total["filled"], "assumed" in total) == ("2020", False)
    assert list(total["changes"]) == ["2020", "2021"]
    assert share == {"filled": "2018-2021"}
    page = project.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(key in page for key in ("Assumed or filled in", "Method changes", "From 2020: "))


def test_recruits_per_spawner_has_a_line_at_1_even_if_every_value_is_below():
    rows = [
        {"TimeSeriesID": 1, "BroodYear": year, "RperS": 0.2, "Recruits": None}
        for year in (2000, 2001)
    ]
    (chart,) = indicator_charts({"RperS": rows})
    assert "1 recruit per spawner" in chart
    assert ">1.0</text>" in chart
