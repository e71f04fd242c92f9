"""Scale ages in European notation: `2.1` is two winters in fresh water and one at sea."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Literal, NamedTuple

# Spreadsheets in some languages write the point as a comma. A plus sign means summer growth.
# Winters are single digits: 2.10 is more likely a padded 2.1 than ten winters at sea.
_READABLE = re.compile(r"(\d)\+?[.,]((?:\d(?!\d)|s)(?:\d(?!\d)|[s+])*)")
_UNREADABLE = re.compile(r"r|[r\d]?[.,][rs\d+]*r[rs\d+]*|r[.,][s\d+]*")


class ScaleReading(NamedTuple):
    status: Literal["read", "unreadable", "unknown"]  # unknown: not in this notation
    winters: int = 0
    spawned_before: bool = False


@lru_cache(maxsize=4096)
def read_scale(code: str) -> ScaleReading:
    """Parse a scale age. `r` is an unreadable part, and `s` a spawning check (one winter)."""
    text = "".join(code.casefold().split())
    if found := _READABLE.fullmatch(text):
        later = sum(1 if mark == "s" else int(mark) for mark in found[2].replace("+", ""))
        return ScaleReading("read", int(found[1]) + later, "s" in text)
    return ScaleReading("unreadable" if _UNREADABLE.fullmatch(text) else "unknown")
