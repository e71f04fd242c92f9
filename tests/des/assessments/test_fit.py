import json
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from des.assessments.fit import fit
from des.core.errors import DesError

SPAWNERS = np.array([100, 250, 400, 600, 800, 1000, 1300, 1700, 2100, 2600])
NOISE = np.exp(np.random.default_rng(1).normal(0, 0.15, len(SPAWNERS)))
RICKER = 4 * SPAWNERS * np.exp(-SPAWNERS / 1000)
BEVERTON_HOLT = SPAWNERS / (1 / 4 + SPAWNERS / 2000)


def invented(recruits=RICKER * NOISE):
    return pd.DataFrame(
        {"brood_year": range(2001, 2011), "spawners": SPAWNERS, "recruits": recruits}
    )


def says(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture
def saved(tmp_path):
    def save(frame):
        frame.to_csv(tmp_path / "broods.csv", index=False)
        return tmp_path / "broods.csv"

    return save


@pytest.mark.parametrize(
    ("model", "recruits", "expected"),
    [
        ("ricker", RICKER, {"capacity": 1000, "s_max": 1000, "replacement": 1000 * math.log(4)}),
        ("beverton-holt", BEVERTON_HOLT, {"capacity": 2000, "s_msy": 500, "s_max": None}),
    ],
)
def test_an_exact_curve_comes_back(run, saved, tmp_path, model, recruits, expected):
    options = ("--model", model, "--posterior", "--format", "json", "--report", tmp_path / "f.html")
    result = json.loads(run("fit", saved(invented(recruits)), *options, status=0).stdout)
    assert {name: result[name] for name in expected} == approx(expected)
    assert (result["model"], result["productivity"]) == (model, approx(4))
    profile = result["models"][model]["profiles"]["productivity"]
    assert (profile["lower"], profile["upper"]) == approx((4, 4), rel=1e-4)


@pytest.mark.parametrize(
    ("model", "recruits", "cause"),
    [
        ("beverton-holt", 2000 - SPAWNERS / 2, "productivity runs to infinity"),
        ("ricker", SPAWNERS**1.2, "capacity runs to infinity"),
        ("both", SPAWNERS**1.2, "capacity runs to infinity"),
    ],
)
def test_an_unbounded_fit_fails_plainly(run, saved, model, recruits, cause):
    result = run("fit", saved(invented(recruits)), "--model", model, "--format", "json", status=1)
    assert cause in json.loads(result.stdout)["error"]


def test_one_unbounded_model_leaves_the_other(run, saved):
    frame = invented(2000 - SPAWNERS / 2)
    models = fit(frame).to_dict()["models"]
    assert [models["beverton-holt"][name] for name in ("capacity", "s_msy")] == [None, None]
    assert models["ricker"]["status"] == "ok"
    assert "Warning: The Beverton-Holt fit is unbounded" in run("fit", saved(frame)).stdout


def test_a_stock_below_replacement_has_no_yield():
    result = fit(invented(RICKER * NOISE / 10), model="ricker")
    assert (result.to_dict()["s_msy"], result.to_dict()["replacement"]) == (None, None)
    assert says(result, "does not replace itself")


def test_smolts_have_a_yield_only_at_a_survival():
    smolts = invented(RICKER * 20)
    assert says(fit(smolts, model="ricker"), "look like juveniles")
    assert fit(smolts, model="ricker", smolts=True).to_dict()["s_msy"] is None
    (scenario,) = fit(smolts, model="ricker", sar=[0.05], posterior=False).scenarios
    assert scenario.curves["ricker"].replacement == approx(1000 * math.log(4))
    assert says(fit(invented(), model="ricker", sar=[0.05]), "look like adults")
    with pytest.raises(DesError, match="--sar"):
        fit(smolts, model="ricker", smolts=True, posterior=True)


def test_gaps_and_zeros_are_left_out_with_a_warning():
    frame = invented(RICKER)
    frame.loc[2, "recruits"], frame.loc[5, "recruits"] = None, 0
    result = fit(frame, model="ricker", years="2002-2012")
    assert result.series.years == [2002, 2004, 2005, 2007, 2008, 2009, 2010]
    assert says(result, "Broods 2003, 2011-2012 lack")
    assert says(result, "Broods 2006 have 0")
    frame.loc[0, "spawners"] = None
    assert says(fit(frame, model="ricker"), "Broods 2001, 2003 lack")


def test_the_posterior_is_seeded_and_warns_of_few_effective_draws():
    def posterior(**options):
        result = fit(invented(), model="ricker", posterior=True, draws=5000, **options)
        return result.scenarios[0].posteriors["ricker"]

    first = posterior()
    assert first.mean == posterior().mean != posterior(seed=1).mean
    assert "effective sample size" in first.warnings[0]
    assert first.bin_width < 60  # a tenth of the true S_MSY
    narrow = posterior(max_productivity=6, max_capacity=1500)
    assert narrow.effective_size > 10 * first.effective_size


def test_custom_column_names(run, saved):
    frame = invented(RICKER).set_axis(["BY", "Escapement", "Adult returns"], axis=1)
    names = ("--year-column", "by", "--spawners-column", "Escapement")
    assert "--recruits-column" in run("fit", saved(frame), *names, status=1).stderr
    options = (*names, "--recruits-column", "Adult returns", "--format", "json")
    assert json.loads(run("fit", saved(frame), *options).stdout)["capacity"] == approx(1000)


@pytest.mark.parametrize(
    ("cell", "column"), [(2001, "brood_year"), (-5, "spawners"), ("many", "recruits")]
)
def test_a_bad_cell_is_named(run, saved, cell, column):
    frame = invented().astype(object)
    frame.loc[3, column] = cell
    result = json.loads(run("fit", saved(frame), "--format", "json", status=1).stdout)
    assert 5 in [finding["row"] for finding in result["findings"]]


@pytest.mark.parametrize(
    ("options", "code", "remedy"),
    [
        (["--sar", "3.6"], 2, "0.036"),
        (["--sar", "nan"], 2, "0.036"),
        (["--hatchery", "0.3"], 2, "1 / (1 − h)"),
        (["--hatchery-range", "2", "1"], 2, "lower one first"),
        (["--draws", "0"], 2, "1,000"),
        (["--years", "soon"], 2, "2011-2013"),
        (["--population", "85"], 2, "one series"),
        (["--years", "1990"], 1, "It has 2001-2010"),
        (["--years", "2001-2002"], 1, "needs 3 complete broods"),
        (["--change-year", "2010"], 1, "another year"),
    ],
)
def test_bad_options(run, saved, options, code, remedy):
    assert remedy in run("fit", saved(invented()), *options, status=code).stderr


def test_records_need_one_population_and_one_definition():
    adults = pd.DataFrame({"BroodYear": range(2001, 2011), "TotalSpawners": SPAWNERS}).assign(
        PopID=1, RperS=RICKER / SPAWNERS, RperSType="Total recruits per total spawners"
    )
    smolts = adults.assign(RperS=adults["RperS"] * 20, RperSType="Smolts per total spawners")
    records = pd.concat([adults, smolts, adults.assign(PopID=2)])
    with pytest.raises(DesError, match="--population: PopID 1; PopID 2"):
        fit(records)
    with pytest.raises(DesError, match="--definition"):
        fit(records, population=1)
    result = fit(records, population=1, definition="smolts", model="ricker").to_dict()
    assert (result["productivity"], result["smolts"], result["s_msy"]) == (approx(80), True, None)
