"""Numbers as people read them, rounded as records are. A missing one is a dash, never 0."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from estimators.rounding import round_half_up

MISSING = "–"


def finite(value: Any) -> float | None:
    """`value` as a float, or None if it is missing, infinite or not a number."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        return None
    return result if math.isfinite(result) else None


def number(value: Any, decimals: int = 0, signed: bool = False) -> str:
    known = finite(value)
    if known is None:
        return MISSING
    return format(round_half_up(known, decimals), f"{'+' if signed else ''}z,.{decimals}f")


def percent(value: Any, decimals: int = 0, signed: bool = False) -> str:
    """A proportion as a percentage."""
    known = finite(value)
    return MISSING if known is None else number(100 * known, decimals, signed) + "%"


def significant(value: Any, digits: int = 3) -> str:
    """At least `digits` significant figures, and every figure before the point."""
    known = finite(value)
    if not known:
        return number(value)
    leading = math.floor(math.log10(abs(known)))
    return f"{known:.{digits}g}" if leading < -6 else number(known, max(0, digits - 1 - leading))


def figure(value: Any, digits: int = 4) -> str:
    """`significant`, without zeros at the end of the decimals."""
    text = significant(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def interval(lower: Any, upper: Any, decimals: int = 0) -> str:
    if finite(lower) is None and finite(upper) is None:
        return MISSING
    return f"{number(lower, decimals)} to {number(upper, decimals)}"


def plural(count: int, noun: str, nouns: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


FILTERS: dict[str, Callable[..., str]] = {
    function.__name__: function for function in (number, percent, significant, interval, plural)
}
