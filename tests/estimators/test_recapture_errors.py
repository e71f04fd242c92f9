"""Mark-recapture standard errors and limits. The inputs are invented unless a source is named."""

import math
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.special import expit, logit

from estimators import pooling, strata
from estimators.cautions import error_of_interval
from estimators.chapman import chapman
from estimators.darroch import darroch
from estimators.estimate import Estimate, normal_limits
from estimators.jumper import jumper
from estimators.resight import resight
from estimators.sections import (
    between_traps,
    plus_count,
    production,
    sum_of_sections,
    timing_expansion,
    with_normal_limits,
)
from estimators.survival import survival
from estimators.tag_loss import mark_retention
from tests.estimators.derivations import Z, covariance, delta_se
from tests.estimators.value_tests import checks_values_of


def assert_normal(found, estimate, se):
    expected = estimate, se, estimate - Z * se, estimate + Z * se
    assert (found.estimate, found.se, found.lower, found.upper) == approx(expected)


@checks_values_of(chapman, normal_limits)
def test_chapman_gives_the_wind_river_spring_chinook_of_2005():
    # Rawding and Cochran print 237 (61-413). The 16 carcasses are inferred from those figures.
    found = chapman(60, 16, 3, emigrated=5)
    assert [round(each) for each in (found.estimate, found.lower, found.upper)] == [237, 61, 413]
    assert found.se == approx(math.sqrt(56 * 17 * 52 * 13 / (4**2 * 5)))


@pytest.mark.parametrize("double_tagged", [1, 0.4])
@checks_values_of(mark_retention)
def test_tag_retention_has_the_delta_method_error(double_tagged):
    def retention(one_tag_share):
        loss = one_tag_share / (one_tag_share + 2 * (1 - one_tag_share))
        return double_tagged * (1 - loss**2) + (1 - double_tagged) * (1 - loss)

    se = delta_se(retention, [0.3], [math.sqrt(0.3 * 0.7 / 200)])
    assert_normal(mark_retention(140, 60, double_tagged_share=double_tagged), retention(0.3), se)


def test_the_upper_limit_of_tag_retention_is_at_most_1():
    assert mark_retention(9, 1).upper == 1


def test_chapman_adds_the_error_of_retention_and_the_variation_in_tags_lost():
    found = chapman(250, 199, 49, retention=Estimate(0.8, 0.02))
    # 200 marks remain, and each one represents (199 + 1) / (49 + 1) = 4 fish.
    seber = 201 * 200 * 151 * 150 / (50**2 * 51)
    assert_normal(found, 803, math.sqrt(seber + 4**2 * ((250 * 0.02) ** 2 + 250 * 0.8 * 0.2)))


@checks_values_of(
    darroch,
    pooling.darr_steps,
    pooling.expansions,
    pooling.impossibility,
    strata.checked_strata,
    strata.pooling_tests,
    strata.spans,
)
def test_darroch_agrees_with_darr_and_recapr_on_an_invented_season():
    # The strata and the estimate are from DARR 2.03. The error and the tests are from recapr.
    unmarked = [10, 21, 55, 96, 88, 164, 160, 136, 89, 31, 24, 9]
    marked = [8, 18, 47, 82, 75, 139, 136, 116, 76, 26, 20, 8]
    recaptures = (
        np.diag([2, 3, 12, 24, 15, 25, 35, 25, 16, 3, 1, 1])
        + np.diag([0, 2, 3, 0, 6, 8, 8, 10, 2, 1, 2], 1)
        + np.diag([0, 0, 0, 1, 1, 0, 2, 0, 1, 1], 2)
    )
    found = darroch(unmarked, marked, recaptures, traps=2)
    assert_normal(found, 3962.10152171429, 233.181187333118)
    assert found.details["group_sizes"] == [2, 1, 1, 1, 1, 1, 1, 1, 1, 2]
    tests = found.details["tests_on_original_strata"]
    assert tests["complete_mixing"]["p"] == approx(0.71803718901223)
    assert tests["equal_proportions"]["p"] == approx(0.60200082287001)


@pytest.mark.parametrize(("traps", "handled"), [(1, 30), (2, 50)])
def test_the_lower_limit_of_darroch_is_at_least_the_fish_handled(traps, handled):
    found = darroch([10, 20], [10, 10], np.eye(2), pooling="none", traps=traps)
    # Each stratum has p = 0.1, and adds N² × 9 / 10 + 9 × N.
    assert found.se == approx(math.sqrt(0.9 * (100**2 + 200**2) + 9 * 300))
    assert found.lower == handled


@checks_values_of(resight)
def test_the_resight_error_is_the_curvature_of_the_exact_likelihood():
    occasions = [(120, 39, 171), (120, 41, 124), (120, 10, 38)]

    def log_likelihood(fish):
        return sum(
            math.log(math.comb(round(fish) - tagged, u) / math.comb(round(fish), m + u))
            for tagged, m, u in occasions
        )

    best = max(range(500, 650), key=log_likelihood)
    found = resight(*zip(*occasions, strict=True))
    assert found.estimate == approx(best, abs=0.51)
    assert found.se == approx(math.sqrt(covariance(log_likelihood, [best], 1)[0, 0]), rel=0.005)


def test_the_jumper_error_with_a_multiplier_from_other_years():
    found = jumper(Estimate(500, 20), 30, 60, multiplier=Estimate(2.5, 0.4))
    assert_normal(found, 635, math.sqrt(20**2 + (30 * 0.4) ** 2 + 2.5 * 1.5 * 30))


@checks_values_of(timing_expansion, with_normal_limits)
def test_a_timing_expansion_has_the_errors_of_the_count_and_the_share():
    # Of 500 fish, the number counted is binomial with a chance of 0.8.
    se = delta_se(lambda count, share: count / share, [400, 0.8], [math.sqrt(80), 0.03])
    assert_normal(timing_expansion(400, 0.8, 0.03), 500, se)
    assert timing_expansion(4, 0.8, 0.2).lower == 4


@checks_values_of(between_traps, production)
def test_the_wind_river_smolts_between_the_traps_in_2006():
    # Rawding and Cochran, Table 4, final estimates.
    traps = {"Panther": (961, 40), "Trout": (1428, 75), "Upper": (2044, 143), "Low": (19125, 1253)}
    found = between_traps({name: Estimate(*trap) for name, trap in traps.items()}, "Low")
    assert (found.estimate, round(found.se)) == (14_692, 1_264)
    assert (found.lower, found.upper) == approx((12_216, 17_170), abs=2)


@checks_values_of(sum_of_sections, plus_count, error_of_interval)
def test_sections_add_their_variances_and_a_later_count_adds_none():
    total = sum_of_sections({"a": Estimate(100, 5), "b": Estimate(60, 12)})
    assert_normal(total, 160, 13)
    assert_normal(plus_count(total, 40), 200, 13)
    assert error_of_interval(160 - 13 * Z, 160 + 13 * Z, 0.05) == approx(13)


HISTORIES = [(1, *later) for later in product((0, 1), repeat=3)]
COUNTS = [310, 22, 61, 33, 120, 19, 48, 27]


def cjs_log_likelihood(survivals, detections):
    """Sum each history's chance over the number of intervals that the fish may have survived."""
    total = 0
    for (_, *seen), count in zip(HISTORIES, COUNTS, strict=True):
        steps = [
            s * (p if y else 1 - p) for s, p, y in zip(survivals, detections, seen, strict=True)
        ]
        dies = [*(1 - s for s in survivals), 1]
        chance = sum(math.prod(steps[:n]) * dies[n] for n in range(4) if not any(seen[n:]))
        total += count * math.log(chance)
    return total


def maximize(log_likelihood, parameters):
    best = minimize(lambda x: -log_likelihood(*x), np.zeros(parameters), jac="3-point").x
    return best, covariance(log_likelihood, best)


@checks_values_of(survival)
def test_survival_agrees_with_a_numerical_fit_of_the_likelihood():
    # Only the product of the last survival and detection can be estimated, so one is fixed at 1.
    best, variances = maximize(lambda *x: cjs_log_likelihood(expit(x[:3]), [*expit(x[3:]), 1]), 5)
    rates = expit(best[:2])
    estimate, slopes = rates.prod(), rates.prod() * (1 - rates)
    se = math.sqrt(slopes @ variances[:2, :2] @ slopes)
    factor = math.exp(Z * se / estimate)
    found = survival(HISTORIES, COUNTS, to=3)
    expected = estimate, se, estimate / factor, estimate * factor
    assert (found.estimate, found.se, found.lower, found.upper) == approx(expected, rel=1e-3)


def test_constant_survival_agrees_with_a_numerical_fit_of_the_likelihood():
    best, variances = maximize(lambda s, p: cjs_log_likelihood([expit(s)] * 3, [expit(p)] * 3), 2)
    logit_se = math.sqrt(variances[0, 0])
    found = survival(HISTORIES, COUNTS, constant=True, to=4)
    assert found.estimate == approx(expit(best[0]) ** 3, rel=1e-4)
    assert found.se == approx(delta_se(lambda s: expit(s) ** 3, best[:1], [logit_se]), rel=1e-3)
    limits = logit(np.cbrt([found.lower, found.upper]))
    assert limits == approx(best[0] + Z * logit_se * np.array([-1, 1]), rel=1e-3)
