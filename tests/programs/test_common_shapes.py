"""Two common kinds of program, and a Bayesian model's output. All the data are invented."""

import math

import numpy as np
import pytest

from tests.programs.exported import exported, figures, population

EQUIVALENTS = (
    population("Chinook salmon", "Spring", "JuvenileOutmigrants")
    + """[[population.period]]
smolts = { method = "formula", expression = "fall_migrants * fall_survival / spring_survival + spring_migrants" }
[[map]]
files = "abundance.csv"
table = "estimates"
constants = { PopID = 85 }
[map.each.quantity]
fall_migrants = { Fall = "estimate", FallSE = "se" }
spring_migrants = { Spring = "estimate", SpringSE = "se" }
[[map]]
files = "survival.csv"
table = "estimates"
constants = { PopID = 85 }
[map.columns]
Group = { field = "quantity", values = { Fall = "fall_survival", Spring = "spring_survival" } }
Survival = "estimate"
LCL = "lower"
UCL = "upper"
"""  # noqa: E501
)
ABUNDANCE = """Year,Fall,FallSE,Spring,SpringSE
2018,20000,2000,5000,400
2019,NA,NA,4000,300
2020,12000,0,3000,0
2021,9000,900,2500,200
"""
SURVIVAL = """Year,Group,Survival,LCL,UCL
2018,Fall,0.2,0.17,0.23
2018,Spring,0.5,0.42,0.58
2019,Fall,0.2,0.15,0.25
2019,Spring,0.4,0.3,0.5
2020,Fall,0.25,0.25,0.25
2020,Spring,0.75,0.6,1.2
2021,Fall,NA,NA,NA
2021,Spring,0.5,0.4,0.6
"""


def test_spring_smolt_equivalents(run, tmp_path):
    records, printed = exported(
        run, tmp_path, EQUIVALENTS, "JuvenileOutmigrants", abundance=ABUNDANCE, survival=SURVIVAL
    )
    found = {year: record["TotalNatural"] for year, record in records.items()}
    assert found == {2018: "13000", 2019: "", 2020: "7000", 2021: ""}
    # Only the spring survival of 2020 has an error, so its limits give those of the smolts.
    limits = 3000 / 1.2 + 3000, 3000 / 0.6 + 3000
    assert figures(records[2020], "TotalNatural")[1:] == pytest.approx(limits, rel=0.002)
    assert "no data on fall migrants" in records[2019]["Comments"]
    assert "blank in data/abundance.csv, row 3" in printed
    trail = run(
        "explain", "--project", tmp_path, "JuvenileOutmigrants", 2018, "TotalNatural", status=0
    ).output
    assert "= fall_migrants × fall_survival / spring_survival + spring_migrants" in trail
    assert "survival.csv, row 3" in trail
    page = tmp_path / "methods.html"
    run("report", "--project", tmp_path, "-o", page, status=0)
    assert "fall migrants × fall survival / spring survival" in page.read_text("utf-8")


ABOVE_WEIR = (
    population("Chinook salmon", "Spring", "NOSA")
    + """[[population.period]]
spawners = { method = "formula", expression = "above_weir * prespawn_survival" }
phos = { method = "carcasses" }
ages = { method = "scales", table = "carcasses" }
[[map]]
files = "weir.csv"
table = "estimates"
constants = { PopID = 85 }
[map.each.quantity]
above_weir = { Passed = "estimate", CV = { field = "cv", unit = "percent" } }
prespawn_survival = { Survival = "estimate", SurvivalSE = "se" }
"""
)
WEIR = "Year,Passed,CV,Survival,SurvivalSE\n2020,1000,10,0.8,0\n2021,500,20,NA,NA\n"
CARCASSES = """PopID,year,origin,age,count
85,2020,natural,4,45
85,2020,natural,5,15
85,2020,hatchery,4,20
"""


def test_fish_above_a_weir_times_their_survival(run, tmp_path):
    records, _ = exported(run, tmp_path, ABOVE_WEIR, "NOSA", weir=WEIR, carcasses=CARCASSES)
    spread = math.exp(1.96 * math.sqrt(math.log(1.01)))  # a lognormal with a CV of 10%
    assert figures(records[2020], "TSAIJ") == pytest.approx(
        (800, 800 / spread, 800 * spread), abs=1
    )
    found = [float(records[2020][name]) for name in ("NOSAIJ", "pHOSij", "Age4Prop", "Age5Prop")]
    assert found == [600, 0.25, 0.75, 0.25]
    assert records[2021]["NullRecord"] == "Yes"
    assert "pre-spawn survival" in records[2021]["Comments"]


MODEL = (
    population("Coho salmon", "Fall", "NOSA", "RperS")
    + """[[population.period]]
spawners = { method = "posterior" }
phos = { method = "posterior" }
ages = { method = "supplied" }
[[map]]
files = "draws.csv"
constants = { PopID = 85 }
parameters = { N = "spawners", pHOS = "phos" }
first = { year = 2010 }
"""
)


def test_a_models_correlation_between_years_reaches_recruits_per_spawner(run, tmp_path):
    rng = np.random.default_rng(1)
    fish_per_redd = rng.lognormal(0, 0.4, (1000, 1))  # the same error in every year
    fish = [500, 600, 700, 1000] * fish_per_redd * rng.lognormal(0, 0.02, (1000, 4))
    phos = rng.beta(200, 800, (1000, 4))
    names = [f'"{name}[{index}]"' for name in ("N", "pHOS") for index in range(1, 5)]
    lines = [",".join(names), *(",".join(map(str, row)) for row in np.hstack([fish, phos]))]
    ages = "PopID,year,age3\n" + "".join(f"85,{year},1\n" for year in range(2010, 2014))
    records, _ = exported(
        run, tmp_path, MODEL, "RperS", draws="\n".join(lines), age_proportions=ages
    )
    ratios = fish[:, 3] * (1 - phos[:, 3]) / fish[:, 0]
    assert figures(records[2010], "RperS") == pytest.approx(
        np.percentile(ratios, [50, 2.5, 97.5]), rel=0.01
    )
    trail = run("explain", "--project", tmp_path, "NOSA", 2010, "TSAIJ", status=0).output
    assert "draws.csv" in trail
    assert "draws: 1,000" in trail
