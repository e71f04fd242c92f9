"""A column map as a list of lines, each of which sends one column to one field."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from des.formats.reading import Sheet
from des.formats.reading.binding import locate
from des.web.intake.saved_maps import MapEntry
from schemas.tables import Table, fold

_USUAL_EACH = "quantity"


@dataclass
class Line:
    key: str  # the column, as a map names it
    name: str = ""  # the field; empty if the column is not read
    group: str = ""  # the value under `each` that it belongs to; empty if it is for every row
    options: dict[str, Any] = field(default_factory=dict)  # such as `unit` and `values`


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def column_keys(sheet: Sheet) -> list[str]:
    """Name each column as a map would: by its header, its place among repeats, or its letters."""
    folded, keys = [fold(header) for header in sheet.headers], []
    for at, (header, letter) in enumerate(zip(sheet.headers, sheet.letters, strict=True)):
        nth = f"#{folded[: at + 1].count(folded[at])}" * (folded.count(folded[at]) > 1)
        keys.append(f"{header}{nth}" if folded[at] else f"column {letter}")
    return keys


def column_of(key: str, sheet: Sheet) -> int | None:
    return next(iter(locate(key, sheet.headers, sheet.letters)), None)


def cells_of(key: str, sheet: Sheet) -> list[str]:
    """Return the column's distinct values, in the order of the file."""
    at = column_of(key, sheet)
    cells = () if at is None else sheet.cells[sheet.letters[at]].dropna().unique()
    return list(dict.fromkeys(filter(None, (cell.strip() for cell in cells))))


def each_field(entry: MapEntry, table: Table) -> str | None:
    """Return the field whose values may stand side by side in the file."""
    usual = _USUAL_EACH if _USUAL_EACH in table.key else None
    return next(iter(entry.get("each", {})), usual)


def written_lines(entry: MapEntry) -> list[Line]:
    groups = {"": entry.get("columns", {})} | next(iter(entry.get("each", {}).values()), {})
    lines = []
    for group, columns in groups.items():
        for key, targets in columns.items():
            for target in as_list(targets):
                options = {"field": target} if isinstance(target, str) else dict(target)
                lines.append(Line(key, options.pop("field", ""), group, options))
    return lines


def lines_of(entry: MapEntry, sheet: Sheet, table: Table) -> list[Line]:
    """Return the lines of every column, including those that are read by their headers alone."""
    written = [line for line in written_lines(entry) if line.name in table]
    ignored = {column_of(key, sheet) for key in as_list(entry.get("ignore", []))}
    others = {fold(other): item.name for item in table.fields for other in item.other_headers}
    lines = [line for line in written if column_of(line.key, sheet) not in (None, *ignored)]
    for line in lines:
        line.name = table[line.name].name
    taken = {line.name for line in lines} | {*entry.get("constants", ()), *entry.get("each", ())}
    mapped = {column_of(line.key, sheet) for line in lines}
    for at, key in enumerate(column_keys(sheet)):
        if at not in mapped:
            header = sheet.headers[at]
            name = table[header].name if header in table else others.get(fold(header), "")
            lines.append(Line(key, "" if at in ignored or name in taken else name))
            taken.add(lines[-1].name)
    return sorted(lines, key=lambda line: column_of(line.key, sheet) or 0)


def with_lines(entry: MapEntry, lines: Iterable[Line], table: Table) -> MapEntry:
    """Return the map with these lines in place of its own."""
    groups: dict[str, dict[str, list[Any]]] = {"": {}}
    lines = list(lines)
    for line in (line for line in lines if line.name):
        target = {"field": line.name, **line.options} if line.options else line.name
        groups.setdefault(line.group, {}).setdefault(line.key, []).append(target)
    written = {
        group: {key: targets[0] if len(targets) == 1 else targets for key, targets in own.items()}
        for group, own in groups.items()
    }
    # A measurement's map lists every column, so that a renamed one is noticed. A table of the
    # standard has about a hundred, which are listed only if their headers differ.
    columns = {
        key: target
        for key, target in written.pop("").items()
        if table.kind != "des" or not isinstance(target, str) or fold(key) != fold(target)
    }
    read = {line.key for line in lines if line.name}
    return without_empty(
        entry
        | {
            "columns": columns,
            "each": {each_field(entry, table): written} if written else {},
            "ignore": list(dict.fromkeys(line.key for line in lines if line.key not in read)),
        }
    )


def without_empty(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value not in (None, "", [], {})}
