"""The mark-recapture methods as choices in des.toml. All rows are invented."""

import math
from datetime import date

import numpy as np
import pytest
from scipy import stats

from des.core.errors import DataError
from des.core.options import ConfigError
from tests.des.indicators.kit import built, by_year


def toml(choice, more=""):
    return f"""{more}
[[population]]
PopID = 1
TimeSeriesID = {{ NOSA = 500001 }}
[[population.period]]
years = "2020"
natural_spawners = {choice}
"""


def nosa(choice, more="", **tables):
    return by_year(built(toml(choice, more), **tables), "NOSA")[2020]


def figures(record):
    return [record.get(f"NOSAIJ{end}") for end in ("", "LowerLimit", "UpperLimit")]


def row(**cells):
    return {"PopID": 1, "year": 2020, **cells}


CHAPMAN = '{ method = "chapman" }'
CHINOOK = row(marked=60, emigrated=5, examined=16, recaptured=3)


def mid_p_limits(alpha, plus=0):
    """The whole numbers of fish at which 3 recaptures are just in each tail, by brute force."""
    fish = np.arange(68, 5000)
    tail = stats.hypergeom.cdf(2, fish, 55, 16) + stats.hypergeom.pmf(3, fish, 55, 16) / 2
    inside = fish[(tail > alpha / 2) & (tail < 1 - alpha / 2)]
    return pytest.approx([237 + plus, inside[0] + plus, inside[-1] + plus], abs=2)


def test_chapman_has_mid_p_limits_and_keeps_its_warnings():
    record = nosa(CHAPMAN, mark_recapture=[CHINOOK])
    assert figures(record) == mid_p_limits(0.05)
    assert "Too few recaptures: 3" in record["Comments"]
    assert "The CV is 37.8%, above the goal of 10%" in record["Comments"]


def test_the_project_sets_the_cv_goal_and_alpha():
    record = nosa(CHAPMAN, "[build]\ncv_goal = 0.4\nalpha = 0.1", mark_recapture=[CHINOOK])
    assert "The CV" not in record["Comments"]
    assert figures(record) == mid_p_limits(0.1)


def test_no_recapture_gives_a_null_record():
    record = nosa(CHAPMAN, mark_recapture=[CHINOOK | {"recaptured": 0}])
    assert record["NullRecord"] == "Yes"
    assert "No marked fish was recaptured" in record["Comments"]


@pytest.mark.parametrize("other_fish", [{"PopID": 2}, {"life_stage": "Parr"}])
def test_other_fish_at_the_site_are_not_used(other_fish):
    record = nosa(
        '{ method = "chapman", site = "Weir" }',
        mark_recapture=[CHINOOK | {"site": "Weir"} | other_fish],
    )
    assert record["NullRecord"] == "Yes"


def test_one_of_several_sites_is_never_taken_for_the_whole():
    rows = [CHINOOK | {"site": "Upper"}, CHINOOK | {"site": "Lower", "year": 2019}]
    with pytest.raises(ConfigError, match="several sites: Lower, Upper"):
        nosa(CHAPMAN, mark_recapture=rows)


SECTIONS = """{ method = "sum", of = [
  { method = "chapman", site = "Upper" }, { method = "chapman", site = "Lower" }] }"""
STUDY = row(marked=399, examined=499, recaptured=199)  # 999 fish, SE 38.64


def test_the_errors_of_two_sections_are_independent_even_on_equal_counts():
    rows = [STUDY | {"site": "Upper"}, STUDY | {"site": "Lower"}]
    fish, lower, upper = figures(nosa(SECTIONS, mark_recapture=rows))
    assert fish == 1998
    assert (upper - lower) / 3.92 == pytest.approx(38.64 * math.sqrt(2), rel=0.05)


def test_a_missing_section_is_not_zero():
    rows = [STUDY | {"site": "Upper"}, STUDY | {"site": "Lower", "year": 2019}]
    record = nosa(SECTIONS, mark_recapture=rows)
    assert record["NullRecord"] == "Yes"
    assert "No fish are recorded for Lower in 2020" in record["Comments"]


def test_a_section_cannot_be_counted_twice():
    with pytest.raises(ConfigError, match="listed twice"):
        nosa(SECTIONS.replace("Lower", "upper"), mark_recapture=[STUDY | {"site": "Upper"}])


def test_sections_may_be_sites_with_methods_of_their_own():
    sites = """
[[site]]
name = "Upper"
period = { natural_spawners = { method = "chapman" } }
[[site]]
name = "Falls"
period = { natural_spawners = { method = "timing" } }
"""
    record = nosa(
        '{ method = "sum", of = ["Upper", "Falls"] }',
        sites,
        mark_recapture=[STUDY | {"site": "Upper"}],
        run_timing=[row(site="Falls", trap_count=13, proportion_passed=0.65)],
    )
    assert record["NOSAIJ"] == 999 + 20
    assert "no interval because of the unknown error of: expanded trap count" in record["Comments"]


def test_plus_count_shifts_the_interval():
    choice = '{ method = "plus-count", estimate = { method = "chapman" } }'
    record = nosa(choice, mark_recapture=[CHINOOK], ladder_counts=[row(after_tagging=24)])
    assert figures(record) == mid_p_limits(0.05, plus=24)
    blank = nosa(choice, mark_recapture=[CHINOOK], ladder_counts=[row(after_survey=24)])
    assert "ladder count after tagging is unknown" in blank["Comments"]


# Half of the marked fish are seen, so each estimate is near twice the fish seen: 1,200 and 2,000.
SURVEYS = [
    row(survey=name, occasion="1", marked_available=2 * m, marked_seen=m, unmarked_seen=u)
    for name, m, u in (("August", 240, 360), ("September", 400, 600))
]
LADDER = row(between_surveys=320, after_survey=160, after_jumping=50)


def test_the_jumpers_interval_includes_both_surveys_and_the_ladder():
    choice = '{ method = "jumper", first = "August", second = "september" }'
    fish, lower, upper = figures(nosa(choice, resightings=SURVEYS, ladder_counts=[LADDER]))
    assert fish == pytest.approx(2000 + 2.5 * 160 + 50, abs=1)
    # A Petersen estimate's variance is N² (1 − m/n)(1 − m/M) / m.
    first, second = 1200**2 * 0.6 * 0.5 / 240, 2000**2 * 0.6 * 0.5 / 400
    variance = 0.5**2 * first + 1.5**2 * second + 2.5 * 1.5 * 160 * 1.5
    assert (upper - lower) / 3.92 == pytest.approx(math.sqrt(variance), rel=0.04)


def test_the_jumper_takes_a_multiplier_from_elsewhere():
    choice = '{ method = "jumper", second = "September", multiplier = 3 }'
    record = nosa(choice, resightings=SURVEYS, ladder_counts=[LADDER])
    assert record["NOSAIJ"] == pytest.approx(2000 + 3 * 160 + 50, abs=1)
    assert "multiplier is assumed to be 3" in record["Comments"]


def test_two_surveys_are_not_pooled_as_one():
    with pytest.raises(DataError, match="several surveys: August, September"):
        nosa('{ method = "resight" }', resightings=SURVEYS)


def test_darroch_for_adults_from_strata_or_a_log_but_not_both():
    adult = row(life_stage="Adult")
    strata = [
        adult | {"stratum": 14, "unmarked": 400, "marked_released": 200, "recap_14": 20},
        adult | {"stratum": 15, "unmarked": 900, "marked_released": 200, "recap_15": 80},
    ]
    log = [
        adult | {"date": date(2020, 9, 1), "unmarked": 400, "marked_released": 200},
        adult | {"date": date(2020, 9, 2), "unmarked": 0, "recaptured": 20},
        adult | {"date": date(2020, 9, 8), "unmarked": 900, "marked_released": 200},
        adult | {"date": date(2020, 9, 9), "unmarked": 0, "recaptured": 80},
    ]
    choice = '{ method = "darroch", traps = 2 }'
    assert nosa(choice, trap_strata=strata)["NOSAIJ"] == 4000 + 2250 + 400
    daily = nosa(choice, trap_days=log)
    assert daily["NOSAIJ"] == 6650
    assert "did not fish on 5" in daily["Comments"]
    with pytest.raises(DataError, match="both trap_strata and trap_days"):
        nosa(choice, trap_strata=strata, trap_days=log)


@pytest.mark.parametrize(
    ("loss", "warned"),
    [
        ("", False),
        ("removals = 0", False),
        ("removals = 20", True),
        ("tributary_harvest = 9", True),
    ],
)
def test_a_loss_that_is_not_subtracted_from_marked_fish_is_in_the_comments(loss, warned):
    study = row(marked=99, examined=49, recaptured=24)
    record = nosa(f"{CHAPMAN}\n{loss}", mark_recapture=[study])
    assert record["NOSAIJ"] == 100 * 50 / 25 - 1
    assert ("not subtracted" in (record.get("Comments") or "")) == warned
