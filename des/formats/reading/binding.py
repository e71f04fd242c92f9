"""Matches columns to fields, by header or through a column map."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from des.core.errors import choices_hint
from des.formats.reading.maps import ColumnMap, Target
from des.formats.reading.sheet import Sheet
from schemas.catalog import all_tables
from schemas.partial_rows import matched_on
from schemas.tables import Table, fold

_Claim = tuple[int, str, Target | None]  # a column, the field or header it has, and its map entry


@dataclass
class Binding:
    """The columns that fill each field. A column is identified by its index among the headers."""

    fields: dict[str, tuple[int, Target | None]] = field(default_factory=dict)
    # The remaining columns, each with the field that it duplicates, if any.
    others: dict[int, str | None] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)  # the map's headers that the sheet lacks


def locate(key: str, headers: Sequence[str], letters: Sequence[str]) -> list[int]:
    """Return the columns that a map's key refers to: a header, "header#2" or "column H"."""
    folded = [fold(header) for header in headers]

    def headed(name: str) -> list[int]:
        wanted = fold(name)
        return [index for index, header in enumerate(folded) if header == wanted]

    if found := headed(key):
        return found
    if (nth := re.fullmatch(r"(.*)#([1-9]\d*)", key)) is not None:
        return headed(nth[1])[int(nth[2]) - 1 : int(nth[2])]
    letter = re.fullmatch(r"COLUMN ([A-Z]{1,3})", key.upper())
    return [letters.index(letter[1])] if letter and letter[1] in letters else []


def bind(
    headers: Sequence[str], letters: Sequence[str], table: Table, column_map: ColumnMap
) -> Binding:
    binding = Binding()
    mapped: dict[int, list[Target]] = {}
    for key, targets in column_map.columns.items():
        ours = [target for target in targets if target.field in table]
        found = locate(key, headers, letters) if ours else []
        for index in found:
            mapped.setdefault(index, []).extend(ours)
        if ours and not found:
            binding.unused.append(key)
    ignored = {index for key in column_map.ignore for index in locate(key, headers, letters)}
    if column_map.group:  # the columns of the other values under `each`
        keys = column_map.all_columns
        ignored |= {index for key in keys for index in locate(key, headers, letters)} - {*mapped}
    claims: list[_Claim] = [
        (index, target.field, target) for index in sorted(mapped) for target in mapped[index]
    ]
    claims += [(index, header, None) for index, header in enumerate(headers) if index not in mapped]
    claims = _with_other_headers(claims, table)
    for index, name, target in claims:
        if index in ignored:
            continue
        named = table.find(name)
        if named and named.name not in binding.fields:
            binding.fields[named.name] = (index, target)
        elif named:
            first, chosen = binding.fields[named.name]
            # "Date#1" in a map has already chosen between two identical headers.
            if target or not chosen or fold(headers[first]) != fold(name):
                binding.others[index] = named.name
        elif not column_map.ignore_others:
            binding.others[index] = None
    return binding


def _with_other_headers(claims: list[_Claim], table: Table) -> list[_Claim]:
    """Recognize a field by another of its headers, unless a column has the field's own name."""
    given = {fold(name) for _, name, _ in claims}
    meanings = {
        fold(header): item.name
        for item in table.fields
        if item.other_headers and fold(item.name) not in given
        for header in item.other_headers
    }
    return [(index, meanings.get(fold(name), name), target) for index, name, target in claims]


def fields_found(sheet: Sheet, table: Table, column_map: ColumnMap) -> set[str]:
    constants = {table[name].name for name in column_map.constants if name in table}
    return constants | set(bind(sheet.headers, sheet.letters, table, column_map).fields)


def with_header(sheet: Sheet, tables: Sequence[Table], column_map: ColumnMap) -> Sheet:
    """Return the sheet with its header set to the map's row, or the row with most field names."""
    if sheet.named_columns or not len(sheet.numbers):
        return sheet
    if column_map.header_row is not None:
        rows = sheet.numbers.tolist()
        if column_map.header_row not in rows:
            problem = (
                f"row {column_map.header_row} of {sheet.place} is blank. "
                "Give the number of the row that has the headers."
            )
            raise column_map.config_error("header_row", problem)
        return sheet.with_header_at(rows.index(column_map.header_row))
    known = {fold(name) for table in tables for name in table.names}
    known |= {fold(re.sub(r"#\d+$", "", key)) for key in column_map.all_columns}
    if sheet.joined_header:
        return sheet
    sheet = sheet.headed_by(lambda row: len(known.intersection(map(fold, filter(None, row)))))
    return _with_joined_header(sheet, known)


def _with_joined_header(sheet: Sheet, known: set[str]) -> Sheet:
    """Join the header with the row above or below it, if that row has more names of fields."""
    for lower_at in (sheet.header_at + 1, sheet.header_at):
        if not 0 < lower_at < len(sheet.top):
            continue
        if sheet.numbers[lower_at] != sheet.numbers[lower_at - 1] + 1:
            continue
        upper, lower = sheet.top[lower_at - 1], sheet.top[lower_at]
        pairs = [(fold(above), fold(below)) for above, below in zip(upper, lower, strict=True)]
        if lower_at == sheet.header_at:
            joins = any(above in known and not below for above, below in pairs)
        else:
            joins = all(below in known and above not in known for above, below in pairs if below)
        if joins:
            names = [below or above for above, below in zip(upper, lower, strict=True)]
            return replace(sheet, header_at=lower_at, joined_header=names)
    return sheet


def check_fields(column_map: ColumnMap, table: Table) -> None:
    """Check the map's field names. A map that names no table may use any table's fields."""
    tables = [table] if column_map.table else [table, *all_tables().values()]
    if column_map.partial and not matched_on(table):
        problem = f"the rows of {table.name} cannot be filled from several files. Use one file."
        raise column_map.config_error("partial", problem)
    for key, name in _fields_named(column_map):
        if not any(name in item for item in tables):
            problem = f"{table.name} has no field {name}. {choices_hint(name, table.names)}"
            raise column_map.config_error(key, problem)


def _fields_named(column_map: ColumnMap) -> Iterator[tuple[str, str]]:
    for key, targets in column_map.columns.items():
        yield from ((f"columns.{key}", target.field) for target in targets)
    yield from ((f"constants.{name}", name) for name in column_map.constants)
