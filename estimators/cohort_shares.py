"""Draws of the age shares of years that were counted but not aged, given the run's returns.

A strong brood raises its share in each of its return years, so those years' shares cannot be drawn
one by one. In this model, the log of the fish of one brood and age is the sum of three terms:

- the brood's strength, which is normal, and autocorrelated from one brood to the next;
- the population's usual share of that age;
- the brood's own departure from that share.

Each year's total and each sample of ages is, to first order, a linear function of these terms, so
the terms are normal given the data too. Another population has the same usual shares, give or
take, and terms that are correlated with this one's. The variances and correlations are not known:
each combination on a grid gets a part of the draws, in proportion to its likelihood.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from estimators.sampling import Draws

# The grid. Where a value has a number beside it, that is its prior weight.
_BROOD_SDS = (0.2, 0.35, 0.5, 0.7, 1.0)
_MATURATION_SDS = {0.05: 0.2, 0.15: 0.2, 0.32: 0.4, 0.6: 0.2}
_AUTOCORRELATIONS = {0.0: 0.75, 0.5: 0.2, 0.85: 0.05}
_SYNCHRONIES = {0.0: 0.4, 0.55: 0.2, 0.82: 0.2, 0.98: 0.2}  # with another population's broods
# A common factor on all variances, with this many degrees of freedom, fills the gaps in the grid.
_SCALE_DF = 20
_YEAR_SD = 0.04  # of what a return year does to all its ages alike
_OTHER_SCHEDULE_SD = 0.2  # between the logs of two populations' usual shares
_VAGUE_SD = 3.0
_PLAUSIBLE = 16
_GROUPS = 16  # the draws are made in this many groups, each with one point of the grid


class AgeSample(NamedTuple):
    year: int
    shares: Mapping[int, float]
    fish: float  # the number aged
    own: bool  # False if the fish are of another population


class Returns(NamedTuple):
    """The fish of each counted year, and the covariance of those estimates' errors."""

    years: Sequence[int]
    fish: Draws
    covariance: Draws


class _Variation(NamedTuple):
    brood_sd: float
    maturation_sd: float
    autocorrelation: float
    synchrony: float

    @property
    def prior_weight(self) -> float:
        weight = _MATURATION_SDS[self.maturation_sd] * _AUTOCORRELATIONS[self.autocorrelation]
        return weight * _SYNCHRONIES[self.synchrony]

    @property
    def maturation_synchrony(self) -> float:
        """Two populations mature alike only if they are nearly the same fish."""
        return self.synchrony**4


class _Fit(NamedTuple):
    variation: _Variation
    log_weight: float
    scale: float  # the common factor on the variances


class _Model:
    """The observations, as linear functions of cells. A cell is one age in one year."""

    def __init__(self, returns: Returns, samples: Sequence[AgeSample]) -> None:
        self.ages = sorted({age for one in samples for age, p in one.shares.items() if p > 0})
        self.years = sorted({*returns.years, *(sample.year for sample in samples)})
        self.counted = [self.years.index(year) for year in returns.years]
        count = len(self.ages)
        born = np.subtract.outer(self.years, self.ages).ravel()
        self.brood_of_cell = born - born.min()
        self.age_of_cell = np.tile(np.arange(count), len(self.years))
        broods = np.arange(self.brood_of_cell.max() + 1)
        self.lags = np.abs(np.subtract.outer(broods, broods))

        # Half a fish is added to each age, so that an age that was not seen has a logarithm.
        aged = np.array(
            [[one.shares.get(age, 0.0) * one.fish + 0.5 for age in self.ages] for one in samples]
        )
        sampled = aged / aged.sum(axis=1, keepdims=True)
        self.usual: Draws = sampled.mean(axis=0)
        # Rare ages vary more, on the log scale, than common ones.
        self.relative_sd = np.minimum((self.usual @ self.usual / self.usual) ** 0.25, 1.5)
        self.tangent_shares = np.tile(self.usual, (len(self.years), 1))
        for sample, shares in zip(samples, sampled, strict=True):
            if sample.own:
                self.tangent_shares[self.years.index(sample.year)] = shares

        # Each total gives one observation, and each sample gives the log ratios of its ages.
        totals = len(self.counted)
        rows = totals + len(samples) * (count - 1)
        self.design = np.zeros((rows, len(self.years), count))
        self.observed, self.noise = np.zeros(rows), np.zeros((rows, rows))
        self.is_other = np.zeros(rows, dtype=bool)
        fish = returns.fish + 0.02 * returns.fish.mean() + 0.5
        self.log_totals = np.log(fish) - np.log(fish).mean()
        self.noise[:totals, :totals] = returns.covariance / np.outer(fish, fish)
        self.noise[:totals, :totals] += np.diag(_YEAR_SD**2 + 1 / fish)
        contrast = np.diff(np.eye(count), axis=0)
        for number, (sample, counts) in enumerate(zip(samples, aged, strict=True)):
            own = slice(totals + number * (count - 1), totals + (number + 1) * (count - 1))
            self.design[own, self.years.index(sample.year)] = contrast
            self.observed[own] = contrast @ np.log(counts / self.usual)
            self.noise[own, own] = contrast * (1 / counts + 0.5 / counts**2) @ contrast.T
            self.is_other[own] = not sample.own
        self.linearize()

    def linearize(self) -> None:
        """Write the log of each total as its tangent at `tangent_shares`."""
        at, totals = self.tangent_shares[self.counted], np.arange(len(self.counted))
        self.design[totals, self.counted] = at
        self.observed[totals] = self.log_totals + (at * np.log(at / self.usual)).sum(axis=1)
        self.by_cell = self.design.reshape(len(self.design), -1)
        self.by_age = self.design.sum(axis=1)
        self.by_brood = self.by_cell @ np.eye(len(self.lags))[self.brood_of_cell]
        self.by_departure = (self.design * self.relative_sd).reshape(len(self.design), -1)
        self.of_departures = self.by_departure @ self.by_departure.T
        self.of_broods = {
            rho: self.by_brood @ rho**self.lags @ self.by_brood.T for rho in _AUTOCORRELATIONS
        }
        other = self.by_age * self.is_other[:, None]
        self.of_schedules = _VAGUE_SD**2 * self.by_age @ self.by_age.T
        self.of_schedules += _OTHER_SCHEDULE_SD**2 * other @ other.T
        self.crosses = np.not_equal.outer(self.is_other, self.is_other)

    def covariance(self, variation: _Variation) -> Draws:
        broods = variation.brood_sd**2 * self.of_broods[variation.autocorrelation]
        departures = variation.maturation_sd**2 * self.of_departures
        if self.is_other.any():
            broods *= np.where(self.crosses, variation.synchrony, 1.0)
            departures *= np.where(self.crosses, variation.maturation_synchrony, 1.0)
        whole: Draws = broods + departures + self.of_schedules + self.noise
        return whole

    def fit(self, variation: _Variation) -> _Fit:
        # With the data as a border, one factorization gives the determinant and the squares.
        rows = len(self.observed)
        bordered = np.full((rows + 1, rows + 1), 1e12)
        bordered[:rows, :rows] = self.covariance(variation)
        bordered[rows, :rows] = bordered[:rows, rows] = self.observed
        root = np.linalg.cholesky(bordered)
        squares = _SCALE_DF + float(root[rows, :rows] @ root[rows, :rows])
        log_root = float(np.log(root.diagonal()[:rows]).sum())
        log_likelihood = -log_root - self.degrees_of_freedom / 2 * math.log(squares)
        log_weight = log_likelihood + math.log(variation.prior_weight)
        return _Fit(variation, log_weight, squares / self.degrees_of_freedom)

    @property
    def degrees_of_freedom(self) -> int:
        return _SCALE_DF + max(len(self.observed) - len(self.ages), 0)

    def conditional(self, variation: _Variation, cells: NDArray[np.intp]) -> tuple[Draws, Draws]:
        """Return the mean and covariance of these cells' log departures from the usual share."""
        broods, ages = self.brood_of_cell[cells], self.age_of_cell[cells]
        of_broods = variation.brood_sd**2 * variation.autocorrelation ** self.lags[broods]
        departure_sd = variation.maturation_sd * self.relative_sd[ages]
        with_data = of_broods @ self.by_brood.T * np.where(self.is_other, variation.synchrony, 1.0)
        of_departures = (variation.maturation_sd * departure_sd * self.by_departure[:, cells]).T
        with_data += of_departures * np.where(self.is_other, variation.maturation_synchrony, 1.0)
        with_data += _VAGUE_SD**2 * self.by_age[:, ages].T
        prior = of_broods[:, broods] + np.diag(departure_sd**2)
        prior += _VAGUE_SD**2 * np.equal.outer(ages, ages)
        gain = np.linalg.solve(self.covariance(variation), with_data.T).T
        return gain @ self.observed, prior - gain @ with_data.T

    def shares(self, departures: Draws) -> Draws:
        """Turn cells by draws into shares by year, age and draw."""
        by_year = departures.reshape(-1, len(self.ages), departures.shape[-1])
        fish = self.usual[:, None] * np.exp(by_year)
        shares: Draws = fish / fish.sum(axis=1, keepdims=True)
        return shares


def shares_given_returns(
    rng: Callable[[object], Generator],
    size: int,
    returns: Returns,
    samples: Sequence[AgeSample],
    years: Sequence[int],
) -> dict[int, dict[int, Draws]]:
    """Draw the shares of `years`, which must be among the counted years, by year and age.

    `rng` gives the random stream for a key. Each year has its own, so that its draws move only a
    little when the data change a little.
    """
    model = _Model(returns, samples)
    count, places = len(model.ages), [model.years.index(year) for year in years]
    cells = np.add.outer(np.multiply(places, count), np.arange(count)).ravel()
    fits = _fits(model)
    weights = np.array([fit.log_weight for fit in fits])
    cumulative = np.exp(weights - weights.max()).cumsum()
    picks = np.searchsorted(cumulative / cumulative[-1], (np.arange(_GROUPS) + 0.5) / _GROUPS)
    # The tangent is best halfway between the usual shares and the likeliest ones.
    likeliest, _ = model.conditional(fits[int(weights.argmax())].variation, cells)
    model.tangent_shares[places] = model.shares(likeliest[:, None] / 2)[..., 0]
    model.linearize()

    departures = np.vstack([rng(year).standard_normal((count, size)) for year in years])
    degrees = model.degrees_of_freedom
    departures *= np.sqrt(degrees / rng("scale").chisquare(degrees, size))
    chosen = picks[np.arange(size) * _GROUPS // size]
    for pick in set(picks.tolist()):
        fit, group = fits[pick], chosen == pick
        mean, covariance = model.conditional(fit.variation, cells)
        root = np.linalg.cholesky(covariance * fit.scale) * _widening(fit, len(samples))
        departures[:, group] = mean[:, None] + root @ departures[:, group]
    return {
        year: dict(zip(model.ages, shares, strict=True))
        for year, shares in zip(years, model.shares(departures), strict=True)
    }


def _fits(model: _Model) -> list[_Fit]:
    points = itertools.product(_BROOD_SDS, _MATURATION_SDS, _AUTOCORRELATIONS)
    fits = [model.fit(_Variation(*point, synchrony=0.0)) for point in points]
    if not model.is_other.any():
        return fits
    # To save time, other synchronies are tried only with the variances that are plausible.
    best = sorted(fits, key=lambda fit: -fit.log_weight)[:_PLAUSIBLE]
    return [
        model.fit(fit.variation._replace(synchrony=synchrony)) if synchrony else fit
        for fit in fits
        if fit in best
        for synchrony in _SYNCHRONIES
    ]


def _widening(fit: _Fit, samples: int) -> float:
    """Allow for what a tangent misses, which grows with the variances and with few sampled years.

    The coefficients were set by simulation, for 95% over the scenarios of the coverage benchmark.
    """
    brood_variance = fit.variation.brood_sd**2 * fit.scale
    maturation_sd = fit.variation.maturation_sd * math.sqrt(fit.scale)
    return 0.88 + min(0.2 * brood_variance + 0.75 * maturation_sd, 0.7) + 0.55 / max(samples, 2)
