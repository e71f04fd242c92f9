"""Stevens and Olsen's (2003) local-neighborhood variance of a total."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.projection import Floats

Indexes = NDArray[np.intp]

NEIGHBORS = 4
_DENSE_UP_TO = 150  # below this, sparse matrices cost more than they save
_DISTANCES_AT_ONCE = 1_000_000
# The system is singular once for each cluster of sites. A tiny ridge term picks one of the
# solutions, which differ by a constant in each cluster and so give the same weights.
_RIDGE = 1e-12


class Variance(NamedTuple):
    value: float
    # For sites that vary independently: the share of the true variance that `value` has on
    # average, and its degrees of freedom (Satterthwaite).
    expected_share: float
    freedom: float


def simple_variance(z: Floats) -> Variance:
    n = len(z)
    centered = z - z.sum() / n
    return Variance(float(centered @ centered) * n / (n - 1), 1.0, n - 1)


def local_variance(z: Floats, x: Floats, y: Floats, weights: Floats) -> Variance:
    """Return the local variance, where `z` is each site's contribution to the total.

    It needs at least four sites, and the result can be negative.
    """
    n = len(z)
    i, j = _neighborhoods(x, y)
    sizes = np.bincount(i)
    rank = np.arange(len(i)) - (np.cumsum(sizes) - sizes)[i]
    tapered = (1 - rank / sizes[i]) * weights[j]
    g = tapered / np.bincount(i, tapered)[i]
    h = _balance(i, j, sizes, np.ones(n) - np.bincount(j, g))
    g += h[j] - (np.bincount(i, h[j]) / sizes)[i]
    centered = z - z.sum() / n
    value = float(g @ (centered[j] - np.bincount(i, g * centered[j])[i]) ** 2)
    # The variance is z'Qz for Q = I − G'G, whose traces give its mean and spread.
    smoother, squares = _matrix(g, i, j, n), float(g @ g)
    trace, trace_squared = n - squares, n - 2 * squares + ((smoother.T @ smoother) ** 2).sum()
    return Variance(value, trace / n, float(trace**2 / trace_squared))


def _neighborhoods(x: Floats, y: Floats) -> tuple[Indexes, Indexes]:
    """Pairs (site, neighbor), ordered by site, then distance, then the neighbor's row."""
    n = len(x)
    step = max(1, _DISTANCES_AT_ONCE // n)
    blocks = [_nearest(x, y, slice(start, start + step)) for start in range(0, n, step)]
    own, near = np.repeat(np.arange(n), NEIGHBORS), np.concatenate(blocks).ravel()
    pairs = np.concatenate([own * n + near, near * n + own])
    pairs.sort()
    i, j = np.divmod(pairs[np.concatenate([[True], pairs[1:] != pairs[:-1]])], n)
    order = np.lexsort((_distance(x[i] - x[j], y[i] - y[j]), i))
    return i[order], j[order]


def _nearest(x: Floats, y: Floats, sites: slice) -> Indexes:
    distances = _distance(x[sites, None] - x, y[sites, None] - y)
    rows = np.arange(len(distances))
    found = np.empty((len(distances), NEIGHBORS), dtype=np.intp)
    for place in range(NEIGHBORS):
        found[:, place] = distances.argmin(axis=1)  # the earliest row wins a tie
        distances[rows, found[:, place]] = np.inf
    return found


def _distance(dx: Floats, dy: Floats) -> Floats:
    return np.sqrt(dx * dx + dy * dy)  # hypot rounds differently, and would break exact ties


def _balance(i: Indexes, j: Indexes, sizes: Indexes, shortfall: Floats) -> Floats:
    """The h that makes every column of the weights sum to 1: (C − A C⁻¹ A) h = shortfall."""
    n = len(sizes)
    every = np.arange(n)
    linked, averaged = _matrix(np.ones(len(i)), i, j, n), _matrix(1 / sizes[i], i, j, n)
    system = _matrix(sizes + _RIDGE, every, every, n) - linked @ averaged
    if n <= _DENSE_UP_TO:
        return np.asarray(np.linalg.solve(system, shortfall), dtype=float)
    from scipy.sparse.linalg import spsolve

    return np.asarray(spsolve(system.tocsc(), shortfall), dtype=float)


def _matrix(values: NDArray[Any], i: Indexes, j: Indexes, n: int) -> Any:
    if n <= _DENSE_UP_TO:
        dense = np.zeros((n, n))
        dense[i, j] = values
        return dense
    from scipy.sparse import csr_array

    return csr_array((values, (i, j)), shape=(n, n))
