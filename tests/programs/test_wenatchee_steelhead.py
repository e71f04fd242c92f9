"""WDFW's Wenatchee steelhead: estimates side by side, and then the next year's files."""

import math
import shutil

import numpy as np
import pytest

from des.core.errors import DataError
from des.project import Project
from tests.programs.exported import exported, figures, population

SETTINGS = (
    population("Steelhead", "Summer", "NOSA")
    + """[[population.period]]
natural_spawners = { method = "supplied" }
spawners = { method = "formula", expression = "natural_spawners + hatchery_spawners" }
phos = { method = "formula", expression = "hatchery_spawners / spawners" }
[[population.period]]
years = "2011-"
ages = { method = "supplied" }
[[map]]
files = "*_Spwn_*.csv"
table = "estimates"
constants = { PopID = 85 }
[map.each.quantity.natural_spawners]
nor_spwn = "estimate"
nor_se = "se"
[map.each.quantity.hatchery_spawners]
hor_spwn = "estimate"
hor_se = "se"
[[map]]
files = "*_Age_*.csv"
table = "age_proportions"
constants = { PopID = 85 }
keep = { origin = ["nor", "Natural"] }
ignore_others = true
columns = { total_aged = "fish_aged", 3 = "age3", 4 = "age4", 5 = "age5", 6 = "age6", 7 = "age7", 8 = "age8" }
"""  # noqa: E501
)


def files_of(shared, year):
    return sorted((shared / "programs" / "wenatchee-steelhead").glob(f"*-{year}.csv"))


def lognormal(rng, estimate, se):
    return estimate * rng.lognormal(0, math.sqrt(math.log1p((se / estimate) ** 2)), 200_000)


@pytest.fixture
def first_year(run, shared, tmp_path):
    return exported(run, tmp_path, SETTINGS, "NOSA", files_of(shared, 2021))


def test_the_total_and_phos_come_from_the_same_draws(first_year, run, tmp_path):
    records, printed = first_year
    assert list(records) == list(range(2004, 2022))
    assert records[2007]["NOSAIJ"] == "218"
    assert figures(records[2007], "pHOSij") == pytest.approx((0.826, 0.71, 0.90), abs=0.01)
    rng = np.random.default_rng(1)
    total = lognormal(rng, 218, 58.48) + lognormal(rng, 1037, 242.37)
    limits = np.percentile(total, [2.5, 97.5])
    assert figures(records[2007], "TSAIJ") == pytest.approx((1255, *limits), rel=0.02)
    assert float(records[2021]["Age5Prop"]) == pytest.approx(0.9136, abs=0.001)
    assert [record["Comments"] for record in records.values() if record["Comments"]] == []
    assert printed.count("Warning") == printed.count("leaves out 11 rows") == 1
    trail = run("explain", "--project", tmp_path, "NOSA", 2007, "pHOSij", status=0).output
    assert "Wenatchee_Sthd_Spwn_2004-2021.csv, row 5" in trail


@pytest.mark.parametrize("old_files", ["deleted", "withdrawn"])
def test_the_yearly_update_renames_its_headers(first_year, old_files, run, shared, tmp_path):
    old = list((tmp_path / "data").iterdir())
    for file in files_of(shared, 2022):
        shutil.copyfile(file, tmp_path / "data" / file.name)
    with pytest.raises(DataError, match="--withdraw") as refusal:
        Project(tmp_path).load()
    lines = [line for cause in refusal.value.causes for line in cause.lines]
    renamed = {line.replaces: line.path[-1] for line in lines if line.replaces}
    assert renamed == {
        "nor_spwn": "nos_spwn",
        "nor_se": "nos_se",
        "hor_spwn": "hos_spwn",
        "hor_se": "hos_se",
        "total_aged": "Sample Size",
    }
    # Both would load, and one would move every age by a year, so the steward must choose.
    years = [line.text for line in lines if line.value == "year"]
    assert years == ['"Run Year" = "year"', '"Spawn Year" = "year"']
    settings = SETTINGS.replace("columns = { ", f"columns = {{ {years[1]}, ")
    for before, after in renamed.items():
        settings = settings.replace(before, f'"{after}"')
    (tmp_path / "des.toml").write_text(settings, encoding="utf-8")
    if old_files == "withdrawn":
        Project(tmp_path).load(tmp_path / "data", withdraw=old)
    else:
        for file in old:
            file.unlink()
    records, printed = exported(run, tmp_path, settings, "NOSA")
    newest = [float(records[2022][name]) for name in ("NOSAIJ", "TSAIJ", "pHOSij")]
    assert newest == [323, 408, 0.208]
    assert float(records[2022]["Age4Prop"]) == pytest.approx(0.686, abs=0.0015)
    assert (records[2007]["NOSAIJ"], records[2007]["ID"]) == ("181", first_year[0][2007]["ID"])
    assert "NOSAIJ 218 -> 181" in printed
    assert printed.count("Warning") == printed.count("leaves out 12 rows")
    assert "Nothing is stale" in printed
