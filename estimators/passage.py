"""Losses between the river's mouth and the last dam (Yuen and Sharma 2005)."""

from __future__ import annotations

from estimators.errors import EstimationError
from estimators.rounding import format_number


def conversion_from_counts(upper: float, lower: float, harvest_between: float) -> float:
    """Return the share of the unharvested fish from the lower dam that reached the upper dam."""
    available = lower - harvest_between
    if not 0 < upper <= available:
        raise EstimationError(
            f"{format_number(upper)} fish at the upper dam from {format_number(available)} left "
            "after harvest gives no conversion rate between 0 and 1. Check the two counts and "
            "the harvest."
        )
    return upper / available


def conversion_per_dam(known_rate: float, known_dams: int, dams: int) -> float:
    """Scale a rate measured over `known_dams` to `dams`, assuming equal loss at each dam."""
    return float(known_rate ** (dams / known_dams))
