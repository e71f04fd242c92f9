"""Text, codes and GUIDs."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.cells.base import (
    EMPTY,
    SPREADSHEET_ERRORS,
    TEXT,
    Cast,
    Cells,
    Text,
    all_bytes,
    as_pandas,
    blank_unless,
    describe_errors,
    distinct,
    filled,
    matches,
    to_mask,
    trim,
)
from schemas.tables import Field

GUID_PATTERN = "-".join(f"[0-9a-fA-F]{{{digits}}}" for digits in (8, 4, 4, 4, 12))
_NO_BREAK = "\u00a0\u2007\u202f"
_BOOLEANS = {"true": "yes", "false": "no"}


def cast_text(cells: Cells, field: Field) -> Cast:
    if cells.blank:
        return Cast(as_pandas(cells.text))
    given, places = distinct(cells.text)
    text = trim(given)
    content = all_bytes(text)
    if any(space.encode() in content for space in _NO_BREAK):  # they look like any other space
        text = pc.replace_substring_regex(text, f"[{_NO_BREAK}]", " ")
    if b"\r" in content:  # use the same line break no matter which system saved the file
        text = pc.replace_substring_regex(text, "\r+\n?", "\n")
    errors = matches(text, SPREADSHEET_ERRORS)
    text = _as_listed(blank_unless(text, filled(text, _empty(field)) & ~errors), field)
    values = cells.text if text.equals(given) else text.take(places)
    faults = describe_errors(field, cells.text, errors[places]) if errors.any() else None
    return Cast(as_pandas(values), faults)


def _empty(field: Field) -> Text:
    if not field.codes:
        return EMPTY
    codes = pc.utf8_lower(pa.array(field.codes, TEXT))
    return EMPTY.filter(pc.invert(pc.is_in(pc.utf8_lower(EMPTY), codes)))


def _as_listed(text: Text, field: Field) -> Text:
    """Give each code the spelling that its list uses. Other values are unchanged."""
    if not field.codes:
        return text
    spellings = {code.lower(): code for code in field.codes}
    if all(answer in spellings for answer in _BOOLEANS.values()):
        spellings = {word: spellings[answer] for word, answer in _BOOLEANS.items()} | spellings
    found = pc.index_in(pc.utf8_lower(text), pa.array(list(spellings), TEXT))
    return pc.coalesce(pa.array(list(spellings.values()), TEXT).take(found), text)


def cast_guids(cells: Cells, field: Field) -> Cast:
    """Parse GUIDs and remove their braces. Case is kept, so ignore case when comparing them."""
    if cells.blank:
        return Cast(as_pandas(cells.text))
    guids = cells.text
    good = matches(guids, f"^{GUID_PATTERN}$")
    invalid = to_mask(guids.is_valid()) & ~good
    if invalid.any():
        guids = trim(guids)
        rest = np.flatnonzero(invalid)
        good[rest] = matches(guids.take(rest), rf"^(?:{GUID_PATTERN}|\{{{GUID_PATTERN}\}})$")
        invalid[rest] = filled(guids.take(rest)) & ~good[rest]
        guids = blank_unless(pc.ascii_trim(guids, "{}"), good)
    reason = (
        True,
        "which is not a GUID",
        "A GUID is 32 hexadecimal digits in groups of 8-4-4-4-12. Copy it again from its source.",
    )
    return Cast(as_pandas(guids), describe_errors(field, cells.text, invalid, reason))
