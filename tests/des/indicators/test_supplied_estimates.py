"""Estimates as people keep them: CVs, blank years, wide limits and a model's draws. Invented."""

import math
import random

import numpy as np
import pytest

from des.core.errors import DataError, DesError
from des.indicators.engine import Engine
from des.studies.values import NoData
from tests.des.indicators import kit
from tests.des.indicators.counted.projects import build, by, pick, plan, record, rows
from tests.des.store.mapped import project_with, stored
from tests.programs.exported import exported, figures, population

NATURAL = by("supplied", "natural_spawners")
LIMITS = ("NOSAIJLowerLimit", "NOSAIJUpperLimit")


def nosa(**cells):
    return record("NOSA", NATURAL, estimates=rows(quantity="natural_spawners", **cells))


def test_a_cv_gives_the_limits_of_its_standard_error():
    spread = math.exp(1.96 * math.sqrt(math.log(1.04)))
    assert pick(nosa(estimate=500, cv=0.2), *LIMITS) == pytest.approx(
        (500 / spread, 500 * spread), abs=1
    )
    assert pick(nosa(estimate=500, cv=0.2, lower=450, upper=560), *LIMITS) == (450, 560)


def test_the_cv_of_an_estimate_of_zero_does_not_make_it_exact():
    assert "unknown error" in nosa(estimate=0, cv=0.3)["Comments"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"estimates": "PopID,year,quantity,estimate,cv\n1,2020,spawners,500,15"}, "percentage"),
        ({"mark_recapture": "PopID,year,marked,examined,recaptured\n1,2020,50,40,"}, "is empty"),
        ({"counts": "PopID,year,cuont,harvest\n1,2020,50,0"}, "no column count"),
    ],
)
def test_a_mistake_is_still_refused(tmp_path, files, message):
    with pytest.raises(DataError) as refusal:
        project_with(tmp_path, "", **files).load(tmp_path / "data")
    assert message in " ".join(finding.message for finding in refusal.value.findings)


def test_blank_and_na_years_give_null_records(run, tmp_path):
    settings = population("Steelhead", "Summer", "NOSA")
    settings += (
        f"[[population.period]]\nphos = 0\n{by('count', 'spawners')}{by('supplied', 'ages')}"
    )
    records, printed = exported(
        run,
        tmp_path,
        settings,
        "NOSA",
        counts="PopID,year,count\n85,2018,NA\n85,2019,100\n85,2020,\n85,2021,200\n85,2022,N/A\n85,2999,",
        age_proportions="PopID,year,age4,age5\n85,2019,NA,NA\n85,2021,0.5,0.5",
    )
    found = {year: pick(row, "NOSAIJ", "NullRecord", "Age4Prop") for year, row in records.items()}
    null = ("", "Yes", "")
    assert found == {
        2018: null,
        2019: ("100", "No", ""),
        2020: null,
        2021: ("200", "No", "0.5"),
        2022: null,
    }
    assert "blank in data/counts.csv, row 2" in printed


def test_a_blank_year_of_a_study_is_a_null_record():
    studies = rows([2010]) + rows([2011], marked=99, examined=99, recaptured=49)
    made = build("NOSA", by("chapman", "natural_spawners"), {"years": None}, mark_recapture=studies)
    assert [row.get("NOSAIJ") for row in made.rows["NOSA"]] == [None, 199]


@pytest.mark.parametrize(
    ("quantity", "method", "table"),
    [
        ("spawners", "timing", "run_timing"),
        ("pnob", "spawned", "hatchery_spawning"),
        ("phos", "mark-rates", "carcass_samples"),
    ],
)
def test_a_blank_year_is_a_gap_in_other_yearly_tables(quantity, method, table):
    engine = Engine(plan(by(method, quantity), [("NOSA", {})]), kit.measurements(**{table: rows()}))
    with pytest.raises(NoData) as gap:
        engine.value(engine.plan.populations[0], quantity, 2010)
    assert f"blank in {table}.csv, row 2" in gap.value.remedy


def test_a_survival_limit_above_one_is_cut_off(run, tmp_path):
    settings = population("Steelhead", "Summer", "JuvenileOutmigrants") + (
        '[[population.period]]\nsmolts = { method = "smolt-equivalents", survival = { method = "supplied" } }'  # noqa: E501
    )
    records, _ = exported(
        run,
        tmp_path,
        settings,
        "JuvenileOutmigrants",
        estimates="PopID,site,year,quantity,estimate,lower,upper\n85,Trap,2021,smolt_survival,0.77,0.63,1.01",
        groups="PopID,site,year,life_stage,juveniles,juveniles_se\n85,Trap,2021,Smolt,1000,0",
    )
    assert figures(records[2021], "TotalNatural") == (770, 630, 1000)


def test_limits_in_percent_are_refused():
    estimates = rows(quantity="phos", estimate=0.8, lower=0.2, upper=7.5)
    with pytest.raises(DataError, match="cannot be above 1"):
        record("NOSA", "spawners = 9\n" + by("supplied", "phos"), estimates=estimates)


# A model's draws

SAVED = {
    "coda": ('"N[1]","N[2]","n[1]","deviance"\n10,20,1,-5\n11,21,2,-6\n', None),
    "write.csv": ('"","N.1.","N.2.","sigma"\n"1",10,20,3\n"2",11,21,3\n', None),
    "write.table": ('"N[1]" "N[2]"\n"1" 10 20\n"2" 11 21\n', None),
    "calendar years": ("N[2005];N[2006]\n10,0;20,0\n11,0;21,0\n", None),
    "posterior": ("N[1],N[2],.chain,.iteration,.draw\n10,20,3,1,1\n11,21,3,2,2\n", 3),
    "CmdStan": (
        "# model = m\n#   a, b; c\n"
        * 30
        + "# id = 2\nlp__,N.1,N.2\n# Adaptation terminated\n# 0.5, 0.6, 0.7, 0.8\n"
        "-7,10,20\n-8,11,21\n# \n#  Elapsed Time: 1 seconds\n",
        2,
    ),
    "ggmcmc": (
        "Iteration,Chain,Parameter,value\n1,1,N[1],10\n2,1,N[1],11\n1,1,N[2],20\n2,1,N[2],21\n"
        "1,1,deviance,-5\n",
        1,
    ),
    "gather_draws": (
        "year,.chain,.iteration,.draw,.variable,.value\n2006,1,1,1,N,20\n2005,1,1,1,N,10\n"
        "2006,1,2,2,N,21\n2005,1,2,2,N,11\nNA,1,1,1,sigma,3\n",
        1,
    ),
    "spread_draws": ("year,N,.draw\n2005,10,1\n2005,11,2\n2006,20,1\n2006,21,2\n", None),
}
MAP = '[[map]]\nfiles = "draws.csv"\nconstants = { PopID = 1 }\n'
FIELDS = ("quantity", "year", "chain", "draw", "value")


def loaded(folder, text, entries='parameters = { N = "spawners" }\nfirst = { year = 2005 }'):
    project = project_with(folder, MAP + entries, draws=text)
    project.load(folder / "data")
    return project


@pytest.mark.parametrize("program", SAVED)
def test_draws_are_read_as_their_program_saves_them(tmp_path, program):
    text, chain = SAVED[program]
    values = {(2005, 1): 10, (2005, 2): 11, (2006, 1): 20, (2006, 2): 21}
    assert stored(loaded(tmp_path, text), "posterior_draws", *FIELDS) == [
        ("spawners", year, chain, draw, value) for (year, draw), value in values.items()
    ]


def test_a_parameter_may_have_a_population_and_an_age(tmp_path):
    text = '"N[1,1]","N[2,1]","p[1,1]","p[1,2]"\n10,20,0.4,0.6\n'
    entries = 'parameters = { "N[2,year]" = "spawners", "p[year,age]" = "ages" }\n'
    project = loaded(tmp_path, text, entries + "first = { year = 2005, age = 3 }")
    assert stored(project, "posterior_draws", "quantity", "year", "age", "value") == [
        ("ages", 2005, 3, 0.4),
        ("ages", 2005, 4, 0.6),
        ("spawners", 2005, None, 20),
    ]


@pytest.mark.parametrize(
    ("text", "entries", "message"),
    [
        ("N[1],N[2]\n1,2", 'parameters = { N = "spawners" }', "which year the first index is"),
        ("Nt[1],Nt[2]\n1,2", 'parameters = { N = "spawners" }', "no parameter N. Did you mean Nt"),
        ('"N[1,1]","N[1,2]"\n1,2', 'parameters = { N = "spawners" }', "indexes do not fit"),
        ("N[1],N[2]\n1,2", 'parameters = { "N[t]" = "spawners" }', "year, age or a number"),
        ("name,value\nN[2005],1", 'parameters = { N = "spawners" }', "numbers the draws"),
        ("N[2005],N[2006]\n1,-2", 'parameters = { N = "spawners" }', "1 error"),
    ],
)
def test_draws_that_cannot_be_placed_are_refused(tmp_path, text, entries, message):
    with pytest.raises(DesError, match=message):
        loaded(tmp_path, text, entries)


def draws(quantity, year, values, **more):
    return [
        {"PopID": 1, "year": year, "quantity": quantity, "draw": n, "value": value, **more}
        for n, value in enumerate(values)
    ]


SCALE = np.random.default_rng(2).lognormal(0, 0.3, 400)
SHARE = np.random.default_rng(3).beta(20, 20, 400)
ORIGINS = draws("natural_spawners", 2010, 300 * SCALE) + draws(
    "hatchery_spawners", 2010, 100 * SCALE
)
SUM = """spawners = { method = "formula", expression = "natural_spawners + hatchery_spawners" }
phos = { method = "formula", expression = "hatchery_spawners / spawners" }
"""


def test_the_correlation_between_quantities_is_kept_in_any_order_of_rows():
    shuffled = random.Random(1).sample(ORIGINS, len(ORIGINS))
    found = record("NOSA", SUM, posterior_draws=shuffled)
    limits = np.percentile(400 * SCALE, [50, 2.5, 97.5], method="hazen")
    assert pick(found, "TSAIJ", "TSAIJLowerLimit", "TSAIJUpperLimit") == pytest.approx(
        limits, abs=1
    )
    assert pick(found, "pHOSij", "pHOSijLowerLimit", "Comments") == (0.25, None, None)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (ORIGINS[1:], "number 399, where others number 400"),
        (draws("natural_spawners", 2010, sorted(SCALE)) + ORIGINS[400:], "sorted by size"),
        (ORIGINS[:100] + ORIGINS[400:500], "no interval because of the unknown error"),
    ],
)
def test_draws_that_cannot_be_paired_say_so(changed, message):
    assert message in record("NOSA", SUM, posterior_draws=changed)["Comments"]


def test_a_year_that_the_model_leaves_out_is_a_null_record():
    found = draws("natural_spawners", 2010, [None] * 400) + draws("natural_spawners", 2011, SCALE)
    made = build(
        "NOSA", by("posterior", "natural_spawners"), {"years": None}, posterior_draws=found
    )
    assert [row["NullRecord"] for row in made.rows["NOSA"]] == ["Yes", "No"]


def test_modeled_ages_reach_the_recruits_with_their_correlation():
    found = [row for year in range(2010, 2015) for row in draws("spawners", year, 100 * SCALE)]
    for year in range(2010, 2015):
        found += draws("ages", year, SHARE, age=3) + draws("ages", year, 1 - SHARE, age=4)
    period = (
        by("posterior", "spawners", "ages") + 'phos = { method = "constant", value = 0, se = 0 }'
    )
    made = build("RperS", period, species="Coho salmon", posterior_draws=found)
    # Each draw has the same fish and ages in every year, so every draw of the ratio is 1.
    assert pick(kit.by_year(made, "RperS")[2010], "RperS", "RperSLowerLimit") == (1, None)
    with pytest.raises(DataError, match="do not sum to 1"):
        build("RperS", period, posterior_draws=[row for row in found if row.get("age") != 4])


def test_a_model_that_numbers_from_zero_begins_in_the_first_year(tmp_path):
    project = loaded(tmp_path, "N[0],N[1]\n10,20\n")
    assert stored(project, "posterior_draws", "year", "value") == [(2005, 10), (2006, 20)]
