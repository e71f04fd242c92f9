"""The joint hypergeometric mark-resight estimate (White 1996), with a profile interval."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq
from scipy.special import digamma, gammaln, polygamma

from estimators.cautions import (
    CV_GOAL,
    TooLittleData,
    check_alpha,
    cv_warning,
    error_of_interval,
    few_recaptures,
)
from estimators.columns import Column, takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.rounding import format_number

Counts = NDArray[np.float64]


@dataclass(frozen=True)
class _Occasions:
    available: Counts
    marked: Counts
    unmarked: Counts

    def likelihood_terms(self, function: Callable[[Counts], Counts], fish: float) -> float:
        """Evaluate the log-likelihood, without its constant, when `function` is log-gamma.

        Passing a derivative of log-gamma gives the same derivative of the log-likelihood.
        """
        whole = np.full_like(self.available, fish + 1)
        untagged = whole - self.available
        return float(
            (
                function(untagged)
                - function(untagged - self.unmarked)
                - function(whole)
                + function(whole - self.marked - self.unmarked)
            ).sum()
        )


@takes_pandas(marked_available=Column(), marked_seen=Column(), unmarked_seen=Column())
def resight(
    marked_available: ArrayLike,
    marked_seen: ArrayLike,
    unmarked_seen: ArrayLike,
    *,
    alpha: float = 0.05,
    cv_goal: float | None = CV_GOAL,
) -> Estimate:
    """Estimate the number of fish in a closed area from one or more sighting occasions.

    Parameters
    ----------
    marked_available
        The marked fish in the area on each occasion. It may instead be a DataFrame with all three
        columns.
    marked_seen, unmarked_seen
        The fish seen on each occasion.
    alpha
        0.05 gives 95% limits.
    cv_goal
        A CV above this gets a warning. None sets no goal.

    Returns
    -------
    An `Estimate` with profile-likelihood limits.

    References
    ----------
    The joint hypergeometric estimate of White (1996).

    Examples
    --------
    >>> found = des.resight([100, 100], [20, 30], [80, 120])
    >>> round(found.estimate, -1)  # a fifth of the fish seen had one of the 100 marks
    500.0
    """
    check_alpha(alpha)
    seen = _checked(marked_available, marked_seen, unmarked_seen)
    known = float((seen.available + seen.unmarked).max())
    on_bound = seen.likelihood_terms(digamma, known) <= 0
    estimate = (
        known if on_bound else _root_above(lambda n: seen.likelihood_terms(digamma, n), known)
    )
    z = NormalDist().inv_cdf(1 - alpha / 2)
    cutoff = seen.likelihood_terms(gammaln, estimate) - z**2 / 2

    def above_cutoff(fish: float) -> float:
        return seen.likelihood_terms(gammaln, fish) - cutoff

    lower = known if above_cutoff(known) >= 0 else float(brentq(above_cutoff, known, estimate))
    upper = _root_above(above_cutoff, estimate)
    warnings = few_recaptures(float(seen.marked.sum()))
    if on_bound:
        se = None
        warnings += (
            f"The estimate is the {format_number(known)} fish known to be there, the minimum "
            "possible, so it has an interval but no standard error.",
        )
    else:
        se = 1 / math.sqrt(-seen.likelihood_terms(lambda x: np.asarray(polygamma(1, x)), estimate))
    warnings += cv_warning((se or error_of_interval(lower, upper, alpha)) / estimate, cv_goal)
    details = {"occasions": len(seen.marked), "known_alive": known}
    return Estimate(estimate, se, lower, upper, alpha, warnings, details)


def _checked(*columns: ArrayLike) -> _Occasions:
    parts = [np.atleast_1d(np.asarray(column, dtype=np.float64)) for column in columns]
    if len({part.shape for part in parts}) > 1 or not all(
        np.isfinite(part).all() and (part >= 0).all() for part in parts
    ):
        raise EstimationError("Each occasion needs all three counts, each 0 or more.")
    seen = _Occasions(*parts)
    for index in np.flatnonzero(seen.marked > seen.available):
        raise EstimationError(
            f"Occasion {index + 1} has more marked fish seen than were available. "
            "Count each fish once on an occasion."
        )
    if not seen.marked.any():
        raise TooLittleData("No marked fish was seen, so there is no estimate.")
    return seen


def _root_above(function: Callable[[float], float], start: float) -> float:
    """Find the root of a function that is positive at `start` and negative far above it."""
    end = 2 * start
    while function(end) > 0:
        start, end = end, 2 * end
    return float(brentq(function, start, end))
