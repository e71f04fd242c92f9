"""pHOS from marks and tags, on invented carcasses."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from estimators.cautions import TooLittleData
from estimators.errors import EstimationError
from estimators.phos import phos
from tests.estimators.value_tests import checks_values_of


@checks_values_of(phos)
def test_one_mark_rate_gives_the_marked_share_over_that_rate():
    for rates in ([0.8], [0.8, 0.8]):
        found = phos(rates, sampled=250, marked=60)
        assert found.estimate == pytest.approx(0.3)
        assert found.se == pytest.approx(math.sqrt(0.24 * 0.76 / 250) / 0.8)
        for limit in (found.lower, found.upper):
            drop = stats.binom.logpmf(60, 250, 0.24) - stats.binom.logpmf(60, 250, 0.8 * limit)
            assert drop == pytest.approx(3.841459 / 2, rel=1e-4)


def test_parentage_alone_matches_hatchpbte():
    found = phos([0, 0], [0.9, 0.75], [0, 0], [31, 8], sampled=180, marked=0, unmarked_tested=150)
    assert found.details["by_group"] == pytest.approx([31 / 135, 8 / 112.5])
    assert found.se == pytest.approx(0.0415943789948703)


def test_marks_and_tags_together_match_a_direct_maximum():
    mark, tag = np.array([0.9, 0.3]), np.array([0.2, 0.7])

    def cost(p):
        marked = mark @ p
        chances = [marked, *(mark * tag * p), mark * (1 - tag) @ p, 1 - marked]
        chances += [*((1 - mark) * tag * p), 1 - marked - (1 - mark) * tag @ p]
        return -np.log(chances) @ [20, 12, 17, 71, 580, 1, 16, 283]

    best = optimize.minimize(cost, [0.1, 0.1], method="Nelder-Mead", tol=1e-12).x
    sample = {"sampled": 1000, "marked": 120, "marked_tested": 100, "unmarked_tested": 300}
    found = phos(mark, tag, [12, 17], [1, 16], **sample)
    assert found.details["by_group"] == pytest.approx(best, rel=1e-5)
    assert found.warnings == ()


def test_the_error_when_half_are_tested_matches_the_curvature_of_the_likelihood():
    # These counts are just what two shares of 0.1 predict, so the observed information is the
    # expected one.
    mark, tag = np.array([0.9, 0.3]), np.array([0.2, 0.7])

    def cost(p):
        marked = mark @ p
        chances = [marked, *(mark * tag * p), mark * (1 - tag) @ p, 1 - marked]
        chances += [*((1 - mark) * tag * p), 1 - marked - (1 - mark) * tag @ p]
        return -np.log(chances) @ [60, 9, 10.5, 40.5, 440, 1, 24.5, 414.5]

    def bend(a, b):
        return (
            cost(0.1 + a + b) - cost(0.1 + a - b) - cost(0.1 - a + b) + cost(0.1 - a - b)
        ) / 4e-8

    steps = 1e-4 * np.eye(2)
    variance = np.linalg.inv([[bend(a, b) for a in steps] for b in steps]).sum()
    sample = {"sampled": 1000, "marked": 120, "marked_tested": 60, "unmarked_tested": 440}
    found = phos(mark, tag, [9, 10.5], [1, 24.5], **sample)
    assert (found.estimate, found.se) == pytest.approx((0.2, math.sqrt(variance)), rel=1e-4)


def test_a_group_that_was_not_found_changes_only_the_upper_limit():
    sample = {"sampled": 500, "marked": 40, "marked_tested": 40}
    alone = phos([0.8], [0.5], [20], **sample)
    beside = phos([0.8, 0.05], [0.5, 1], [20, 0], **sample)
    assert (beside.estimate, beside.se) == pytest.approx((alone.estimate, alone.se))
    assert beside.upper > alone.upper


def test_estimates_of_0_and_1_keep_their_limits():
    none = phos([0.5], sampled=100, marked=0)
    assert (none.estimate, none.se, none.lower) == (0, None, 0)
    assert none.upper == pytest.approx(2 * (1 - math.exp(-3.841459 / 200)), rel=1e-4)
    too_many = phos([0.5], sampled=100, marked=55)
    assert too_many.lower < too_many.estimate == too_many.upper == 1
    assert "more than the mark rate" in too_many.warnings[0]
    assert phos([0.5], sampled=100, marked=50).estimate == 1


def test_tags_that_the_rates_cannot_explain_get_a_warning():
    found = phos([0.9], [0.8], [20], sampled=900, marked=100, marked_tested=100)
    assert "20 marked carcasses had a tag, where the tag rates predict 80" in found.warnings[0]


@pytest.mark.parametrize(
    "groups",
    [
        ([0.9, 0.3], [0.1, 0.1], [0, 0]),  # no tag was found
        ([0.9, 0.3, 0.5], [0, 0, 0.9], [0, 0, 4]),  # two groups cannot be told apart
        (
            [0.9, 0],
            [0.5, 0.9],
            [4, 0],
        ),  # one can be seen only in unmarked fish, and none was tested
    ],
)
def test_samples_that_give_no_estimate(groups):
    with pytest.raises(TooLittleData):
        phos(*groups, sampled=200, marked=30, marked_tested=30)


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (([80], [0.5], [4]), "0.25 for 25%"),
        (([0.8], [0], [4]), "has no fish like"),
        (([0.8], [0.5], [31]), "31 carcasses had a tag, out of only 30"),
        (([0.8], [1], [4]), "26 marked carcasses had no tag"),
    ],
)
def test_contradictions_are_refused(groups, words):
    with pytest.raises(EstimationError, match=words):
        phos(*groups, sampled=200, marked=30, marked_tested=30)
