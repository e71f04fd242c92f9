"""Rounding as a spreadsheet does it, and rounding parts so that they keep their total."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from typing import TypeVar

Key = TypeVar("Key")

_NOISE = 5e-8  # allows for floating-point error: 1.005 × 100 is 100.49999999999999


def round_half_up(value: float, decimals: int = 0) -> float:
    if decimals > sys.float_info.max_10_exp:  # the scale would not fit in a float
        return value
    scale = 10**decimals
    return float(math.copysign(math.floor(abs(value) * scale + 0.5 + _NOISE), value) / scale) + 0.0


def format_number(value: float, decimals: int = 0) -> str:
    """Format a number for a message, rounding halves up as the records do."""
    rounded = round_half_up(value, decimals) if math.isfinite(value) else value
    return f"{rounded:,.{decimals}f}"


def format_percent(proportion: float, decimals: int = 0) -> str:
    return f"{format_number(100 * proportion, decimals)}%"


def round_together(parts: Mapping[Key, float], decimals: int = 0) -> dict[Key, float]:
    """Round by largest remainders, so that the rounded parts add up to the rounded sum."""
    scale = 10**decimals
    scaled = {key: round(part * scale, 7) for key, part in parts.items()}
    units = {key: math.floor(part) for key, part in scaled.items()}
    spare = int(round_half_up(sum(parts.values()) * scale)) - sum(units.values())
    for key in sorted(scaled, key=lambda key: units[key] - scaled[key])[:spare]:
        units[key] += 1
    return {key: unit / scale for key, unit in units.items()}
