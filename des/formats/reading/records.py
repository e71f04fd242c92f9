"""JSON: StreamNet's replies and write bodies, a list of records, or lists by table name."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import chain
from typing import Any

from des.core.errors import DesError
from des.formats.reading import limits
from des.formats.reading.sheet import Sheet
from des.formats.reading.values import named_sheet, of_objects

Record = dict[str, Any]


def read_json(data: bytes, file: str) -> list[Sheet]:
    """A record's row is the one that it would have under a header: the first is row 2."""
    groups: dict[str | None, list[Record]] = {}
    try:
        for name, record in _records(_documents(data.decode(), file), None):
            groups.setdefault(name, []).append(record)
    except (RecursionError, ValueError):
        raise DesError(f"{file} is JSON of no shape that des reads. Give flat records.") from None
    if not groups:
        raise DesError(
            f'{file} is JSON with no records in it. They belong in a list, alone or as "records".'
        )
    # A table's GUID tells tables apart, but is no name for a sheet that stands alone.
    return [
        _sheet(file, name if len(groups) > 1 else _word(name), records)
        for name, records in groups.items()
    ]


def _word(name: str | None) -> str | None:
    return name if name and name.isidentifier() else None


def _documents(text: str, file: str) -> list[Any]:
    """One document, or one on each line."""

    def once_each(pairs: list[tuple[str, Any]]) -> Record:
        record = dict(pairs)
        if len(record) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(key for key in record if keys.count(key) > 1)
            raise DesError(f'{file} has a record in which "{twice}" stands twice. Delete one.')
        return record

    # NaN and Infinity stay words, so that they are faults and not empty cells.
    decoder = json.JSONDecoder(object_pairs_hook=once_each, parse_constant=str, strict=False)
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
    columns = ((key, of_objects([record.get(key) for record in records])) for key in keys)
    return named_sheet(file, name, columns)
