"""The nine tables of the Data Exchange Standard, read from `data/<version>/`."""

from __future__ import annotations

import csv
import re
import tomllib
from collections import defaultdict
from importlib.resources import files
from typing import cast

from schemas.tables import Field, FieldType, Requirement, Table

VERSION = "20240517"
OPEN_CODE_LISTS = frozenset({"species", "agency", "agency_acronym"})
REGISTER_TABLES = ("Populations", "SuperPopulations")

_DATA = files("schemas") / "data" / VERSION


def data_rows(name: str) -> list[dict[str, str]]:
    with (_DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _code_lists() -> dict[str, tuple[str, ...]]:
    lists = defaultdict(list)
    for row in data_rows("codes.csv"):
        lists[row["code_list"]].append(row["value"])
    return {name: tuple(values) for name, values in lists.items()}


CODE_LISTS = _code_lists()
_DESCRIPTIONS = tomllib.loads((_DATA / "descriptions.toml").read_text(encoding="utf-8"))
_PATTERNS = {
    re.compile(pattern): description for pattern, description in _DESCRIPTIONS["patterns"].items()
}


def _description(table: str, name: str) -> str:
    if stated := _DESCRIPTIONS["table"][table].get(name) or _DESCRIPTIONS["fields"].get(name):
        return str(stated)
    for pattern, description in _PATTERNS.items():
        if match := pattern.fullmatch(name):
            return str(description).replace(r"\1", match[1])
    return ""


def _field(row: dict[str, str]) -> Field:
    # The standard requires this field in the text above its table (page 60), not in the table.
    if (row["table"], row["field"]) == ("Populations", "PopulationName"):
        row = {**row, "required": "yes"}
    return Field(
        name=row["field"],
        type=cast(FieldType, row["type"]),
        description=_description(row["table"], row["field"]),
        required=cast(Requirement, row["required"]),
        key=row["key"] == "yes",
        min=float(row["min"]) if row["min"] else None,
        max=float(row["max"]) if row["max"] else None,
        max_length=int(row["max_length"]) if row["max_length"] else None,
        codes=CODE_LISTS.get(row["code_list"], ()),
        code_list=row["code_list"] or None,
        open_list=row["code_list"] in OPEN_CODE_LISTS,
        page=int(row["page"]) if row["page"] else None,
    )


def _tables() -> dict[str, Table]:
    fields = defaultdict(list)
    for row in data_rows("fields.csv"):
        fields[row["table"]].append(_field(row))
    return {
        name: Table(name, tuple(found), "des", _DESCRIPTIONS["tables"][name])
        for name, found in fields.items()
    }


TABLES = _tables()
SPECIES_WITH_JACKS = ("Chinook salmon", "Coho salmon", "Chum salmon")  # and winter steelhead
INDICATOR_TABLES = tuple(name for name in TABLES if name not in REGISTER_TABLES)


def year_field(table: Table) -> str | None:
    """The name of the table's year field. The Detail and register tables have none."""
    return next((name for name in table.key if name.endswith("Year")), None)
