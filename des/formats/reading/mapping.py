"""Applies a column map to cells: selects rows, splits and translates values, converts units."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from des.core.errors import choices_hint
from des.formats.numbers import plural
from des.formats.reading import units
from des.formats.reading.binding import locate
from des.formats.reading.maps import ColumnMap, Target
from des.formats.reading.renamed import vanished_headers
from des.formats.reading.sheet import Sheet
from des.formats.reading.values import cells_from_objects
from schemas.cells.base import (
    EMPTY_QUANTITY,
    SPACES,
    Cast,
    Cells,
    Mask,
    Positions,
    blank_unless,
    distinct,
    filled,
    trim,
)
from schemas.cells.numbers import in_percent
from schemas.findings import Finding
from schemas.rules import reading as rules
from schemas.rules.wording import listed, quoted
from schemas.tables import Field, Table

_VALUES_SHOWN = 6


def _key(value: Any) -> str:
    """Normalize a value for comparison, so that 2.0 matches 2 and y matches Y."""
    text = re.sub(f"[{SPACES}]+", " ", str(value)).strip().casefold()
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text)


def _distinct_values(cells: Cells) -> tuple[list[str], Positions]:
    """Return the distinct trimmed values ("" if empty) and each row's index among them."""
    values, places = distinct(cells.text)
    values = trim(values)
    return blank_unless(values, filled(values)).fill_null("").to_pylist(), places


def _among(cells: Cells, values: Iterable[Any]) -> Mask:
    wanted = {"" if key in ("na", "null") else key for key in map(_key, values)}
    words, places = _distinct_values(cells)
    return np.array([_key(word) in wanted for word in words])[places]


def clear_empty_markers(cells: Cells, markers: list[Any]) -> Cells:
    if not markers:
        return cells
    kept = ~_among(cells, markers)
    numbers = None if cells.numbers is None else np.where(kept, cells.numbers, np.nan)
    return Cells(blank_unless(cells.text, kept), numbers)


def chosen_rows(sheet: Sheet, table: Table, column_map: ColumnMap) -> tuple[Mask, list[Finding]]:
    """Return the rows that the map keeps, and a note for each condition that leaves rows out."""
    kept, findings = np.ones(len(sheet.rows), bool), []
    for part, conditions in (("keep", column_map.keep), ("drop", column_map.drop)):
        for header, values in conditions.items():
            found = locate(header, sheet.headers, sheet.letters)
            if len(found) != 1:
                likely = vanished_headers(sheet, table, column_map).get(header, [])
                raise column_map.config_error(
                    f"{part}.{header}", _column_problem(sheet, header, len(found), likely)
                )
            cells = sheet.columns[found[0]]
            out = kept & (_among(cells, values) == (part == "drop"))
            if out.any():
                findings.append(_left_out(sheet, found[0], out, part))
            kept &= ~out
    return kept, findings


def _column_problem(sheet: Sheet, header: str, count: int, likely: list[str]) -> str:
    if count:
        return f'{sheet.place} has {count} such columns. Write "{header}#1" for the first.'
    if likely:
        return f"{sheet.place} has no such column. {new_name_hint(likely)}"
    return f"{sheet.place} has no such column. {choices_hint(header, sheet.headers)}"


def new_name_hint(likely: list[str]) -> str:
    return f"Its new name may be {listed(map(quoted, likely), 'or')}."


def is_blank(cells: Cells) -> Mask:
    return ~filled(trim(cells.text), EMPTY_QUANTITY)


def _left_out(sheet: Sheet, column: int, out: Mask, part: str) -> Finding:
    words, places = _distinct_values(sheet.columns[column])
    counts = np.bincount(places[out], minlength=len(words))
    most_common = [index for index in np.argsort(-counts, kind="stable") if counts[index]]
    shown = [
        f"{words[index] or 'empty'} ({counts[index]:,})" for index in most_common[:_VALUES_SHOWN]
    ]
    more = ", ..." if len(most_common) > _VALUES_SHOWN else ""
    return sheet.finding(
        rules.rows_left_out,
        f"The column map leaves out {plural(int(out.sum()), 'row')} of {len(out):,}, where "
        f"{sheet.headers[column]} is {', '.join(shown)}{more}.",
        f"To read them, change `{part}` in the map.",
        column=sheet.letters[column],
    )


def translated(cells: Cells, target: Target, field: Field) -> tuple[Cells, Mask]:
    """Return the translated cells, and a mask of those that the map could not translate."""
    if not (target.values or target.split or target.pattern or target.otherwise is not None):
        return cells, np.zeros(len(cells), bool)
    words, places = _distinct_values(cells)
    meanings = {_key(given): meant for given, meant in target.values.items()}
    # An agency's own code number, if left untranslated, could be mistaken for a PopID.
    strict = bool(meanings) and field.type in ("integer", "real") and not target.keep_others
    results: list[Any] = []
    lost = np.zeros(len(words), bool)
    for index, word in enumerate(words):
        piece = piece_of(word, target) if word else ""
        result = meanings.get(_key(piece), target.otherwise if piece != "" else None)
        lost[index] = result is None and (piece is None or (strict and piece != ""))
        results.append(None if lost[index] else piece if result is None else result)
    rewritten = cells_from_objects(results).pick(places)
    if cells.numbers is not None and not (target.split or target.pattern):
        same = np.array([result is word for result, word in zip(results, words, strict=True)])
        given = np.nan if rewritten.numbers is None else rewritten.numbers
        rewritten = Cells(rewritten.text, np.where(same[places], cells.numbers, given))
    return rewritten, lost[places]


def piece_of(word: str, target: Target) -> str | None:
    if target.split and target.part:
        pieces = word.split(target.split)
        return pieces[target.part - 1].strip() if target.part <= len(pieces) else ""
    if target.pattern:
        found = re.search(target.pattern, word)
        return found and (found[1] or "")
    return word


def as_dates(field: Field, target: Target, column_map: ColumnMap, header: str) -> Field:
    """Return a date field to read the column with, when the map takes a year from each date."""
    if field.type != "integer" or target.unit:
        problem = f"{field.name} is not a year, so it cannot be taken from a date."
        raise column_map.config_error(f"columns.{header}", problem)
    return Field(f"The date for {field.name}", "date")


def years_of(dates: Cast, next_year_from: str | None) -> Cast:
    days = pd.DatetimeIndex(dates.values)
    late = days.month * 100 + days.day >= int((next_year_from or "13-01").replace("-", ""))
    return Cast((days.year + late).astype("Int64").array, dates.errors)


def in_unit(
    field: Field, target: Target, column_map: ColumnMap, header: str
) -> tuple[Field, float]:
    """Return the field in the column's unit, and the factor that converts to the field's unit."""
    if target.unit is None:
        return field, 1
    share = "percent" if in_percent(field) else "proportion" if field.max == 1 else None
    wanted = field.unit or share
    if wanted is None and units.factor(target.unit, "proportion"):
        wanted = "proportion"  # a field such as an estimate, which may be a share
    if wanted is None or field.type not in ("integer", "real"):
        problem = f"{field.name} has no unit, so nothing can be converted to it. Leave `unit` out."
        raise column_map.config_error(f"columns.{header}.unit", problem)
    factor = units.factor(target.unit, wanted)
    if factor is None:
        hint = choices_hint(target.unit, units.compatible_units(wanted))
        problem = f"{target.unit} cannot be converted to {wanted}, the unit of {field.name}. {hint}"
        raise column_map.config_error(f"columns.{header}.unit", problem)
    shares = {1.0: "percent", 100.0: "proportion"}
    return replace(
        field, unit=shares.get(units.factor(target.unit, "percent") or 0, target.unit)
    ), factor
