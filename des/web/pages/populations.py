"""The list of populations, and one population's indicators, status, methods and records."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Response
from markupsafe import Markup, escape

from des.assessments.status import StatusOptions, summarize
from des.assessments.status import tables as status_tables
from des.core.rows import Row
from des.formats.html import render
from des.indicators.compendium.indicators import indicator_charts
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Anyone
from des.web.snapshot import Population, Snapshot
from schemas.record_identity import DETAIL, INDICATORS, PARENT, PARENT_ID, identity_fields
from schemas.standard import TABLES, year_field
from warehouse.best import rank

router = APIRouter()
LINKS = [Link("/populations", "Populations", 50)]
_NOT_ESTIMATES = (
    "PopID",
    "TimeSeriesID",
    "MethodNumber",
    "RefID",
    "EscapementLong",
    "EscapementLat",
)


@dataclass(frozen=True)
class SeriesTable:
    """One series of records, as a table."""

    table: str
    about: str
    year: str
    fields: list[str]
    rows: list[Row]

    def cells(self, row: Row, trail: str | Literal[False]) -> Markup:
        """Render a row's numbers, each above its interval. A template is three times slower."""
        cells, link = [], trail and escape(trail)
        for name in self.fields:
            value, lower, upper = (
                row[name],
                row.get(f"{name}LowerLimit"),
                row.get(f"{name}UpperLimit"),
            )
            text = "" if value is None else f"{value:,}"
            if text and link:
                text = f'<a href="{link}{name}">{text}</a>'
            if text and lower is not None and upper is not None:
                text += f"<small>{lower:,}–{upper:,}</small>"
            cells.append(f'<td class="num">{text}</td>')
        return Markup("".join(cells))


@router.get("/populations")
def population_list(caller: Anyone, q: str = "") -> Response:
    snapshot, words = caller.snapshot(), q.casefold().split()

    def listing() -> Markup:
        found = [item for item in snapshot.populations.values() if _matches(item, words)]
        return Markup(render("web_population_rows.html", populations=found, q=q))

    rows = snapshot.cached(("population list", q), listing)
    return page(caller, "populations", q=q, rows=rows, has_records=bool(snapshot.populations))


def _matches(item: Population, words: list[str]) -> bool:
    text = f"{item.name} {item.fish} {item.group} {' '.join(item.tables)}".casefold()
    return all(word == str(item.pop_id) or word in text for word in words)


@router.get("/populations/{pop_id}")
def population(caller: Anyone, pop_id: int) -> Response:
    snapshot = caller.snapshot()
    if pop_id not in snapshot.populations:
        raise HTTPException(404, f"There are no records of PopID {pop_id}.")
    body = snapshot.cached(
        ("population", pop_id), lambda: _body(snapshot, pop_id, caller.is_steward)
    )
    return page(caller, "population", population=snapshot.populations[pop_id], body=body)


def _body(snapshot: Snapshot, pop_id: int, is_steward: bool) -> Markup:
    tables = {
        name: _in_series(name, snapshot.rows(name, snapshot.positions(name, pop_id)))
        for name in snapshot.populations[pop_id].tables
    }
    nosa, rpers = (
        snapshot.records[n].iloc[snapshot.positions(n, pop_id)] for n in ("NOSA", "RperS")
    )
    summaries = summarize(nosa, rpers, snapshot.register) if len(nosa) else []
    context: dict[str, Any] = {
        "pop_id": pop_id,
        "charts": indicator_charts(tables),
        "summaries": summaries,
        "overview": status_tables.overview("", summaries),
        "legend": status_tables.legend(StatusOptions()),
        "subjects": snapshot.subjects(pop_id),
        "series": [*_series_tables(tables), *_detail_tables(snapshot, tables.get(PARENT, []))],
        "has_trails": is_steward,
    }
    return Markup(render("web_population_body.html", **context))


def _in_series(table: str, rows: list[Row]) -> list[Row]:
    """Assign rows to series, each with a year only once. Downloads have no TimeSeriesID."""
    year = str(year_field(TABLES[table]))
    series_fields = [
        name for name in identity_fields(TABLES[table]) if name not in (year, "MethodNumber")
    ]
    seen: Counter[tuple[Any, ...]] = Counter()
    rows = [row for row in rows if row[year] is not None]
    rows.sort(key=lambda row: (row[year], rank(table, row), row["MethodNumber"] or 0))
    for row in rows:
        series = (
            (row["TimeSeriesID"],) if row["TimeSeriesID"] else tuple(row[n] for n in series_fields)
        )
        seen[series, row[year]] += 1
        row["_about"] = row["TimeSeriesID"] and f"series {row['TimeSeriesID']}"
        row["_about"] = row["_about"] or ", ".join(str(part) for part in series[1:] if part)
        row["TimeSeriesID"] = (series, seen[series, row[year]])
    return rows


def _number_columns(table: str, rows: list[Row]) -> list[str]:
    declared = TABLES[table]
    names = [
        field.name
        for field in declared.fields
        if field.type in ("integer", "real")
        and field.name not in (*_NOT_ESTIMATES, *declared.key)
        and not field.name.endswith(("Limit", "Alpha"))
        and any(row[field.name] is not None for row in rows)
    ]
    return sorted(names, key=lambda name: name not in INDICATORS.get(table, ()))


def _series_tables(tables: dict[str, list[Row]]) -> list[SeriesTable]:
    by_series: dict[tuple[str, Any], list[Row]] = {}
    for table, rows in tables.items():
        for row in rows:
            by_series.setdefault((table, row["TimeSeriesID"]), []).append(row)
    return [
        SeriesTable(
            name,
            rows[0]["_about"],
            str(year_field(TABLES[name])),
            _number_columns(name, rows),
            rows,
        )
        for (name, _), rows in by_series.items()
    ]


def _detail_tables(snapshot: Snapshot, parents: list[Row]) -> list[SeriesTable]:
    year = str(year_field(TABLES[PARENT]))
    years = {row["ID"].upper(): row[year] for row in parents if row["ID"]}
    if not years:
        return []
    positions = snapshot.records[DETAIL][PARENT_ID].str.upper().isin(years).to_numpy().nonzero()[0]
    rows = snapshot.rows(DETAIL, positions)
    for row in rows:
        where = (years[row[PARENT_ID].upper()], row["Location"], row["LifeStage"])
        row["Which"] = ", ".join(str(part) for part in where if part)
    rows.sort(key=lambda row: row["Which"])
    return [SeriesTable(DETAIL, "", "Which", _number_columns(DETAIL, rows), rows)] if rows else []
