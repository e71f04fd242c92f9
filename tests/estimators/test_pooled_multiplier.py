import numpy as np
import pytest

from estimators.cautions import TooLittleData
from estimators.jumper import PooledMultiplier, pooled_multiplier
from tests.estimators.value_tests import checks_values_of


@checks_values_of(pooled_multiplier)
def test_odd_years_are_pooled_with_the_others():
    assert pooled_multiplier([90, -5, 15], [10, 10, 0]) == 5


@pytest.mark.parametrize(("gains", "counts"), [([5, 9], [0, 0]), ([5, 9], [10, 10])])
def test_years_that_are_all_odd_give_no_multiplier(gains, counts):
    with pytest.raises(TooLittleData):
        pooled_multiplier(gains, counts)


@pytest.mark.parametrize(("years", "spread"), [(5, 0.3), (20, 0.2), (20, 0.6)])
@checks_values_of(PooledMultiplier)
def test_the_draws_cover_the_multiplier_of_a_simulated_year(years, spread):
    """Fish pass, and each takes the ladder by chance. Each survey has an SE of 25 fish."""
    rng, covered, widths = np.random.default_rng(years), 0, []
    for _ in range(150):
        multipliers = 1 + 4 * rng.lognormal(-(spread**2) / 2, spread, years)
        passed = rng.integers(40, 250, years)
        counts = rng.binomial(passed, 1 / multipliers)
        gains = passed + rng.normal(0, 35, years)
        gain_draws = gains[:, None] + rng.normal(0, 35, (years, 400))
        draws = PooledMultiplier(rng, gains, gain_draws, counts).draws(rng)
        lower, upper = np.percentile(draws, [2.5, 97.5])
        widths.append(upper / lower)
        others = 1 + 4 * rng.lognormal(-(spread**2) / 2, spread, 200)
        covered += np.mean((lower < others) & (others < upper))
    assert covered / 150 >= 0.9
    assert np.median(widths) < 10
