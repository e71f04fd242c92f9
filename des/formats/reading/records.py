"""Reads JSON: StreamNet's replies and write bodies, a list of records, or lists by table name."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import chain
from typing import Any

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.sheet import Sheet
from des.formats.reading.values import cells_from_objects, named_sheet

Record = dict[str, Any]


def read_json(data: bytes, file: str) -> list[Sheet]:
    """Read JSON records as sheets. The first record is row 2, as it would be under a header."""
    groups: dict[str | None, list[Record]] = {}
    try:
        for name, record in _records(_documents(data.decode(), file), None):
            groups.setdefault(name, []).append(record)
    except (RecursionError, ValueError):
        raise DesError(f"{file} is JSON that des cannot read. Give flat records.") from None
    if not groups:
        raise DesError(
            f'{file} is JSON with no records in it. Put them in a list, alone or under "records".'
        )
    # A table's GUID separates tables, but it is not a useful name for a single sheet.
    return [
        _sheet(file, name if len(groups) > 1 else _readable_name(name), records)
        for name, records in groups.items()
    ]


def _readable_name(name: str | None) -> str | None:
    return name if name and name.isidentifier() else None


def _documents(text: str, file: str) -> list[Any]:
    """Parse a single JSON document, or one on each line."""

    def without_repeated_keys(pairs: list[tuple[str, Any]]) -> Record:
        record = dict(pairs)
        if len(record) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(key for key in record if keys.count(key) > 1)
            raise DesError(f'{file} has a record in which "{twice}" appears twice. Delete one.')
        return record

    # Keep NaN and Infinity as text, so that they are reported as errors instead of read as empty.
    decoder = json.JSONDecoder(
        object_pairs_hook=without_repeated_keys, parse_constant=str, strict=False
    )
    documents, end = [], 0
    try:
        while (start := json.decoder.WHITESPACE.match(text, end).end()) < len(text):  # type: ignore[attr-defined]
            document, end = decoder.raw_decode(text, start)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise DesError(
            f"{file}, line {error.lineno}, character {error.colno}: this is not valid JSON "
            f"({error.msg}). The file may be cut short. Save or download it again."
        ) from None
    return documents


def _records(item: Any, name: str | None) -> Iterator[tuple[str | None, Record]]:
    if isinstance(item, list):
        for part in item:
            yield from _records(part, name)
    elif isinstance(item, dict):
        inner = [key for key in ("records", "record_values") if key in item]
        lists = {key: value for key, value in item.items() if _holds_records(value)}
        if inner:
            label = item.get("table") or item.get("table_id") or name
            yield from _records(item[inner[0]], label if isinstance(label, str) else name)
        elif lists:
            for key, value in lists.items():
                yield from _records(value, key)
        elif any(not isinstance(value, list | dict) for value in item.values()):
            yield name, item


def _holds_records(value: Any) -> bool:
    if isinstance(value, dict):
        return "records" in value or any(map(_holds_records, value.values()))
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _sheet(file: str, name: str | None, records: list[Record]) -> Sheet:
    keys = dict.fromkeys(chain.from_iterable(records))
    limits.check_shape(file, len(records) + 1, len(keys))
    columns = ((key, cells_from_objects([record.get(key) for record in records])) for key in keys)
    return named_sheet(file, name, columns)
