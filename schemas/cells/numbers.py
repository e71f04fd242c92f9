"""Whole and real numbers, with either decimal mark, thousands separators and percent signs."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.cells.base import (
    EMPTY_QUANTITY,
    SPACES,
    Cast,
    Cells,
    Mark,
    Mask,
    Numbers,
    Reason,
    Style,
    Text,
    all_bytes,
    blank_unless,
    describe_errors,
    distinct,
    filled,
    joined,
    matches,
    to_mask,
    trim,
)
from schemas.tables import Field

LARGEST_WHOLE = 2**53 - 1
# One decimal mark must be this many times as common as the other before the other counts as a typo.
OUTNUMBERS = 10

_PLAIN_CHARACTERS = "0123456789.-"
_GAP = f"[{SPACES}'’]"
_MARKS: dict[Mark, tuple[str, str]] = {"point": (r"\.", ","), "comma": (",", r"\.")}


def _pattern(mark: Mark) -> str:
    decimal, thousands = _MARKS[mark]
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{thousands}\d{{3}})+|(?:{_GAP}\d{{3}})+))"
    digits = rf"(?:{whole}(?:{decimal}\d*)?|{decimal}\d+)"
    return rf"^[{SPACES}]*[-+−]?{digits}(?:[eE][-+]?\d+|[{SPACES}]?%)?[{SPACES}]*$"


_PATTERNS = {mark: _pattern(mark) for mark in _MARKS}


def number_style(columns: Iterable[Cells], semicolons: bool = False) -> Style:
    """Infer a sheet's decimal mark from cells such as 0,5 or 1,234.5 in its number columns."""
    texts = [cells.text_cells() for cells in columns if not cells.blank]
    with_comma = [
        text.filter(pc.match_substring(text, ",")) for text in texts if b"," in all_bytes(text)
    ]
    if not with_comma and not semicolons:
        return Style()
    commas = sum(_count_matches(text, "comma")[0] for text in with_comma)
    points = like_thousands = 0
    for text in (text for text in texts if b"." in all_bytes(text) or b"," in all_bytes(text)):
        sure, either = _count_matches(text, "point")
        points, like_thousands = points + sure, like_thousands + either
        if points > OUTNUMBERS * commas:
            return Style("point")
    # One stray 2,5 must not change the meaning of each 1.234 and 1,234 of an American file.
    if commas > OUTNUMBERS * points and (semicolons or commas > like_thousands):
        return Style("comma")
    return Style(point_in_doubt=semicolons or commas > points)


def _count_matches(text: Text, mark: Mark) -> tuple[int, int]:
    """Count the cells that only this mark can parse, and the ambiguous ones such as 1,234."""
    fitting = text.filter(pc.match_substring_regex(text, _PATTERNS[mark]))
    other = _PATTERNS["comma" if mark == "point" else "point"]
    either = matches(fitting, other)
    return int((~either).sum()), int((either & matches(fitting, "[.,]")).sum())


@dataclass
class _Parsed:
    """Numbers as they are written: 25% is 25."""

    values: Numbers
    given: Mask  # not empty
    percent: Mask
    ambiguous: Mask
    other_mark: Mask


def cast_numbers(cells: Cells, field: Field, style: Style, factor: float) -> Cast:
    whole = field.type == "integer"
    if cells.blank:
        return Cast(_array(np.full(len(cells), np.nan), whole))
    read = _read(cells.text_cells(), style, whole and factor == 1)
    misplaced = read.percent & (not _is_proportion(field))
    values = read.values
    if read.percent.any() and not in_percent(field):
        values[read.percent] = to_15_digits(values[read.percent] / 100)
    if cells.numbers is not None:
        stored = ~np.isnan(cells.numbers)
        values = np.where(stored, _stored_numbers(cells, cells.numbers, field), values)
        read.given |= stored
    if factor != 1:
        values = to_15_digits(values * factor)
    finite = np.isfinite(values)
    fraction = finite & (values != np.floor(values)) if whole else np.zeros(len(values), bool)
    huge = finite & (np.abs(values) > LARGEST_WHOLE) if whole else fraction
    invalid = read.given & (~finite | misplaced | fraction | huge)
    if not invalid.any():
        return Cast(_array(values, whole))
    values[invalid] = np.nan
    reasons = _reasons(read, style, misplaced, fraction, huge, _fraction_remedy(cells, field))
    return Cast(_array(values, whole), describe_errors(field, cells.text, invalid, *reasons))


def _array(values: Numbers, whole: bool) -> object:
    if not whole:
        return values + 0.0  # adding 0.0 turns -0 into 0
    missing = np.isnan(values)
    return pd.arrays.IntegerArray(np.where(missing, 0, values).astype(np.int64), missing)


def in_percent(field: Field) -> bool:
    return field.unit == "percent" or (field.unit is None and field.max == 100)


def _is_proportion(field: Field) -> bool:
    at_most_one = field.max is not None and field.max <= 1
    return field.type == "real" and (field.unit == "proportion" or at_most_one or in_percent(field))


def _stored_numbers(cells: Cells, numbers: Numbers, field: Field) -> Numbers:
    """The numbers as a spreadsheet shows them: 15 digits, and 2.89% as 2.89 in a percent field."""
    if in_percent(field):
        shown = to_mask(pc.ends_with(cells.text, "%"))
        numbers = np.where(shown, to_15_digits(numbers * 100), numbers)
    if field.type == "integer" and (unusual := np.abs(numbers - np.rint(numbers)) > 0).any():
        numbers = np.where(unusual, to_15_digits(numbers), numbers)
    return numbers


def to_15_digits(values: Numbers) -> Numbers:
    """Remove floating-point error, so that 2.3 cm is 23 mm and not 23.000000000000004."""
    with np.errstate(all="ignore"):
        places = 14 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.clip(places, 0, 22)
        return np.where((places >= 0) & (places <= 22), np.rint(values * scale) / scale, values)


def _read(text: Text, style: Style, whole: bool) -> _Parsed:
    given = to_mask(text.is_valid())
    values, unusual = _plain(
        text, given, points=style.decimal != "comma" and not style.point_in_doubt
    )
    read = _Parsed(values, given, *np.zeros((3, len(text)), bool))
    if unusual.any():
        spellings, places = distinct(text.filter(unusual))
        found = _parse_formatted(trim(spellings), style, whole)
        for name, column in vars(read).items():
            column[unusual] = getattr(found, name)[places]
    return read


def _plain(text: Text, given: Mask, points: bool) -> tuple[Numbers, Mask]:
    """Quickly parse the plain numbers, which are nearly all. Also return a mask of the rest."""
    characters = _PLAIN_CHARACTERS if points else _PLAIN_CHARACTERS.replace(".", "")
    plain = given
    if all_bytes(text).translate(None, characters.encode()):
        plain = to_mask(pc.equal(pc.binary_length(pc.ascii_ltrim(text, characters)), 0))
    with suppress(pa.ArrowInvalid):
        return _floats(blank_unless(text, plain | ~given)), given & ~plain
    plain = plain & matches(text, r"^-?\d+(?:\.\d+)?$")
    return _floats(blank_unless(text, plain)), given & ~plain


def _floats(text: Text) -> Numbers:
    return np.array(text.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _parse_formatted(text: Text, style: Style, whole: bool) -> _Parsed:
    point, comma = _with_mark(text, "point"), _with_mark(text, "comma")
    differ = np.abs(point - comma) > 0
    nothing = np.zeros(len(text), bool)
    percent = to_mask(pc.ends_with(text, "%")) & ~(np.isnan(point) & np.isnan(comma))
    given = filled(text, EMPTY_QUANTITY)
    if style.decimal is not None:
        values, other = (point, comma) if style.decimal == "point" else (comma, point)
        return _Parsed(values, given, percent, nothing, np.isnan(values) & ~np.isnan(other))
    values = np.where(np.isnan(point), comma, point)
    ambiguous = differ & (style.point_in_doubt | to_mask(pc.match_substring(text, ",")))
    if whole:  # in a count of fish, the comma in 1,234 must separate thousands
        settled = ambiguous & ((point % 1 != 0) | (comma % 1 != 0) | (not style.point_in_doubt))
        values = np.where(settled & (np.abs(comma) > np.abs(point)), comma, values)
        ambiguous &= ~settled
    return _Parsed(np.where(ambiguous, np.nan, values), given, percent, ambiguous, nothing)


def _with_mark(text: Text, mark: Mark) -> Numbers:
    fitting = blank_unless(text, matches(text, _PATTERNS[mark]))
    bare = pc.replace_substring_regex(fitting, rf"^\+|{_MARKS[mark][1]}|{_GAP}|%", "")
    values = _floats(pc.replace_substring(pc.replace_substring(bare, ",", "."), "−", "-"))
    return np.where(np.isinf(values), np.nan, values)


def _fraction_remedy(cells: Cells, field: Field) -> str:
    remedy = "Enter a whole number."
    if field.page is not None and field.min == 0:  # a number of fish in the standard
        remedy = "Enter a whole number, or have `des fix --round-fish` round them all."
    return remedy + " The cell's format may hide its decimals." * (cells.numbers is not None)


def _reasons(
    read: _Parsed, style: Style, misplaced: Mask, fraction: Mask, huge: Mask, fraction_remedy: str
) -> tuple[Reason, ...]:
    return (
        (
            read.ambiguous,
            "whose separator may mark thousands or decimals, and the file does not show which",
            "Pass --decimal point if 1,234 means 1234, or --decimal comma if it means 1.234.",
        ),
        (
            read.other_mark,
            f"but the decimal mark in this file is the {style.decimal}",
            f"Write it with a decimal {style.decimal}, like the other numbers.",
        ),
        (
            misplaced,
            "but this field does not take a percentage",
            "Enter the plain number: 25% is 0.25.",
        ),
        (fraction, "which is not a whole number", fraction_remedy),
        (huge, "which is too large", "Correct it from your records."),
        (
            r"^\d{4}-\d\d-\d\d",
            "which is a date and not a number",
            "Excel may have converted it to a date. Format the column as Number and enter the "
            "value again.",
        ),
        (
            True,
            "which is not a number",
            "Enter only the number, or leave the cell empty if there is no value.",
        ),
    )


def number_text(numbers: Numbers) -> Text:
    """Numbers as the shortest text that is exact. NaN becomes blank."""
    array = pa.array(numbers, from_pandas=True)
    text = array.cast(pa.large_string())
    long = (np.abs(numbers) >= 1e9) & (np.abs(numbers) < 1e18) & (numbers == np.floor(numbers))
    if long.any():  # a tag number in a text field must not become 9.85e+14
        digits = pa.array(np.where(long, numbers, 0).astype(np.int64)).cast(pa.large_string())
        text = pc.if_else(long, digits, text)
    return text


def percent_text(numbers: Numbers) -> Text:
    return joined(number_text(to_15_digits(numbers * 100)), "%")
