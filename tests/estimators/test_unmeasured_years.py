"""Draws for years that were not measured or not aged. All figures are invented."""

import math

import numpy as np
import pytest
from scipy import stats

from estimators import another_year
from estimators.another_year import AnotherYear, another_years_shares
from estimators.cohort_shares import AgeSample, Returns, shares_given_returns
from estimators.sampling import keyed_generator, percentile_limits
from tests.estimators.value_tests import checks_values_of

SIZE = 20_000
YEARS = dict(enumerate([180.0, 260.0, 150.0, 210.0, 320.0, 190.0], 2000))
SCHEDULE = np.array([0.25, 0.5, 0.25])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@checks_values_of(AnotherYear)
def test_independent_years_give_students_prediction_interval(rng, monkeypatch):
    monkeypatch.setattr(another_year, "_AUTOCORRELATIONS", {0.0: 1.0})
    logs = np.log(list(YEARS.values()))
    reach = stats.t.ppf(0.975, 5) * logs.std(ddof=1) * math.sqrt(1 + 1 / 6)
    expected = np.exp(logs.mean() + np.array([-reach, reach]))
    draws = AnotherYear(rng, SIZE, YEARS).draws(rng, 2010)
    assert percentile_limits(draws, 0.05) == pytest.approx(expected, rel=0.03)


def test_a_year_far_from_those_averaged_is_less_certain_than_their_neighbor(rng):
    model = AnotherYear(rng, SIZE, YEARS)
    near, far = (np.log(model.draws(rng, year) + 1).std() for year in (2006, 2030))
    assert far > 1.15 * near


def test_years_that_agree_by_chance_still_have_their_sampling_error(rng):
    close = {2000: 200.0, 2001: 200.1, 2002: 199.9, 2003: 200.0}
    assert AnotherYear(rng, SIZE, close, least_se=20).draws(rng, None).std() > 20


def test_a_share_with_years_of_zero_stays_between_zero_and_one(rng):
    draws = AnotherYear(rng, SIZE, {1: 0.0, 2: 0.1, 3: 1.0}, share=True).draws(rng, 4)
    assert 0 <= draws.min() < 0.01 < 0.99 < draws.max() <= 1


def test_the_interval_covers_the_runs_of_overlapping_broods(rng):
    covered = []
    for _ in range(400):
        runs = np.convolve(rng.lognormal(6, 0.65, 13), SCHEDULE, "valid")
        draws = AnotherYear(rng, 400, dict(enumerate(runs[:7]))).draws(rng, 10)
        lower, upper = percentile_limits(draws, 0.05)
        covered.append(lower <= runs[10] <= upper)
    assert 0.92 <= np.mean(covered) <= 0.98


@checks_values_of(another_years_shares)
def test_another_years_shares_vary_as_the_years_did(rng):
    means = np.array([0.3, 0.5, 0.2])
    draws = another_years_shares(rng, np.random.default_rng(2), SIZE, means, 0.02, 10)
    assert draws.sum(axis=0) == pytest.approx(1)
    # Student's variance with 18 degrees of freedom, and the error of a mean of ten years.
    assert draws.var(axis=1).sum() == pytest.approx(0.02 * 18 / 16 * 1.1, rel=0.05)


def by_year_and_age(broods):
    return np.column_stack([broods[2 - age : len(broods) - age, age] for age in range(3)])


def drawn_shares(fish, sampled, wanted, aged=None):
    source = fish if aged is None else aged
    samples = [
        AgeSample(year, dict(enumerate(source[year] / source[year].sum())), 300, aged is None)
        for year in sampled
    ]
    returns = Returns(range(len(fish)), fish.sum(axis=1), np.zeros((len(fish), len(fish))))
    return shares_given_returns(keyed_generator, 500, returns, samples, wanted)


@checks_values_of(shares_given_returns)
def test_one_strong_brood_raises_its_share_in_each_of_its_return_years():
    sizes = np.full(26, 1000.0)
    sizes[10] = 4000
    fish = by_year_and_age(np.outer(sizes, SCHEDULE))
    draws = drawn_shares(fish, range(18, 24), range(18))
    # Its true shares are 1,000 of 1,750, 2,000 of 2,500 and 1,000 of 1,750.
    found = [np.median(draws[8 + age][age]) for age in range(3)]
    assert found == pytest.approx([4 / 7, 4 / 5, 4 / 7], abs=0.15)
    assert sum(draws[8].values()) == pytest.approx(1)


@pytest.mark.parametrize("borrowed", [False, True])
def test_recruits_are_covered_in_simulated_broods(rng, borrowed):
    def run():
        sizes = rng.lognormal(7, 0.65, (26, 1))
        return by_year_and_age(sizes * rng.dirichlet(50 * SCHEDULE, 26))

    covered = []
    for _ in range(30):
        fish = run()
        draws = drawn_shares(fish, range(16, 24), range(16), run() if borrowed else None)
        for brood in range(14):
            recruits = sum(fish[brood + age].sum() * draws[brood + age][age] for age in range(3))
            lower, upper = percentile_limits(recruits, 0.05)
            covered.append(lower <= fish[brood:].diagonal().sum() <= upper)
    assert 0.91 <= np.mean(covered) <= 0.985
