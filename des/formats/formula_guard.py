"""Keeping a CSV cell from being run as a formula, in a way that reading undoes exactly.

Text that a spreadsheet would run gets an apostrophe in front. So does such text that already has
apostrophes in front, which is what lets `unguard` always take off one. Numbers are left alone.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_RUNS = r"'* *[-=+@\t\r]"
_NUMBER = r"'* *[-+](?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)? *"


def _would_run(text: pd.Series) -> pd.Series:
    runs = text.str.match(_RUNS, na=False)
    return runs & ~text.str.fullmatch(_NUMBER, na=False) if runs.any() else runs


def guard(text: pd.Series) -> pd.Series:
    """A column of text as it is written to a CSV file."""
    runs = _would_run(text)
    return text.mask(runs, "'" + text) if runs.any() else text


def unguard(text: pd.Series) -> pd.Series:
    """A column of a CSV file as it was before `guard`."""
    quoted = text.str.startswith("'", na=False)
    return text.mask(quoted & _would_run(text), text.str[1:]) if quoted.any() else text


def guard_text(text: str) -> str:
    """`guard` for one cell, for writers that do without pandas."""
    return f"'{text}" if re.match(_RUNS, text) and not re.fullmatch(_NUMBER, text) else text
