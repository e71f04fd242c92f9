"""Means, trend and productivity of invented series, by hand and against SciPy."""

import math

import numpy as np
from pytest import approx
from scipy import stats

from estimators import status
from tests.estimators.value_tests import checks_values_of


@checks_values_of(status.period_geomean, status.period_mean, status.change)
def test_period_means_and_their_change():
    series = {2000: 10, 2001: 0, 2003: 1000, 2005: 50, 2006: 450}
    earlier, later = (status.period_geomean(series, year, year + 4) for year in (2000, 2005))
    assert (earlier.value, earlier.years, later.value) == approx((100, 2, 150))
    assert status.change(earlier, later) == approx(0.5)
    assert status.period_mean(series, 2000, 2004).value == approx(1010 / 3)
    assert status.period_geomean(series, 2000, 2002).value is None


@checks_values_of(status.log_trend)
def test_the_trend_and_its_limits_agree_with_scipys_regression():
    series = {2001: 120, 2002: 95, 2004: 180, 2005: 160, 2008: 310, 2009: 240}
    peer = stats.linregress(list(series), np.log(list(series.values())))
    slopes = peer.slope + stats.t.ppf([0.5, 0.05, 0.95], 4) * peer.stderr
    found = status.log_trend(series | {2003: 0, 2015: 9}, 2000, 2010, alpha=0.1)
    assert [found.rate, found.lower, found.upper] == approx(np.exp(slopes) - 1)
    assert found.fitted(2006) == approx(math.exp(peer.intercept + 2006 * peer.slope))


@checks_values_of(status.low_abundance_productivity)
def test_productivity_uses_the_broods_below_the_median():
    broods = [(2000, 100, 200), (2001, 50, 400), (2002, 300, 300), (2003, 900, 90), (2004, 500, 5)]
    found = status.low_abundance_productivity(broods)
    assert (found.value, found.cutoff, found.broods) == (approx(4), 300, (2000, 2001))  # √(2 × 8)
