import numpy as np
import pytest
from scipy import stats

from estimators import sampling
from tests.estimators.value_tests import checks_values_of

SIZE = 20_000


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(("lower", "upper"), [(61, 413), (0, 900), (230, 1000)])
@checks_values_of(sampling.from_limits, sampling.percentile_limits)
def test_given_limits_come_back(rng, lower, upper):
    draws = sampling.from_limits(rng, SIZE, 237, lower, upper)
    assert sampling.percentile_limits(draws, 0.05) == pytest.approx((lower, upper), abs=0.1)
    assert draws.min() >= 0


@checks_values_of(sampling.positive, sampling.normal_scores)
def test_a_positive_estimate_keeps_its_cv(rng):
    draws = sampling.positive(rng, SIZE, 100, 40)
    assert np.median(draws) == pytest.approx(100)
    assert draws.std() / draws.mean() == pytest.approx(0.4, abs=0.005)


@checks_values_of(sampling.proportion)
def test_a_proportion_keeps_its_mean_and_error(rng):
    draws = sampling.proportion(rng, SIZE, 0.1, 0.05)
    assert (draws.mean(), draws.std()) == pytest.approx((0.1, 0.05), abs=0.002)


@checks_values_of(sampling.limits_around)
def test_limits_are_widened_to_hold_an_estimate_at_the_edge_of_its_range(rng):
    draws = sampling.binomial_share(rng, SIZE, 0, 8)
    expected = 0, stats.beta.ppf(0.975, 0.5, 8.5)
    assert sampling.limits_around(0, draws, 0.05) == pytest.approx(expected, rel=0.03, abs=0)


@pytest.mark.parametrize(("log_sd", "has_limits"), [(1.5, True), (2.5, False)])
def test_an_upper_limit_of_a_hundred_times_the_estimate_is_left_out(rng, log_sd, has_limits):
    draws = np.exp(log_sd * sampling.normal_scores(rng, SIZE))
    assert (sampling.limits_around(1, draws, 0.05) is not None) == has_limits


def test_an_unbounded_interval_is_returned_as_none():
    assert sampling.percentile_limits(np.r_[np.ones(90), np.full(10, np.inf)], 0.05) is None


@checks_values_of(sampling.binomial_share)
def test_a_binomial_share_follows_jeffreys_beta(rng):
    draws = sampling.binomial_share(rng, SIZE, 2, 10)
    assert (draws.mean(), draws.var()) == pytest.approx(stats.beta.stats(2.5, 8.5), rel=0.03)


@checks_values_of(sampling.multinomial_shares)
def test_multinomial_shares_follow_a_dirichlet_with_a_prior_of_one_fish(rng):
    draws = sampling.multinomial_shares(rng, SIZE, [6, 2, 1])
    peer = stats.dirichlet(np.array([6, 2, 1]) + 1 / 3)
    assert draws.mean(axis=1) == pytest.approx(peer.mean(), rel=0.02)
    assert draws.var(axis=1) == pytest.approx(peer.var(), rel=0.04)


@checks_values_of(sampling.keyed_generator)
def test_a_keyed_generator_is_uniform_and_depends_only_on_its_key():
    first, again, other = (sampling.keyed_generator(key).random(SIZE) for key in ("a", "a", "b"))
    assert (first == again).all()
    assert (first.mean(), first.var()) == pytest.approx((1 / 2, 1 / 12), rel=0.02)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.03


@checks_values_of(sampling.student_scores)
def test_student_scores_have_the_tables_limits_in_the_order_of_other_draws(rng):
    like = rng.normal(size=SIZE)
    scores = sampling.student_scores(like, 4)
    # Any table of Student's t gives 2.776 for 4 degrees of freedom.
    assert np.quantile(scores, [0.025, 0.975]) == pytest.approx([-2.776, 2.776], abs=0.005)
    assert (scores.argsort() == like.argsort()).all()
