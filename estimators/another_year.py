"""Draws of a year that was not measured, from the years whose mean is used in its place."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from estimators.sampling import Draws, normal_scores

# Years next to each other tend to be alike, so they understate how far another year may differ.
# A few years cannot show whether that is so. These are the autocorrelations, with prior weights.
_AUTOCORRELATIONS = {0.0: 0.3, 0.4: 0.18, 0.7: 0.28, 0.9: 0.24}
# Runs share broods only with their near neighbors, so the correlation fades faster than
# geometrically: the lag is raised to this power.
_SMOOTHNESS = 1.6
# A few years cannot rule out an enormous SD either, but runs of fish do. On the log or logit
# scale, the prior falls away above this SD, at which 95% of years span a factor of 1,000.
_LARGE_SD = 1.75
_SDS = np.geomspace(1e-4, 6.0, 500)
_FLOOR = 0.05  # all years are shifted up until the lowest is this share of the mean, for its log


class AnotherYear:
    """A prediction on the log scale, or the logit scale for a share, from two or more years.

    For independent years this is Student's prediction interval. The mean, SD and autocorrelation
    are drawn once, so that every year which uses this mean has the same error from them.
    `least_se` is the years' sampling error, which a few years can agree more closely than.
    """

    def __init__(
        self,
        rng: Generator,
        size: int,
        values: Mapping[int, float],
        *,
        least_se: float = 0.0,
        share: bool = False,
    ) -> None:
        self._years, given = np.array(list(values)), np.array(list(values.values()))
        mean = float(given.mean())
        low, high = _FLOOR * mean - given.min(), _FLOOR * (1 - mean) - (1 - given.max())
        self._share, self._offsets = share, (max(float(low), 0.0), max(float(high), 0.0))
        self._scaled = self._to_scale(given)
        least_sd = least_se / (mean * (1 - mean) if share else mean)
        least_sd = min(math.sqrt(math.log1p(least_sd**2)), _LARGE_SD)

        lags = np.abs(np.subtract.outer(self._years, self._years))
        self._correlations = np.array(list(_AUTOCORRELATIONS))
        self._inverses = np.linalg.inv(self._correlations[:, None, None] ** (lags**_SMOOTHNESS))
        information = self._inverses.sum(axis=(1, 2))
        centers = self._inverses.sum(axis=1) @ self._scaled / information
        residuals = self._scaled - centers[:, None]
        squares = np.einsum("ci,cij,cj->c", residuals, self._inverses, residuals)
        by_correlation = np.log(list(_AUTOCORRELATIONS.values()))
        by_correlation += (np.linalg.slogdet(self._inverses)[1] - np.log(information)) / 2
        log_weights = by_correlation[:, None] - squares[:, None] / (2 * _SDS**2)
        log_weights -= (len(given) - 1) * np.log(_SDS) + (_SDS / _LARGE_SD) ** 4
        cumulative = np.exp(log_weights - log_weights.max()).cumsum()
        evenly = rng.permutation((np.arange(size) + 0.5) / size)
        picks = np.searchsorted(cumulative / cumulative[-1], evenly)
        self._chosen, sd_places = np.divmod(picks, len(_SDS))
        self._sds = np.maximum(_SDS[sd_places], least_sd)
        errors = self._sds * normal_scores(rng, size) / np.sqrt(information[self._chosen])
        self._centers = centers[self._chosen] + errors

    def draws(self, rng: Generator, year: int | None) -> Draws:
        """Draw one year. With no `year`, as for another population, no year counts as near."""
        near = np.zeros((len(self._correlations), len(self._years)))
        if year is not None and year not in self._years:
            near = self._correlations[:, None] ** (np.abs(self._years - year) ** _SMOOTHNESS)
        weights = np.einsum("cij,cj->ci", self._inverses, near)
        from_years, of_center = weights @ self._scaled, 1 - weights.sum(axis=1)
        left = np.sqrt(1 - (weights * near).sum(axis=1))
        scaled = from_years[self._chosen] + of_center[self._chosen] * self._centers
        scaled += left[self._chosen] * self._sds * normal_scores(rng, len(scaled))
        return self._from_scale(scaled)

    def _to_scale(self, values: Draws) -> Draws:
        low, high = self._offsets
        odds: Draws = (values + low) / (1 - values + high) if self._share else values + low
        return np.log(odds)

    def _from_scale(self, scaled: Draws) -> Draws:
        (low, high), odds = self._offsets, np.exp(scaled)
        if self._share:
            shares: Draws = np.clip((odds * (1 + high) - low) / (1 + odds), 0.0, 1.0)
            return shares
        return np.maximum(odds - low, 0.0)


def another_years_shares(
    shared: Generator, own: Generator, size: int, means: Draws, variance: float, years: int
) -> Draws:
    """Draw another year's shares from a Dirichlet, given their `variance` summed over the shares.

    That variance and the means are estimates too. Their errors come from `shared`.
    """
    # Each year has one free share fewer than it has ages, and rare ages count for little.
    degrees = (years - 1) * min(1 / float(means @ means), len(means) - 1)
    variances = variance * degrees / shared.chisquare(degrees, size)
    weights = np.maximum(float(means @ (1 - means)) / variances - 1, 1.0)
    center = shared.standard_gamma(np.outer(means, weights * years)) + 1e-12
    gammas = own.standard_gamma(center / center.sum(axis=0) * weights) + 1e-300
    shares: Draws = gammas / gammas.sum(axis=0)
    return shares
