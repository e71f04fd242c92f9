"""The example, checked against the compendium's Tables 1 and 2 and against its own CSV files."""

import json
import re
from html import unescape

import pandas as pd
import pytest

from tests.des.examples.published import exported_records, with_our_words

UPPER, JOSEPH = 84, 85


@pytest.fixture(scope="module")
def folder(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / "grande-ronde"
    run("demo", path, "--example", "grande-ronde", status=0)
    return path


@pytest.fixture(scope="module")
def data(folder):
    return {path.stem: pd.read_csv(path) for path in (folder / "data").glob("*.csv")}


@pytest.fixture(scope="module")
def nosa(folder):
    return pd.read_csv(folder / "export/NOSA.csv").set_index(["PopID", "SpawningYear"])


@pytest.fixture(scope="module")
def rpers(folder):
    return pd.read_csv(folder / "export/RperS.csv").set_index(["PopID", "BroodYear"])


def test_every_row_and_record_says_that_it_is_invented(data, nosa, rpers):
    assert all((frame["notes"] == "Invented").all() for frame in data.values())
    assert nosa["Comments"].str.startswith("INVENTED").all()
    assert rpers["Comments"].str.startswith("INVENTED").all()


@pytest.mark.parametrize(
    ("pop_id", "words", "years"),
    [
        (UPPER, "corrected by weir counts", range(1967, 2008)),
        (UPPER, "corrections are the mean of 2001-2006", range(1967, 2007)),
        (UPPER, "filled from Joseph Creek", [1984, 1991]),
        (UPPER, "McCoy not surveyed", [1985]),
        (UPPER, "pHOS from an assumed value of 0", range(1967, 1989)),
        (UPPER, "pHOS from estimated hatchery spawners", range(1989, 2003)),
        (UPPER, "Ages from the mean of 1999-2004", range(1967, 1999)),
        (UPPER, "age-length key", [1999, 2000, 2001, 2004, 2006]),
        (UPPER, "fish per redd from the mean of 2002-2005", range(1967, 2002)),
        (JOSEPH, "index redds expanded by habitat", range(1970, 2012)),
        (JOSEPH, "pHOS from an assumed value of 0", range(1970, 2011)),
        (JOSEPH, "pHOS from the mean of 2011-2013", [2014]),
        (JOSEPH, "Ages come from Upper Mainstem", range(1970, 2015)),
        (JOSEPH, "leaking weir", [2011]),
    ],
)
def test_each_period_and_odd_year_is_in_method_adjustments(nosa, pop_id, words, years):
    adjustments = nosa.loc[pop_id, "MethodAdjustments"].fillna("")
    assert list(adjustments.index[adjustments.str.contains(words)]) == list(years)


def fish_per_redd(data, year):
    if year < 2002:
        return sum(fish_per_redd(data, year) for year in range(2002, 2006)) / 4
    here = "site == 'Deer Creek' and year == @year"
    fish, redds = data["trap_fish"].query(here), data["redd_surveys"].query(here)
    return (fish["date"] < redds["date"].max()).sum() / redds["redds"].sum()


def index_redds(data, pop_id, year):
    """By area, for those with index reaches."""
    habitat = data["habitat"][data["habitat"]["PopID"] == pop_id]
    surveys = data["redd_surveys"].query("PopID == @pop_id and year == @year")
    seen = surveys.merge(habitat.dropna(subset="reach"), on="reach").groupby("area")
    whole = habitat[habitat["reach"].isna()].set_index("area")["weighted_m2"]
    return (seen["redds"].sum() / seen["weighted_m2"].sum() * whole).dropna(), whole


def test_a_grts_year(data, nosa):
    visits = data["redd_surveys"].query("PopID == 85 and year == 2013").groupby("reach")["redds"]
    per_km = (visits.sum() / data["survey_sites"].set_index("reach")["length_km"]).dropna()
    total = 380 * per_km.mean() * fish_per_redd(data, 2013)
    wild = (data["trap_fish"].query("PopID == 85 and year == 2013")["clipped"] == "No").mean()
    found = nosa.loc[(JOSEPH, 2013), ["TSAIJ", "NOSAIJ"]].tolist()
    assert found == pytest.approx([total, total * wild], abs=0.5)


def test_an_index_year_of_joseph_creek(data, nosa):
    redds, whole = index_redds(data, JOSEPH, 1990)
    expected = redds.sum() / whole[redds.index].sum() * whole.sum() * fish_per_redd(data, 1990)
    assert nosa.loc[(JOSEPH, 1990), "TSAIJ"] == pytest.approx(expected, abs=0.5)


def test_a_corrected_index_year_of_the_upper_mainstem(data, nosa):
    weirs = data["habitat"].dropna(subset="weir").set_index("area")["weir"]
    passed = data["trap_fish"].query("fate == 'passed'").groupby(["year", "site"]).size()
    corrections = [
        weirs.map(passed[year])
        / (index_redds(data, UPPER, year)[0] * fish_per_redd(data, year) / 4)
        for year in range(2001, 2007)
    ]
    redds = (index_redds(data, UPPER, 1975)[0] * sum(corrections) / 6).sum()
    expected = redds * fish_per_redd(data, 1975)
    assert nosa.loc[(UPPER, 1975), "TSAIJ"] == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("pop_id", [UPPER, JOSEPH])
def test_recruits_follow_from_the_nosa_records(nosa, rpers, pop_id):
    def share(age):  # Joseph Creek has the Upper Mainstem's constant ages
        return nosa.loc[(UPPER, 2003 + age if pop_id == UPPER else 1967), f"Age{age}Prop"]

    recruits = pd.Series(
        [nosa.loc[(pop_id, 2003 + age), "NOSAIJ"] * share(age) for age in (4, 5, 6)]
    )
    expected = recruits.sum() / nosa.loc[(pop_id, 2003), "TSAIJ"]
    assert rpers.loc[(pop_id, 2003), "RperS"] == pytest.approx(expected, rel=0.004)


def test_borrowed_ages_are_not_reported_and_broodstock_is(nosa):
    assert nosa.loc[JOSEPH].filter(regex="^Age").isna().all(axis=None)
    assert nosa.loc[(UPPER, 1987), "NOBroodStockRemoved"] == 21


@pytest.mark.parametrize("name", ["TSAIJ", "NOSAIJ", "RperS", "Recruits"])
def test_every_estimate_lies_inside_a_possible_interval(nosa, rpers, name):
    rows = (nosa if name in nosa else rpers).query("NullRecord == 'No'")
    lower, upper = rows[f"{name}LowerLimit"], rows[f"{name}UpperLimit"]
    assert ((lower >= 0) & (lower < rows[name]) & (rows[name] < upper)).all()


def explained(run, folder, *words):
    return json.loads(
        run("explain", *words, "--project", folder, "--format", "json", status=0).stdout
    )


def nodes(node):
    yield node
    for item in node["inputs"]:
        yield from nodes(item)


def test_explain_reaches_the_exact_rows(run, folder, data, nosa):
    found = explained(run, folder, "NOSA", 2013, "--population", "joseph creek")
    assert found["reported"]["value"] == nosa.loc[(JOSEPH, 2013), "NOSAIJ"]
    phos = found["trail"]["inputs"][1]
    rows = data["trap_fish"].query("PopID == 85 and year == 2013").index + 2
    assert phos["sources"] == [
        {"table": "trap_fish", "file": "data/trap_fish.csv", "sheet": None, "rows": list(rows)}
    ]


def test_every_leaf_has_rows_or_says_that_it_was_assumed(run, folder):
    trail = explained(run, folder, "RperS", 1984, "--population", UPPER)["trail"]
    bare = {node["formula"][:7] for node in nodes(trail) if not node["inputs"] + node["sources"]}
    assert bare == {"assumed", "stated "}


def test_the_text_tree_folds_a_mean_unless_asked(run, folder):
    words = ["explain", "NOSA", 1990, "TSAIJ", "--population", JOSEPH, "--project", folder]
    short, full = run(*words, status=0).stdout, run(*words, "--full", status=0).stdout
    assert "= the mean of 2002-2005" in short
    assert re.search(r"from data/redd_surveys.csv, row \d+", short)
    assert "redds above the weir =" not in short
    assert full.count("redds above the weir =") == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["NOSA", 1990], "2 records match"),
        (["NOSA", 1950], "No built record matches"),
        (["NOSA", 1990, "TSA", "--population", 85], "TSAIJ"),
        (["NOSA", 1990, "--population", "Josef Creek"], "Joseph Creek"),
    ],
)
def test_explain_says_what_to_name(run, folder, words, message):
    assert message in run("explain", *words, "--project", folder, status=2).output


def test_a_null_record_explains_itself(run, folder):
    found = explained(run, folder, "RperS", 2012, "--population", JOSEPH)
    assert "returns of 2016-2018 are not counted" in found["null_reason"]


def test_the_report_has_each_populations_periods_adjustments_flow_and_plots(run, folder):
    run("report", "--project", folder, status=0)
    page = (folder / "methods.html").read_text(encoding="utf-8")
    _, upper, joseph, _ = page.split("<section")
    words = " ".join(unescape(re.sub("<[^>]+>", " ", upper)).split())
    assert "2008-2014 A GRTS redd survey × fish per redd" in words
    assert "1984, 1991 Not surveyed: filled from Joseph Creek" in words
    assert (upper.count('class="chart"'), joseph.count('class="chart"')) == (6, 5)
    assert all("Data flow from" in part and "<polygon" in part for part in (upper, joseph))
    assert not re.search(r"<script|src=|href=\"http", page)


def test_the_report_keeps_text_as_text_and_says_when_it_is_stale(run, folder, tmp_path):
    config = folder / "des.toml"
    before = config.read_text(encoding="utf-8")
    changed = before.replace("(invented data)", "<b>&").replace("phos = 0", "phos = 0.1")
    config.write_text(changed, encoding="utf-8")
    try:
        run("report", "--project", folder, "-o", tmp_path / "a.html", "--population", 85, status=0)
    finally:
        config.write_text(before, encoding="utf-8")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;&amp;" in page
    assert "des.toml has changed" in page
    assert "<h2>Upper Mainstem" not in page


def test_a_rebuild_changes_nothing(run, folder):
    tables = json.loads(run("build", "--project", folder, "--format", "json", status=0).stdout)
    assert [table["unchanged"] for table in tables["tables"].values()] == [93, 93]


def test_no_record_publishes_our_words(folder):
    assert with_our_words(exported_records(folder)) == []
