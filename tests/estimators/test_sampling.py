import math

import numpy as np
import pytest
from scipy import stats

from estimators import sampling

SIZE = 20_000


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(("lower", "upper"), [(61, 413), (0, 900), (230, 1000)])
def test_given_limits_come_back(rng, lower, upper):
    draws = sampling.from_limits(rng, SIZE, 237, lower, upper)
    assert sampling.percentile_limits(draws, 0.05) == pytest.approx((lower, upper), abs=0.1)
    assert draws.min() >= 0


def test_a_positive_estimate_keeps_its_cv(rng):
    draws = sampling.positive(rng, SIZE, 100, 40)
    assert np.median(draws) == pytest.approx(100)
    assert draws.std() / draws.mean() == pytest.approx(0.4, abs=0.005)


def test_a_proportion_keeps_its_mean_and_error(rng):
    draws = sampling.proportion(rng, SIZE, 0.1, 0.05)
    assert (draws.mean(), draws.std()) == pytest.approx((0.1, 0.05), abs=0.002)


def test_another_year_is_students_prediction_interval(rng):
    draws = sampling.another_year(rng, np.random.default_rng(2), SIZE, 2.0, 0.2, 6, share=False)
    reach = stats.t.ppf(0.975, 5) * math.sqrt(math.log1p(0.1**2)) * math.sqrt(1 + 1 / 6)
    expected = 2 * math.exp(-reach), 2 * math.exp(reach)
    assert sampling.percentile_limits(draws, 0.05) == pytest.approx(expected, rel=0.02)


def test_another_years_shares_vary_as_the_years_did(rng):
    means = np.array([0.3, 0.5, 0.2])
    draws = sampling.another_years_shares(rng, np.random.default_rng(2), SIZE, means, 0.02, 10)
    assert draws.sum(axis=0) == pytest.approx(1)
    assert draws.var(axis=1).sum() == pytest.approx(0.02 * (1 + 1 / 10), rel=0.05)


def test_an_unbounded_interval_is_no_interval():
    assert sampling.percentile_limits(np.r_[np.ones(90), np.full(10, np.inf)], 0.05) is None
