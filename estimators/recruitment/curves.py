"""The Ricker and Beverton-Holt curves, and the reference points that follow from them.

Ricker: R = αS·exp(−S/β). Beverton-Holt: R = S/(1/p + S/c). Productivity is α or p, and
capacity is β (spawners) or c (recruits). Every function broadcasts.
"""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import wrightomega

from estimators.errors import EstimationError

Floats = NDArray[np.float64]
Model = Literal["ricker", "beverton-holt"]

MODELS: dict[Model, str] = {"ricker": "Ricker", "beverton-holt": "Beverton-Holt"}


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


def is_ricker(model: str) -> bool:
    if model not in MODELS:
        raise EstimationError(f"There is no model {model!r}. Choose {' or '.join(MODELS)}.")
    return model == "ricker"


def log_recruits(
    model: Model, spawners: ArrayLike, productivity: ArrayLike, capacity: ArrayLike
) -> Floats:
    s, a, c = floats(spawners), floats(productivity), floats(capacity)
    if is_ricker(model):
        return floats(np.log(a) + np.log(s) - s / c)
    return floats(-np.log(1 / a / s + 1 / c))


def sum_of_squares(
    model: Model, spawners: Floats, recruits: Floats, productivity: ArrayLike, capacity: ArrayLike
) -> Floats:
    """Return the sum of squared log residuals for each pair of parameters."""
    fitted = log_recruits(
        model, spawners, floats(productivity)[..., None], floats(capacity)[..., None]
    )
    return floats(np.square(np.log(recruits) - fitted).sum(axis=-1))


def _above_one(productivity: ArrayLike) -> Floats:
    """Replace a productivity of 1 or less with NaN: such a stock has no yield or equilibrium."""
    return np.where(floats(productivity) > 1, floats(productivity), np.nan)


def s_msy(model: Model, productivity: ArrayLike, capacity: ArrayLike) -> Floats:
    """Return the exact number of spawners at maximum sustainable yield."""
    a, c = _above_one(productivity), floats(capacity)
    if is_ricker(model):
        # Wright's ω(x) is Lambert's W(exp x), in real arithmetic.
        return floats(c * (1 - wrightomega(1 - np.log(a))))
    return floats(c / a * (np.sqrt(a) - 1))


def replacement(model: Model, productivity: ArrayLike, capacity: ArrayLike) -> Floats:
    """Spawners at which recruits equal spawners."""
    a, c = _above_one(productivity), floats(capacity)
    return floats(c * np.log(a) if is_ricker(model) else c - c / a)


def hilborn_s_msy(productivity: ArrayLike, capacity: ArrayLike) -> Floats:
    """Hilborn's (1985) approximation to Ricker's S_MSY."""
    log_a = np.log(_above_one(productivity))
    return floats(floats(capacity) * log_a * (0.5 - 0.07 * log_a))
