"""Escapement from PIT tags, on invented histories."""

import math

import numpy as np
import pytest
from scipy import optimize

from estimators import branch_model as model
from estimators import tag_branches as module
from estimators.cautions import TooLittleData
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.tag_branches import tag_branches
from tests.estimators.value_tests import checks_values_of

TREE = {
    "": 200,
    "A.D": 30,
    "A.U": 18,
    "A.D A.U": 25,
    "A/B": 9,
    "A.D A/B": 14,
    "A.D A.U A/B": 11,
    "A.U A/C": 7,
    "A/C": 5,
    "W": 40,
}


def estimate(fish, **options):
    options = options if "totals" in options else {"total": 1000, "total_se": 0} | options
    return tag_branches([name.split() for name in fish], list(fish.values()), **options)


def share_of_a(fish):
    def tags(*parts):
        return sum(n for name, n in fish.items() if any(part in name for part in parts))

    lower, upper, above, reached = tags("A.D"), tags("A.U"), tags("A/"), tags("A")

    def gap(t):
        return t * (1 - (1 - above / t) * (1 - lower / t) * (1 - upper / t)) - reached

    return optimize.brentq(gap, reached, 1e4, xtol=1e-13) / sum(fish.values())


@checks_values_of(
    tag_branches,
    module.estimate_branches,
    module.strata_to_add,
    module.named_sites,
    model.BranchModel,
    model.site_of,
    model.is_above,
    model.branch_tips,
)
def test_shares_and_errors_match_a_separate_solution():
    share = share_of_a(TREE)
    slopes = {
        name: (share_of_a(TREE | {name: n + 1e-5}) - share) / 1e-5 for name, n in TREE.items()
    }
    variance = sum(n * slopes[name] ** 2 for name, n in TREE.items())
    found = estimate(TREE, total_se=80, populations={"Upper": ["b", "A/C", "W"]})
    assert found.sites["A"].estimate == pytest.approx(1000 * share)
    assert found.sites["A"].se == pytest.approx(
        math.sqrt(1000**2 * variance + 80**2 * (share**2 + variance)), rel=1e-5
    )
    # The three sites are taken to see every fish, so together they are one binomial share.
    upper, p = found.populations["Upper"], 86 / 359
    binomial = p * (1 - p) / 359
    assert upper.estimate == pytest.approx(1000 * p)
    assert upper.se == pytest.approx(math.sqrt(1000**2 * binomial + 80**2 * (p**2 + binomial)))
    assert upper.upper - upper.lower == pytest.approx(3.92 * upper.se, rel=0.05)


def test_two_arrays_give_petersen():
    found = estimate({"": 60, "A.D": 10, "A.U": 20, "A.D A.U": 30})
    assert found.sites["A"].estimate == pytest.approx(1000 * (40 * 50 / 30) / 120)
    assert found.detection == pytest.approx({"A.D": 30 / 50, "A.U": 30 / 40})
    assert found.warnings == ()


ORIGINS = {
    "histories": [[], ["A.D"], ["A.U"], ["A.D", "A.U"]] * 2,
    "fish": [80, 20, 0, 0, 20, 0, 20, 20],
}


def test_each_origin_has_its_own_share_and_all_give_the_detection():
    # Each array sees half of the fish, so a quarter pass unseen.
    origins = ["natural"] * 4 + ["hatchery"] * 4
    found = tag_branches(**ORIGINS, origins=origins, origin="natural", total=300)
    assert found.sites["A"].estimate == pytest.approx(300 * 20 / 0.75 / 100)
    assert (found.sites["A"].se, found.sites["A"].upper) == (None, None)
    pooled = tag_branches(**ORIGINS, origins=origins, total=300, total_se=0)
    assert "taken to be of both origins" in pooled.warnings[0]


def test_periods_are_estimated_apart_and_added():
    periods = ["early"] * 4 + ["late"] * 4
    totals = {(None, "early"): Estimate(3000, 0), (None, "late"): Estimate(90, 0)}
    found = tag_branches(**ORIGINS, periods=periods, totals=totals)
    assert found.sites["A"].estimate == pytest.approx((3000 * 20 / 100 + 90 * 40 / 60) / 0.75)
    for wrong, words in (
        (dict(list(totals.items())[:1]), "tags of period late, but the number"),
        (totals | {(None, "closed"): Estimate(5, 0)}, "no tags among the fish of period closed"),
        (totals | {(None, None): Estimate(3090, 0)}, "overlap"),
    ):
        with pytest.raises(EstimationError, match=words):
            tag_branches(**ORIGINS, periods=periods, totals=wrong)


def test_a_period_cannot_lack_its_tags_that_were_never_seen():
    rest = {name: column[1:] for name, column in ORIGINS.items()}
    periods = ["early"] * 3 + ["late"] * 4
    with pytest.raises(EstimationError, match="tags of period early that were never seen"):
        tag_branches(rest["histories"], [50, 0, 0, 20, 0, 20, 20], periods=periods, total=900)
    assert tag_branches(rest["histories"], [3, 0, 0, 20, 0, 20, 20], periods=periods, total=900)


def test_a_site_with_no_tags_has_0_and_an_upper_limit():
    found = estimate({"": 100, "A": 0}).sites["A"]
    assert (found.estimate, found.lower) == (0, 0)
    assert found.upper == pytest.approx(24.7, rel=0.1)  # Jeffreys' limit for 0 of 100
    assert "may not have been running" in found.warnings[0]


@pytest.mark.parametrize(
    ("fish", "words"),
    [
        ({"": 9, "A.D": 5, "A.U": 0}, "Only one array saw tags at A"),
        ({"": 9, "A/B.D A/B.U": 5}, "above A but none there"),
        ({"": 0, "A.D": 9, "A.U": 9, "A.D A.U": 9}, "lowest sites add to 133.3%"),
        ({"": 90, "A A/B.D": 9, "A A/B.U": 9, "A A/B.D A/B.U": 9}, "sites above A add to"),
        ({"": 90, "A.D": 9, "A.U": 9, "A.D A.U": 2}, "only 2 of its tags"),
        ({"": 2000, "A.D A.U": 9}, "2,009 tags, but only 1,000"),
    ],
)
def test_warnings(fish, words):
    assert words in " ".join(estimate(fish).warnings)


@pytest.mark.parametrize(
    ("fish", "options", "words"),
    [
        ({"": 9, "A/B A/C": 1}, {}, "history 2 was seen at both A/B and A/C"),
        ({"A.D A.U": 9}, {}, "never seen again"),
        (TREE, {"populations": {"P": ["A", "B"]}}, "A/B are already counted at A"),
        (TREE, {"populations": {"P": ["W", "w"]}}, "count them twice"),
        (TREE, {"populations": {"P": ["X"]}}, "X is not a site"),
    ],
)
def test_refusals(fish, options, words):
    with pytest.raises(EstimationError, match=words):
        estimate(fish, **options)


def test_a_site_with_no_tag_seen_twice_stops_only_what_needs_it():
    fish = TREE | {"X.D": 3, "X.U": 2}
    with pytest.raises(TooLittleData, match="No tag was seen twice among the arrays of X"):
        estimate(fish)
    assert "X" not in estimate(fish, populations={"P": ["A"]}).sites


def test_the_order_of_histories_changes_nothing():
    shuffled = dict(np.random.default_rng(1).permutation(np.array(list(TREE.items()), object)))
    assert estimate(shuffled) == estimate(TREE)
