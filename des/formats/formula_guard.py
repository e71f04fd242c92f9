"""Keeps a spreadsheet from running a CSV cell as a formula, in a way that reading reverses.

Text that a spreadsheet would run gets an apostrophe in front. It gets one even if it already starts
with apostrophes, so `unguard` can always remove exactly one. Numbers are left alone.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_START = r"'* *[-=+@\t\r]"
_NUMBER = r"'* *[-+](?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)? *"


def _would_run(text: pd.Series) -> pd.Series:
    runs = text.str.match(_FORMULA_START, na=False)
    return runs & ~text.str.fullmatch(_NUMBER, na=False) if runs.any() else runs


def guard(text: pd.Series) -> pd.Series:
    """Return a column of text as it should be written to a CSV file."""
    runs = _would_run(text)
    return text.mask(runs, "'" + text) if runs.any() else text


def unguard(text: pd.Series) -> pd.Series:
    """Return a column of a CSV file as it was before `guard`."""
    quoted = text.str.startswith("'", na=False)
    return text.mask(quoted & _would_run(text), text.str[1:]) if quoted.any() else text


def guard_text(text: str) -> str:
    """Guard a single cell, for writers that do not use pandas."""
    return (
        f"'{text}" if re.match(_FORMULA_START, text) and not re.fullmatch(_NUMBER, text) else text
    )
