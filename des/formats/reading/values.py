"""Converts typed values to text cells that also keep their numeric values."""

from __future__ import annotations

import datetime
import json
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from des.formats.reading import limits
from des.formats.reading.sheet import Sheet, trim_and_find_header
from schemas.cells.base import TEXT, Cells, Numbers, Text, blank_unless, to_mask
from schemas.cells.numbers import LARGEST_WHOLE, number_text

_NUMBER_TYPES = (int, float, np.integer, np.floating, Decimal)


def cells_from_text(text: Text) -> Cells:
    return Cells(blank_unless(text, ~to_mask(pc.equal(pc.binary_length(text), 0))))


def cells_from_numbers(numbers: Numbers) -> Cells:
    return Cells(number_text(numbers), numbers)


def cells_from_objects(values: Sequence[Any]) -> Cells:
    """Convert a column in which each cell may have a different type."""
    types = set(map(type, values))
    if types <= {str, type(None)}:
        return cells_from_text(_strings(values))
    objects = np.fromiter(values, object, len(values))
    kinds = np.fromiter(map(type, values), object, len(values))
    numbers, words = np.full(len(values), np.nan), np.full(len(values), None, object)
    for kind in types:
        these = kinds == np.array([kind, None], object)[:1]
        if kind in (float, np.float64):
            numbers[these] = objects[these]
        elif kind is str:
            words[these] = objects[these]
        elif issubclass(kind, _NUMBER_TYPES) and kind is not bool:
            spelled = [str(value) for value in objects[these]]
            exact = [float(word) for word in spelled]
            numbers[these] = exact
            words[these] = [
                word if abs(number) > LARGEST_WHOLE else None
                for word, number in zip(spelled, exact, strict=True)
            ]
        else:
            words[these] = [_as_text(value) for value in objects[these]]
    text = pc.coalesce(cells_from_text(_strings(words)).text, number_text(numbers))
    return Cells(text, None if np.isnan(numbers).all() else numbers)


def _strings(values: Any) -> Text:
    try:
        return pa.array(values, TEXT)
    except UnicodeEncodeError:  # half of a surrogate pair
        return pa.array([text and text.encode(errors="replace").decode() for text in values], TEXT)


def _as_text(value: Any) -> str | None:
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def cells_from_arrow(array: Any) -> Cells:
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kind = array.type
    if array.null_count == len(array):
        return Cells(pa.nulls(len(array), TEXT))
    if kind in (pa.string(), TEXT, pa.string_view()):
        return cells_from_text(array.cast(TEXT))
    if kind == pa.float64():
        return cells_from_numbers(array.to_numpy(zero_copy_only=False))
    if kind == pa.float32() or pa.types.is_decimal(kind):  # via text: 0.99, not 0.99000001
        return cells_from_arrow(array.cast(TEXT).cast(pa.float64()))
    if pa.types.is_integer(kind):
        numbers = array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return Cells(array.cast(TEXT), numbers)
    if pa.types.is_timestamp(kind) and kind.tz is None:
        return Cells(pc.replace_substring_regex(array.cast(TEXT), r"( 00:00:00)?(\.0+)?$", ""))
    return cells_from_objects(array.to_pylist())


def stacked(parts: Sequence[Cells]) -> Cells:
    text = pa.concat_arrays([part.text for part in parts])
    if all(part.numbers is None for part in parts):
        return Cells(text)
    numbers = [np.full(len(p), np.nan) if p.numbers is None else p.numbers for p in parts]
    return Cells(text, np.concatenate(numbers))


def named_sheet(file: str, name: str | None, columns: Iterable[tuple[object, Cells]]) -> Sheet:
    """Build a sheet from named columns. The first record is row 2, as in a spreadsheet."""
    grid = [stacked([cells_from_objects([str(header)]), cells]) for header, cells in columns]
    rows = len(grid[0]) if grid else 0
    limits.check_shape(file, rows, len(grid))
    return trim_and_find_header(Sheet(file, name, grid, np.arange(1, rows + 1), named_columns=True))
