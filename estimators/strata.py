"""The data of a stratified mark-recapture study, and two tests of whether they may be pooled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.errors import EstimationError

Counts = NDArray[np.float64]
Sizes = list[int]  # how many neighboring strata each group holds

POOLING_LEVEL = 0.05


@dataclass(frozen=True)
class Strata:
    unmarked: Counts
    marked: Counts
    recaptures: Counts  # a row for each release stratum, a column for each recovery stratum

    def __len__(self) -> int:
        return len(self.marked)

    def pooled(self, sizes: Sequence[int]) -> Strata:
        starts = [0, *accumulate(sizes[:-1])]
        by_release = np.add.reduceat(self.recaptures, starts, axis=0)
        return Strata(
            np.add.reduceat(self.unmarked, starts),
            np.add.reduceat(self.marked, starts),
            np.add.reduceat(by_release, starts, axis=1),
        )


def checked_strata(
    unmarked: ArrayLike, marked: ArrayLike, recaptures: ArrayLike, labels: Sequence[str] | None
) -> Strata:
    parts = [np.asarray(part, dtype=np.float64) for part in (unmarked, marked, recaptures)]
    count = parts[1].size
    shapes = [part.shape for part in parts]
    if not count or shapes != [(count,), (count,), (count, count)]:
        raise EstimationError(
            "Each stratum needs an unmarked catch, a number of marks released, and recaptures for "
            "every stratum. Give 0 where there were none."
        )
    if labels is not None and len(labels) != count:
        raise EstimationError(f"{len(labels)} labels are given for {count} strata.")
    if not all(np.isfinite(part).all() and (part >= 0).all() for part in parts):
        raise EstimationError("Every catch, release and recapture must be a number, 0 or more.")
    strata = Strata(*parts)
    returned = strata.recaptures.sum(axis=1)
    for index in np.flatnonzero(returned > strata.marked).tolist():
        raise EstimationError(
            f"Stratum {labels[index] if labels else index + 1} has {returned[index]:,g} recaptures "
            f"from {strata.marked[index]:,g} marks released. Count each recapture under the "
            "stratum in which that fish was released."
        )
    return strata


def spans(sizes: Sequence[int]) -> list[range]:
    return [range(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]


class ChiSquare(NamedTuple):
    """`p` is None where fewer than two strata hold fish."""

    chi2: float | None
    df: int
    p: float | None


def _pearson(hits: Counts, trials: Counts) -> ChiSquare:
    from scipy.special import chdtrc  # slow to import, and every build imports this module

    hits, trials = hits[trials > 0], trials[trials > 0]
    if len(trials) < 2:
        return ChiSquare(None, 0, None)
    share = hits.sum() / trials.sum()
    chi2 = 0.0
    if 0 < share < 1:
        chi2 = float(((hits - share * trials) ** 2 / (trials * share * (1 - share))).sum())
    return ChiSquare(chi2, len(trials) - 1, float(chdtrc(len(trials) - 1, chi2)))


def pooling_tests(strata: Strata, among: range | None = None) -> dict[str, ChiSquare]:
    """Test whether all releases had one recapture rate, and all catches one marked share."""
    part = slice(None) if among is None else slice(among.start, among.stop)
    returned, recovered = strata.recaptures.sum(axis=1)[part], strata.recaptures.sum(axis=0)[part]
    return {
        "complete_mixing": _pearson(returned, strata.marked[part]),
        "equal_proportions": _pearson(recovered, recovered + strata.unmarked[part]),
    }


def best_p(strata: Strata, among: range | None = None) -> float:
    """Return the larger p-value, since either condition makes a pooled estimate consistent."""
    return max(test.p or 0.0 for test in pooling_tests(strata, among).values())
