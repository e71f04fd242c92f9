"""How large a change from one year to the next suggests a mistake in a number of fish."""

from __future__ import annotations

from typing import Any

SPIKE_FACTOR = 10
SPIKE_FLOOR = 50  # fish; smaller runs do change tenfold


def is_step(previous: Any, newest: Any) -> Any:
    """Whether a series' newest value is far from the one before. Takes numbers or arrays."""
    tenfold = (newest >= SPIKE_FACTOR * previous) | (newest * SPIKE_FACTOR <= previous)
    hundredfold = (newest >= SPIKE_FACTOR**2 * previous) & (newest > SPIKE_FACTOR * SPIKE_FLOOR)
    return (tenfold & (previous > SPIKE_FLOOR)) | (hundredfold & (previous > 0))
