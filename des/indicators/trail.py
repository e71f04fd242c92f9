"""The trail behind a population's records, as the JSON documents that the warehouse keeps."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import pydantic_core

from des.core.jsonable import jsonable
from des.core.rows import Row
from des.indicators.record import Record, sentences
from des.studies.counted import described
from des.studies.values import Note, Shares, Value, notes_of
from warehouse.partial_rows import OTHER_PARTS

_SHEET, _ROW = itemgetter("_table", "_file", "_sheet"), itemgetter("_row")


class Trail:
    """Stores values as numbered nodes. Each appears once, however many others depend on it."""

    def __init__(self) -> None:
        self._numbers: dict[Value, int] = {}
        self._nodes: list[dict[str, Any]] = []
        self._records: dict[str, dict[str, Any]] = {}
        self.notes: dict[str, set[Note]] = defaultdict(set)  # by the records' subject

    @property
    def document(self) -> dict[str, Any]:
        return {"nodes": self._nodes, "records": self._records}

    def add(self, record: Record) -> None:
        self.notes[record.subject] |= record.notes | record.extra_notes
        figures = {name: (value, record.reported(name)) for name, value in record.values.items()}
        figures |= record.extras
        self._records[record.fields["ID"]] = {
            "table": record.table.name,
            "subject": record.subject,
            "year": record.year,
            "series": record.fields.get("TimeSeriesID"),
            "null_reason": record.null_reason
            and f"{record.null_reason} {record.null_remedy}".strip(),
            "fields": {
                name: [self._number(value, record.subject, record.year), *shown]
                for name, (value, shown) in figures.items()
            },
        }
        for value, _ in figures.values():
            _describe(self._nodes[self._numbers[value]], value)

    def _number(self, value: Value, subject: str, year: int) -> int:
        if value not in self._numbers:
            subject, year = value.subject or subject, value.year or year
            own = value.notes and value.notes - notes_of(value.inputs)
            node: dict[str, Any] = {
                "name": value.name,
                "value": float(value.value),
                "subject": subject,
                "year": year,
            }
            if value.quantity:
                node["quantity"] = value.quantity
                _describe(node, value)
            if value.formula:
                node["formula"] = value.formula
            if value.inputs:
                node["inputs"] = [self._number(item, subject, year) for item in value.inputs]
            if value.rows:
                node["sources"] = _sources(value.rows)
            if isinstance(value, Shares) and value.shares:
                node["shares"] = value.shares
            if value.details:
                node["details"] = jsonable(value.details)
            if own and (warnings := sentences(own, "warning", subject, year)):
                node["warnings"] = warnings
            if own and any(note.kind == "unknown-error" for note in own):
                node["error_unknown"] = True
            self._numbers[value] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[value]

    def to_json(self) -> bytes:
        return pydantic_core.to_json(self.document)  # five times as fast as json.dumps


def _describe(node: dict[str, Any], value: Value) -> None:
    """Say what a quantity or a record's field counts. The steps between them go without."""
    if counts := described(value.counted):
        if isinstance(value, Shares):
            whose = sorted(note.text for note in value.notes if note.kind == "borrowed")
            counts += f"; sampled from {' and '.join(whose)}" if whose else ""
        node["counts"] = counts


def trail_for_subject(trail: dict[str, Any], subject: str) -> dict[str, Any]:
    """Return one subject's records and nodes, for when several [[population]] share a PopID.

    The other nodes are emptied, not removed, so that node numbers stay valid.
    """
    records = {key: item for key, item in trail["records"].items() if item["subject"] == subject}
    if len(records) == len(trail["records"]):
        return trail
    needed = {field[0] for record in records.values() for field in record["fields"].values()}
    nodes: list[dict[str, Any]] = [{}] * len(trail["nodes"])
    for number in reversed(range(len(nodes))):  # a node's inputs come before it
        if number in needed:
            nodes[number] = trail["nodes"][number]
            needed.update(nodes[number].get("inputs", ()))
    return {"nodes": nodes, "records": records}


def _sources(rows: Sequence[Row]) -> list[dict[str, Any]]:
    places: dict[tuple[str, ...], set[int]] = defaultdict(set)
    for place, grouped in groupby(rows, _SHEET):
        run = list(grouped)
        places[place].update(map(_ROW, run))
        if OTHER_PARTS in run[0]:
            for file, sheet, number in (p for row in run for p in json.loads(row[OTHER_PARTS])):
                places[place[0], file, sheet].add(number)
    return [
        {"table": table, "file": file, "sheet": sheet, "rows": sorted(numbers)}
        for (table, file, sheet), numbers in places.items()
    ]
