"""Works out the lines of a column map that would settle each cause of errors in one table.

A line is only ever offered, with the condition under which it is right. A setting for numbers,
dates or units is offered only if a trial with it reads every cell of the cause.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from des.core.causes import UNKNOWN, Cause, MapLine
from des.formats.reading import units
from des.formats.reading.binding import locate
from des.formats.reading.casting import MappedTable
from des.formats.reading.mapping import piece_of
from des.formats.reading.maps import Target
from des.formats.reading.renamed import likely_headers
from des.formats.reading.values import cells_from_objects
from schemas.cells import Style, cast
from schemas.cells.base import CALCULATED, UNCALCULATED
from schemas.rules.cells import code, out_of_range, required, wrong_type
from schemas.rules.column_maps import lost_column
from schemas.rules.columns import duplicate_column, missing_column, unknown_column
from schemas.rules.keys import duplicate_key
from schemas.rules.reading import unused_map_entry
from schemas.rules.wording import listed, nearest, quoted
from schemas.tables import Field

VANISHED = (unused_map_entry.name, lost_column.name)
_MOST_VALUES = 40  # more than this is a wrong column, not a list of codes
_MOST_KINDS = 12  # of rows, in a column that tells them apart
_NO_DATA = re.compile(r"(?i)-9+(\.0+)?|[-–—.?*]+|n[./ ]?[adrs]\.?|unk(nown)?|nan|no data|#.*")
# What crews write for our codes. A code's first letters are recognized without being listed.
_WRITTEN_AS = {
    "natural": ("w", "wild", "nor", "nos"),
    "hatchery": ("hor", "hos"),
    "F": ("female",),
    "M": ("male",),
    "U": ("unk", "unknown"),
    "Yes": ("1", "t"),
    "No": ("0",),
}
_DATE_ORDERS = {"mdy": "the month", "dmy": "the day"}


class MapLines:
    def __init__(self, typed: MappedTable, causes: Sequence[Cause]) -> None:
        self._typed, self._map = typed, typed.column_map
        # A map has one `empty`, so every cause offers the same line.
        self._markers = [value for cause in causes for value in _no_data_markers(cause)]

    def likely_headers(self, cause: Cause) -> list[str]:
        if cause.rule in VANISHED:
            return self._typed.vanished.get(next(iter(cause.values)), [])
        if cause.rule != missing_column.name or cause.field is None:
            return []
        wanted = {cause.field: self._typed.table[cause.field]}
        return likely_headers(wanted, self._typed.spare)[cause.field]

    def settling(self, cause: Cause) -> list[MapLine]:
        if cause.rule == unknown_column.name:
            return list(self._unread(next(iter(cause.values), "")))
        if cause.field is None or cause.field not in self._typed.table:
            return []
        field = self._typed.table[cause.field]
        if cause.rule in VANISHED:
            return list(self._renamed(cause))
        if cause.rule == missing_column.name:
            return list(self._missing(cause, field))
        if cause.rule == duplicate_key.name:
            return list(self._repeated())
        if cause.rule == duplicate_column.name:
            ignored = [*self._map.ignore, f"column {cause.column}"]
            return [self._line(("ignore",), ignored, "To leave that column out")]
        return list(self._of_cells(cause, field)) if field.name in self._typed.letters else []

    def _line(self, path: tuple[str, ...], value: Any, when: str, **more: Any) -> MapLine:
        file, number = self._map.defined_in
        has_map = bool(self._map.model_fields_set - {"table", "sheet", "decimal", "date_order"})
        has_section = len(path) > 1 and path[0] in self._written_sections()
        file_or_none = file if has_map or number else None
        return MapLine(path, value, when, file_or_none, number, has_section=has_section, **more)

    def _written_sections(self) -> set[str]:
        """The map's own tables, without what `each` has added to them."""
        group, sections = self._map.group, {"keep": self._map.keep, "drop": self._map.drop}
        columns = self._map.columns.keys() - (group.columns.keys() if group else set())
        constants = self._map.constants.keys() - {group.field if group else ""}
        filled = {**sections, "columns": columns, "constants": constants, "each": group}
        return {name for name, entries in filled.items() if entries}

    def _constant(self, field: Field) -> MapLine:
        when = f"If every row has the same {field.name}"
        return self._line(("constants", field.name), UNKNOWN, when)

    def _renamed(self, cause: Cause) -> Iterator[MapLine]:
        old = next(iter(cause.values))
        *section, _ = self._map.path_of(old)
        for new in self.likely_headers(cause):
            entry = _written(self._map.columns[old])
            yield self._line((*section, new), entry, f"If {quoted(new)} is the same", replaces=old)

    def _unread(self, header: str) -> Iterator[MapLine]:
        """Offer an optional field for a column, unless the column is offered for something else."""
        typed = self._typed
        absent = {f.name: f for f in typed.table.fields if f.name not in typed.values}
        offered = {new for likely in typed.vanished.values() for new in likely}
        for name, likely in likely_headers(absent, typed.spare).items():
            if likely == [header] and header not in offered and absent[name].required != "yes":
                yield self._line(("columns", header), name, f"If it is {name}")

    def _missing(self, cause: Cause, field: Field) -> Iterator[MapLine]:
        likely = self.likely_headers(cause)
        for header in likely:
            yield self._line(("columns", header), field.name, f"If {quoted(header)} holds it")
        if likely:
            return
        if field.name == "year" and "date" in self._typed.letters:
            key, targets = self._entry("date")
            entry = _written([*targets, Target.model_construct(field="year", year_of_date=True)])
            yield self._line(self._map.path_of(key), entry, "If it is the year of the date")
        elif self._typed.spare and not (field.key and field.type == "text"):
            when = f"If it is {listed(map(quoted, self._typed.spare[:_MOST_VALUES]), 'or')}"
            yield self._line(("columns", UNKNOWN), field.name, when)
        if field.name == "quantity" and not self._map.group:
            figure = self._typed.table.required[-1]
            when = "If there are several quantities side by side, then for each"
            yield self._line(("each", "quantity", UNKNOWN), {UNKNOWN: figure}, when)
        if field.key or field.name in self._typed.table.batch:
            yield self._constant(field)

    def _repeated(self) -> Iterator[MapLine]:
        """Offer to read one kind of row, if a column that is not read tells the repeats apart."""
        key = self._typed.values[[n for n in self._typed.table.key if n in self._typed.values]]
        for header, text in self._typed.spare_text.items():
            kinds = list(text.dropna().unique())
            is_numeric = pd.to_numeric(text, errors="coerce").notna().any()
            if is_numeric or len(kinds) > _MOST_KINDS or not key.duplicated().any():
                continue
            if not key.assign(_kind=text).duplicated().any():
                when = f"To read only the rows where {header} is {listed(map(quoted, kinds), 'or')}"
                yield self._line(("keep", header), UNKNOWN, when)

    def _entry(self, name: str) -> tuple[str, list[Target]]:
        """The map's key for the column of a field, and the fields that the column fills."""
        headers, letters = self._typed.sheet_headers, self._typed.sheet_letters
        at = letters.index(self._typed.letters[name])
        for key, targets in self._map.columns.items():
            if at in locate(key, headers, letters):
                return key, targets
        is_plain = headers[at] and locate(headers[at], headers, letters) == [at]
        return headers[at] if is_plain else f"column {letters[at]}", [
            Target.model_construct(field=name)
        ]

    def _target(self, field: Field) -> Target:
        targets = self._entry(field.name)[1]
        return next(t for t in targets if self._typed.table.find(t.field) == field)

    def _changed(self, field: Field, when: str, **options: Any) -> MapLine:
        (key, targets), own = self._entry(field.name), self._target(field)
        entry = [t.model_copy(update=options) if t == own else t for t in targets]
        return self._line(self._map.path_of(key), _written(entry), when)

    def _of_cells(self, cause: Cause, field: Field) -> Iterator[MapLine]:
        if cause.rule == required.name:
            key = self._entry(field.name)[0]
            yield self._line(("drop", key), [*self._map.drop.get(key, ()), ""], "To skip such rows")
        if markers := _no_data_markers(cause):
            every = list(dict.fromkeys([*self._map.empty, *self._markers]))
            when = f"If {listed(map(quoted, markers), 'or')} means that there is no value"
            yield self._line(("empty",), every, when)
        if not (values := [value for value in cause.values if value not in markers]):
            return
        if cause.rule == out_of_range.name:
            yield from self._in_other_units(field)
        elif cause.rule == wrong_type.name:
            yield from list(self._in_other_styles(field, values)) or self._meanings(field, values)
        elif cause.rule == code.name:
            yield from self._meanings(field, values)

    def _meanings(self, field: Field, values: list[str]) -> list[MapLine]:
        own = self._target(field)
        has_no_result = not {CALCULATED, UNCALCULATED}.isdisjoint(values)
        if len(values) > _MOST_VALUES or own.from_date or has_no_result:
            return []
        pieces = list(dict.fromkeys(piece_of(value, own) or "" for value in values))
        if "" in pieces:
            return []
        options: dict[str, Any] = {
            "values": own.values | {piece: _meaning(piece, field) for piece in pieces}
        }
        if field.type in ("integer", "real") and not own.values:
            options["keep_others"] = True
        return [self._changed(field, "To translate the values", **options)]

    def _in_other_styles(self, field: Field, values: list[str]) -> Iterator[MapLine]:
        own, cells = self._target(field), cells_from_objects(values)
        if own.values or own.split or own.pattern:
            return
        as_date = Field(field.name, "date")
        if field.type in ("date", "datetime") or own.from_date:
            for order, first in _DATE_ORDERS.items():
                style = Style(date_orders=("mdy",) if order == "mdy" else ("dmy",))
                if not cast(cells, as_date if own.from_date else field, style).errors:
                    yield self._line(("date_order",), order, f"If dates begin with {first}")
        elif field.name == "year" and not cast(cells, as_date, Style(date_orders=("mdy",))).errors:
            yield self._changed(field, "If it is the year of this date", year_of_date=True)
        elif field.type == "real":
            for mark in ("point", "comma"):
                if not cast(cells, field, Style(mark)).errors:
                    yield self._line(("decimal",), mark, f"If the decimal mark is a {mark}")

    def _in_other_units(self, field: Field) -> Iterator[MapLine]:
        wanted = field.unit or ("proportion" if field.max == 1 else None)
        if wanted is None or self._target(field).unit:
            return
        numbers = self._typed.values[field.name].dropna()
        numbers = numbers[numbers >= 0]
        inside = numbers.between(field.min or 0, field.max or float("inf"))
        # One slip among good values is not another unit. Percentages may be below 1, though.
        if 2 * inside.sum() > len(numbers):
            return
        for unit in units.compatible_units(wanted):
            converted = numbers * (units.factor(unit, wanted) or 1)
            if converted.between(field.min or 0, field.max or float("inf")).all():
                yield self._changed(field, f"If the whole column is in {unit}", unit=unit)


def _no_data_markers(cause: Cause) -> list[str]:
    if cause.rule not in (wrong_type.name, out_of_range.name):
        return []
    unsaved = (CALCULATED, UNCALCULATED)
    return [value for value in cause.values if _NO_DATA.fullmatch(value) and value not in unsaved]


def _meaning(value: str, field: Field) -> str:
    for name in field.codes:
        if value.casefold() in _WRITTEN_AS.get(name, ()):
            return name
    # "unclipped" is spelled much like "clipped", so only a code's beginning or a near miss counts.
    return nearest(value, field.codes, cutoff=0.9) or UNKNOWN


def _written(targets: Sequence[Target]) -> Any:
    """A column's entry, in its shortest form."""
    entries = [t.model_dump(exclude_defaults=True) for t in targets]
    short = [entry["field"] if len(entry) == 1 else entry for entry in entries]
    return short[0] if len(short) == 1 else short
