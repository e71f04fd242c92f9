"""The trail behind a population's records, as the JSON documents that the warehouse keeps."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from des.build.record import Record, sentences
from des.build.values import Note, Row, Shares, Value, notes_of
from des.jsonable import jsonable

_SHEET, _ROW = itemgetter("_table", "_file", "_sheet"), itemgetter("_row")


class Trail:
    """Values as numbered nodes, each once however many others stand on it."""

    def __init__(self) -> None:
        self._numbers: dict[Value, int] = {}
        self._nodes: list[dict[str, Any]] = []
        self._records: dict[str, dict[str, Any]] = {}
        self.notes: set[Note] = set()

    @property
    def quantities(self) -> list[tuple[str, str, int]]:
        """Whose, which and in what year, for each quantity that the records stand on."""
        named = (node for node in self._nodes if "quantity" in node)
        return [(node["subject"], node["quantity"], node["year"]) for node in named]

    def add(self, record: Record) -> None:
        self.notes |= record.notes
        self._records[record.fields["ID"]] = {
            "table": record.table.name,
            "subject": record.subject,
            "year": record.year,
            "series": record.fields.get("TimeSeriesID"),
            "null_reason": record.null_reason,
            "fields": {
                name: [self._number(value, record.subject, record.year), *record.reported(name)]
                for name, value in record.values.items()
            },
        }

    def _number(self, value: Value, subject: str, year: int) -> int:
        if value not in self._numbers:
            subject, year = value.subject or subject, value.year or year
            own = value.notes and value.notes - notes_of(value.inputs)
            more = {
                "quantity": value.quantity,
                "formula": value.formula,
                "inputs": [self._number(item, subject, year) for item in value.inputs],
                "sources": value.rows and _sources(value.rows),
                "shares": value.shares if isinstance(value, Shares) else None,
                "details": value.details and jsonable(value.details),
                "warnings": own and sentences(own, "warning", subject, year),
                "error_unknown": own and any(note.kind == "unknown-error" for note in own),
            }
            node = {"name": value.name, "value": value.value, "subject": subject, "year": year}
            self._numbers[value] = len(self._nodes)
            self._nodes.append(node | {key: item for key, item in more.items() if item})
        return self._numbers[value]

    def to_json(self) -> str:
        document = {"nodes": self._nodes, "records": self._records}
        return json.dumps(document, separators=(",", ":"), check_circular=False)


def _sources(rows: Sequence[Row]) -> list[dict[str, Any]]:
    places: dict[tuple[str, ...], set[int]] = defaultdict(set)
    for place, run in groupby(rows, _SHEET):
        places[place].update(map(_ROW, run))
    return [
        {"table": table, "file": file, "sheet": sheet, "rows": sorted(numbers)}
        for (table, file, sheet), numbers in places.items()
    ]
