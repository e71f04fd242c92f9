"""Fish per redd, census redds and GRTS surveys in a build."""

import math

import numpy as np
import pytest
from scipy import stats

from des.core.errors import DataError
from des.studies.values import NoData
from tests.des.indicators.field.rows import fish, nosa, note_texts, value, visits

CENSUS = 'spawners = { method = "census-redds", fish_per_redd = 2.1 }\n'
DEER = {"site": "Deer Creek"}
RATIO = 'fish_per_redd = "Deer Creek"'


def test_a_census_counts_the_new_redds_of_each_visit():
    rows = visits({"A": 4, "B": 0}) + visits({"a ": 6}, on="05-15", flagged_redds=4)
    found = value("spawners", CENSUS, redd_surveys=rows)
    assert found.value == pytest.approx(21)
    assert note_texts(found, "unknown-error") == "assumed fish per redd redds counted"


def test_a_census_that_misses_a_reach_of_last_year_says_so():
    rows = visits({"A": 4, "B": 3}, 2009) + visits({"A": 4, "C": None})
    assert "no count for B, C" in note_texts(value("spawners", CENSUS, redd_surveys=rows))


def test_two_counts_of_one_day_are_added_with_a_warning_or_the_larger_is_taken():
    rows = visits({"A": 4}) + visits({"A": 6})
    assert "4 redds may be counted twice" in note_texts(
        value("spawners", CENSUS, redd_surveys=rows)
    )
    largest = CENSUS.replace("2.1", '1, same_day = "largest"')
    assert value("spawners", largest, redd_surveys=rows).value == 6


def test_only_the_chosen_survey_types_count():
    rows = visits({"A": 4}, survey_type="INDX") + visits({"B": 6}, survey_type="SPOT")
    chosen = CENSUS.replace("2.1", '1, survey_types = "indx"')
    assert value("spawners", chosen, redd_surveys=rows).value == 4


def deer_creek(year=2010, passed=100, redds=50):
    return {
        "trap_fish": fish(passed, year, **DEER)
        + fish(7, year, "05-01", **DEER)
        + fish(9, year, fate="removed", **DEER)
        + fish(5, year, recapture="Yes", **DEER),
        "redd_surveys": visits({"1": redds - 10}, year, "04-01", **DEER)
        + visits({"1": 10}, year, **DEER),
    }


def test_fish_per_redd_leaves_out_fish_removed_caught_again_or_passed_too_late():
    found = value("fish_per_redd", RATIO, **deer_creek())
    assert found.value == 2
    # Jeffreys' interval for a Poisson count of 50
    expected = 100 / stats.gamma.ppf([0.975, 0.025], 50.5)
    assert np.quantile(found.draws, [0.025, 0.975]) == pytest.approx(expected, rel=0.03)


FALLBACKS = [
    {"year": 2010, "marked": marked, "count": count, **DEER}
    for marked, count in (("Yes", 26), ("No", 13))
]


def test_a_leaking_weir_adds_the_fish_that_the_fallbacks_show():
    method = 'fish_per_redd = { method = "leaking-weir", site = "Deer Creek" }'
    found = value("fish_per_redd", method, fallbacks=FALLBACKS, **deer_creek())
    # 107 were marked, so Chapman gives 108 × 40 / 27 − 1 = 159 above the weir; 7 came too late.
    assert found.value == pytest.approx(152 / 50)
    slipped = found.inputs[0].inputs[1]
    assert slipped.draws.min() >= 13
    assert np.median(slipped.draws) == pytest.approx(52, rel=0.1)


def test_unmarked_fallbacks_at_a_weir_taken_as_tight_are_a_warning():
    found = value("fish_per_redd", RATIO, fallbacks=FALLBACKS, **deer_creek())
    assert "13 of 39 fallbacks had no mark" in note_texts(found)


def test_a_fish_with_no_fate_is_refused_with_its_row():
    tables = deer_creek()
    tables["trap_fish"] += fish(1, fate=None, **DEER)
    with pytest.raises(DataError, match=r"trap_fish.csv, row 6.*no fate"):
        value("fish_per_redd", RATIO, **tables)


def test_early_years_take_the_mean_ratio_and_say_so():
    seasons = [deer_creek(2002, 100), deer_creek(2003, 110), deer_creek(2004, 135)]
    tables = {name: [row for season in seasons for row in season[name]] for name in seasons[0]}
    tables["redd_surveys"] += visits({"A": 100}, 1990)
    methods = """years = "1990"
spawners = { method = "census-redds", fish_per_redd = "Deer Creek" }
phos = 0
[[site]]
name = "Deer Creek"
period = [
  { fish_per_redd = { method = "weir" } },
  { years = "-2001", fish_per_redd = { method = "mean", of = "2002-2004" } },
]"""
    record = nosa(methods, **tables)[1990]
    assert record["TSAIJ"] == 230
    assert "Deer Creek: fish per redd from the mean of 2002-2004" in record["MethodAdjustments"]


GRTS = 'spawners = { method = "grts-redds", fish_per_redd = 2 }\nphos = 0\n'


def survey(counts, strata=None, **frame):
    sites = [
        {"PopID": 85, "reach": reach, "x": 1000.0 * n, "y": 0.0, "length_km": 2.0, "stratum": name}
        for n, (reach, name) in enumerate(zip(counts, strata or [None] * len(counts), strict=True))
    ]
    frames = [{"PopID": 85, "stratum": name, "frame_km": km} for name, km in frame.items()]
    return {
        "survey_sites": sites,
        "survey_frames": frames or [{"PopID": 85, "frame_km": 300}],
        "redd_surveys": visits(counts),
    }


def test_the_grts_total_is_weight_times_density_times_fish_per_redd():
    tables = survey({"A": 1, "B": 4, "C": 12})
    tables["redd_surveys"] += visits({"A": 1}, on="05-20")
    assert value("spawners", GRTS, **tables).value == pytest.approx(100 * (1 + 2 + 6) * 2)


def test_the_survey_setting_gives_the_agencys_normal_interval():
    record = nosa(GRTS + '[build]\nintervals = "survey"', **survey({"A": 8, "B": 10, "C": 12}))[
        2010
    ]
    half_width = 1.959964 * 2 * math.sqrt(1.5 * 2 * 100**2)
    found = record["TSAIJLowerLimit"], record["TSAIJUpperLimit"]
    assert found == pytest.approx((3000 - half_width, 3000 + half_width), abs=1)
    assert "only the redd survey's variance" in record["Comments"]


def test_each_stratum_has_its_own_weight_and_a_blank_count_is_not_zero():
    tables = survey({"A": 2, "B": 4, "C": None, "D": 1, "E": 3}, "uuull", u=60, l=200)
    found = value("spawners", GRTS, **tables)
    assert found.value == pytest.approx((30 * 3 + 100 * 2) * 2)
    assert "1 of 3 sites in stratum u had no count" in note_texts(found)


def test_a_stratum_with_no_site_leaves_no_total():
    with pytest.raises(NoData, match="No site of stratum l was surveyed"):
        value("spawners", GRTS, **survey({"A": 2, "B": 4}, "uu", u=60, l=200))


def test_a_years_own_frame_overrides_the_one_with_no_year():
    tables = survey({"A": 2, "B": 4})
    tables["survey_frames"] += [{"PopID": 85, "year": 2010, "frame_km": 100}]
    assert value("spawners", GRTS, **tables).value == pytest.approx(50 * 3 * 2)


def test_the_length_walked_overrides_the_sites_listed_length():
    tables = survey({"A": 2, "B": 4})
    tables["redd_surveys"] = visits({"A": 2}, from_km=3.0, to_km=4.0) + visits({"B": 4})
    assert value("spawners", GRTS, **tables).value == pytest.approx(150 * (2 + 2) * 2)


def test_a_misspelled_site_is_named():
    tables = survey({"A": 2, "B": 4})
    tables["redd_surveys"] += visits({"Bb": 9})
    assert "Surveys of Bb are left out" in note_texts(value("spawners", GRTS, **tables))


def test_one_site_gives_a_total_with_no_interval():
    record = nosa(GRTS, **survey({"A": 2}))[2010]
    assert (record["TSAIJ"], record.get("TSAIJLowerLimit")) == (600, None)
    assert "no interval because of the unknown error of: redds in" in record["Comments"]


def test_a_site_with_no_frame_is_refused():
    with pytest.raises(DataError, match=r"survey_sites.csv, row 2.*survey_frames"):
        value("spawners", GRTS, **survey({"A": 2, "B": 4}) | {"survey_frames": []})
