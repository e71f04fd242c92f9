"""Least squares on log recruits, without a correction for bias."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from estimators.errors import EstimationError
from estimators.recruitment import curves
from estimators.recruitment.curves import MODELS, Floats, Model, floats, is_ricker

Status = Literal["ok", "productivity_unbounded", "capacity_unbounded"]

FEWEST_BROODS = 3
_EDGE = 1e-9
_BENDS = np.concatenate([[0], 1 / (1 + np.exp(-np.arange(-4.0, 7.0))), [1]])

_FAILURES = {
    "productivity_unbounded": "productivity runs to infinity, because recruits do not fall "
    "at the lowest spawner numbers. Use the Ricker model, or add broods with fewer spawners.",
    "capacity_unbounded": "capacity runs to infinity, because recruits per spawner do not fall "
    "as spawners rise. Add broods with more spawners.",
}


@dataclass(frozen=True)
class Curve:
    """A fitted curve. A parameter that the data do not bound is infinite."""

    model: Model
    productivity: float
    capacity: float
    sum_of_squares: float
    broods: int

    @property
    def status(self) -> Status:
        if math.isinf(self.productivity):
            return "productivity_unbounded"
        return "capacity_unbounded" if math.isinf(self.capacity) else "ok"

    @property
    def failure(self) -> str | None:
        if self.status == "ok":
            return None
        return f"The {MODELS[self.model]} fit is unbounded: {_FAILURES[self.status]}"

    @property
    def sigma(self) -> float:
        return math.sqrt(self.sum_of_squares / self.broods)

    @property
    def s_msy(self) -> float | None:
        return self._point(curves.s_msy)

    @property
    def replacement(self) -> float | None:
        return self._point(curves.replacement)

    @property
    def s_max(self) -> float | None:
        """Spawners at maximum recruitment. The Beverton-Holt curve has no peak."""
        return self.capacity if is_ricker(self.model) and self.status == "ok" else None

    def _point(self, formula: Any) -> float | None:
        if self.status != "ok" or self.productivity <= 1:
            return None
        return float(formula(self.model, self.productivity, self.capacity))

    def recruits(self, spawners: ArrayLike) -> Floats:
        return np.exp(curves.log_recruits(self.model, spawners, self.productivity, self.capacity))

    def to_dict(self) -> dict[str, Any]:
        fitted = self.status == "ok"
        approximate = is_ricker(self.model) and self.s_msy is not None
        return {
            "model": self.model,
            "status": self.status,
            "productivity": self.productivity if fitted else None,
            "capacity": self.capacity if fitted else None,
            "s_msy": self.s_msy,
            "s_msy_hilborn": (
                float(curves.hilborn_s_msy(self.productivity, self.capacity))
                if approximate
                else None
            ),
            "s_max": self.s_max,
            "replacement": self.replacement,
            "sigma": self.sigma,
            "n": self.broods,
        }


def checked(spawners: ArrayLike, recruits: ArrayLike) -> tuple[Floats, Floats]:
    s, r = floats(spawners), floats(recruits)
    if s.ndim != 1 or s.shape != r.shape:
        raise EstimationError("Give one number of spawners and one of recruits for each brood.")
    if not all(np.isfinite(fish).all() and (fish > 0).all() for fish in (s, r)):
        raise EstimationError(
            "The fit is to logarithms, so every brood needs spawners and recruits above 0. "
            "Leave the other broods out."
        )
    if len(s) < FEWEST_BROODS:
        raise EstimationError(
            f"A fit needs {FEWEST_BROODS} complete broods or more, and there are {len(s)}."
        )
    if np.ptp(s) == 0:
        raise EstimationError(
            "Every brood has the same number of spawners, so a curve cannot be fitted. "
            "Add broods with other spawner numbers."
        )
    return s, r


def fit_curve(spawners: ArrayLike, recruits: ArrayLike, model: Model = "ricker") -> Curve:
    """Return the best-fitting curve. Check its `status` before using it."""
    s, r = checked(spawners, recruits)
    productivity, capacity = (float(best[0]) for best in fit_many(s[None, :], r, model))
    squares = float(curves.sum_of_squares(model, s, r, productivity, capacity))
    return Curve(model, productivity, capacity, squares, len(s))


def fit_many(spawners: Floats, recruits: Floats, model: Model) -> tuple[Floats, Floats]:
    """Productivity and capacity for each row of `spawners`."""
    # Broods run down the columns, so that each sum adds long rows.
    s = np.ascontiguousarray(spawners.T)
    typical = s.mean(axis=0)
    excess, log_ratio = s / typical - 1, np.log(recruits[:, None] / s)
    with np.errstate(divide="ignore"):
        if is_ricker(model):
            decline = -(excess * log_ratio).sum(axis=0) / np.square(excess).sum(axis=0)
            decline = np.where(decline > _EDGE, decline, 0.0)
            return np.exp(log_ratio.mean(axis=0) + decline), typical / decline
        bend = _best_bend(excess, log_ratio)
        level = np.exp((log_ratio + np.log(1 + bend * excess)).mean(axis=0))
        return level / (1 - bend), level * typical / bend


def _best_bend(excess: Floats, log_ratio: Floats) -> Floats:
    """Beverton-Holt is R/S = level / (1 + bend × excess), with bend from 0 to 1.

    Both infinite parameters are then ends of a closed range, which a search can reach and
    report. A coarse grid brackets the minimum, and Newton's method refines it.
    """

    def residuals(divisor: Floats) -> Floats:
        raw = log_ratio + np.log(divisor)
        return floats(raw - raw.mean(axis=0))

    best = np.argmin([np.square(residuals(1 + at * excess)).sum(axis=0) for at in _BENDS], axis=0)
    low, bend, high = (_BENDS[np.clip(best + step, 0, len(_BENDS) - 1)] for step in (-1, 0, 1))
    for _ in range(60):
        divisor = 1 + bend * excess
        left, change = residuals(divisor), excess / divisor
        slope = (left * change).sum(axis=0)
        curvature = (np.square(change) * (1 - left)).sum(axis=0)
        curvature -= np.square(change.sum(axis=0)) / len(change)
        low, high = np.where(slope > 0, low, bend), np.where(slope > 0, bend, high)
        newton = bend - slope / np.maximum(curvature, 1e-300)
        previous, bend = (
            bend,
            np.where((low <= newton) & (newton <= high), newton, (low + high) / 2),
        )
        if np.abs(bend - previous).max() < 1e-11:
            break
    return np.where(bend < _EDGE, 0.0, np.where(bend > 1 - _EDGE, 1.0, bend))
