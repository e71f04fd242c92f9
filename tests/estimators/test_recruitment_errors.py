"""Limits, tests and posteriors of spawner-recruit fits to invented broods, derived separately."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import lambertw

from estimators.recruitment import curves
from estimators.recruitment.fitting import fit_curve
from estimators.recruitment.hatchery import random_hatchery
from estimators.recruitment.periods import period_test
from estimators.recruitment.posterior import Posterior, Prior, combine, s_msy_posterior
from estimators.recruitment.profiles import likelihood_profile
from tests.estimators.derivations import Z
from tests.estimators.value_tests import checks_values_of
from tests.windows.wine import not_under_wine

SPAWNERS = np.array([200, 900, 450, 1500, 700, 2400, 300, 1900, 1100, 2800.0])
RECRUITS = np.array([900, 1700, 1150, 2500, 2300, 1500, 800, 1450, 2600, 1900.0])
# The Ricker curve is a straight line: ln(R/S) = ln α − S/β.
LOG_RATIO = np.log(RECRUITS / SPAWNERS)
LINE = stats.linregress(SPAWNERS, LOG_RATIO)


def residual_squares(*columns):
    return np.linalg.lstsq(np.column_stack([np.ones(10), *columns]), LOG_RATIO)[1][0]


def test_the_ricker_fit_is_the_linear_regression():
    found = fit_curve(SPAWNERS, RECRUITS)
    assert (found.productivity, found.capacity) == approx((np.exp(LINE.intercept), -1 / LINE.slope))
    assert found.sigma == approx(np.sqrt(residual_squares(SPAWNERS) / 10))


@checks_values_of(curves.hilborn_s_msy)
def test_hilborns_approximation():
    assert curves.hilborn_s_msy(np.exp(2), 1000) == approx(1000 * 2 * (0.5 - 0.14))


@checks_values_of(likelihood_profile)
def test_ricker_profile_limits_match_their_closed_form():
    # With a coefficient t standard errors from its estimate, SS / least SS = 1 + t² / (n − 2).
    t = np.sqrt(8 * np.expm1(Z**2 / 10)) * np.array([-1, 1])
    expected = {
        "productivity": np.exp(LINE.intercept + t * LINE.intercept_stderr),
        "capacity": -1 / (LINE.slope + t * LINE.stderr),
    }
    for parameter, limits in expected.items():
        found = likelihood_profile(SPAWNERS, RECRUITS, "ricker", parameter)
        assert [found.lower, found.upper] == approx(limits, rel=1e-4)


@checks_values_of(period_test)
def test_the_period_test_matches_nested_regressions():
    later = np.arange(10) >= 5
    columns = [SPAWNERS, later, SPAWNERS * later]
    squares = np.array([residual_squares(*columns[:count]) for count in range(4)])
    f = -np.diff(squares) / (squares[3] / 6)
    found = period_test(SPAWNERS, RECRUITS, later)
    terms = [found.terms[name] for name in ("spawners", "period", "interaction")]
    assert [term.f for term in terms] == approx(f)
    assert [term.p for term in terms] == approx(stats.f.sf(f, 1, 6))
    assert found.either.p == approx(stats.f.sf(f[1:].mean(), 2, 6))


@checks_values_of(random_hatchery)
def test_random_hatchery_spawners_match_a_separate_simulation():
    inflated = SPAWNERS * np.random.default_rng(7).uniform(1, 1.5, (2000, 10))
    slopes, intercepts = np.transpose([np.polyfit(s, np.log(RECRUITS / s), 1) for s in inflated])
    found = random_hatchery(SPAWNERS, RECRUITS, "ricker", 1, 1.5, draws=10_000)
    for name, values in {"productivity": np.exp(intercepts), "capacity": -1 / slopes}.items():
        assert found.means[name] == approx(values.mean(), rel=0.01)
        assert found.cvs[name] == approx(values.std() / values.mean(), rel=0.06)


@pytest.mark.parametrize("sigma", ["per-draw", "fixed"])
@checks_values_of(s_msy_posterior)
@not_under_wine("Wine 8 lacks complex functions that SciPy calls")
def test_the_posterior_matches_integration_on_a_grid(sigma):
    grid = np.meshgrid(np.linspace(1.01, 10, 200), np.linspace(10, 5000, 200))
    alpha, beta = (each.ravel() for each in grid)
    squares = ((LOG_RATIO - np.log(alpha)[:, None] + SPAWNERS / beta[:, None]) ** 2).sum(axis=1)
    variance = residual_squares(SPAWNERS) / 10
    weights = squares**-5 if sigma == "per-draw" else np.exp(-squares / (2 * variance))
    s_msy = beta * (1 - lambertw(np.e / alpha).real)
    mean = np.average(s_msy, weights=weights)
    cv = np.sqrt(np.average((s_msy - mean) ** 2, weights=weights)) / mean
    order = s_msy.argsort()
    limits = np.interp([0.025, 0.975], weights[order].cumsum() / weights.sum(), s_msy[order])
    found = s_msy_posterior(SPAWNERS, RECRUITS, prior=Prior(10, 5000), sigma=sigma).to_dict()
    assert [found["mean"], found["lower"], found["upper"]] == approx([mean, *limits], rel=0.015)
    assert found["cv"] == approx(cv, rel=0.05)


@checks_values_of(combine)
def test_combined_posteriors_multiply_bin_by_bin():
    first, second = np.array([0.1, 0.2, 0.4, 0.3]), np.array([0.1, 0.5, 0.3, 0.1])
    found = combine(Posterior(100, first, None), Posterior(100, second, None))
    assert found.probabilities == approx(np.array([1, 10, 12, 3]) / 26)
    assert found.mean == approx((50 + 1500 + 3000 + 1050) / 26)
    # The first bin holds 3.8%, which is between the lower tails of a 95% and a 90% interval.
    assert [found.to_dict(alpha)["lower"] for alpha in (0.05, 0.1)] == [50, 150]
    assert [found.to_dict(alpha)["upper"] for alpha in (0.2, 0.3)] == [350, 250]
