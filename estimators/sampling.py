"""Random draws that represent an estimate's error and stay within its possible range."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from functools import cache, lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

Draws = NDArray[np.float64]

# Draws have no useful upper limit if their 97.5th percentile is this many times their 90th. For a
# lognormal, that limit would be more than 50 times the estimate.
_LONGEST_TAIL = 4.0


class _Digest(ISeedSequence):
    """A hash is already well mixed, and NumPy's own mixing would cost more than the draws."""

    def __init__(self, text: str) -> None:
        self._digest = hashlib.blake2b(text.encode()).digest()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[Any]:
        return np.frombuffer(self._digest, dtype, n_words).copy()


def keyed_generator(key: object) -> Generator:
    """A random stream that depends on `repr(key)` and nothing else."""
    return Generator(np.random.SFC64(_Digest(repr(key))))  # type: ignore[arg-type]


@cache
def _normal_quantiles(size: int) -> Draws:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / size) for rank in range(size)])


def normal_scores(rng: Generator, size: int) -> Draws:
    """Return evenly spaced normal quantiles in random order.

    Limits that depend on a single input then have no sampling noise.
    """
    return rng.permutation(_normal_quantiles(size))


@lru_cache(maxsize=64)
def _student_quantiles(size: int, freedom: float) -> Draws:
    from scipy.special import stdtrit  # every build imports this module, and few need scipy

    return np.asarray(stdtrit(freedom, (np.arange(size) + 0.5) / size))


def student_scores(like: Draws, freedom: float) -> Draws:
    """Return evenly spaced quantiles of Student's t, in the same rank order as `like`.

    With few degrees of freedom, the tails of random draws would move a limit by a fifth or more.
    """
    return _student_quantiles(len(like), freedom)[like.argsort().argsort()]


def positive(rng: Generator, size: int, estimate: float, se: float) -> Draws:
    """Draw from a lognormal with `estimate` as its median and the estimate's CV.

    An estimate of 0 has no CV, so its draws are normal with negative values set to 0.
    """
    scores = normal_scores(rng, size)
    if estimate <= 0:
        return np.maximum(0.0, se * scores)
    return estimate * np.exp(math.sqrt(math.log1p((se / estimate) ** 2)) * scores)


def proportion(rng: Generator, size: int, estimate: float, se: float) -> Draws:
    """Beta with this mean and error, or a clipped normal where no beta has them."""
    spread = estimate * (1 - estimate)
    if not 0 < se**2 < spread:
        return np.clip(estimate + se * normal_scores(rng, size), 0.0, 1.0)
    weight = spread / se**2 - 1
    return rng.beta(estimate * weight, (1 - estimate) * weight, size)


def binomial_share(rng: Generator, size: int, hits: float, trials: float) -> Draws:
    """Draw from Jeffreys' beta, which has a spread even when `hits` is 0 or equals `trials`."""
    return rng.beta(hits + 0.5, trials - hits + 0.5, size)


def multinomial_shares(rng: Generator, size: int, counts: Sequence[float]) -> Draws:
    """Draw Dirichlet shares, one row for each count. The prior adds one fish in total."""
    shares = np.empty((len(counts), size))
    for row, count in zip(shares, counts, strict=True):
        rng.standard_gamma(count + 1 / len(counts), out=row)
    shares /= shares.sum(axis=0)
    return shares


def from_limits(
    rng: Generator,
    size: int,
    estimate: float,
    lower: float,
    upper: float,
    alpha: float = 0.05,
    most: float = math.inf,
) -> Draws:
    """Draw values with `estimate` as their median and the given limits, even if asymmetric."""
    relative_score = normal_scores(rng, size) / NormalDist().inv_cdf(1 - alpha / 2)
    above = estimate + relative_score * (upper - estimate)
    below = estimate * (
        (lower / estimate) ** np.abs(relative_score) if lower > 0 else 1 + relative_score
    )
    return np.clip(np.where(relative_score < 0, below, above), 0.0, most)


def percentile_limits(draws: Draws, alpha: float) -> tuple[float, float] | None:
    """Return the central interval, or None if it is unbounded or has too few draws.

    A ratio whose denominator may be 0 is an example of an unbounded interval.
    """
    return _central(_ordered(draws), alpha)


def limits_around(
    estimate: float, draws: Draws, alpha: float, *, bounded: bool = False
) -> tuple[float, float] | None:
    """Return the central interval, widened to hold `estimate`, or None if it has no useful end.

    An estimate at the edge of its range, such as a pHOS of 0, lies outside all of its draws. The
    tail of a `bounded` value, or of an estimate of 0, is long only because the rest is so small.
    """
    ordered = _ordered(draws)
    if (limits := _central(ordered, alpha)) is None:
        return None
    has_long_tail = 0 < _LONGEST_TAIL * _quantile(ordered, 0.9) < _quantile(ordered, 0.975)
    if has_long_tail and estimate > 0 and not bounded:
        return None
    return min(limits[0], estimate), max(limits[1], estimate)


def _ordered(draws: Draws) -> Draws:
    ordered = draws.copy()
    ordered.sort()
    return ordered[~np.isnan(ordered)] if math.isnan(ordered[-1]) else ordered


def _central(ordered: Draws, alpha: float) -> tuple[float, float] | None:
    if len(ordered) < 2 / alpha:
        return None
    lower, upper = _quantile(ordered, alpha / 2), _quantile(ordered, 1 - alpha / 2)
    return (lower, upper) if math.isfinite(lower) and math.isfinite(upper) else None


def _quantile(ordered: Draws, probability: float) -> float:
    position = probability * len(ordered) - 0.5
    below = min(int(position), len(ordered) - 2)
    low: float = ordered.item(below)
    high: float = ordered.item(below + 1)
    return low + (position - below) * (high - low)
