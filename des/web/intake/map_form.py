"""The form of the map page: what it shows for a map, and the map that a filled form means."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count, takewhile
from typing import Any

from des.core.errors import DesError
from des.formats.reading import Sheet
from des.web.intake import map_guesses
from des.web.intake.map_lines import (
    Line,
    as_list,
    cells_of,
    column_keys,
    column_of,
    with_lines,
    without_empty,
    written_lines,
)
from des.web.intake.saved_maps import MapEntry
from schemas.tables import Table, fold

SAMPLES = 3
MOST_FILTER_VALUES = 100
# The options that decide where the headers and cells are. After a change, the lines start afresh.
LAYOUT = ("table", "sheet", "header_row", "encoding")
Sent = Mapping[str, str]


@dataclass(frozen=True)
class ShownLine:
    line: Line
    letter: str
    samples: list[str]
    units: list[str]
    codes: dict[str, str]  # value in the file -> what it means, or "" if nothing is chosen
    choices: dict[str, str]  # for those
    takes_year: bool
    is_obvious: bool  # its header is its field's name, and nothing about it needs a look

    @property
    def other_options(self) -> str:
        """The options that have no control. They travel with the form."""
        edited = {"unit", "year_of_date", *["values"] * bool(self.codes)}
        others = {key: value for key, value in self.line.options.items() if key not in edited}
        return json.dumps(others, default=str) if others else ""


def shown_line(line: Line, sheet: Sheet, table: Table, populations: Mapping[str, str]) -> ShownLine:
    letter = sheet.letters[column_of(line.key, sheet) or 0]
    samples = sheet.cells[letter].head(SAMPLES).fillna("").tolist()
    if not line.name:
        return ShownLine(line, letter, samples, [], {}, {}, False, False)
    field, meanings = table[line.name], line.options.get("values", {})
    values = map_guesses.values_to_translate(line, sheet, field)
    is_year = field.type == "integer" and fold(field.name).endswith("year")
    has_dates = any(mark in cell for cell in samples for mark in "/-")
    units = map_guesses.unit_choices(field)
    return ShownLine(
        line=line,
        letter=letter,
        samples=samples,
        units=list(dict.fromkeys([*units, *filter(None, [line.options.get("unit")])])),
        codes={value: str(meanings.get(value, "")) for value in values},
        choices=map_guesses.code_choices(field, populations),
        takes_year=(is_year and has_dates) or bool(line.options.get("year_of_date")),
        is_obvious=table.kind == "des"
        and fold(line.key) == fold(line.name)
        and not (values or line.options),
    )


def filter_choices(sheet: Sheet) -> dict[str, dict[str, str]]:
    """By column, the values by which rows can be chosen, each under the text that a form sends."""
    columns = {key: cells_of(key, sheet) for key in column_keys(sheet)}
    return {
        key: {condition(key, cell): f"{key} is {cell[:60]}" for cell in cells}
        for key, cells in columns.items()
        if 0 < len(cells) <= MOST_FILTER_VALUES and not any(map(_is_fraction, cells))
    }


def _is_fraction(cell: str) -> bool:
    return "." in cell and cell.replace(".", "", 1).isdigit() and len(cell.partition(".")[2]) > 1


def condition(key: str, value: object) -> str:
    return json.dumps([key, str(value)])


def conditions_of(entry: MapEntry) -> list[tuple[str, str, str]]:
    """Return each condition on the rows: keep or drop, the text that a form sends, and a label."""
    return [
        (part, condition(key, value), f"{key} is {value}")
        for part in ("keep", "drop")
        for key, values in entry.get(part, {}).items()
        for value in as_list(values)
    ]


def _numbered(sent: Sent, prefix: str) -> list[int]:
    return list(takewhile(lambda number: f"{prefix}.{number}" in sent, count()))


def _plain(text: str) -> Any:
    """A whole number is saved as one, unless that would change how it is written."""
    return int(text) if text.isascii() and text.isdigit() and str(int(text)) == text else text


def _decoded(text: str, kind: type) -> Any:
    try:
        value = json.loads(text)
    except ValueError:
        value = None
    if not isinstance(value, kind):
        raise DesError("The form was damaged on its way. Open the page again.")
    return value


def with_settings(entry: MapEntry, sent: Sent) -> MapEntry:
    """Return the map with the form's choices that are about the whole file."""
    chosen: MapEntry = {name: sent.get(name, "") for name in (*LAYOUT, "decimal", "date_order")}
    chosen["header_row"] = _plain(chosen["header_row"].strip())
    chosen["empty"] = [_plain(marker) for marker in sent.get("empty", "").split()]
    if " ".join(map(str, as_list(entry.get("empty", [])))) == sent.get("empty"):
        del chosen["empty"]  # a marker that was written by hand may have a space in it
    chosen["partial"] = "partial" in sent or None
    return without_empty(entry | chosen)


def sent_lines(
    sent: Sent, sheet: Sheet, table: Table, populations: Mapping[str, str]
) -> tuple[list[Line], bool]:
    """Return the form's lines, and whether one has a unit or codes that have not been shown."""
    lines, unseen = [], False
    for at in _numbered(sent, "key"):
        name = sent.get(f"field.{at}", "")
        line = Line(sent[f"key.{at}"], table[name].name if name in table else "")
        line.group = sent.get(f"group.{at}", "").strip()
        if column_of(line.key, sheet) is None:
            raise DesError("The file has changed since the page was drawn. Open the page again.")
        if line.name and line.name == sent.get(f"shown.{at}"):
            line.options = _sent_options(sent, at)
        elif line.name:
            line = map_guesses.with_options(line, sheet, table[name], populations)
            shown = shown_line(line, sheet, table, populations)
            has_measure = bool(shown.units) and table[name].unit not in (None, "fish")
            unseen |= bool(shown.codes or line.options) or has_measure or shown.takes_year
        lines.append(line)
    return lines, unseen


def _sent_options(sent: Sent, at: int) -> dict[str, Any]:
    values = {
        sent[f"given.{at}.{number}"]: _plain(meant)
        for number in _numbered(sent, f"given.{at}")
        if (meant := sent.get(f"code.{at}.{number}", "").strip())
    }
    chosen = {
        "unit": sent.get(f"unit.{at}"),
        "values": values,
        "year_of_date": f"year.{at}" in sent or None,
    }
    others: dict[str, Any] = _decoded(sent.get(f"others.{at}") or "{}", dict)
    return others | without_empty(chosen)


def sent_map(
    entry: MapEntry, sent: Sent, lines: list[Line], sheet: Sheet, table: Table, is_shared: bool
) -> MapEntry:
    """Return the map that the form means. A shared one keeps its lines for the other files."""
    constants = {
        name: _plain(value)
        for at in _numbered(sent, "constant")
        if (name := sent[f"constant.{at}"]) and (value := sent.get(f"value.{at}", "").strip())
    }
    conditions: dict[str, dict[str, list[str]]] = {"keep": {}, "drop": {}}
    for at in _numbered(sent, "condition"):
        if sent[f"condition.{at}"] and sent.get(f"rows.{at}") in conditions:
            key, value = map(str, [*_decoded(sent[f"condition.{at}"], list), "", ""][:2])
            conditions[sent[f"rows.{at}"]].setdefault(key, []).append(value)
    rows = {
        part: {key: values[0] if len(values) == 1 else values for key, values in own.items()}
        for part, own in conditions.items()
    }
    others = [x for x in written_lines(entry) if is_shared and column_of(x.key, sheet) is None]
    return with_lines(entry | rows | {"constants": constants}, [*lines, *others], table)


def constants_to_ask(entry: MapEntry, lines: list[Line], table: Table) -> dict[str, Any]:
    """Return the map's constants, and a blank for each identifying field that nothing fills."""
    filled = {line.name for line in lines} | set(entry.get("each", ()))
    names = ("PopID", "site", *table.key, *table.required) if table.kind != "des" else ()
    lacking = {name: "" for name in names if name in table.names and name not in filled}
    given: dict[str, Any] = entry.get("constants", {})
    return lacking | given


def with_second_line(lines: list[Line], key: str) -> list[Line]:
    """Add a line after that of the column `key`, so that it can fill another field too."""
    at = next((at for at, line in enumerate(lines) if line.key == key), None)
    if at is None:
        return lines
    return [*lines[: at + 1], replace(lines[at], name="", options={}), *lines[at + 1 :]]
