"""Formats numbers for people to read.

A half rounds away from zero, as it does in records and in Excel. A missing value is shown as a
dash, never as 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from estimators.rounding import round_half_up

MISSING = "–"

_FLOAT_LIMIT = 1e15  # a float holds 15 digits, so rounding beyond that would invent some
_ALL_DIGITS = Context(prec=400, rounding=ROUND_HALF_UP)


def finite(value: Any) -> float | None:
    """Return `value` as a float, or None if it is missing, infinite or not a number."""
    try:
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return result if math.isfinite(result) else None


def number(value: Any, decimals: int = 0, signed: bool = False) -> str:
    """Format a number with thousands separators. `signed` puts + before a positive one."""
    return _format(value, decimals, signed)


def percent(value: Any, decimals: int = 0, signed: bool = False) -> str:
    """Format a proportion as a percentage."""
    return MISSING if finite(value) is None else _format(value, decimals, signed, scale=100) + "%"


def _format(value: Any, decimals: int, signed: bool, scale: int = 1) -> str:
    known = finite(value)
    if known is None:
        return MISSING
    rounded: float | Decimal
    if abs(known) * scale * 10**decimals < _FLOAT_LIMIT:
        rounded = round_half_up(known * scale, decimals)
    else:
        exact = Decimal(value if isinstance(value, int) else repr(known))
        last_place = Decimal(1).scaleb(-decimals)
        rounded = _ALL_DIGITS.quantize(_ALL_DIGITS.multiply(exact, scale), last_place)
    return format(rounded, f"{'+' if signed else ''}z,.{decimals}f")


def significant(value: Any, digits: int = 3) -> str:
    """Format with at least `digits` significant figures and every digit before the point."""
    known = finite(value)
    if not known:
        return number(value)
    leading = math.floor(math.log10(abs(known)))
    if leading < -6:
        rounded = Context(prec=digits, rounding=ROUND_HALF_UP).create_decimal(repr(known))
        return f"{float(rounded):.{digits}g}"
    return number(value, max(0, digits - 1 - leading))


def figure(value: Any, digits: int = 4) -> str:
    """Format like `significant`, but without trailing zeros after the decimal point."""
    text = significant(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def interval(lower: Any, upper: Any, decimals: int = 0) -> str:
    if finite(lower) is None and finite(upper) is None:
        return MISSING
    return f"{number(lower, decimals)} to {number(upper, decimals)}"


def plural(count: int, noun: str, nouns: str | None = None) -> str:
    """Return a count with its noun, such as "1 row". `nouns` is an irregular plural."""
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


FILTERS: dict[str, Callable[..., str]] = {
    function.__name__: function for function in (number, percent, significant, interval, plural)
}
