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
    distinct,
    explain,
    filled,
    flags,
    joined,
    matches,
    only,
    raw,
    trim,
)
from schemas.tables import Field

LARGEST_WHOLE = 2**53 - 1
# How far one decimal mark must outnumber the other for the other to count as a slip.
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
    """The decimal mark that a sheet's number columns show, by cells such as 0,5 or 1,234.5."""
    texts = [cells.typed_in() for cells in columns if not cells.blank]
    with_comma = [text.filter(pc.match_substring(text, ",")) for text in texts if b"," in raw(text)]
    if not with_comma and not semicolons:
        return Style()
    commas = sum(_evidence(text, "comma")[0] for text in with_comma)
    points = like_thousands = 0
    for text in (text for text in texts if b"." in raw(text) or b"," in raw(text)):
        sure, either = _evidence(text, "point")
        points, like_thousands = points + sure, like_thousands + either
        if points > OUTNUMBERS * commas:
            return Style("point")
    # One stray 2,5 must not change the meaning of each 1.234 and 1,234 of an American file.
    if commas > OUTNUMBERS * points and (semicolons or commas > like_thousands):
        return Style("comma")
    return Style(point_in_doubt=semicolons or commas > points)


def _evidence(text: Text, mark: Mark) -> tuple[int, int]:
    """How many cells can be read with this mark alone, and how many are like 1.234 or 1,234."""
    fitting = text.filter(pc.match_substring_regex(text, _PATTERNS[mark]))
    other = _PATTERNS["comma" if mark == "point" else "point"]
    either = matches(fitting, other)
    return int((~either).sum()), int((either & matches(fitting, "[.,]")).sum())


@dataclass
class _Read:
    """Numbers as they are written: 25% is 25."""

    values: Numbers
    given: Mask  # not empty
    percent: Mask
    in_doubt: Mask
    other_mark: Mask


def cast_numbers(cells: Cells, field: Field, style: Style, factor: float) -> Cast:
    whole = field.type == "integer"
    if cells.blank:
        return Cast(_array(np.full(len(cells), np.nan), whole))
    read = _read(cells.typed_in(), style, whole and factor == 1)
    misplaced = read.percent & (not _is_share(field))
    values = read.values
    if read.percent.any() and not in_percent(field):
        values[read.percent] = to_15_digits(values[read.percent] / 100)
    if cells.numbers is not None:
        held = ~np.isnan(cells.numbers)
        values = np.where(held, _held(cells, cells.numbers, field), values)
        read.given |= held
    if factor != 1:
        values = to_15_digits(values * factor)
    finite = np.isfinite(values)
    fraction = finite & (values != np.floor(values)) if whole else np.zeros(len(values), bool)
    huge = finite & (np.abs(values) > LARGEST_WHOLE) if whole else fraction
    faulty = read.given & (~finite | misplaced | fraction | huge)
    if not faulty.any():
        return Cast(_array(values, whole))
    values[faulty] = np.nan
    reasons = _reasons(read, style, misplaced, fraction, huge)
    return Cast(_array(values, whole), explain(field, cells.text, faulty, *reasons))


def _array(values: Numbers, whole: bool) -> object:
    if not whole:
        return values + 0.0  # which makes -0 plain 0
    missing = np.isnan(values)
    return pd.arrays.IntegerArray(np.where(missing, 0, values).astype(np.int64), missing)


def in_percent(field: Field) -> bool:
    return field.unit == "percent" or (field.unit is None and field.max == 100)


def _is_share(field: Field) -> bool:
    at_most_one = field.max is not None and field.max <= 1
    return field.type == "real" and (field.unit == "proportion" or at_most_one or in_percent(field))


def _held(cells: Cells, numbers: Numbers, field: Field) -> Numbers:
    """What a spreadsheet shows: 2.89% is 2.89 in a field of percentages, and 15 digits count."""
    if in_percent(field):
        shown = flags(pc.ends_with(cells.text, "%"))
        numbers = np.where(shown, to_15_digits(numbers * 100), numbers)
    if field.type == "integer" and (odd := np.abs(numbers - np.rint(numbers)) > 0).any():
        numbers = np.where(odd, to_15_digits(numbers), numbers)
    return numbers


def to_15_digits(values: Numbers) -> Numbers:
    """Without the binary dust of arithmetic: 2.3 cm is 23 mm, not 23.000000000000004."""
    with np.errstate(all="ignore"):
        places = 14 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.clip(places, 0, 22)
        return np.where((places >= 0) & (places <= 22), np.rint(values * scale) / scale, values)


def _read(text: Text, style: Style, whole: bool) -> _Read:
    given = flags(text.is_valid())
    values, odd = _plain(text, given, points=style.decimal != "comma" and not style.point_in_doubt)
    read = _Read(values, given, *np.zeros((3, len(text)), bool))
    if odd.any():
        spellings, places = distinct(text.filter(odd))
        found = _spelled(trim(spellings), style, whole)
        for name, column in vars(read).items():
            column[odd] = getattr(found, name)[places]
    return read


def _plain(text: Text, given: Mask, points: bool) -> tuple[Numbers, Mask]:
    """The cells that are digits and little else, which is nearly all; and a mask of the rest."""
    characters = _PLAIN_CHARACTERS if points else _PLAIN_CHARACTERS.replace(".", "")
    plain = given
    if raw(text).translate(None, characters.encode()):
        plain = flags(pc.equal(pc.binary_length(pc.ascii_ltrim(text, characters)), 0))
    with suppress(pa.ArrowInvalid):
        return _floats(only(text, plain | ~given)), given & ~plain
    plain = plain & matches(text, r"^-?\d+(?:\.\d+)?$")
    return _floats(only(text, plain)), given & ~plain


def _floats(text: Text) -> Numbers:
    return np.array(text.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _spelled(text: Text, style: Style, whole: bool) -> _Read:
    point, comma = _with_mark(text, "point"), _with_mark(text, "comma")
    differ = np.abs(point - comma) > 0
    nothing = np.zeros(len(text), bool)
    percent = flags(pc.ends_with(text, "%")) & ~(np.isnan(point) & np.isnan(comma))
    given = filled(text, EMPTY_QUANTITY)
    if style.decimal is not None:
        values, other = (point, comma) if style.decimal == "point" else (comma, point)
        return _Read(values, given, percent, nothing, np.isnan(values) & ~np.isnan(other))
    values = np.where(np.isnan(point), comma, point)
    in_doubt = differ & (style.point_in_doubt | flags(pc.match_substring(text, ",")))
    if whole:  # 1,234 fish can only be thousands
        settled = in_doubt & ((point % 1 != 0) | (comma % 1 != 0) | (not style.point_in_doubt))
        values = np.where(settled & (np.abs(comma) > np.abs(point)), comma, values)
        in_doubt &= ~settled
    return _Read(np.where(in_doubt, np.nan, values), given, percent, in_doubt, nothing)


def _with_mark(text: Text, mark: Mark) -> Numbers:
    fitting = only(text, matches(text, _PATTERNS[mark]))
    bare = pc.replace_substring_regex(fitting, rf"^\+|{_MARKS[mark][1]}|{_GAP}|%", "")
    values = _floats(pc.replace_substring(pc.replace_substring(bare, ",", "."), "−", "-"))
    return np.where(np.isinf(values), np.nan, values)


def _reasons(
    read: _Read, style: Style, misplaced: Mask, fraction: Mask, huge: Mask
) -> tuple[Reason, ...]:
    return (
        (
            read.in_doubt,
            "whose separator may mark thousands or decimals, and the file does not show which",
            "Pass --decimal point if 1,234 means 1234, or --decimal comma if it means 1.234.",
        ),
        (
            read.other_mark,
            f"but the decimal mark in this file is the {style.decimal}",
            f"Write it with a decimal {style.decimal}, like the other numbers.",
        ),
        (misplaced, "but the field holds no percentage", "Enter the plain number: 25% is 0.25."),
        (fraction, "which is not a whole number", "Enter a whole number."),
        (huge, "which is too large", "Correct it from your records."),
        (
            r"^\d{4}-\d\d-\d\d",
            "a date where a number belongs",
            "Excel may have made it one. Format the column as Number and enter the value again.",
        ),
        (
            True,
            "which is not a number",
            "Enter the number alone, or leave the cell empty if there is none.",
        ),
    )


def number_text(numbers: Numbers) -> Text:
    """Numbers in their shortest exact spelling, and blank for NaN."""
    array = pa.array(numbers, from_pandas=True)
    text = array.cast(pa.large_string())
    long = (np.abs(numbers) >= 1e9) & (np.abs(numbers) < 1e18) & (numbers == np.floor(numbers))
    if long.any():  # a tag number in a text field must not become 9.85e+14
        digits = pa.array(np.where(long, numbers, 0).astype(np.int64)).cast(pa.large_string())
        text = pc.if_else(long, digits, text)
    return text


def percent_text(numbers: Numbers) -> Text:
    return joined(number_text(to_15_digits(numbers * 100)), "%")
