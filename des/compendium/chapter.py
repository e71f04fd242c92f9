"""What the compendium says of one population."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from des.compendium.flow import flow_diagram
from des.compendium.indicators import Row, estimate_tables, indicator_charts
from des.compendium.timeline import timeline
from des.years import Years
from estimators.status import period_geomean

STATUS_YEARS = 10


def chapter(
    pop_id: str, subjects: list[Any], trail: dict[str, Any], records: Mapping[str, Row]
) -> dict[str, Any]:
    tables, gaps = defaultdict(list), defaultdict(list)
    for record_id, built in trail["records"].items():
        if record_id in records:
            tables[built["table"]].append(records[record_id])
        if built["null_reason"]:
            gaps[built["table"], built["null_reason"]].append(built["year"])
    rows = [row for found in tables.values() for row in found if "PopID" in row]
    own = [subject for subject in subjects if subject["own"]]
    years = [built["year"] for built in trail["records"].values()]
    return {
        "pop_id": pop_id,
        "name": " and ".join(subject["name"] for subject in own),
        "years": Years(((min(years), max(years)),)) if years else None,
        "tables": list(tables),
        "facts": rows[-1] if rows else {},
        "status": Counter(row["DataStatus"] for row in rows),
        "recent": _recent(tables.get("NOSA", [])),
        "subjects": subjects,
        "timeline": timeline(subjects),
        "adjustments": _notes(subjects, "adjustment"),
        "warnings": _notes(subjects, "warning"),
        "unknown_errors": subjects[0]["unknown_errors"],
        "gaps": [(table, Years.of(found), reason) for (table, reason), found in gaps.items()],
        "flow": flow_diagram(trail, {subject["name"] for subject in own}),
        "charts": indicator_charts(tables),
        "estimates": estimate_tables(tables),
        "sources": _sources(trail),
    }


def _notes(subjects: list[Any], kind: str) -> list[tuple[str, str]]:
    """In the order of their first years, each led by its site where that is not the population."""
    notes = [note for note in subjects[0]["notes"] if note["kind"] == kind]
    return [
        (
            str(Years.of(note["years"])),
            note["text"]
            if note["subject"] in ("", subjects[0]["name"])
            else f"{note['subject']}: {note['text']}",
        )
        for note in sorted(notes, key=lambda note: note["years"][:1])
    ]


def _recent(rows: list[Row]) -> dict[str, Any] | None:
    """The last NOSA and the geometric mean, where one series plainly is the population's."""
    best = [
        row
        for row in rows
        if (row["BestValue"], row["EstimateType"]) == ("Yes", "NOSA") and row["NOSAIJ"] is not None
    ]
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
