import json
import math

import pandas as pd
import pytest
from pytest import approx
from scipy.stats import linregress, t

from des.assessments.status import status, summarize
from des.core.errors import DataError, DesError
from des.project import Project

NOAA = {
    "Joseph Creek": [(1728, 1728), (1394, 1394), (2533, 2533), (1926, 1926), (1747, 1786)],
    "Grande Ronde River Upper Mainstem": [
        *((1031, 1307), (1441, 1805), (1164, 1284), (1377, 1384), (2585, 2627))
    ],
}


def nosa(*rows):
    """Invented records, of one year unless they say otherwise."""
    return pd.DataFrame([{"PopID": 1, "SpawningYear": 2020, "PopFit": "Same"} | r for r in rows])


def yearly(counts, first=2001, **fields):
    rows = ({"SpawningYear": first + at, "NOSAIJ": n, "TSAIJ": n} for at, n in enumerate(counts))
    return nosa(*(row | fields for row in rows))


def only(frame, /, **options):
    (summary,) = status(frame, **options).summaries
    return summary


def warns(summary, words):
    return any(words in warning for warning in summary.warnings)


def noaa_bands(populations):
    return {
        item["name"]: [
            (round(band["natural"]), round(band["total"]))
            for band in item["bands"]
            if band["first_year"] >= 1990
        ]
        for item in populations
    }


def test_noaas_geometric_means_from_the_file_and_from_the_warehouse(run, shared, tmp_path):
    file = shared / "samples" / "noaa-trends-snake-steelhead-2016.csv"
    run("init", tmp_path / "p", status=0)
    run("load", file, "--project", tmp_path / "p", status=0)
    for source in ([file], ["--project", tmp_path / "p"]):
        result = json.loads(run("status", *source, "--format", "json", status=0).stdout)
        assert noaa_bands(result["populations"]) == NOAA
    text = run("status", file, status=0).stdout
    assert "Grande Ronde River · Snake River Basin Steelhead DPS" in text
    assert "1,031 (1,307)  1,441 (1,805)  1,164 (1,284)  1,377 (1,384)  2,585* (2,627*)" in text


def test_des_rows_give_noaas_means_and_the_known_broods(shared):
    samples = shared / "samples"
    file = samples / "odfw-nosa-joseph-upper-grande-ronde.csv"
    result = status(file, populations=samples / "streamnet-populations.xls", only=["joseph"])
    (joseph,) = result.summaries
    assert list(result.groups) == ["Grande Ronde · Steelhead (Snake River Basin DPS)"]
    assert next(iter(noaa_bands([joseph.to_dict()]).values()))[:4] == NOAA["Joseph Creek"][:4]
    assert max(joseph.broods.fish) == 2011
    assert joseph.broods.fish[2011] == approx((5810, 2290.0), abs=0.1)


def test_noaas_series_of_one_population_stay_apart(shared):
    file, register = "noaa-sps-upload-2020.xlsx", shared / "samples" / "streamnet-populations.xls"
    found = status(shared / "samples" / file, populations=register, only=[85]).summaries
    spans = {s.population.series: (s.first_year, s.last_year, s.population.pop_id) for s in found}
    assert spans == {"ICSRsthdModel": (2011, 2019, 85), "ICSRsthdSurvey": (1970, 2017, 85)}


def test_noaas_empty_is_unknown():
    rows = {"Year": [2000, 2001, 2002], "Spawners": [100, -99, 400], "FracWild": [0.5, 1, -99]}
    result = status(pd.DataFrame(rows).assign(Common_Population_Name="Invented Creek"))
    series = result.summaries[0].series
    assert (series.natural, series.total) == ({2000: 50}, {2000: 100, 2002: 400})
    assert (result.summaries[0].missing_years, result.warnings) == ([2001], [])


def test_noaas_populations_with_one_name_get_distinct_labels():
    rows = {"NWR Population Name": ["Invented East", "Invented West"], "Spawners": [10, 20]}
    frame = pd.DataFrame(rows).assign(Common_Population_Name="Invented", Year=2000, FracWild=1)
    assert only(frame, only=["west"]).series.total == {2000: 20}


def test_means_and_their_change():
    summary = only(yearly([100] * 10 + [200] * 5 + [50, 100, 800, 6400, 12800], pHOSij=0.25))
    assert (summary.five_year.years, summary.ten_year.years) == ("2016-2020", "2011-2020")
    assert (summary.five_year.natural.value, summary.five_year.natural_change) == approx((800, 3))
    assert (summary.ten_year.total.value, summary.ten_year.total_change) == approx((400, 3))
    assert summary.five_year.hatchery_share.value == 0.25


def test_zeros_and_gaps_are_left_out_with_a_warning():
    summary = only(yearly([10, 0, None, 1000, None]))
    assert (summary.five_year.natural.value, summary.five_year.natural.years) == (approx(100), 2)
    assert summary.missing_years == [2003, 2005]
    assert warns(summary, "no natural spawners in 2002")
    assert only(yearly([10, 0])).five_year.natural.value is None


def test_end_ignores_later_years():
    summary = only(yearly([10, 1000, 5, 5]), end=2002)
    assert (summary.last_year, summary.bands[-1].natural.value) == (2002, approx(100))


def test_trend_is_the_regression_on_logs():
    counts = [900, 120, 95, 180, 160, 240, 150, 310]
    trend = only(yearly(counts), trend_years=7).natural_trend
    line = linregress(range(7), [math.log(n) for n in counts[1:]])
    reach = t.ppf(0.975, 5) * line.stderr
    expected = [math.exp(line.slope + shift) - 1 for shift in (-reach, 0, reach)]
    assert [trend.lower, trend.rate, trend.upper] == approx(expected)
    assert only(yearly(counts[:3])).natural_trend is None


RIVALS = [
    ({"BestValue": "Yes", "PopFit": "Portion"}, {"BestValue": "Not specified"}),
    ({"BestValue": None}, {"BestValue": "No"}),
    ({"EstimateType": "Escapement"}, {"PopFit": "Portion", "EstimateType": "NOSA"}),
    ({"EstimateType": "NOSA", "NOSAIJ": None, "NOSAEJ": 100}, {"EstimateType": "Escapement"}),
    ({}, {"NOSAIJ": None, "NOSAEJ": 999}),
    ({"BestValue": "No"}, {"BestValue": "Yes", "NullRecord": "Yes"}),
    ({}, {"NOSAIJ": 100}),
]


@pytest.mark.parametrize(("winner", "loser"), RIVALS)
def test_the_rule_picks_one_record_in_any_order(winner, loser):
    rows = [{"NOSAIJ": 100} | winner, {"NOSAIJ": 999} | loser]
    for ordered in (rows, rows[::-1]):
        assert summarize(nosa(*ordered))[0].series.natural == {2020: 100}


def test_a_tie_is_reported_and_neither_averaged_nor_derived_around():
    summary = only(nosa({"NOSAIJ": 100, "TSAIJ": 400, "pHOSij": 0.5}, {"NOSAIJ": 300}))
    assert (summary.series.natural, summary.series.total) == ({}, {2020: 400})
    ambiguity = {"year": 2020, "figure": "natural", "candidates": [100, 300]}
    assert summary.to_dict()["ambiguous"] == [ambiguity]
    assert warns(summary, "ambiguous")


@pytest.mark.parametrize(
    ("rows", "expected", "warning"),
    [
        ([{"NOSAIJ": 75}, {"TSAIJ": 100}], (75, 100, 0.25), "pHOS is not stated"),
        ([{"TSAEJ": 100, "pHOSej": 0.25}], (75, 100, 0.25), "jacks are left out"),
        ([{"NOSAIJ": 75, "pHOSij": 0.25, "TSAEJ": 60}], (75, 100, 0.25), "natural / (1 − pHOS)"),
        ([{"TSAIJ": 100, "pHOSej": 0.25}], (None, 100, 0.25), "no estimate of natural"),
        ([{"TSAIJ": 100}], (None, 100, None), "no estimate of natural"),
        ([{"NOSAIJ": 0, "pHOSij": 1}], (0, None, 1), "no estimate of total"),
        ([{"NOSAIJ": 75}, {"TSAIJ": 90, "PopFit": "Portion"}], (75, None, None), "other fish"),
        ([{"NOSAIJ": 75, "TSAIJ": 50}], (75, 50, None), "exceed total"),
    ],
)
def test_figures_complete_each_other_only_where_they_count_the_same_fish(rows, expected, warning):
    summary = only(nosa(*rows))
    (year,) = summary.to_dict()["years"]
    assert (year["natural"], year["total"], year["hatchery_share"]) == expected
    assert warns(summary, warning)


def test_without_jacks():
    assert only(nosa({"NOSAIJ": 100, "NOSAEJ": 80}), jacks=False).series.natural == {2020: 80}


def test_a_change_in_what_is_counted_gets_a_warning():
    frame = nosa({"NOSAIJ": 9}, {"NOSAIJ": 2, "SpawningYear": 2021, "PopFit": "Portion"})
    assert warns(only(frame), "counts of different areas")


def test_productivity_from_ages_leaves_out_unfinished_broods():
    frame = yearly([100, 200, 400, 1600, 900, 10], Age2Prop=1)
    assert only(frame).productivity.value == approx(math.sqrt(4 * 8))
    assert only(frame, cutoff=500).productivity.value == approx((4 * 8 * 2.25) ** (1 / 3))


def test_productivity_from_long_ago_gets_a_warning():
    aged = yearly([100, 200, 400, 1600, 900, 10], Age2Prop=1)
    assert not warns(only(aged), "old")
    assert warns(only(pd.concat([aged, yearly([5], 2020)])), "last complete brood is 2004")


def test_productivity_from_the_last_twenty_complete_adult_records():
    broods = [{"BroodYear": 1980 + n, "TotalSpawners": 100 + n, "RperS": 3.0} for n in range(22)]
    broods[0] |= {"RperS": 50}
    broods[-1] |= {"TotalSpawners": 1, "RperS": 0.1, "RecruitsMissing": "Yes"}
    adults = pd.DataFrame(broods).assign(PopID=1, RperSType="Total recruits per total spawners")
    smolts = adults.assign(RperS=90, RperSType="Smolts per total spawners")
    (summary,) = summarize(yearly([5]), pd.concat([smolts, adults]))
    assert summary.productivity.value == approx(3)
    assert summary.productivity.broods == tuple(range(1981, 1991))
    assert warns(summary, "Broods 2001 may lack the count")


def test_the_project_and_its_workbook_agree(run, tmp_path):
    run("demo", tmp_path / "demo", status=0)
    (stored,) = status(Project(tmp_path / "demo")).summaries
    (exported,) = status(tmp_path / "demo" / "export" / "submission.xlsx").summaries
    assert stored.to_dict() == exported.to_dict()
    # Yuen and Sharma's Table 1, 1996-2000.
    assert stored.five_year.total.value == approx(
        math.prod([7471, 8563, 9198, 10817, 19578]) ** 0.2, abs=1
    )
    arguments = ("--project", tmp_path / "demo", "--years", "1962-1974", "--format", "json")
    assert json.loads(run("fit", *arguments, status=0).stdout)["s_msy"] == approx(31_686, rel=0.01)


def test_an_impossible_value_is_left_out_with_its_row():
    result = status(nosa({"NOSAIJ": 10}, {"SpawningYear": 2021, "NOSAIJ": -99, "pHOSij": 30}))
    assert result.summaries[0].series.natural == {2020: 10}
    assert [warning.partition(" and is left")[0] for warning in result.warnings] == [
        "DataFrame, row 3: NOSAIJ is negative",
        "DataFrame, row 3: pHOSij is above 1",
    ]


@pytest.mark.parametrize(
    ("row", "field"), [({"NOSAIJ": "12O4"}, "NOSAIJ"), ({"BestValue": "Best"}, "BestValue")]
)
def test_a_cell_that_matters_must_be_readable(row, field):
    with pytest.raises(DataError) as caught:
        status(nosa({"NOSAIJ": 5}, {"NOSAIJ": 7, "UpdDate": "some day"} | row))
    assert [(item.row, item.field) for item in caught.value.findings] == [(3, field)]


def test_pni_rows_are_not_taken_for_nosa():
    sheets = {"one": yearly([5, 5]), "two": yearly([900, 900], PNIIJ=0.5)}
    assert only(sheets).series.natural == {2001: 5, 2002: 5}


def test_an_unknown_population():
    with pytest.raises(DesError, match="no population 7"):
        status(yearly([5]), only=[7])
    assert summarize(pd.DataFrame()) == []


def test_the_report_keeps_text_as_text_and_never_overwrites_the_input(run, tmp_path):
    file = tmp_path / "nosa.csv"
    yearly([100] * 6, CommonPopName="<script>x</script>").to_csv(file, index=False)
    run("status", file, "--report", tmp_path / "s.html", status=0)
    page = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert all(part in page for part in ("&lt;script&gt;x", "100 (100)", "<svg"))
    assert "nosa.html" in run("status", file, "--report", file, status=2).stderr
    assert file.read_text(encoding="utf-8").startswith("PopID")


def test_a_series_with_no_scatter_shows_no_interval_for_its_trend(run, tmp_path):
    assert warns(only(yearly([100] * 6)), "lie exactly on their trend")
    assert not warns(only(yearly([100] * 5 + [101])), "lie exactly on their trend")
    yearly([100] * 6).to_csv(tmp_path / "nosa.csv", index=False)
    shown = run("status", tmp_path / "nosa.csv", status=0).stdout
    assert "0.0%*" in shown
    assert "0.0%]" not in shown
    assert "0.00]" not in shown
