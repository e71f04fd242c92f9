"""Gathers the contents of one population's chapter in the compendium."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from des.core.rows import Row
from des.core.years import Years
from des.indicators.compendium.flow import flow_diagram
from des.indicators.compendium.hatchery import hatchery_table
from des.indicators.compendium.indicators import estimate_tables, indicator_charts
from des.indicators.compendium.timeline import timeline
from des.indicators.trail import trail_for_subject
from des.store.best import best_by_year
from estimators.status import period_geomean
from schemas.standard import TABLES, year_field

STATUS_YEARS = 10
FACTS = {
    "CommonPopName": "Population",
    "CommonName": "Species",
    "Run": "Run",
    "ESU_DPS": "ESU or DPS",
    "MajorPopGroup": "Major population group",
    "PopFitNotes": "Coverage",
    "RecruitDef": "Recruits are",
    "ProtMethDocumentation": "Reference",
    "ProtMethURL": "Protocol",
    "ContactAgency": "Agency",
    "ContactEmail": "Contact",
}


def chapter(
    subject: dict[str, Any], whole_trail: dict[str, Any], records: Mapping[str, Row]
) -> dict[str, Any]:
    trail = trail_for_subject(whole_trail, subject["name"])
    tables, gaps = defaultdict(list), defaultdict(list)
    for record_id, built in trail["records"].items():
        if record_id in records:
            tables[built["table"]].append(records[record_id])
        if built["null_reason"]:
            gaps[built["table"], built["null_reason"]].append(built["year"])
    rows = [row for found in tables.values() for row in found if "PopID" in row]
    years = [built["year"] for built in trail["records"].values()]
    return {
        "subject": subject,
        "years": Years(((min(years), max(years)),)) if years else None,
        "tables": [table for table in tables if year_field(TABLES[table])],
        "facts": {
            label: text for name, label in FACTS.items() if (text := _field_text(rows, name))
        },
        "status": Counter(row["DataStatus"] for row in rows),
        "recent": _recent(tables.get("NOSA", [])),
        "timeline": timeline([subject, *subject["others"]]),
        "adjustments": _notes(subject, "adjustment"),
        "warnings": _notes(subject, "warning"),
        "unknown_errors": [text for _, text in _notes(subject, "unknown-error")],
        "gaps": [(table, Years.of(found), reason) for (table, reason), found in gaps.items()],
        "flow": flow_diagram(trail, subject["name"]),
        "charts": indicator_charts(tables, [subject]),
        "estimates": estimate_tables(tables),
        "hatchery": hatchery_table(trail),
        "sources": _sources(trail),
    }


def _field_text(rows: list[Row], name: str) -> str:
    """Return a field's text. If the records differ, list each text with the series that use it."""
    series = defaultdict(set)
    for row in rows:
        if name in row:
            series[row[name]].add(str(row["TimeSeriesID"]))
    if len(series) == 1:
        return next(iter(series)) or ""
    return " ".join(
        f"{text} (series {', '.join(sorted(ids))})" for text, ids in series.items() if text
    )


def _notes(subject: dict[str, Any], kind: str) -> list[tuple[str, str]]:
    notes = [note for note in subject["notes"] if note["kind"] == kind]
    notes.sort(key=lambda note: note["years"][:1])
    return [(str(Years.of(note["years"])), note["text"]) for note in notes]


def _recent(rows: list[Row]) -> dict[str, Any] | None:
    """Return the latest NOSA and the geometric mean, if one series has all the best records."""
    # A chapter may hold only a PopID's second method, whose best records are in another chapter.
    spawners = [row for row in rows if row["EstimateType"] == "NOSA" and row["BestValue"] != "No"]
    by_year = best_by_year("NOSA", spawners, ("NOSAIJ",))
    best = [row for found in by_year.values() for row in found.rows]
    if len({row["TimeSeriesID"] for row in best}) != 1:
        return None
    last = max(best, key=lambda row: row["SpawningYear"])
    series, year = {row["SpawningYear"]: row["NOSAIJ"] for row in best}, last["SpawningYear"]
    return {"last": last, "mean": period_geomean(series, year - STATUS_YEARS + 1, year)}


def _sources(trail: dict[str, Any]) -> list[tuple[str, str, str]]:
    rows = defaultdict(set)
    for node in trail["nodes"]:
        for source in node.get("sources", ()):
            sheet = f", sheet {source['sheet']}" if source["sheet"] else ""
            rows[source["table"], source["file"] + sheet].update(source["rows"])
    return [(table, file, f"{len(used):,}") for (table, file), used in sorted(rows.items())]
