import math
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import beta, chi2_contingency

from estimators.cautions import TooLittleData
from estimators.chapman import chapman
from estimators.darroch import darroch
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.jumper import jumper, ladder_multiplier, passage_variance
from estimators.life_cycle import pni, sar_of_tagged, sar_of_totals
from estimators.pooling import pool_by_tests
from estimators.resight import resight
from estimators.sections import between_traps, plus_count, sum_of_sections, timing_expansion
from estimators.strata import best_p
from estimators.survival import survival
from estimators.tag_loss import mark_retention
from estimators.trap_days import TrapDay, stratify
from tests.estimators.value_tests import checks_values_of


def warns(result, text):
    return any(text in warning for warning in result.warnings)


def unpooled(marked, recaptures):
    return darroch([9, 9], marked, recaptures, pooling="none")


def test_tag_loss_recovers_the_rate_behind_its_expected_counts():
    # Of 1,000 fish that lose each tag with chance 0.2, 640 keep both and 320 keep one.
    assert mark_retention(640, 320).estimate == pytest.approx(0.96)
    half_single = mark_retention(640, 320, double_tagged_share=0.5)
    assert half_single.estimate == pytest.approx((0.96 + 0.8) / 2)


def test_lost_marks_lower_the_estimate_and_add_error():
    lost = chapman(250, 199, 47, retention=mark_retention(640, 320))
    assert lost.estimate == pytest.approx(241 * 200 / 48 - 1)
    assert lost.se > chapman(240, 199, 47).se


def test_the_caller_sets_the_cv_goal():
    assert warns(chapman(200, 200, 40), "above the goal of 10%")
    assert chapman(200, 200, 40, cv_goal=0.2).warnings == ()


@pytest.mark.parametrize(
    ("estimator", "error", "message"),
    [
        (lambda: chapman(50, 20, 0), TooLittleData, "No marked fish"),
        (lambda: chapman(50, 20, 21), EstimationError, "more than the 20 fish examined"),
        (lambda: chapman(50, 20, 8, emigrated=45), EstimationError, "the 5 marked fish"),
        (lambda: chapman(math.nan, 20, 8), EstimationError, "marked is nan"),
        (lambda: resight([20], [0], [30]), TooLittleData, "No marked fish"),
        (lambda: resight([20], [21], [30]), EstimationError, "Occasion 1"),
        (lambda: unpooled([9, 9], [[2, 2], [3, 3]]), EstimationError, "singular"),
        (lambda: unpooled([90, 10], [[5, 5], [1, 9]]), EstimationError, "stratum 2"),
        (lambda: darroch([9, 9], [3, 9], [[2, 2], [0, 3]]), EstimationError, "4 recaptures from 3"),
        (lambda: darroch([9, 9], [9, 9], np.eye(2), groups="1"), EstimationError, "do not cover"),
        (lambda: survival([[1, 1, 0], [1, 0, 1]], to=3), EstimationError, "from detection"),
        (lambda: survival([[1, 2, 1]]), EstimationError, "after it was removed"),
        (lambda: timing_expansion(21, 92), EstimationError, "Give 0.92"),
        (lambda: between_traps({"a": Estimate(5), "b": Estimate(9)}, "a"), TooLittleData, "only 5"),
        (lambda: sar_of_tagged(39, 1351), EstimationError, "cannot return"),
        (lambda: pni(0, 0), TooLittleData, "not defined"),
    ],
)  # fmt: skip
def test_impossible_input_raises_an_error(estimator, error, message):
    with pytest.raises(error, match=message):
        estimator()


def test_resight_maximizes_the_exact_likelihood():
    occasions = [(60, 21, 95), (60, 14, 80), (55, 18, 71)]

    def likelihood(fish):
        return math.prod(
            math.comb(tagged, m) * math.comb(fish - tagged, u) / math.comb(fish, m + u)
            for tagged, m, u in occasions
        )

    best = max(range(155, 1000), key=likelihood)
    inside = [
        n for n in range(155, 1000) if 2 * math.log(likelihood(best) / likelihood(n)) < 3.8415
    ]
    found = resight(*zip(*occasions, strict=True))
    assert found.estimate == pytest.approx(best, abs=0.51)
    assert (math.ceil(found.lower), math.floor(found.upper)) == (inside[0], inside[-1])


UNMARKED, MARKED = [400, 420, 900, 880], [200, 200, 200, 200]
RECAPTURES = np.diag([20, 21, 80, 78])


def test_darroch_with_no_movement_is_a_petersen_for_each_stratum():
    petersens = 400 * 200 / 20 + 420 * 200 / 21 + 900 * 200 / 80 + 880 * 200 / 78
    assert darroch(UNMARKED, MARKED, RECAPTURES).estimate == pytest.approx(petersens)
    assert darroch(UNMARKED, MARKED, RECAPTURES, traps=2).estimate == pytest.approx(petersens + 800)


@checks_values_of(pool_by_tests, best_p)
def test_the_final_estimate_pools_only_the_strata_that_are_similar():
    found = darroch(UNMARKED, MARKED, RECAPTURES, pooling="tests")
    assert found.estimate == pytest.approx(820 * 400 / 41 + 1780 * 400 / 158)
    assert {name: each["strata"] for name, each in found.details["estimates"].items()} == {
        "pooled": ["1-4"],
        "initial": ["1", "2", "3", "4"],
        "final": ["1-2", "3-4"],
    }
    assert darroch(UNMARKED, MARKED, RECAPTURES, groups="1-2; 3-4").estimate == found.estimate


def test_pooling_against_both_tests_is_flagged():
    found = darroch(UNMARKED, MARKED, RECAPTURES, pooling="full")
    assert warns(found, "still pools all strata")
    table = [[20, 21, 80, 78], [180, 179, 120, 122]]
    mixing = found.details["tests_on_original_strata"]["complete_mixing"]
    assert mixing["chi2"] == pytest.approx(chi2_contingency(table, correction=False).statistic)


@checks_values_of(stratify)
def test_a_daily_log_is_stratified_by_release_and_reports_missed_days():
    def day(number):
        return date(2024, 4, 1) + timedelta(number)

    log = [
        TrapDay(day(0), 30, 25, "LV"),
        TrapDay(day(1), 12, recaptured=4, recaptured_mark="lv"),
        *(TrapDay(day(number), 1) for number in (2, 3, 6)),
        TrapDay(day(4)),
        TrapDay(day(7), 50, 40, "RV", recaptured=2, recaptured_mark="LV"),
        TrapDay(day(8), 5, recaptured=9, release_day=day(7)),
    ]
    season = stratify(log)
    assert season.strata.unmarked.tolist() == [45, 55]
    assert season.strata.marked.tolist() == [25, 40]
    assert season.strata.recaptures.tolist() == [[4, 2], [0, 9]]
    assert season.days_not_fished == [day(4), day(5)]
    assert "(2024-04-05 to 2024-04-06)" in season.warnings[0]
    with pytest.raises(EstimationError, match="on two rows"):
        stratify([*log, log[0]])


@checks_values_of(jumper, ladder_multiplier, passage_variance)
def test_jumper_variance_is_the_delta_method_plus_random_ladder_use():
    found = jumper(Estimate(500, 20), 30, 60, first=Estimate(300, 15), between_surveys=80)
    assert found.estimate == 500 + 2.5 * 30 + 60
    surveys = (20 * (1 + 30 / 80)) ** 2 + (15 * 30 / 80) ** 2
    ladder = 2.5 * 1.5 * 30 + 30**2 * 2.5 * 1.5 / 80
    assert found.se == pytest.approx(math.sqrt(surveys + ladder))


def test_an_unknown_error_is_never_treated_as_zero():
    assert jumper(Estimate(500, 20), 30, 60, multiplier=Estimate(2.5)).se is None
    assert sum_of_sections({"a": Estimate(10, 3), "b": Estimate(5)}).se is None
    assert sum_of_sections({"a": Estimate(10, 3), "b": Estimate(5, 4)}).se == 5
    assert sar_of_totals(Estimate(1000), Estimate(30, 2)).lower is None


def test_a_later_count_moves_the_interval_and_keeps_its_shape():
    found = plus_count(Estimate(500, lower=420, upper=640), 40)
    assert (found.estimate, found.lower, found.upper) == (540, 460, 680)
    assert warns(found, "The CV is 10.4%")


def test_survival_recovers_the_rates_behind_its_expected_counts():
    # 10,000 fish; survival 0.8 then 0.5; detection 0.25 then 0.6; the last product is 0.5.
    chances = {
        (1, a, b, c): 0.8 * (0.25 if a else 0.75) * 0.5 * (0.6 if b else 0.4) * 0.5
        for a in (0, 1)
        for b in (0, 1)
        for c in (0, 1)
    }
    chances[1, 1, 0, 0] += 0.8 * 0.25 * 0.5
    chances[1, 0, 0, 0] += 0.2 + 0.8 * 0.75 * 0.5
    found = survival(list(chances), [10_000 * p for p in chances.values()], to=3)
    assert found.estimate == pytest.approx(0.4)
    assert found.details["survival"] == pytest.approx([0.8, 0.5, None])
    assert found.details["detection"] == pytest.approx([0.25, 0.6, None])
    assert found.details["last_survival_times_detection"] == pytest.approx(0.5)


def test_survival_with_full_detection_has_the_binomial_error():
    found = survival([[1, 1, 1], [1, 1, 0], [1, 0, 0]], [30, 30, 40])
    assert (found.estimate, found.se) == pytest.approx((0.6, math.sqrt(0.6 * 0.4 / 100)))
    assert warns(survival([[1, 1, 1]], [50]), "variance 0")


def test_a_survival_capped_at_1_keeps_an_interval():
    found = survival([[1, 1, 1], [1, 0, 1], [1, 1, 0], [1, 0, 0]], [5, 50, 60, 3])
    assert (found.estimate, found.upper) == (1, 1)
    assert found.lower < 0.9
    assert warns(found, "capped at 1")


def test_a_test_that_cannot_be_made_is_not_reported_as_passing():
    found = darroch([120, 10], [95, 0], [[17, 7], [0, 0]])
    assert warns(found, "still pools all strata")


def test_sar_is_a_percentage_with_jeffreys_limits():
    found = sar_of_tagged(1351, 39)
    assert round(found.estimate, 2) == 2.89
    assert [found.lower, found.upper] == pytest.approx(100 * beta.ppf([0.025, 0.975], 39.5, 1312.5))
    assert sar_of_tagged(500, 0).upper > 0
