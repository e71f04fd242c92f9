"""The GRTS total, against the published steps written out plainly, and against known geometry."""

import math

import numpy as np
import pytest

from estimators.errors import EstimationError
from estimators.grts import combined, grts, stratify, total_draws
from estimators.local_variance import local_variance, simple_variance
from estimators.projection import look_like_degrees, project
from tests.estimators.value_tests import checks_values_of


def survey(n, seed=3):
    rng = np.random.default_rng(seed)
    return {
        "redds": rng.negative_binomial(1, 0.25, n).astype(float),
        "length_km": rng.uniform(1.5, 2.5, n),
        "weight_km": rng.uniform(20, 40, n),
        "x": rng.uniform(4e5, 4.5e5, n),
        "y": rng.uniform(5e6, 5.05e6, n),
    }


def plain_local_variance(redds, length_km, weight_km, x, y):
    """Dense, with loops and a least-squares solve."""
    n, z = len(x), weight_km * redds / length_km
    nearest = np.argsort(np.hypot(x[:, None] - x, y[:, None] - y), axis=1, kind="stable")
    linked = np.zeros((n, n))
    for i in range(n):
        linked[i, nearest[i, :4]] = linked[nearest[i, :4], i] = 1
    sizes, g = linked.sum(axis=1), np.zeros((n, n))
    for i in range(n):
        for rank, j in enumerate(j for j in nearest[i] if linked[i, j]):
            g[i, j] = (1 - rank / sizes[i]) * weight_km[j]
    g /= g.sum(axis=1, keepdims=True)
    system = np.diag(sizes) - linked @ np.diag(1 / sizes) @ linked
    h = np.linalg.lstsq(system, 1 - g.sum(axis=0), rcond=1e-10)[0]
    g += linked * (h - (linked @ h / sizes)[:, None])
    return float((g * (z - (g @ z)[:, None]) ** 2).sum())


@pytest.mark.parametrize("n", [5, 30, 150, 151, 300])
def test_the_dense_and_the_sparse_solve_give_the_plain_variance(n):
    sites = survey(n)
    assert grts(**sites).se ** 2 == pytest.approx(plain_local_variance(**sites), rel=1e-7)


@checks_values_of(grts, stratify, combined, simple_variance)
def test_three_sites_by_hand():
    result = grts([2, 4, 12], [2, 2, 2], [10, 10, 10], [0, 500, 900], [0, 0, 0])
    # z is 10, 20 and 60, whose squares about their mean sum to 1,400.
    assert (result.estimate, result.se) == pytest.approx((90, math.sqrt(1.5 * 1400)))
    assert "simple random variance" in result.warnings[0]
    assert result.lower == pytest.approx(90 - 1.959964 * math.sqrt(2100), abs=1e-4)


def test_one_site_has_an_unknown_variance_rather_than_zero():
    result = grts([3], [2], [100], [5e5], [5e6])
    assert (result.estimate, result.se, result.lower) == (150, None, None)


def test_an_unsurveyed_site_gives_its_weight_to_its_own_stratum():
    result = grts(
        [2, 4, math.nan, 1, 1], [1] * 5, [10] * 5, range(5), range(5), ["a", "a", "a", "b", "b"]
    )
    assert result.estimate == pytest.approx(15 * 6 + 10 * 2)
    assert "1 of 3 sites in stratum a had no count" in result.warnings[0]


def test_strata_add_their_variances():
    first, second = survey(12, 1), survey(20, 2)
    both = {name: np.concatenate([first[name], second[name]]) for name in first}
    expected = plain_local_variance(**first) + plain_local_variance(**second)
    assert grts(**both, strata=["a"] * 12 + ["b"] * 20).se ** 2 == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"redds": [-1, 1]}, "0 or more"),
        ({"length_km": [0, 1]}, "above 0"),
        ({"x": [math.nan, 1]}, "coordinates"),
        ({"redds": [math.nan] * 2}, "No site has a redd count"),
        ({"y": [1]}, "differ in length"),
    ],
)
def test_impossible_sites_are_refused(change, message):
    with pytest.raises(EstimationError, match=message):
        grts(**survey(2) | change)


@checks_values_of(project)
def test_the_projection_keeps_the_known_lengths_of_a_degree():
    # On WGS 84 at 45° N, a degree is 111.132 km of latitude and 78.847 km of longitude.
    x, y = project([-118, -118, -118.05, -117.95], [44.95, 45.05, 45, 45])
    assert (y[1] - y[0], x[3] - x[2]) == pytest.approx((11_113.2, 7_884.7), rel=1e-4)


@checks_values_of(look_like_degrees)
def test_degrees_are_projected_before_neighbors_are_chosen():
    sites = survey(40)
    lon = -118 + (sites["x"] - 4.25e5) / 78_847
    lat = 45 + (sites["y"] - 5.025e6) / 111_132
    in_degrees = sites | {"x": lon, "y": lat}
    expected = math.sqrt(plain_local_variance(**sites))
    assert grts(**in_degrees, degrees=True).se == pytest.approx(expected, rel=2e-3)
    assert math.sqrt(plain_local_variance(**in_degrees)) != pytest.approx(expected, rel=1e-2)
    assert "look like longitude and latitude" in grts(**in_degrees).warnings[0]


def test_a_longitude_without_its_minus_sign_is_refused():
    with pytest.raises(EstimationError, match="minus sign"):
        project([-118, -118.1, 118.2], [45, 45, 45])


def test_the_total_is_never_drawn_below_the_redds_that_were_seen():
    strata = stratify([0, 0, 0, 40], [1] * 4, [2] * 4, [0, 1, 2, 3], [0] * 4)
    assert total_draws(np.random.default_rng(1), 2000, strata).min() == 40


def test_a_survey_that_saw_no_redd_still_has_an_upper_limit():
    strata = stratify([0] * 10, [1] * 10, [11] * 10, range(10), [0] * 10)
    draws = total_draws(np.random.default_rng(1), 100_000, strata)
    # Jeffreys' limit for a Poisson count of 0 is 5.024 / 2, and ten times as much went unwalked.
    assert np.quantile(draws, 0.975) == pytest.approx(25.12, rel=0.03)


@checks_values_of(local_variance)
def test_the_local_variance_agrees_with_spsurvey_on_four_invented_sites():
    found = grts(
        redds=[4, 0, 1, 0],
        length_km=[2.3, 1.7, 1.74, 1.95],
        weight_km=[223] * 4,
        x=[402180, 380041.5, 420848.7, 381123.8],
        y=[4994528.3, 5056839.4, 4996054.7, 5010298.3],
    )
    expected = 515.987006496752, 307.337011839843, 365.647639680672  # from spsurvey 5.5.1
    assert (found.estimate, found.se, found.details["se_srs"]) == pytest.approx(expected)


@checks_values_of(total_draws)
def test_draws_of_the_total_match_a_separate_simulation():
    strata = stratify([80, 100, 120], [1] * 3, [10] * 3, [0, 500, 900], [0] * 3)
    draws = total_draws(np.random.default_rng(1), 100_000, strata)
    # The total is 3,000, and its variance is 1.5 × 2 × 200², with 2 degrees of freedom.
    rng, cv_squared = np.random.default_rng(2), 120_000 / 3000**2
    sigma = np.sqrt(np.log(1 + cv_squared / rng.exponential(size=100_000)))
    expected = rng.lognormal(np.log(3000 * np.sqrt(1 + cv_squared)), sigma)
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(draws, levels) == pytest.approx(np.quantile(expected, levels), rel=0.012)
    assert np.median(draws) == pytest.approx(3000 * np.sqrt(1 + cv_squared), rel=0.002)
