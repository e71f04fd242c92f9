"""Which neighboring strata to merge: DARR's rank reduction (Bjorkstedt 2005), then the tests."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from estimators.strata import POOLING_LEVEL, Counts, Sizes, Strata, best_p, spans

_TIE = 1e-9


def _merged(sizes: Sizes, index: int) -> Sizes:
    """Merge a group with the next one, or the last group with the one before it."""
    first = min(index, len(sizes) - 2)
    return [*sizes[:first], sizes[first] + sizes[first + 1], *sizes[first + 2 :]]


def _conditioning(matrix: Counts) -> tuple[float, float]:
    """The 2-norm condition number, and the least singular value."""
    values = np.linalg.svd(matrix, compute_uv=False)
    return (float(values[0] / values[-1]) if values[-1] else math.inf), float(values[-1])


def expansions(strata: Strata) -> Counts | None:
    """One over each stratum's capture probability, or None if the matrix is singular."""
    if np.linalg.matrix_rank(strata.recaptures) < len(strata):
        return None
    return np.asarray(np.linalg.solve(strata.recaptures, strata.marked), dtype=np.float64)


def impossibility(expansion: Counts) -> Counts:
    """Return how far each capture probability lies outside the range 0 to 1."""
    with np.errstate(divide="ignore"):
        probability = 1 / expansion
    distance = np.maximum(-probability, probability - 1)
    return np.where(distance > _TIE, distance, 0.0)


def _fill_diagonal(strata: Strata, sizes: Sizes) -> Sizes:
    while len(sizes) > 1:
        empty = np.flatnonzero(strata.pooled(sizes).recaptures.diagonal() == 0)
        if not len(empty):
            break
        sizes = _merged(sizes, int(empty[0]))
    return sizes


def _best_conditioned_merge(strata: Strata, sizes: Sizes) -> Sizes:
    merges = [_merged(sizes, index) for index in range(len(sizes) - 1)]
    scores = [_conditioning(strata.pooled(merge).recaptures) for merge in merges]
    best = min(condition for condition, _ in scores)
    tied = [index for index, (condition, _) in enumerate(scores) if condition <= best + _TIE]
    return merges[min(tied, key=lambda index: scores[index][1])]


def _improve_condition(strata: Strata, sizes: Sizes) -> Sizes:
    matrix = strata.pooled(sizes).recaptures
    threshold, (condition, _) = matrix.diagonal().mean(), _conditioning(matrix)
    while len(sizes) > 1 and condition > threshold:
        sizes = _best_conditioned_merge(strata, sizes)
        if len(sizes) > 1:
            # DARR leaves the last column out here, and its strata are what users compare with.
            condition, _ = _conditioning(strata.pooled(sizes).recaptures[:, :-1])
    return sizes


def _merge_invalid_probabilities(strata: Strata, sizes: Sizes) -> Sizes:
    while len(sizes) > 1:
        expansion = expansions(strata.pooled(sizes))
        if expansion is None:
            sizes = _best_conditioned_merge(strata, sizes)
        elif (distance := impossibility(expansion)).any():
            sizes = _merged(sizes, int(distance.argmax()))
        else:
            break
    return sizes


def darr_steps(strata: Strata) -> tuple[Sizes, Sizes, Sizes]:
    """Return the group sizes after each of DARR's three merging steps.

    The steps remove zeros from the diagonal, make the matrix well conditioned, and bring every
    capture probability between 0 and 1.
    """
    filled = _fill_diagonal(strata, [1] * len(strata))
    steady = _improve_condition(strata, filled)
    return filled, steady, _merge_invalid_probabilities(strata, steady)


def pool_by_tests(strata: Strata, sizes: Sizes) -> Sizes:
    """Pool all strata if a test allows it.

    Otherwise, keep merging the most similar neighbors for as long as a test allows.
    """
    if best_p(strata) > POOLING_LEVEL:
        return [len(strata)]
    while len(sizes) > 1:
        p_values = [best_p(strata, range(a.start, b.stop)) for a, b in pairwise(spans(sizes))]
        if max(p_values) <= POOLING_LEVEL:
            break
        sizes = _merged(sizes, int(np.argmax(p_values)))
    return _merge_invalid_probabilities(strata, sizes)
