"""The posterior of S_MSY by sampling-importance-resampling from uniform priors.

The weights are summed in bins, which is what resampling would give without its added noise.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from estimators.errors import EstimationError
from estimators.recruitment.curves import MODELS, Floats, Model, floats, s_msy, sum_of_squares
from estimators.recruitment.fitting import checked, fit_curve
from estimators.rounding import format_number, format_percent

SigmaRule = Literal["per-draw", "fixed"]

# Numbers of bins across the prior. The paper uses 500, and a small S_MSY needs more.
_BINS = (500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000)
LOW_EFFECTIVE_SIZE = 400
_BATCH = 4096  # keeps the work within the processor's cache


@dataclass(frozen=True)
class Prior:
    """The upper limits of uniform priors that start at 0."""

    productivity: float
    capacity: float

    @classmethod
    def for_data(cls, spawners: ArrayLike, recruits: ArrayLike) -> Prior:
        """Return a prior that is wide for this stock. Yuen and Sharma's data give their prior."""
        least = max(8 * floats(spawners).max(), 1.25 * floats(recruits).max())
        power = 10.0 ** math.floor(math.log10(least))
        return cls(30.0, next(power * step for step in (1, 2, 5, 10) if power * step >= least))


@dataclass(frozen=True)
class Posterior:
    bin_width: float
    probabilities: Floats
    effective_size: float | None
    warnings: tuple[str, ...] = ()

    @property
    def midpoints(self) -> Floats:
        return floats((np.arange(len(self.probabilities)) + 0.5) * self.bin_width)

    @property
    def mean(self) -> float:
        return float(self.midpoints @ self.probabilities)

    @property
    def cv(self) -> float:
        return math.sqrt(np.square(self.midpoints - self.mean) @ self.probabilities) / self.mean

    def quantile(self, probability: float) -> float:
        """Return the midpoint of the bin that contains the quantile."""
        return float(self.midpoints[np.searchsorted(self.probabilities.cumsum()[:-1], probability)])

    def to_dict(self, alpha: float = 0.05) -> dict[str, Any]:
        return {
            "mean": self.mean,
            "median": self.quantile(0.5),
            "mode": float(self.midpoints[self.probabilities.argmax()]),
            "cv": self.cv,
            "lower": self.quantile(alpha / 2),
            "upper": self.quantile(1 - alpha / 2),
            "effective_sample_size": self.effective_size,
            "bin_width": self.bin_width,
            "probabilities": np.trim_zeros(self.probabilities.round(9), "b").tolist(),
            "warnings": list(self.warnings),
        }


def s_msy_posterior(
    spawners: ArrayLike,
    recruits: ArrayLike,
    model: Model = "ricker",
    *,
    prior: Prior | None = None,
    draws: int = 100_000,
    sigma: SigmaRule = "per-draw",
    seed: int = 0,
    resolve: float = math.inf,
) -> Posterior:
    """Return the posterior distribution of S_MSY.

    `recruits` are adults, so multiply smolts by their survival first.
    Bins are narrow enough that an S_MSY of `resolve` spans ten or more.
    """
    s, r = checked(spawners, recruits)
    prior = prior or Prior.for_data(s, r)
    best = fit_curve(s, r, model)
    shares = 1 - np.random.default_rng([seed, list(MODELS).index(model)]).random((2, draws))
    productivity, capacity = shares[0] * prior.productivity, shares[1] * prior.capacity
    batches = (slice(start, start + _BATCH) for start in range(0, draws, _BATCH))
    squares = np.concatenate(
        [sum_of_squares(model, s, r, productivity[part], capacity[part]) for part in batches]
    )
    if sigma == "fixed":
        log_weights = -squares / (2 * max(best.sigma**2, 1e-18))
    else:
        log_weights = -len(s) / 2 * np.log(squares)
    everything = np.exp(log_weights - log_weights.max())
    viable = productivity > 1
    weights = everything[viable]
    kept = float(weights.sum() / everything.sum())
    if kept < 1e-12:
        raise EstimationError(
            f"By the {MODELS[model]} model no likely draw has more than 1 recruit per spawner, "
            "so there is no yield and no S_MSY. Check the survival and the prior."
        )
    weights /= weights.sum()
    bins = next((count for count in _BINS if resolve * count >= 10 * prior.capacity), _BINS[-1])
    width = prior.capacity / bins
    places = (s_msy(model, productivity[viable], capacity[viable]) / width).astype(int)
    size = float(1 / (weights @ weights))
    warnings = _cautions(size, draws, kept, (shares[:, viable] > 0.9) @ weights, prior)
    return Posterior(width, floats(np.bincount(places, weights, bins)), size, warnings)


def _cautions(
    size: float, draws: int, kept: float, near_limits: Floats, prior: Prior
) -> tuple[str, ...]:
    warnings = []
    if size < LOW_EFFECTIVE_SIZE:
        warnings.append(
            f"The effective sample size is only {format_number(size)} of {draws:,} draws, so the "
            "result varies with the seed. Take more draws, or narrow the prior."
        )
    if kept < 0.95:
        warnings.append(
            f"{format_percent(1 - kept)} of the weight has productivity of 1 or less, with no "
            "yield at all. The posterior describes only the rest."
        )
    warnings += [
        f"{format_percent(share)} of the weight is in the top tenth of the prior for {name} (0 to "
        f"{format_number(limit)}), so the result depends on that limit."
        for (name, limit), share in zip(vars(prior).items(), near_limits, strict=True)
        if share >= 0.02
    ]
    return tuple(warnings)


def combine(first: Posterior, second: Posterior) -> Posterior:
    """Multiply two posteriors bin by bin, which uses one as the other's prior."""
    if first.bin_width != second.bin_width:
        raise EstimationError("The two posteriors have different bins. Give both the same prior.")
    product = first.probabilities * second.probabilities
    if not product.sum():
        raise EstimationError(
            "The two models have no likely S_MSY in common, so they cannot be combined."
        )
    overlap = float(np.minimum(first.probabilities, second.probabilities).sum())
    caution = (
        f"The two models' posteriors overlap by only {format_percent(overlap)}, so their "
        "combination depends on the tails of both."
    )
    warnings = (caution,) if overlap < 0.05 else ()
    return Posterior(first.bin_width, product / product.sum(), None, warnings)
