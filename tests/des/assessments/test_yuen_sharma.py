"""Each row of "What reproduces" in the notes on Yuen and Sharma (2005), at its tolerance."""

import re
from functools import cache
from importlib.resources import files

import pandas as pd
import pytest
from pytest import approx

from des.assessments.fit import fit
from estimators.passage import conversion_from_counts
from estimators.recruitment.curves import MODELS
from estimators.recruitment.fitting import fit_curve
from estimators.recruitment.posterior import combine, s_msy_posterior
from tests.des.indicators.kit import engine

BROODS = str(files("des.examples.yuen_sharma") / "files" / "broods.csv")
COLUMNS = {"adult": "recruits", "smolt": "smolts", "smolt_age2_only": "smolts_age2"}
MULTIPLIERS = (1, 1.09, 1.2, 1.35, 1.53, 1.8, 2.2)


@pytest.fixture(scope="module")
def table(shared):
    def read(name):
        frame = pd.read_csv(shared / "papers" / "yuen-sharma-2005" / f"{name}.csv")
        return frame.replace("beverton_holt", "beverton-holt")

    return read


@cache
def analysis(recruits, years="1962-1974", **options):
    return fit(BROODS, recruits_column=COLUMNS[recruits], years=years, **options).to_dict()


def fish(recruits, first=1962, last=1974):
    broods = pd.read_csv(BROODS, index_col="brood_year").loc[first:last]
    return broods["spawners"], broods[COLUMNS[recruits]]


def curve(row):
    return fit_curve(*fish(row.recruits, row.first_year, row.last_year), row.model)


def hatchery():
    options = {"hatchery": MULTIPLIERS, "hatchery_range": (1, 2.2)}
    return analysis("smolt", sar=(0.064,), **options)["scenarios"]


def test_the_example_holds_the_papers_broods(table):
    ours = pd.read_csv(BROODS, index_col="brood_year")
    one = table("table1_spawner_recruit").set_index("brood_year").loc[1962:1996]
    adults = table("table_a4_mouth_returns").set_index("year")["total"].loc[1962:1993]
    assert ours["spawners"].tolist() == one["spawners"].tolist()
    assert ours["smolts"].tolist() == (one["smolts_age2"] + one["smolts_age3"]).tolist()
    assert ours["recruits"].dropna().tolist() == adults.tolist()


def test_a4_from_a1(table):
    """Each cell is a count of its return year, which the build works back to the river's mouth."""
    at_dam = table("table_a1_dam_returns").set_index("year")
    at_mouth = table("table_a4_mouth_returns").set_index("year")
    rates = at_mouth.dropna(subset="conversion_pct")
    toml = """
        [[population]]
        PopID = 1016
        TimeSeriesID = { NOSA = 22401 }
        [[population.period]]
        years = "1958-2000"
        spawners = { method = "count" }
        phos = { method = "constant", value = 0 }
        conversion = { method = "passage-rate" }
        mainstem_harvest_rate = { method = "fisheries" }
    """
    passage = [
        {"PopID": 1016, "year": year, "conversion": pct / 100}
        for year, pct in rates["conversion_pct"].items()
    ]
    harvest = [
        {"PopID": 1016, "year": year, "fishery": zone, "area": "mainstem", "rate": pct / 100}
        for zone in ("zone6_harvest_pct", "zones1_5_harvest_pct")
        for year, pct in rates[zone].items()
    ]
    checked = 0
    for age in range(3, 8):
        cells = at_dam[f"age{age}"].dropna()
        counts = [{"PopID": 1016, "year": brood + age, "count": n} for brood, n in cells.items()]
        build = engine(toml, counts=counts, passage_rates=passage, harvest_rates=harvest)
        for brood in cells.index:
            returns = build.value(build.plan.populations[0], "returns", brood + age).value
            assert returns == approx(at_mouth.at[brood, f"age{age}"], abs=3, rel=0.002), brood
            checked += 1
    assert checked == 195


def test_a3_rates(table):
    rows = table("table_a3_conversion")
    assert len(rows) == 16
    for row in rows.itertuples():
        counts = row.lower_granite_count, row.bonneville_count, row.zone6_harvest
        assert 100 * conversion_from_counts(*counts) == approx(row.conversion_pct, abs=0.06)


@pytest.mark.parametrize("window", [0, 1, 2, 4, 5, 6])
def test_table_2(table, window):
    row = table("table2_period_averages").iloc[window]
    smolts, adults = (analysis(kind, row.period, model="ricker") for kind in ("smolt", "adult"))
    assert smolts["means"]["spawners"] == approx(row.spawners, abs=1)
    assert smolts["means"]["recruits"] == approx(row.smolts, rel=0.004)
    assert smolts["means"]["ratio"] == approx(row.smolts_per_spawner, rel=0.004)
    assert adults["means"]["ratio"] == approx(row.returns_per_spawner, abs=0.01)


@pytest.mark.parametrize(
    ("recruits", "alpha", "others"),
    [("adult", {"abs": 0.05}, 2e-4), ("smolt", {"rel": 5e-3}, 1e-3)],
)
def test_table_3_ricker(table, recruits, alpha, others):
    rows = table("table3_fits").query("model == 'ricker' and recruits == @recruits")
    assert len(rows) == 6
    for row in rows.itertuples():
        found = curve(row)
        assert found.productivity == approx(row.productivity, **alpha)
        assert (found.s_max, found.s_msy) == approx((row.s_max, row.s_msy), rel=others)


@pytest.mark.parametrize(
    ("last", "printed", "tolerance"),
    [
        (1968, (9.9, 118_014, 25_588), 0.005),
        (1974, (4.3, 97_000, 24_218), 0.005),
        (1972, (2.8, 147_000, 35_330), 0.02),
    ],
)
def test_table_3_adult_beverton_holt(last, printed, tolerance):
    found = fit_curve(*fish("adult", 1962, last), "beverton-holt")
    assert (found.productivity, found.capacity, found.s_msy) == approx(printed, rel=tolerance)


@pytest.mark.parametrize(
    ("years", "printed"), [((1962, 1974), (144.2, 150_369)), ((1969, 1996), (642.7, 35_783))]
)
def test_table_3_smolt_beverton_holt(years, printed):
    found = fit_curve(*fish("smolt", *years), "beverton-holt")
    assert (found.productivity, found.s_msy) == approx(printed, rel=0.005)


def test_every_fit_and_failure_of_the_reference(table):
    rows = table("computed_fits_reference")
    assert len(rows) == 24
    for row in rows.itertuples():
        found = curve(row)
        assert (found.status, found.broods) == (row.status, row.n)
        assert found.capacity == approx(row.beta_or_c, rel=0.001)
        for name in ("productivity", "s_msy", "s_msy_hilborn"):
            expected = getattr(row, name)
            assert found.to_dict()[name] == (
                None if pd.isna(expected) else approx(expected, rel=1e-3)
            )


def terms(recruits, model):
    years = "1962-1992" if recruits == "adult" else "1962-1996"
    test = analysis(recruits, years, change_year=1975)["models"][model]["period_test"]
    return {term["term"]: term for term in test["terms"]}


def test_table_4_adults(table):
    rows = table("table4_anova").query("recruits == 'adult'")
    assert len(rows) == 8
    for row in rows.itertuples():
        term = terms("adult", row.model)[row.term]
        assert (term["df"], term["sum_sq"]) == (row.df, approx(row.sum_sq, rel=0.015))
        assert term["f"] == (None if row.term == "residual" else approx(row.f, rel=0.015))


def test_table_4_against_the_correct_values(table):
    rows = table("computed_anova_reference").query("recruits in ('adult', 'smolt')").dropna()
    assert len(rows) == 12
    for row in rows.itertuples():
        term = terms(row.recruits, "beverton-holt" if row.response == "S/R" else "ricker")[row.term]
        expected = approx((row.sum_sq, row.f, row.p), rel=0.001, abs=0)
        assert (term["sum_sq"], term["f"], term["p"]) == expected


def test_profiles(table):
    rows = table("profile_intervals")
    assert len(rows) == 12
    for row in rows.itertuples():
        name = "productivity" if row.parameter in ("alpha", "p") else "capacity"
        found = analysis(row.recruits)["models"][row.model]["profiles"][name]
        bounds = found["lower"], found["upper"] or float("inf")
        assert bounds == approx((row.computed_lower, row.computed_upper), rel=0.001)
        if row.recruits == "adult":
            assert bounds[0] == approx(row.published_lower, rel=0.02)
        elif row.recruits == "smolt_age2_only":
            assert bounds == approx((row.published_lower, row.published_upper), rel=0.01)


def test_table_6(table):
    rows = table("table6_systematic_hatchery")
    for row, scenario in zip(rows.itertuples(), hatchery() * 2, strict=True):
        found = scenario["models"][row.model]
        assert found["productivity"] == approx(row.productivity, abs=0.1)
        expected = approx((row.capacity, row.s_msy, row.s_msp), rel=0.004)
        assert (found["capacity"], found["s_msy"], found["replacement"]) == expected


@pytest.mark.parametrize("model", MODELS)
def test_table_5_random_rows(table, model):
    row = table("table5_random_hatchery").set_index(["scenario", "model"]).loc["random", model]
    found = hatchery()[0]["random_hatchery"][model]
    for ours in ("productivity", "capacity", "s_msy", "replacement"):
        printed = ours.replace("replacement", "s_msp")
        assert found["means"][ours] == approx(row[printed], rel=0.02)
        assert found["cvs"][ours] == approx(row[f"{printed}_cv"], abs=0.02)


@pytest.mark.parametrize(
    ("sar", "mean", "tolerance", "cv"),
    [
        (0.027, 17_000, 0.05, 0.08),
        (0.036, 21_000, 0.05, 0.09),
        (0.2, 60_000, 0.05, 0.11),
        (0.064, 29_307, 0.025, 0.129),  # the printed 27,000 is wrong
    ],
)
def test_combined_posterior(sar, mean, tolerance, cv):
    result = analysis("smolt", sar=(0.027, 0.036, 0.064, 0.2))
    assert result["prior"] == {"productivity": 30, "capacity": 500_000}
    (found,) = (item["posterior"]["combined"] for item in result["scenarios"] if item["sar"] == sar)
    assert found["bin_width"] == 1000
    assert (found["mean"], found["cv"]) == (approx(mean, rel=tolerance), approx(cv, abs=0.025))


def test_combined_posterior_with_uncounted_spawners():
    found = hatchery()[MULTIPLIERS.index(1.53)]["posterior"]["combined"]
    assert found["mean"] == approx(36_000, rel=0.03)


def test_posterior_with_fixed_sigma():
    found = analysis("smolt", sar=(0.036,), sigma="fixed")["scenarios"][0]["posterior"]
    assert [found[model]["mean"] for model in MODELS] == approx([23_087, 16_360], rel=0.025)
    assert found["ricker"]["cv"] == approx(0.112, abs=0.025)


def test_adult_posterior_is_the_grids_and_warns_that_it_depends_on_the_prior():
    """The printed 28,000 and 13,000 are not reproducible."""
    found = [s_msy_posterior(*fish("adult"), model) for model in MODELS]
    means = [item.mean for item in (*found, combine(*found))]
    assert means == approx([77_197, 31_344, 39_449], rel=0.025)
    assert all("depends on that limit" in item.warnings[-1] for item in found)


def test_the_demo_sets_each_printed_figure_beside_ours(run, tmp_path):
    run("demo", tmp_path / "demo", "--example", "yuen-sharma", status=0)
    reports = tmp_path / "demo" / "reports"
    page = (reports / "yuen-sharma.html").read_text(encoding="utf-8")
    words = " ".join(re.sub(r"<[^>]+>", " ", page).split())
    assert "Adults 1962-1974, Ricker S_MSY 31,686 31,686 +0.0%" in words
    assert "Adults 1975-1993, Beverton-Holt productivity failed unbounded" in words
    assert "Smolts, Ricker F, interaction 25.3504 47.95" in words
    links = re.findall(r'<a href="([^"]+)"', page)
    assert len(links) == 6
    assert all("<svg" in (reports / link).read_text(encoding="utf-8") for link in links)
