"""Expansions and areas under the curve, against arithmetic on invented counts."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import integrate, optimize

from estimators.auc import auc, most_seen, total_area
from estimators.cautions import TooLittleData
from estimators.errors import EstimationError
from estimators.expansion import calibration_ratios, expansion, factor_draws, mean_ratio
from estimators.log_limits import log_limits, pooled_freedom
from tests.estimators.value_tests import checks_values_of

EXACT = {"life_se": 0, "efficiency": 1, "efficiency_se": 0}
DAYS, COUNTS = [0, 7, 14, 22, 28, 35, 43], [2, 31, 140, 205, 96, 40, 1]


@checks_values_of(expansion, calibration_ratios, mean_ratio, factor_draws)
def test_the_error_of_an_expansion_is_that_of_one_more_year():
    # The ratios are 2, 4, 4 and 8, so their logs are ln 4 with a variance of 2 (ln 2)² / 3.
    found = expansion(100, [10, 20, 5, 50], [20, 80, 20, 400])
    assert found.estimate == pytest.approx(450)
    assert found.se == pytest.approx(100 * math.sqrt(19 / 3 * 1.25))
    half_width = 3.182446 * math.log(2) * math.sqrt(2 / 3 * 1.25)
    assert found.upper == pytest.approx(400 * math.exp(half_width))
    assert 400 * math.exp(-half_width) < found.lower == 100  # the fish that were seen
    draws = factor_draws(*map(np.random.default_rng, (1, 2)), 40_000, [2, 4, 4, 8])
    assert np.log(np.quantile(draws, 0.975) / 4) == pytest.approx(half_width, rel=0.04)


def test_a_fixed_factor_has_an_error_only_if_one_is_given():
    assert expansion(200, factor=2.5, factor_se=0.5).se == pytest.approx(100)
    unknown = expansion(200, factor=2.5)
    assert (unknown.estimate, unknown.se, unknown.upper) == (500, None, None)
    # Goodman's variance of a product: 1000² 0.02² + 0.3² 50² + 50² 0.02².
    share = expansion(1000, index_se=50, factor=0.3, factor_se=0.02)
    assert share.se == pytest.approx(math.sqrt(400 + 225 + 1))
    assert share.lower < 300 < share.upper


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((50, [10], [30]), "One calibration year"),
        ((50, [10, 20], [30, 60]), "the same ratio"),
        ((0, [10, 20, 30], [30, 50, 70]), "does not show that there were no fish"),
    ],
)
def test_expansions_with_no_interval(arguments, words):
    found = expansion(*arguments)
    assert (found.se, found.lower, found.upper) == (None, None, None)
    assert words in found.warnings[0]


def test_a_calibration_year_with_an_index_of_0_is_refused():
    with pytest.raises(EstimationError, match="year 2012 has an index of 0"):
        expansion(5, [3, 0], [9, 4], labels=["2011", "2012"])


@checks_values_of(log_limits, pooled_freedom)
def test_limits_pool_the_degrees_of_freedom():
    parts = [(0.02, 2), (0.02, math.inf)]
    assert pooled_freedom(parts) == pytest.approx(8)
    assert log_limits(10, parts, 0.05)[1] == pytest.approx(10 * math.exp(2.306004 * 0.2))
    assert log_limits(10, [(0.1, 1)], 0.05) is None


@checks_values_of(auc, total_area, most_seen)
def test_a_trapezoid_is_closed_with_half_a_life():
    # 10 × 30 + 5 × 35 between the visits, and (10 + 20) × 8 / 2 outside them.
    found = auc([15, 0, 12, 10], [20, 10, None, 50], life=8, efficiency=0.5)
    assert (found.details["area"], found.estimate, found.se) == (595, 148.75, None)
    assert "first and last counts are not 0" in found.warnings[0]
    # The counts stand for 9, 7.5 and 6.5 days.
    stated = auc([0, 10, 15], [10, 50, 20], life=8, count_cv=0.1, **EXACT)
    assert stated.se == pytest.approx(0.1 * math.hypot(90, 375, 130) / 8)
    assert most_seen({"a": [(1, 5), (2, 9)], "b": [(1, 6)]}) == 11


def test_a_gaussian_area_and_its_error_match_a_direct_fit():
    days, counts = np.array(DAYS, float), np.array(COUNTS, float)

    def curve(p, t):  # the log of the area, the peak and the spread
        return np.exp(p[0] - (t - p[1]) ** 2 / (2 * p[2] ** 2)) / (p[2] * math.sqrt(2 * math.pi))

    def cost(p):
        return (curve(p, days) - counts * np.log(curve(p, days))).sum()

    best = optimize.minimize(cost, [8, 20, 7], method="Nelder-Mead", tol=1e-10).x
    means = curve(best, days)
    slopes = np.array([(curve(best + step, days) - means) / 1e-6 for step in 1e-6 * np.eye(3)])
    dispersion = ((counts - means) ** 2 / means).sum() / 4
    area_cv = math.sqrt(dispersion * np.linalg.inv(slopes / means @ slopes.T)[0, 0])
    area = integrate.quad(lambda t: curve(best, t), -100, 150)[0]

    dates = [date(2020, 12, 10) + timedelta(day) for day in DAYS]
    errors = {"life_se": 1, "efficiency": 0.8, "efficiency_se": 0.04}
    found = auc(dates, COUNTS, curve="gaussian", life=10, **errors)
    assert found.estimate == pytest.approx(area / 8, rel=1e-6)
    assert found.cv == pytest.approx(math.hypot(area_cv, 0.1, 0.05), rel=1e-4)
    assert (found.details["peak_day"], found.warnings) == (
        str(dates[0] + timedelta(round(best[1]))),
        (),
    )
    assert auc(DAYS, COUNTS, curve="gaussian", life=10, efficiency=1, life_se=1).se is None


def test_gaussian_limits_allow_for_counts_that_err_by_a_percentage():
    rng, days = np.random.default_rng(1), np.arange(0.0, 75, 7)
    present = 1000 * np.exp(-((days - 36) ** 2) / 200)
    seasons = rng.poisson(present * rng.gamma(25, 1 / 25, (200, len(days))))
    found = [auc(days, counts, curve="gaussian", life=10, **EXACT) for counts in seasons]
    truth = 1000 * math.sqrt(2 * math.pi)
    assert sum(each.lower < truth < each.upper for each in found) >= 178


def test_reaches_share_the_error_of_life_but_not_of_area():
    one = auc(DAYS, COUNTS, curve="gaussian", life=10, **EXACT)
    errors = EXACT | {"life_se": 2}
    reaches = [*"a" * 7, *"b" * 7, *"c" * 7]
    counts = [*COUNTS, *COUNTS, *[0] * 7]
    all_three = auc(DAYS * 3, counts, reaches=reaches, curve="gaussian", life=10, **errors)
    assert all_three.estimate == pytest.approx(2 * one.estimate)
    assert all_three.cv == pytest.approx(math.hypot(one.cv / math.sqrt(2), 0.2))


@pytest.mark.parametrize(
    "counts", [[0, 5, 9, 0], [9, 2, 2, 9], [5, 5, 5, 5], [1, 2, 4, 8], [0, 0, 0, 0]]
)
def test_counts_that_no_gaussian_curve_fits(counts):
    with pytest.raises(TooLittleData):
        auc([1, 2, 3, 4], counts, curve="gaussian", life=1)


def test_gaussian_warnings():
    three = auc([1, 5, 9], [10, 40, 20], curve="gaussian", life=3, **EXACT)
    assert three.se is None
    assert "Three visits" in three.warnings[-1]
    rising = auc([1, 5, 9, 13], [3, 20, 50, 85], curve="gaussian", life=3, **EXACT)
    assert "peaks after the last visit" in rising.warnings[0]


def test_a_stray_count_far_from_the_curve_leaves_the_error_unknown():
    days, counts = [11, 23, 50, 61, 62, 79, 83], [1, 0, 0, 0, 1903, 21, 0]
    assert auc(days, counts, curve="gaussian", life=5, **EXACT).se is None


def test_numpy_dates_are_counted_in_days():
    days = np.array(["2020-01-01", "2020-01-11", "2020-01-21"], "M8[ns]")
    assert auc(days, [0, 80, 0], life=10).estimate == 80


def test_new_redds_that_fit_no_curve_are_counted():
    for curve in ("gaussian", "trapezoid"):
        found = auc([3, 20, 24], [0, 6, 2], new_redds=True, curve=curve, efficiency=0.8)
        assert found.estimate == pytest.approx(10)


@pytest.mark.parametrize(
    ("days", "options", "words"),
    [
        ([1, 1, 3], {}, "two counts for 1"),
        ([1, 2, 3], {"efficiency": 82.5}, "0.8 for 80%"),
        ([1, 2, 3], {"efficiency": -0.2}, "net error"),
        ([1, 2, 3], {"new_redds": True}, "no life"),
    ],
)
def test_refusals(days, options, words):
    with pytest.raises(EstimationError, match=words):
        auc(days, [1, 5, 2], life=5, **options)
