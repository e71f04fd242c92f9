"""Where a built number came from: its formula, its inputs, and at the leaves the source rows."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from des.errors import DesError, choices_hint
from des.project import Project
from des.years import Years
from schemas.standard import INDICATOR_TABLES, TABLES
from schemas.tables import fold
from warehouse.store import Warehouse

Node = dict[str, Any]
_MATCHES_SHOWN = 12
_LIMITS = ("LowerLimit", "UpperLimit", "Alpha")


@dataclass(frozen=True)
class Explanation:
    id: str
    table: str
    population: str
    year: int
    field: str | None
    reported: dict[str, Any]  # the field as the record has it: value, lower, upper, alpha
    null_reason: str | None
    fields: list[str]  # all of the record's that have a trail
    trail: Node | None  # name, value, subject, year, formula, inputs, sources, warnings, ...

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def explain(
    project: Project,
    table: str | None = None,
    year: int | None = None,
    field: str | None = None,
    *,
    population: int | str | None = None,
    series: int | None = None,
    id: str | None = None,
) -> Explanation:
    """The trail of one field of the one built record that the arguments select."""
    with Warehouse(project.warehouse_path).read() as db:
        keys = _keys(db.documents("methods"), population)
        trails = [json.loads(text) for text in db.documents("trail", keys).values()]
    matches = [
        (trail, record_id, record)
        for trail in trails
        for record_id, record in trail["records"].items()
        if (id is None or record_id.upper() == id.upper().strip("{}"))
        and (table is None or fold(record["table"]) == fold(table))
        and year in (None, record["year"])
        and series in (None, record["series"])
        and (not isinstance(population, str) or fold(record["subject"]) == fold(population))
        and (field is None or table is not None or field in TABLES[record["table"]])
    ]
    if len(matches) != 1:
        raise DesError(_not_one(matches, table))
    trail, record_id, _ = matches[0]
    return explain_record(trail, record_id, field)


def explain_record(trail: dict[str, Any], record_id: str, field: str | None = None) -> Explanation:
    """The same, from a population's stored trail."""
    record = trail["records"][record_id]
    name = _field(record, field)
    number, *reported = record["fields"].get(name, [None])
    return Explanation(
        record_id,
        record["table"],
        record["subject"],
        record["year"],
        name,
        dict(
            zip(
                ("value", "lower", "upper", "alpha"),
                [*reported, None, None, None, None],
                strict=False,
            )
        ),
        record["null_reason"],
        list(record["fields"]),
        None if number is None else _tree(trail["nodes"], number),
    )


def _keys(methods: dict[str, str], population: int | str | None) -> list[str]:
    if not methods:
        raise DesError("Nothing has been built in this project. Run `des build` first.")
    names = {
        subject["name"]: key
        for key, text in methods.items()
        for subject in json.loads(text)
        if subject["PopID"] is not None
    }
    keys = {key for name, key in names.items() if fold(str(population)) in (fold(name), key)}
    if population is not None and not keys:
        hint = choices_hint(population, [*names, *methods])
        raise DesError(f"No population {population!r} has been built. {hint}")
    return sorted(keys or methods)


def _not_one(matches: list[tuple[Any, str, dict[str, Any]]], table: str | None) -> str:
    if table is not None and fold(table) not in map(fold, INDICATOR_TABLES):
        return f"There is no table {table!r}. {choices_hint(table, INDICATOR_TABLES)}"
    if not matches:
        return (
            "No built record matches. Check the table and year with `des sql`. "
            "A loaded record has no trail; `des history` gives its source."
        )
    lines = [
        f"  {record_id}  {record['table']} {record['year']}, {record['subject']}"
        + (f", series {record['series']}" if record["series"] else "")
        for _, record_id, record in matches[:_MATCHES_SHOWN]
    ]
    lead = (
        f"{len(matches):,} records match. Name the table, year, --population or --series, or an ID:"
    )
    return "\n".join([lead, *lines, *["  ..."] * (len(matches) > _MATCHES_SHOWN)])


def _field(record: dict[str, Any], asked: str | None) -> str | None:
    table, filled = TABLES[record["table"]], record["fields"]
    if asked is None:
        indicators = [name for name in filled if table[name].required == "conditional"]
        return next(iter(indicators), None)
    for name in filled:
        if fold(asked) in (fold(name + ending) for ending in ("", *_LIMITS)):
            return str(name)
    if asked in table and record["null_reason"]:
        return table[asked].name
    raise DesError(f"This record has no computed {asked}. {choices_hint(asked, filled)}")


def _tree(nodes: list[Node], root: int) -> Node:
    @cache
    def expand(number: int) -> Node:
        node = nodes[number]
        inputs = [expand(item) for item in node.get("inputs", ())]
        return {
            "id": number,
            "formula": None,
            "sources": [],
            "warnings": [],
            **node,
            "inputs": inputs,
        }

    return expand(root)


def figure(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") if abs(value) >= 1000 else f"{value:.4g}"


def headline(node: Node, parent: Node | None = None) -> str:
    """A node's name and value, with its population and year where they are not its parent's."""
    place = [str(node[key]) for key in ("subject", "year") if parent and node[key] != parent[key]]
    shares = node.get("shares", {})
    value = ", ".join(f"age {age}: {figure(share)}" for age, share in shares.items())
    where = f" ({', '.join(place)})" if place else ""
    return f"{node['name']}{where} = {value or figure(node['value'])}"


def source_text(source: dict[str, Any]) -> str:
    sheet = f", sheet {source['sheet']}" if source["sheet"] else ""
    plural = "s" if len(source["rows"]) > 1 else ""
    return f"{source['file']}{sheet}, row{plural} {Years.of(source['rows'])}"


def remarks(node: Node) -> Iterator[str]:
    """What is said of a node, apart from its inputs."""
    if node["formula"]:
        yield f"= {node['formula']}"
    for name, detail in node.get("details", {}).items():
        yield f"{name}: {figure(detail) if isinstance(detail, float) else detail}"
    for source in node["sources"]:
        yield f"from {source_text(source)}"
    if node.get("error_unknown"):
        yield "its error is not known"
    for warning in node["warnings"]:
        yield f"Warning: {warning}"
