"""Scale ages. In European notation, `2.1` is two winters in fresh water and one at sea."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

# Spreadsheets in some languages write the point as a comma. A plus sign means summer growth.
# Winters are single digits: 2.10 is more likely a padded 2.1 than ten winters at sea.
_READABLE = re.compile(r"(\d)\+?[.,]((?:\d(?!\d)|s)(?:\d(?!\d)|[s+])*)")
_UNREADABLE = re.compile(r"r|[r\d]?[.,][rs\d+]*r[rs\d+]*|r[.,][s\d+]*")
_GILBERT_RICH = re.compile(r"([1-9])(?:[.,_/(]|sub)?([1-9])\)?")

Notation = Literal["european", "gilbert-rich"]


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


class ScaleYears(NamedTuple):
    """A scale age's parts. A part that could not be read is None."""

    status: Literal["read", "unreadable", "unknown"]
    freshwater: int | None = None
    ocean: int | None = None  # includes each spawning check
    spawned_before: bool = False


@lru_cache(maxsize=4096)
def scale_years(code: str, notation: Notation = "european") -> ScaleYears:
    """Split a scale age into its years in fresh water and at sea.

    European notation gives winters, and its ocean part can be read even if the other cannot.
    Gilbert-Rich notation gives the total age and then the age at outmigration, so its parts are
    years from the brood year: 5.2, 5_2, 5(2) or 5₂ is two in fresh water and three at sea.
    """
    text = "".join(unicodedata.normalize("NFKC", code).casefold().split())
    if notation == "gilbert-rich":
        if (found := _GILBERT_RICH.fullmatch(text)) and int(found[1]) >= int(found[2]):
            return ScaleYears("read", int(found[2]), int(found[1]) - int(found[2]))
        return ScaleYears("unreadable" if _UNREADABLE.fullmatch(text) else "unknown")
    whole = read_scale(text)
    if whole.status == "read":
        return ScaleYears("read", int(text[0]), whole.winters - int(text[0]), whole.spawned_before)
    if text.startswith("r") and (at_sea := read_scale(f"0{text[1:]}")).status == "read":
        return ScaleYears("unreadable", None, at_sea.winters, at_sea.spawned_before)
    return ScaleYears(whole.status)
