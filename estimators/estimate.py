"""A single estimate with its standard error, limits and warnings."""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

from estimators.results import Result, Rows, figure


@dataclass(frozen=True)
class Estimate(Result):
    """An estimate and its uncertainty. An unknown standard error or limit is None, never 0.

    Parameters
    ----------
    estimate, se
        The value and its standard error.
    lower, upper
        Its limits.
    alpha
        0.05 means that those are 95% limits.
    warnings
        The assumptions and weaknesses to report with the number.
    details
        The method's other figures, by name.

    Examples
    --------
    >>> des.Estimate(1200, se=60).cv
    0.05
    """

    estimate: float
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    alpha: float = 0.05
    warnings: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("se", "lower", "upper"):  # a blank cell of a DataFrame is NaN or pd.NA
            value = getattr(self, name)
            if type(value).__name__ == "NAType" or value != value:
                object.__setattr__(self, name, None)
        # Limits always hold their estimate, also one that was capped or that sits on a bound.
        if self.lower is not None and self.lower > self.estimate:
            object.__setattr__(self, "lower", self.estimate)
        if self.upper is not None and self.upper < self.estimate:
            object.__setattr__(self, "upper", self.estimate)

    @property
    def cv(self) -> float | None:
        return self.se / self.estimate if self.se is not None and self.estimate > 0 else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "estimate": self.estimate,
            "se": self.se,
            "lower": self.lower,
            "upper": self.upper,
            "alpha": self.alpha,
            "cv": self.cv,
            "warnings": list(self.warnings),
            **self.details,
        }

    def _headline(self) -> str:
        se = "unknown" if self.se is None else figure(self.se)
        if self.lower is None or self.upper is None:
            return f"{figure(self.estimate)}, SE {se}"
        limits = (
            f"{figure(100 * (1 - self.alpha))}% limits {figure(self.lower)} to {figure(self.upper)}"
        )
        return f"{figure(self.estimate)}, SE {se}, {limits}"

    def _rows(self) -> Rows:
        figures = {
            name: getattr(self, name)
            for name in ("estimate", "se", "lower", "upper", "alpha", "cv")
        }
        return [figures | {"warnings": " ".join(self.warnings)}]


def normal_limits(
    estimate: float, se: float | None, alpha: float = 0.05, floor: float = 0.0
) -> tuple[float | None, float | None]:
    """Return estimate ± z × se. The lower limit is never below `floor`."""
    if se is None:
        return None, None
    half_width = NormalDist().inv_cdf(1 - alpha / 2) * se
    return max(floor, estimate - half_width), estimate + half_width
