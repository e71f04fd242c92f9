"""Correlated random walks observed with error, fitted by the EM steps that NOAA's program takes.

    x[t] = x[t-1] + drift + w[t]        y[t] = x[t] + v[t]

Var w has one process variance on its diagonal and one covariance elsewhere, and Var v is one
observation variance. NOAA's figures are where the iteration stops, which is not always the maximum
of the likelihood, so the starting values, the updates and the stopping rule are all NOAA's.

The expectations are those of a Kalman smoother, but no filter runs. Each walk is its own walk plus
one that all share. After a rotation that is computed once, the covariance of the observations is a
diagonal matrix plus a term with the rank of the number of years, so a pass solves one small system.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MOST_PASSES = 500
_STARTING_VARIANCE = 0.05
_LIKELIHOOD_TOLERANCE = 0.001
_COMPARED_PASSES = 9  # parameters are compared with their values this many passes earlier
_SLOPE_TOLERANCE = 0.5
_NO_VARIANCE = 1e-12  # a series with no scatter drives both variances to 0


@dataclass(frozen=True)
class Parameters:
    start: Array  # each level, one year before the first
    drift: Array
    process_variance: float
    process_covariance: float
    observation_variance: float

    @property
    def own_variance(self) -> float:
        return self.process_variance - self.process_covariance

    @cached_property
    def vector(self) -> Array:
        variances = (self.process_variance, self.process_covariance, self.observation_variance)
        return np.concatenate([self.start, self.drift, variances])


@dataclass(frozen=True)
class WalkFit:
    parameters: Parameters
    levels: Array  # a row for each series, and a column for each year
    standard_errors: Array
    log_likelihood: float
    passes: int
    converged: bool


class _Observations:
    """The observed cells of all series in one vector, rotated to be independent within a series."""

    def __init__(self, table: Array) -> None:
        self.series_count, self.years = table.shape
        values, loadings = [], []
        for row in table:
            seen = np.flatnonzero(~np.isnan(row))
            steps_taken = (np.arange(self.years) <= seen[:, None]).astype(float)
            rotation = np.linalg.svd(steps_taken, full_matrices=False)[0].T
            values.append(rotation @ row[seen])
            loadings.append(rotation @ steps_taken)
        sizes = [len(own) for own in values]
        self.values = np.concatenate(values)
        self.series = np.repeat(np.arange(self.series_count), sizes)
        self.offsets = np.cumsum([0, *sizes[:-1]])
        # How much of each year's step is in each rotated observation.
        self.loadings = np.vstack(loadings)
        self.walk_variance = (self.loadings**2).sum(axis=1)
        self.drift_loading = self.loadings.sum(axis=1)


class _Smoothing:
    """What the observations say about the steps, given the parameters."""

    def __init__(self, data: _Observations, given: Parameters) -> None:
        self.data, self.given = data, given
        shared, loadings = given.process_covariance, data.loadings
        residuals = (
            data.values
            - given.start[data.series] * loadings[:, 0]
            - given.drift[data.series] * data.drift_loading
        )
        variances = given.own_variance * data.walk_variance + given.observation_variance
        # The inverse covariance is diag(weights) - correction @ scaled.T, by Woodbury's identity.
        self.weights = 1 / variances
        self.scores, self.precisions = residuals * self.weights, self.weights
        log_determinant = np.log(variances).sum()
        self.shared_precision = self.weights @ data.walk_variance
        if shared:
            scaled = loadings * self.weights[:, None]
            information = loadings.T @ scaled
            system = np.eye(data.years) + shared * information
            inverse = np.linalg.inv(system)
            correction = scaled @ (shared * inverse)
            self.scores = self.scores - correction @ (residuals @ scaled)
            self.precisions = self.weights - np.einsum("ij,ij->i", correction, scaled)
            log_determinant += np.linalg.slogdet(system)[1]
            self.shared_precision = np.vdot(inverse, information)
        constant = len(residuals) * math.log(2 * math.pi)
        self.log_likelihood = -0.5 * float(constant + log_determinant + residuals @ self.scores)
        self.shared_scores = self.scores @ loadings

    def _moved(self, loading: Array) -> Array:
        """How far each series moved beyond its drift, over the steps that `loading` adds up."""
        own = np.add.reduceat(loading * self.scores, self.data.offsets)
        moved: Array = self.given.own_variance * own + self.given.process_covariance * own.sum()
        return moved

    def levels(self) -> Array:
        given = self.given
        steps = np.column_stack([self._moved(year) for year in self.data.loadings.T])
        return given.start[:, None] + np.cumsum(given.drift[:, None] + steps, axis=1)

    def standard_errors(self) -> Array:
        data, given = self.data, self.given
        scaled = data.loadings * self.weights[:, None]
        system = np.eye(data.years) + given.process_covariance * data.loadings.T @ scaled
        reach = np.cumsum(data.loadings, axis=1)
        prior = given.process_variance * np.arange(1, data.years + 1)
        variances = []
        for series in range(data.series_count):
            step_covariance = given.process_covariance + given.own_variance * (
                data.series == series
            )
            covariance = reach * step_covariance[:, None]
            shared = scaled.T @ covariance
            explained = self.weights @ covariance**2 - given.process_covariance * (
                shared * np.linalg.solve(system, shared)
            ).sum(axis=0)
            variances.append(prior - explained)
        return np.sqrt(np.maximum(variances, 0))

    def next_observation_variance(self) -> float:
        old = self.given.observation_variance
        excess = self.scores @ self.scores - self.precisions.sum()
        return float(old + old**2 * excess / (self.data.series_count * self.data.years))

    def next_process_variances(self) -> tuple[float, float]:
        """Return the variance and covariance, from the steps of the series' mean and about it."""
        count, years, given = self.data.series_count, self.data.years, self.given
        excess = (self.scores**2 - self.precisions) @ self.data.walk_variance
        of_mean = (self.shared_scores @ self.shared_scores - self.shared_precision) / count
        together = given.own_variance + count * given.process_covariance
        together = float(together + together**2 * of_mean / years)
        if count == 1:
            return together, 0.0
        own = given.own_variance
        own = float(own + own**2 * (excess - of_mean) / (years * (count - 1)))
        covariance = (together - own) / count
        return own + covariance, covariance

    def next_start(self) -> Array:
        return self.given.start + self._moved(self.data.loadings[:, 0])

    def next_drift(self) -> Array:
        after_first = self.data.drift_loading - self.data.loadings[:, 0]
        drift: Array = self.given.drift + self._moved(after_first) / self.data.years
        return drift


def fit_log_spawners(table: Array, process_variance: float | None = None) -> WalkFit:
    """Fit a row for each population, with NaN for a missing year.

    A `process_variance` that is given is held there, with no covariance.
    """

    def update(smoothing: _Smoothing) -> Parameters:
        variances = (
            (process_variance, 0.0) if process_variance else smoothing.next_process_variances()
        )
        return Parameters(
            smoothing.next_start(),
            smoothing.next_drift(),
            *variances,
            smoothing.next_observation_variance(),
        )

    first = _first_parameters(table, process_variance or _STARTING_VARIANCE, _STARTING_VARIANCE)
    last, passes, converged = _iterate(table, first, update, fewest_passes=15)
    return WalkFit(
        last.given, last.levels(), last.standard_errors(), last.log_likelihood, passes, converged
    )


def smooth_shares(table: Array) -> Array:
    """Smooth shares between 0 and 1, with no drift and with both variances held at 1."""

    def update(smoothing: _Smoothing) -> Parameters:
        return replace(smoothing.given, start=smoothing.next_start())

    last = _iterate(table, _first_parameters(table, 1, 1), update, fewest_passes=100)[0]
    # Logs are taken of these levels. Solving for them directly keeps the digits of a share that
    # is nearly 0, which adding up steps would lose.
    identity = np.eye(table.shape[1])
    differences = identity - np.eye(table.shape[1], k=-1)
    precision = differences.T @ differences + ~np.isnan(table)[:, :, None] * identity
    pull = np.nan_to_num(table) + np.maximum(last.given.start, 0)[:, None] * identity[0]
    return np.clip(np.linalg.solve(precision, pull[:, :, None])[:, :, 0], 0, 1)


def _first_parameters(table: Array, process: float, observation: float) -> Parameters:
    return Parameters(np.nan_to_num(table[:, 0]), np.zeros(len(table)), process, 0.0, observation)


def _iterate(
    table: Array,
    parameters: Parameters,
    update: Callable[[_Smoothing], Parameters],
    fewest_passes: int,
) -> tuple[_Smoothing, int, bool]:
    """Return the last smoothing, the number of passes, and whether the stopping rule was met."""
    data = _Observations(table)
    recent: deque[_Smoothing] = deque(maxlen=_COMPARED_PASSES + 1)
    for passes in range(1, MOST_PASSES + 1):
        recent.append(_Smoothing(data, parameters))
        if passes >= fewest_passes and _has_settled(recent, passes):
            return recent[-1], passes, True
        if parameters.observation_variance < _NO_VARIANCE:
            return recent[-1], passes, False
        parameters = update(recent[-1])
    return _Smoothing(data, parameters), MOST_PASSES, False


def _has_settled(recent: deque[_Smoothing], passes: int) -> bool:
    latest = recent[-1].log_likelihood
    if not 0 <= latest - recent[-2].log_likelihood < _LIKELIHOOD_TOLERANCE:
        return False
    allowed = _SLOPE_TOLERANCE * math.log(passes / (passes - _COMPARED_PASSES))
    if abs(latest - recent[0].log_likelihood) > allowed:
        return False
    sizes = np.abs([smoothing.given.vector for smoothing in recent])
    logs = np.log(sizes + (sizes == 0).any(axis=0))
    return bool((np.abs(logs[-1] - logs[0]) <= allowed).all())
