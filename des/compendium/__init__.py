"""A project's methods compendium: one HTML file, from what the last build stored."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from des.build.freshness import stale_build
from des.compendium.flow import flow_diagram
from des.compendium.indicators import Row, indicator_charts, plain_rows
from des.errors import DesError
from des.files import write_text
from des.pages import render
from des.project import Project
from des.years import Years
from schemas.standard import INDICATOR_TABLES, TABLES, VERSION, year_field
from warehouse.store import Warehouse


def report(project: Project, path: str | Path, *, populations: tuple[int, ...] = ()) -> Path:
    """Write the compendium of every built population, or of those with these PopIDs."""
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise DesError(f"The report is a web page. Name it {target.stem}.html, not {target.name}.")
    with Warehouse(project.warehouse_path).read() as db:
        methods = db.documents("methods")
        keys = [str(pop_id) for pop_id in populations] or sorted(methods, key=int)
        if not methods or not set(keys) <= set(methods):
            built = f"The built PopIDs are {', '.join(methods)}." if methods else "Run `des build`."
            raise DesError(f"There are no built records to report on. {built}")
        trails = db.documents("trail", keys)
        records = {
            row["ID"]: row for table in INDICATOR_TABLES for row in plain_rows(db.records(table))
        }
    chapters = [
        _chapter(key, json.loads(methods[key]), json.loads(trails[key]), records) for key in keys
    ]
    title = project.section("title", str, "") or project.folder.name
    context = {"title": title, "version": VERSION, "stale": stale_build(project)}
    write_text(target, render("compendium.html", chapters=chapters, **context))
    return target


def _chapter(
    pop_id: str, subjects: list[Any], trail: dict[str, Any], records: Mapping[str, Row]
) -> dict[str, Any]:
    tables = defaultdict(list)
    gaps = defaultdict(list)
    for record_id, built in trail["records"].items():
        if record_id in records:
            tables[built["table"]].append(records[record_id])
        if built["null_reason"]:
            gaps[built["table"], built["null_reason"]].append(built["year"])
    warnings = defaultdict(set)
    for node in trail["nodes"]:
        for warning in node.get("warnings", ()):
            warnings[node["subject"], warning].add(node["year"])
    return {
        "pop_id": pop_id,
        "name": subjects[0]["name"],
        "facts": next((rows[-1] for rows in tables.values() if "PopID" in rows[-1]), {}),
        "subjects": subjects,
        "adjustments": _adjustments(tables),
        "gaps": [(table, Years.of(years), reason) for (table, reason), years in gaps.items()],
        "warnings": [(whose, Years.of(years), text) for (whose, text), years in warnings.items()],
        "flow": flow_diagram(trail, {item["name"] for item in subjects if item["PopID"]}),
        "charts": indicator_charts(tables),
    }


def _adjustments(tables: Mapping[str, list[Row]]) -> list[tuple[str, Years, str]]:
    """RperS repeats the adjustments of the years that it sums, so it is listed only when alone."""
    years = defaultdict(list)
    for table, rows in tables.items():
        year = year_field(TABLES[table])
        if year and (table != "RperS" or len(tables) == 1):
            for row in rows:
                if row["MethodAdjustments"]:
                    years[table, row["MethodAdjustments"]].append(row[year])
    ordered = sorted(years.items(), key=lambda item: (item[0][0], min(item[1])))
    return [(table, Years.of(found), text) for (table, text), found in ordered]
