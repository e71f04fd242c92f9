"""Explains where a built number came from: its formula, its inputs and their source rows."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from des.core.errors import DesError, choices_hint
from des.core.project_folder import ProjectFolder
from des.core.years import Years
from des.formats.numbers import figure
from estimators.results import Result, Rows
from schemas.standard import INDICATOR_TABLES, TABLES
from schemas.tables import fold
from warehouse.store import Warehouse

Node = dict[str, Any]
_MATCHES_SHOWN = 12
_LIMITS = ("LowerLimit", "UpperLimit", "Alpha")


@dataclass(frozen=True)
class Explanation(Result):
    id: str
    table: str
    population: str
    year: int
    field: str | None
    reported: dict[str, Any]  # the field as the record has it: value, lower, upper, alpha
    null_reason: str | None
    fields: list[str]  # every field of the record that has a trail
    trail: Node | None  # name, value, subject, year, formula, inputs, sources, warnings, ...

    def to_dict(self, depth: int | None = None) -> dict[str, Any]:
        return {**vars(self), "trail": self.trail and outline(self.trail, depth)}

    _COLUMNS = ("depth", "name", "value", "subject", "year", "formula", "sources", "warnings")

    def _headline(self) -> str:
        value = self.reported["value"]
        outcome = self.null_reason if value is None else f"{self.field} = {value}"
        return f"of {self.table} {self.year}, {self.population}: {outcome}"

    def _rows(self) -> Rows:
        waiting = [(0, outline(self.trail))] if self.trail else []
        while waiting:
            depth, node = waiting.pop()
            waiting += [(depth + 1, item) for item in reversed(node["inputs"])]
            yield {"depth": depth, **node, "warnings": " ".join(node["warnings"])}

    def _warnings(self) -> list[str]:
        return list(dict.fromkeys(row["warnings"] for row in self._rows() if row["warnings"]))


def explain(
    project: ProjectFolder,
    table: str | None = None,
    year: int | None = None,
    field: str | None = None,
    *,
    population: int | str | None = None,
    series: int | None = None,
    id: str | None = None,
) -> Explanation:
    """Return the trail of one field of the built record that the arguments select."""
    with Warehouse(project.warehouse_path).read() as db:
        keys = _document_keys(db.documents("methods"), population)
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
        raise DesError(_no_single_match_message(matches, table))
    trail, record_id, _ = matches[0]
    return explain_record(trail, record_id, field)


def explain_record(trail: dict[str, Any], record_id: str, field: str | None = None) -> Explanation:
    """Explain one field of a record, given its population's stored trail."""
    record = trail["records"][record_id]
    name = _field_to_explain(record, field)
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


def _document_keys(methods: dict[str, str], population: int | str | None) -> list[str]:
    if not methods:
        raise DesError("Nothing has been built in this project. Run `des build` first.")
    names = {subject["name"]: key for key, text in methods.items() for subject in json.loads(text)}
    keys = {key for name, key in names.items() if fold(str(population)) in (fold(name), key)}
    if population is not None and not keys:
        hint = choices_hint(population, [*names, *methods])
        raise DesError(f"No population {population!r} has been built. {hint}")
    return sorted(keys or methods)


def _no_single_match_message(
    matches: list[tuple[Any, str, dict[str, Any]]], table: str | None
) -> str:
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


def _field_to_explain(record: dict[str, Any], asked: str | None) -> str | None:
    table, filled = TABLES[record["table"]], record["fields"]
    if asked is None:
        indicators = [
            name for name in filled if name in table and table[name].required == "conditional"
        ]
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


def outline(root: Node, depth: int | None = None, *, fold_means: bool = False) -> Node:
    """Return the trail as a tree that shows each value in full once, however often it is used.

    A node whose inputs are left out has `folded` set to "repeat", "depth" or "mean" (it is one year
    of a mean). Its `sources` then list all the rows beneath it.
    """
    shown: set[int] = set()

    def visit(node: Node, levels: int | None, is_averaged: bool) -> Node:
        reasons = {"repeat": node["id"] in shown, "depth": levels == 0, "mean": is_averaged}
        if node["inputs"] and any(reasons.values()):
            reason = next(name for name, holds in reasons.items() if holds)
            return {**node, "folded": reason, "inputs": [], "sources": _sources_beneath(node)}
        shown.add(node["id"])
        is_mean = fold_means and (node["formula"] or "").startswith("the mean of")
        inputs = [visit(item, levels and levels - 1, is_mean) for item in node["inputs"]]
        return {**node, "folded": None, "inputs": inputs}

    return visit(root, depth, False)


def _sources_beneath(root: Node) -> list[dict[str, Any]]:
    rows: dict[tuple[str, ...], set[int]] = defaultdict(set)
    waiting, seen = [root], {root["id"]}
    while waiting:
        node = waiting.pop()
        for source in node["sources"]:
            rows[source["table"], source["file"], source["sheet"]].update(source["rows"])
        waiting += [item for item in node["inputs"] if item["id"] not in seen]
        seen.update(item["id"] for item in node["inputs"])
    return [
        {"table": table, "file": file, "sheet": sheet, "rows": sorted(numbers)}
        for (table, file, sheet), numbers in rows.items()
    ]


def headline(node: Node, parent: Node | None = None) -> str:
    """Return a node's name and value, with its population and year if its parent's differ."""
    place = [str(node[key]) for key in ("subject", "year") if parent and node[key] != parent[key]]
    shares = node.get("shares", {})
    value = ", ".join(f"age {age}: {figure(share)}" for age, share in shares.items())
    where = f" ({', '.join(place)})" if place else ""
    return f"{node['name']}{where} = {value or figure(node['value'])}"


def source_text(source: dict[str, Any], most_ranges: int | None = None) -> str:
    sheet = f", sheet {source['sheet']}" if source["sheet"] else ""
    plural = "s" if len(source["rows"]) > 1 else ""
    ranges = Years.of(source["rows"]).ranges
    more = f" ... ({len(source['rows']):,} rows)" if len(ranges) > (most_ranges or 1e9) else ""
    return f"{source['file']}{sheet}, row{plural} {Years(ranges[:most_ranges])}{more}"


def _detail_text(detail: Any) -> str:
    if isinstance(detail, dict):
        return ", ".join(
            f"{name.replace('_', ' ')} {_detail_text(item)}" for name, item in detail.items()
        )
    if isinstance(detail, list):
        return "; ".join(map(_detail_text, detail))
    if isinstance(detail, bool):
        return "yes" if detail else "no"
    return "unknown" if detail is None else detail if isinstance(detail, str) else figure(detail)


def _detail_lines(name: str, detail: Any) -> Iterator[str]:
    label = name.replace("_", " ")
    if isinstance(detail, list) and all(isinstance(item, dict | str) for item in detail):
        yield from [f"{label}:"] * bool(detail)
        yield from (f"  {_detail_text(item)}" for item in detail)
    elif detail is not False:
        yield f"{label}: {_detail_text(detail)}"


def remarks(node: Node, most_ranges: int | None = None) -> Iterator[str]:
    """Yield the lines that describe a node: its formula, details, source rows and warnings."""
    if node["formula"] and not node.get("folded"):
        yield f"= {node['formula']}"
    if node.get("counts") and not node.get("folded"):
        yield f"counts: {node['counts']}"
    for name, detail in node.get("details", {}).items():
        yield from () if node.get("folded") else _detail_lines(name, detail)
    for source in node["sources"]:
        yield f"from {source_text(source, most_ranges)}"
    if node.get("error_unknown"):
        yield "its error is not known"
    for warning in node["warnings"]:
        yield f"Warning: {warning}"
