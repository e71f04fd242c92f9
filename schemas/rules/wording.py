"""Formatting values for the messages of findings."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache

LONGEST_QUOTE = 60
# The parts of a field's name that make it a different quantity from a field that looks similar.
_QUALIFIERS = re.compile(r"\d+|low|upp|alpha|first|last|plus|[ie]j|jf")
_FLOAT_ERROR = 5e-8  # 1.005 × 100 is 100.49999999999999 in floating point


def figure(value: float) -> str:
    """A number with thousands separators and no needless digits."""
    return f"{value:,.0f}" if value == int(value) and abs(value) < 1e15 else f"{value:,.10g}"


def rounded(value: float, places: int) -> str:
    """A number rounded half up to at most `places` decimals."""
    return figure(_round_half_up(value, places))


def fixed(value: float, places: int) -> str:
    """A number rounded half up to exactly `places` decimals, as it would be typed in a cell."""
    return f"{_round_half_up(value, places):.{places}f}"


def _round_half_up(value: float, places: int) -> float:
    """Round as `estimators.rounding` rounds records. This package may not import that one."""
    scale: int = 10**places
    if not abs(value) < 1e15:  # too large to have decimals, or not a number
        return value
    return math.copysign(math.floor(abs(value) * scale + 0.5 + _FLOAT_ERROR), value) / scale + 0.0


def quoted(text: object) -> str:
    words = str(text)
    return f'"{words[: LONGEST_QUOTE - 3]}..."' if len(words) > LONGEST_QUOTE else f'"{words}"'


def shown(value: object) -> str:
    """Format an identifier: text in quotes, and a year or an ID without separators."""
    if value is None:
        return "empty"
    return quoted(value) if isinstance(value, str) else str(value).removesuffix(" 00:00:00")


def listed(names: Iterable[str], last: str = "and") -> str:
    *most, final = names
    return f"{', '.join(most)} {last} {final}" if most else final


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def could_be_misspelling(header: str, name: str) -> bool:
    """Whether a header may be this field. JAGE0PROP is not Age10Prop, nor HOSJF NOSJF."""
    header, name = (re.sub(r"[\W_]", "", text).casefold() for text in (header, name))
    return header[:1] == name[:1] and _QUALIFIERS.findall(header) == _QUALIFIERS.findall(name)


def nearest(given: str, choices: Sequence[str], cutoff: float = 0.75) -> str | None:
    return _nearest(given[: LONGEST_QUOTE * 2].casefold(), tuple(choices), cutoff)


@lru_cache(maxsize=4096)
def _nearest(given: str, choices: tuple[str, ...], cutoff: float) -> str | None:
    by_folded = {choice.casefold(): choice for choice in choices}
    starting_with = [choice for folded, choice in by_folded.items() if folded.startswith(given)]
    if len(starting_with) == 1:
        return starting_with[0]
    close = get_close_matches(given, by_folded, n=1, cutoff=cutoff)
    return by_folded[close[0]] if close else None
