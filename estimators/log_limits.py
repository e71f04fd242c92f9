"""Limits for a product of estimates, whose errors add on the log scale."""

from __future__ import annotations

import math
from collections.abc import Sequence

# As for limits from draws, an upper limit beyond this many times the estimate says nothing.
_WIDEST = 30.0
TOO_WIDE = "The estimate is too uncertain for an interval to mean anything."


def pooled_freedom(parts: Sequence[tuple[float, float]]) -> float:
    """Return Satterthwaite's degrees of freedom for a sum of (variance, degrees of freedom)."""
    noise = math.fsum(variance**2 / freedom for variance, freedom in parts if variance)
    return math.fsum(variance for variance, _ in parts) ** 2 / noise if noise else math.inf


def log_limits(
    center: float, parts: Sequence[tuple[float, float]], alpha: float
) -> tuple[float, float] | None:
    """Return Student's limits on the log scale, or None if they are too wide to be of use.

    Each part is the variance of one factor's log, with its degrees of freedom.
    """
    from scipy.special import stdtrit  # every build imports this module, and few need scipy

    spread = math.sqrt(math.fsum(variance for variance, _ in parts))
    half_width = spread * float(stdtrit(min(pooled_freedom(parts), 1e9), 1 - alpha / 2))
    if half_width > math.log(_WIDEST):
        return None
    return center * math.exp(-half_width), center * math.exp(half_width)
