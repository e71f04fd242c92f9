"""Which series are fitted together, and how `des status` shows them. The data are invented."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import des

YEARS = range(2000, 2020)
SNAKE, PUGET = "Steelhead (Snake River Basin DPS)", "Salmon, Chinook (Puget Sound ESU)"


def counts(seed):
    rng = np.random.default_rng(seed)
    logs = 6 + rng.normal(0, 0.3, 20).cumsum() + rng.normal(0, 0.3, 20)
    return dict(zip(YEARS, np.exp(logs).round(), strict=True))


def nosa(pop_id, esu=SNAKE, **fields):
    rows = pd.DataFrame(counts(pop_id).items(), columns=["SpawningYear", "TSAIJ"])
    names = {"PopID": pop_id, "CommonPopName": f"Creek {pop_id}", "ESU_DPS": esu}
    return rows.assign(**names | {"pHOSij": 0.25} | fields)


def sps(seed, name, **fields):
    rows = pd.DataFrame(counts(seed).items(), columns=["BROOD_YEAR", "NUMBER_OF_SPAWNERS"])
    return rows.assign(**{"COMMON_POPULATION_NAME": name, "ESU": SNAKE, "FRACWILD": 0.75} | fields)


def fitted(*frames, **options):
    return des.estimate_trends(pd.concat(frames, ignore_index=True), **options).esus


def together(esus):
    return [list(esu.fit.populations) for esu in esus]


def test_records_give_the_fit_of_their_totals_and_natural_shares():
    rows = pd.concat([nosa(1), nosa(2), nosa(2).head(3), nosa(3, PUGET)]).sample(
        frac=1, random_state=1
    )
    (esu,) = fitted(rows, esu="snake steelhead")
    names = {"Creek 1": 1, "Creek 2": 2}
    expected = des.smoothed_trends(
        {name: counts(seed) for name, seed in names.items()},
        {name: dict.fromkeys(YEARS, 0.75) for name in names},
    )
    assert esu.fit == expected


def test_an_esu_is_the_same_however_it_is_written():
    esus = fitted(nosa(1), nosa(2, "snake river basin steelhead DPS"), nosa(3, PUGET))
    assert together(esus) == [["Creek 3"], ["Creek 1", "Creek 2"]]


def test_populations_with_no_esu_are_each_fitted_alone():
    esus = fitted(nosa(1, None), nosa(2, "N/A"), nosa(3, "N/A"))
    assert together(esus) == [["Creek 1"], ["Creek 2"], ["Creek 3"]]
    assert all("no ESU is fitted alone" in esu.warnings[0] for esu in esus)


def test_the_register_gives_the_esu(tmp_path):
    register = tmp_path / "populations.csv"
    register.write_text(
        f"ID,PopTypeID,PopulationName,CommonName,ESU_DPS\n1,1,A,Steelhead,{SNAKE}\n"
        f"2,1,B,Steelhead,{SNAKE}\n"
    )
    esus = fitted(nosa(1, None), nosa(2, None), populations=register)
    assert together(esus) == [["Creek 1", "Creek 2"]]


def test_species_that_share_an_esu_name_are_fitted_apart_with_their_own_generations():
    esus = fitted(
        sps(1, "A", ESU="Hood Canal", SPECIES="Chum salmon"),
        sps(2, "B", ESU="Hood Canal", SPECIES="Steelhead"),
    )
    assert [[own.generation for own in esu.fit.populations.values()] for esu in esus] == [[3], [4]]


def test_two_data_sets_of_the_same_populations_are_fitted_apart():
    rows = [sps(at, name, Series=series) for at, (name, series) in enumerate(["AM", "BM", "AS"])]
    esus = fitted(*rows)
    assert together(esus) == [["A", "B"], ["A"]]
    assert [esu.subset for esu in esus] == ["Series M", "Series S"]


def test_only_the_longest_of_a_populations_own_series_is_fitted():
    (esu,) = fitted(
        sps(1, "A", Series="1").head(9), sps(2, "A", Series="2"), sps(3, "B", Series="3")
    )
    assert esu.fit == fitted(sps(2, "A"), sps(3, "B"))[0].fit
    assert "only the longest, 2, is fitted" in esu.warnings[0]


def test_noaas_rows_are_not_fitted_with_records_of_the_same_fish():
    assert together(des.estimate_trends(nosa(1), sps(1, "Ours")).esus) == [["Creek 1"], ["Ours"]]


def test_ozette_lake_keeps_noaas_variance():
    (esu,) = fitted(nosa(1, "Salmon, sockeye (Ozette Lake ESU)"))
    assert esu.fit.process_variance == 0.2


@pytest.mark.parametrize(
    "rows, words",
    [
        (nosa(2).head(12), "2015-2019 are projections, with no count, for Creek 2."),
        (nosa(2).head(4), "fewer than 5 of the years 1980-2019: Creek 2."),
        (nosa(2, TSAIJ=None, pHOSij=None, NOSAIJ=50), "Natural spawners alone are not enough"),
        (nosa(2, pHOSij=None), "no year has a pHOS, for Creek 2."),
        (nosa(2, pHOSij=[0.2] * 10 + [None] * 10), "the pHOS of other years for Creek 2."),
        (nosa(2, TSAIJ=[0, *counts(2).values()][:20]), "count of 0 as missing"),
        (pd.concat([nosa(2), nosa(2, TSAIJ=7).tail(1)]), "Creek 2: In 2019, equally good records"),
    ],
)
def test_what_the_fit_fills_in_or_leaves_out_is_named(rows, words):
    (esu,) = fitted(nosa(1), rows)
    assert words in " ".join(esu.warnings)


@pytest.fixture
def file(tmp_path):
    rows = [nosa(1), nosa(2, CommonPopName="<b>Creek"), nosa(3, PUGET).head(3), nosa(4, None)]
    pd.concat(rows).to_csv(tmp_path / "NOSA.csv", index=False)
    return tmp_path / "NOSA.csv"


def test_choosing_a_population_does_not_change_its_fit(run, file):
    chosen = json.loads(run("status", file, "--population", 1, "--format", "json").stdout)
    (population,), (fit,) = chosen["populations"], chosen["smoothed_fits"]
    assert fit["fitted_together"] == ["<b>Creek", "Creek 1"]
    every = json.loads(run("estimate", "trends", file, "--format", "json").stdout)["records"]
    assert population["smoothed"]["trend_natural"] == every[1]["trend_natural"]["Creek 1"]


def test_status_shows_smoothed_beside_plain_figures(run, file, tmp_path):
    text = run("status", file, "--report", tmp_path / "status.html", status=0).stdout
    plain = np.exp(np.log([counts(1)[year] for year in range(2015, 2020)]).mean())
    smoothed = des.smoothed_trends({"A": counts(1), "B": counts(2)}).populations["A"]
    (row,) = (line for line in text.splitlines() if re.match(r"Creek 1 +2015-2019", line))
    assert re.findall(r"\(([\d,]+)\)", row) == [
        f"{n:,.0f}" for n in (smoothed.geomean_total[-1], plain)
    ]
    page = (tmp_path / "status.html").read_text(encoding="utf-8")
    for words in (
        "2 populations fitted together",
        "No population has total",
        "no ESU is fitted alone",
    ):
        assert words in text and words in page
    assert page.count("<polygon") == 3 and "<b>" not in page
    for anchor, name in re.findall(r'<a href="#(population-\d+)">([^<]*)', page):
        assert re.search(rf'id="{anchor}"[^>]*>\s*<h2>{re.escape(name)}', page)


@pytest.mark.parametrize(
    "options, words",
    [
        (("--start", 2010, "--end", 2005), "after --end"),
        (("--end", 2002), "gives no trends. No population has total spawners"),
        (("--end", 1990), "no NOSA or SPS rows up to 1990"),
        (("--esu", "Coho"), "There is no ESU Coho"),
    ],
)
def test_a_request_that_gives_no_trends_says_why(run, file, options, words):
    result = run("estimate", "trends", file, *options, env={"DES_DEBUG": ""})
    assert result.exit_code != 0 and words in " ".join(result.stderr.split())


def test_a_name_in_another_case_is_the_same_population():
    whole = sps(1, "Alder Creek")
    retyped = whole.assign(COMMON_POPULATION_NAME=["ALDER  creek"] * 12 + ["Alder Creek"] * 8)
    assert together(fitted(retyped, sps(2, "Birch"))) == [["Alder Creek", "Birch"]]
