"""Losses between the river's mouth and the last dam (Yuen and Sharma 2005)."""

from __future__ import annotations

from estimators.errors import EstimationError


def conversion_from_counts(upper: float, lower: float, harvest_between: float) -> float:
    """The share of the fish that escaped harvest above the lower dam which reached the upper."""
    available = lower - harvest_between
    if not 0 < upper <= available:
        raise EstimationError(
            f"{upper:,.0f} fish at the upper dam from {available:,.0f} left after harvest is no "
            "conversion rate above 0 and up to 1. Check the two counts and the harvest."
        )
    return upper / available


def conversion_per_dam(known_rate: float, known_dams: int, dams: int) -> float:
    """A rate measured over `known_dams`, scaled to `dams` as if each took the same share."""
    return float(known_rate ** (dams / known_dams))
