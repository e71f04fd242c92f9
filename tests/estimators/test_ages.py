"""Scale ages and age-length keys, on invented fish few enough to work out on paper."""

import math

import numpy as np
import pytest

from estimators.ages import (
    AgeLengthKey,
    Fish,
    age_counts,
    age_length_key,
    age_proportions,
    keyed_draws,
)
from estimators.errors import EstimationError
from estimators.scale_ages import read_scale, scale_years
from tests.estimators.value_tests import checks_values_of


@pytest.mark.parametrize(
    ("code", "winters", "spawned"),
    [
        ("2.1", 3, False),
        ("1,2", 3, False),
        (" 2.1+ ", 3, False),
        ("0.3", 3, False),
        ("2.1s", 4, True),
        ("2.1S1", 5, True),
        ("1.s", 2, True),
    ],
)
@checks_values_of(read_scale)
def test_a_scale_age_counts_winters(code, winters, spawned):
    assert read_scale(code) == ("read", winters, spawned)


@pytest.mark.parametrize("code", ["r", "R.1", "r.1s1", "r.s1", "2.r"])
def test_an_unreadable_scale_has_no_age(code):
    assert read_scale(code).status == "unreadable"


@pytest.mark.parametrize("code", ["2", "2.10", "21", "1-Feb", "lost"])
def test_other_notations_are_not_guessed_at(code):
    assert read_scale(code).status == "unknown"


@checks_values_of(age_proportions, age_counts)
def test_proportions_of_aged_fish():
    result = age_proportions([Fish(age=4, number=30), Fish(age=5, number=10), Fish(600)])
    assert result.proportions == {4: 0.75, 5: 0.25}
    assert result.se == pytest.approx([math.sqrt(0.75 * 0.25 / 39)] * 2)


def test_limits_stay_between_0_and_1():
    result = age_proportions([Fish(age=4, number=9), Fish(age=5)])
    assert (result.limits()[0][1], result.limits()[1][0]) == (1, 0)


KEY = [Fish(510, 4, number=3), Fish(549, 5), Fish(550, 4), Fish(590, 5, number=3)]


@checks_values_of(age_length_key, AgeLengthKey)
def test_a_key_weights_its_bins_by_all_measured_fish():
    result = age_length_key([*KEY, Fish(520, number=12)])
    # 16 of 20 fish are in the bin that is 3/4 age 4, and 4 in the bin that is 1/4.
    assert result.proportions == pytest.approx({4: 0.65, 5: 0.35})
    variance = (0.8**2 + 0.2**2) * 0.1875 / 3 + (0.8 * 0.1**2 + 0.2 * 0.4**2) / 20
    assert result.se[0] == pytest.approx(math.sqrt(variance))


def test_a_bin_with_no_aged_fish_takes_the_nearest_with_a_warning():
    result = AgeLengthKey(KEY).apply([Fish(700, number=2)])
    assert result.proportions == {4: 0.25, 5: 0.75}
    assert "2 fish in length bins with no aged fish (from 700)" in result.warnings[0]


def test_each_sex_has_its_own_key_and_an_unsexed_fish_takes_both():
    key = AgeLengthKey([Fish(600, 4, "M"), Fish(600, 5, "F", 3)])
    assert key.apply([Fish(610, sex="M")]).proportions == {4: 1, 5: 0}
    assert key.apply([Fish(610)]).proportions == {4: 0.25, 5: 0.75}


@checks_values_of(keyed_draws)
def test_draws_through_a_large_key_have_the_variance_of_the_formula():
    key = AgeLengthKey([one._replace(number=50 * one.number) for one in KEY])
    tallied, rng = (
        key.tally([Fish(520, number=800), Fish(560, number=200)]),
        np.random.default_rng(1),
    )
    draws = keyed_draws(rng, 20_000, tallied, lambda cells: key.cell_draws(rng, 20_000, cells))
    variance = 0.68 * 0.1875 / 199 + 0.04 / 1000
    assert (draws[0].mean(), draws[0].var()) == pytest.approx((0.65, variance), rel=0.04)
    assert np.allclose(draws.sum(axis=0), 1)


def test_a_key_needs_aged_fish():
    with pytest.raises(EstimationError, match="no key"):
        age_length_key([Fish(500), Fish(age=4)])


@checks_values_of(scale_years)
@pytest.mark.parametrize(
    ("code", "notation", "right"),
    [
        ("1.3", "european", ("read", 1, 3, False)),
        ("2.1s1", "european", ("read", 2, 3, True)),
        ("R.2", "european", ("unreadable", None, 2, False)),
        ("2.r", "european", ("unreadable", None, None, False)),
        ("5.2", "gilbert-rich", ("read", 2, 3, False)),
        ("4₁", "gilbert-rich", ("read", 1, 3, False)),
        ("1.3", "gilbert-rich", ("unknown", None, None, False)),
    ],
)
def test_years_in_fresh_water_and_at_sea(code, notation, right):
    assert scale_years(code, notation) == right
