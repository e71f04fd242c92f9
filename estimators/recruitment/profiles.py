"""Likelihood profiles: how much worse the fit gets when one parameter is fixed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from estimators.recruitment.curves import Floats, Model, floats, sum_of_squares
from estimators.recruitment.fitting import checked, fit_curve

Parameter = Literal["productivity", "capacity"]
PARAMETERS: tuple[Parameter, ...] = ("productivity", "capacity")

# Log-scale offsets from the size of the data. The two ends represent 0 and infinity.
_SEARCHED = np.linspace(-24, 24, 49)
_POINTS_SHOWN = 60


@dataclass(frozen=True)
class Profile:
    lower: float
    upper: float  # infinite where the data set no limit
    alpha: float
    threshold: float
    values: Floats
    deviances: Floats  # n·ln(SS / least SS) at each value

    def to_dict(self) -> dict[str, Any]:
        return {
            "lower": self.lower,
            "upper": self.upper if math.isfinite(self.upper) else None,
            "upper_unbounded": math.isinf(self.upper),
            "alpha": self.alpha,
            "values": self.values.tolist(),
            "deviances": self.deviances.tolist(),
        }


def likelihood_profile(
    spawners: ArrayLike,
    recruits: ArrayLike,
    model: Model,
    parameter: Parameter,
    alpha: float = 0.05,
) -> Profile:
    s, r = checked(spawners, recruits)
    best = fit_curve(s, r, model)
    sizes = {
        "productivity": float(np.log(r / s).mean()),
        "capacity": float(np.log(s * r).mean() / 2),
    }
    own_size, (other_size,) = sizes.pop(parameter), sizes.values()
    threshold = NormalDist().inv_cdf(1 - alpha / 2) ** 2
    least = max(best.sum_of_squares, 1e-18)

    def deviance(log_values: Floats) -> Floats:
        def squares(log_other: Floats) -> Floats:
            pair = np.exp(log_values)[:, None], np.exp(log_other)
            return sum_of_squares(
                model, s, r, *(pair if parameter == PARAMETERS[0] else pair[::-1])
            )

        found = _minimum(squares, np.tile(other_size + _SEARCHED, (len(log_values), 1)))
        return floats(len(s) * np.log(np.maximum(found / least, 1)))

    ends = own_size + _SEARCHED[[0, -1]]
    center = float(np.clip(math.log(getattr(best, parameter)), *ends))
    low, high = (_crossing(deviance, threshold, center, end) for end in ends)
    known = [value for value in (low, center, high) if ends[0] < value < ends[1]] or [own_size]
    margin = 0.3 * (known[-1] - known[0]) or 0.5
    beyond = margin if math.isfinite(high) else 1.5
    shown = np.linspace(known[0] - margin, known[-1] + beyond, _POINTS_SHOWN)
    return Profile(math.exp(low), math.exp(high), alpha, threshold, np.exp(shown), deviance(shown))


def _minimum(function: Callable[[Floats], Floats], grid: Floats) -> Floats:
    """Return the minimum for each row of `grid`, by refining the grid around its best point."""
    step = grid[0, 1] - grid[0, 0]
    for _ in range(11):
        values = function(grid)
        best = np.take_along_axis(grid, values.argmin(axis=1)[:, None], axis=1)
        grid, step = best + step * np.linspace(-1, 1, 11), step / 5
    return floats(values.min(axis=1))


def _crossing(
    deviance: Callable[[Floats], Floats], threshold: float, inside: float, outside: float
) -> float:
    """The outermost accepted value on the way from `inside` to `outside`."""
    if deviance(np.array([outside]))[0] <= threshold:
        return math.copysign(math.inf, outside - inside)
    for _ in range(6):
        grid = np.linspace(inside, outside, 17)
        last = max(np.flatnonzero(deviance(grid[:-1]) <= threshold), default=0)
        inside, outside = grid[last], grid[last + 1]
    return float(inside)
