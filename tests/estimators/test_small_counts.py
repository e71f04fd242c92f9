"""Limits for small counts, checked against SciPy's distributions."""

import json

import numpy as np
import pytest
from scipy import stats

from estimators.chapman import chapman
from estimators.darroch import darroch
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.grts import grts
from estimators.sections import timing_expansion
from estimators.tag_loss import mark_retention
from tests.estimators.value_tests import checks_values_of


def mid_p_limits(result):
    return result.details["mid_p_lower"], result.details["mid_p_upper"]


@pytest.mark.parametrize("counts", [(60, 50, 6), (20, 16, 1), (50, 60, 30), (20, 8, 8)])
@checks_values_of(chapman)
def test_the_mid_p_limits_are_those_of_the_hypergeometric(counts):
    marked, examined, recaptured = counts
    fish = np.arange(marked + examined - recaptured, 7000)
    fewer = np.arange(recaptured + 1)[:, None]
    chances = np.exp(stats.hypergeom.logpmf(fewer, fish, marked, examined))
    likely = fish[abs(chances.sum(axis=0) - chances[-1] / 2 - 0.5) <= 0.475]
    assert mid_p_limits(chapman(*counts)) == pytest.approx((likely[0], likely[-1]), abs=1.1)


@pytest.mark.parametrize("study", [(500, 60, 50), (2000, 100, 120), (1000, 100, 60)])
def test_they_cover_the_truth_with_about_six_recaptures(study):
    fish, marked, examined = study
    chances = {m: stats.hypergeom.pmf(m, fish, marked, examined) for m in range(1, 25)}
    limits = {m: mid_p_limits(chapman(marked, examined, m)) for m in chances}
    covered = sum(chances[m] for m, (lower, upper) in limits.items() if lower <= fish <= upper)
    assert 0.93 <= covered / sum(chances.values()) <= 0.97


def test_the_normal_limits_are_the_default_and_the_others_can_be_chosen():
    usual, chosen = chapman(60, 50, 6), chapman(60, 50, 6, interval="mid-p")
    # (61 × 51 / 7 − 1) ± 1.96 × the root of 61 × 51 × 54 × 44 / (49 × 8)
    assert (usual.lower, usual.upper) == pytest.approx((174.3, 712.6), abs=0.1)
    assert (chosen.lower, chosen.upper) == mid_p_limits(usual)
    assert "mid_p_upper" in json.dumps(usual.to_dict())
    with pytest.raises(EstimationError, match="normal or mid-p"):
        chapman(60, 50, 6, interval="exact")


def test_uncertain_tag_loss_widens_the_mid_p_limits():
    retention = mark_retention(6, 6)
    lower, upper = mid_p_limits(chapman(250, 500, 100, retention=retention))
    known = mid_p_limits(chapman(250 * retention.estimate, 500, 100))
    assert lower < 0.97 * known[0]
    assert upper > 1.03 * known[1]


def test_a_fully_pooled_darroch_has_chapmans_limits_without_the_marks():
    result = darroch([20, 24], [30, 30], [[3, 0], [0, 3]], pooling="full", interval="mid-p")
    lower, upper = mid_p_limits(chapman(60, 50, 6))
    assert (result.lower, result.upper) == pytest.approx((lower - 60, upper - 60))


def test_an_empty_trap_has_an_upper_limit():
    upper = timing_expansion(0, 0.3, 0).upper
    assert 0.7**upper == pytest.approx(0.025)
    assert timing_expansion(0, 0.3, 0.1).upper > 1.2 * upper
    assert timing_expansion(0, 0.3).upper is None


def test_an_estimates_limits_always_hold_it():
    assert Estimate(1.0, 0.1, 1.02, 1.3).lower == 1
    assert Estimate(1.0, 0.1, 0.8, 0.99).upper == 1


def test_a_survey_that_saw_no_redd_has_an_upper_limit():
    found = grts([0] * 4, [1] * 4, [11] * 4, [0, 900, 0, 900], [0, 0, 900, 900])
    # Jeffreys' limit for a Poisson count of 0, and ten times as much went unwalked.
    assert (found.lower, found.upper) == pytest.approx((0, 10 * stats.gamma.ppf(0.975, 0.5)))
