"""What uncounted hatchery spawners would do to a fit, if their number varied from year to year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.errors import EstimationError
from estimators.recruitment import curves
from estimators.recruitment.curves import Floats, Model
from estimators.recruitment.fitting import checked, fit_many

_BATCH = 2048


@dataclass(frozen=True)
class RandomHatchery:
    low: float
    high: float
    draws: int
    failed: int  # unbounded, or with no yield: left out of the means
    means: dict[str, float]
    cvs: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def random_hatchery(
    spawners: ArrayLike,
    recruits: ArrayLike,
    model: Model,
    low: float,
    high: float,
    *,
    draws: int = 100_000,
    seed: int = 0,
) -> RandomHatchery:
    """Refit with each brood's spawners multiplied by its own factor, uniform on low to high."""
    s, r = checked(spawners, recruits)
    if not 1 <= low <= high < np.inf:
        raise EstimationError(
            f"{low:g} to {high:g} is not a valid range of multipliers. Give two numbers of 1 or "
            "more, the lower first."
        )
    rng = np.random.default_rng(seed)
    sizes = [min(_BATCH, draws - start) for start in range(0, draws, _BATCH)]
    fits = [fit_many(s * rng.uniform(low, high, (size, len(s))), r, model) for size in sizes]
    productivity, capacity = np.concatenate(fits, axis=1)
    usable = np.isfinite(productivity + capacity) & (productivity > 1)
    pair = productivity[usable], capacity[usable]
    results: dict[str, Floats] = {
        "productivity": pair[0],
        "capacity": pair[1],
        "s_msy": curves.s_msy(model, *pair),
        "replacement": curves.replacement(model, *pair),
    }
    means = {name: float(values.mean()) for name, values in results.items() if len(values)}
    cvs = {name: float(results[name].std()) / mean for name, mean in means.items()}
    return RandomHatchery(low, high, draws, int((~usable).sum()), means, cvs)
