"""A column before and after it is cast, and what the casts of all types share."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from schemas.tables import Field, FieldType

Mask = NDArray[np.bool_]
Numbers = NDArray[np.float64]
Positions = NDArray[np.int64]
Text = Any  # a pyarrow array of TEXT, null where the cell is blank
Mark = Literal["point", "comma"]
DateOrder = Literal["mdy", "dmy", "ymd"]

TEXT = pa.large_string()
DTYPES: dict[FieldType, str] = {
    "text": "str",
    "guid": "str",
    "integer": "Int64",
    "real": "float64",
    "datetime": "datetime64[us]",
    "date": "datetime64[us]",
}
# Includes the no-break and zero-width spaces that come with text pasted from the web.
SPACES = " \t\r\n\v\f\u00a0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"
UNCALCULATED = "#UNCALCULATED!"  # placeholder for a formula that was saved without its result
CALCULATED = "#CALCULATED!"  # placeholder for a calculated field in Access
SPREADSHEET_ERRORS = (
    r"^(?:#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|FIELD!|BLOCKED!|CONNECT!"
    r"|BUSY!|UNKNOWN!|PYTHON!|ERROR!|GETTING_DATA|(?:UN)?CALCULATED!)|Err:5\d\d)$"
)
SHOWN_LENGTH = 60


def _in_any_case(*words: str) -> Text:
    spellings = (product(*({letter, letter.lower()} for letter in word)) for word in words)
    return pa.array(["".join(letters) for word in spellings for letters in word], TEXT)


EMPTY = _in_any_case("", "NA", "NULL")
EMPTY_QUANTITY = _in_any_case("", "NA", "NULL", "N/A")


@dataclass(frozen=True)
class Cells:
    """A column as the file gives it."""

    text: Text
    # The cells that the file stores as numbers, which need no parsing. NaN elsewhere.
    numbers: Numbers | None = None

    def __len__(self) -> int:
        return len(self.text)

    @property
    def blank(self) -> bool:
        return bool(self.text.null_count == len(self.text))

    def pick(self, rows: slice | Positions) -> Cells:
        text = self.text[rows] if isinstance(rows, slice) else self.text.take(rows)
        return Cells(text, None if self.numbers is None else self.numbers[rows])

    def text_cells(self) -> Text:
        """The text of the cells that are not stored as numbers."""
        return (
            self.text if self.numbers is None else blank_unless(self.text, np.isnan(self.numbers))
        )


@dataclass(frozen=True)
class Style:
    """How a sheet formats numbers and dates."""

    decimal: Mark | None = None  # None if the sheet does not show it, so 1,234 is ambiguous
    point_in_doubt: bool = False  # 1.234 is also ambiguous, as in a semicolon-separated file
    date_orders: tuple[DateOrder, ...] = ("mdy", "dmy", "ymd")  # those still possible


@dataclass(frozen=True)
class CellErrors:
    """The cells that could not be cast, and why."""

    positions: Positions
    messages: Text
    fixes: Text


@dataclass(frozen=True)
class Cast:
    values: Any  # an array of the field's dtype, missing where the cell is empty or unreadable
    errors: CellErrors | None = None


Reason = tuple[Any, str, str]  # a mask over the invalid cells, their cause and their remedy


def describe_errors(field: Field, text: Text, invalid: Mask, *reasons: Reason) -> CellErrors | None:
    """Describe the `invalid` cells. Each cell gets the first of the `reasons` that applies."""
    positions = np.flatnonzero(invalid)
    if not len(positions):
        return None
    given = trim(text.take(positions)).fill_null("")
    common: tuple[Reason, ...] = (
        (
            to_mask(pc.equal(given, UNCALCULATED)),
            "a formula that was saved without its result",
            "Open the workbook in Excel, let it calculate, and save it.",
        ),
        (
            to_mask(pc.equal(given, CALCULATED)),
            "a calculated field in Access, which des cannot read",
            "In Access, export the table to .xlsx.",
        ),
        (
            matches(given, SPREADSHEET_ERRORS),
            "a spreadsheet error",
            "Fix the formula, or clear the cell if there is no value.",
        ),
    )
    all_reasons = (
        *common,
        *((_reason_mask(given, positions, test), *words) for test, *words in reasons),
    )
    tests, causes, fixes = zip(*all_reasons, strict=True)
    which = np.select(tests, range(len(all_reasons)))
    cut = pc.utf8_replace_slice(given, SHOWN_LENGTH, 2**31, "...")
    shown = pc.if_else(pc.greater(pc.utf8_length(given), SHOWN_LENGTH), cut, given)
    endings = pa.array([f'", {cause}.' for cause in causes], TEXT).take(which)
    messages = joined(f'{field.name} is "', shown, endings)
    return CellErrors(positions, messages, pa.array(fixes, TEXT).take(which))


def _reason_mask(given: Text, positions: Positions, test: Mask | str | bool) -> Mask:
    """Evaluate a reason's test: a mask over the column, a pattern, or True for all other cells."""
    if isinstance(test, str):
        return matches(given, test)
    return np.full(len(given), test) if isinstance(test, bool) else test[positions]


def joined(*parts: Text | str) -> Text:
    pieces = (pa.scalar(part, TEXT) if isinstance(part, str) else part for part in (*parts, ""))
    return pc.binary_join_element_wise(*pieces)


def to_mask(booleans: Any) -> Mask:
    """A pyarrow result as a mask, in which a blank cell is false."""
    filled = booleans.fill_null(False) if booleans.null_count else booleans
    mask: Mask = filled.to_numpy(zero_copy_only=False)
    return mask


def matches(text: Text, pattern: str) -> Mask:
    return to_mask(pc.match_substring_regex(text, pattern))


def blank_unless(text: Text, mask: Mask) -> Text:
    """`text`, blank wherever `mask` is false."""
    if mask.all():
        return text
    return pc.if_else(mask, text, pa.scalar(None, TEXT))


def trim(text: Text) -> Text:
    return pc.utf8_trim(text, SPACES)


def offsets(text: Text) -> Positions:
    return np.frombuffer(text.buffers()[1], np.int64, len(text) + 1, text.offset * 8)


def all_bytes(text: Text) -> bytes:
    """All cells' bytes joined together, for a quick test of whether any cell has a character."""
    if text.null_count == len(text):
        return b""
    start, end = offsets(text)[[0, -1]].tolist()
    return bytes(text.buffers()[2][start:end]) if end > start else b""


def distinct(text: Text) -> tuple[Text, Positions]:
    """The distinct values, followed by a blank, and the index of each cell among them."""
    encoded = text.dictionary_encode()
    values = pa.concat_arrays([encoded.dictionary, pa.nulls(1, TEXT)])
    return values, encoded.indices.fill_null(len(values) - 1).to_numpy().astype(np.int64)


def filled(trimmed: Text, empty: Text = EMPTY) -> Mask:
    return to_mask(trimmed.is_valid()) & ~to_mask(pc.is_in(trimmed, empty))


_STR = pd.StringDtype("pyarrow", na_value=np.nan)


def as_pandas(text: Text) -> Any:
    return pd.arrays.ArrowStringArray(text, dtype=_STR)  # type: ignore[call-arg]


def from_pandas(column: pd.Series) -> Text:
    text = pa.array(column, TEXT, from_pandas=True)
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
