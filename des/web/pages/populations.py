"""The list of populations, and one population's indicators, status, methods and records."""

from __future__ import annotations

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from markupsafe import Markup

from des.assessments.status import StatusOptions, summarize
from des.assessments.status import tables as status_tables
from des.core.rows import Row
from des.formats.html import render
from des.indicators.compendium.indicators import indicator_charts
from des.publishing.review import STATUSES
from des.store.record_series import in_series
from des.web.navigation import Link
from des.web.record_tables import RecordsView, Sorting, series_tables
from des.web.replies import page
from des.web.service import Anyone
from des.web.snapshot import Population, Snapshot

router = APIRouter()
LINKS = [Link("/populations", "Populations", 50)]


class ListView(Sorting):
    q: str = ""
    order: Literal["up", "down"] = "up"


@router.get("/populations")
def population_list(caller: Anyone, view: Annotated[ListView, Query()]) -> Response:
    snapshot, words = caller.snapshot(), view.q.casefold().split()

    def listing() -> Markup:
        found = [
            vars(item) | {"tables": sum(item.tables.values())}
            for item in snapshot.populations.values()
            if _matches(item, words)
        ]
        rows = view.sorted(found, "name")
        context = {"populations": rows, "known": snapshot.populations, "view": view}
        return Markup(render("web_population_rows.html", **context))

    rows = snapshot.cached(("population list", view.q, view.sort, view.order), listing)
    return page(caller, "populations", q=view.q, rows=rows, has_records=bool(snapshot.populations))


def _matches(item: Population, words: list[str]) -> bool:
    text = f"{item.name} {item.fish} {item.group} {' '.join(item.tables)}".casefold()
    return all(word == str(item.pop_id) or word in text for word in words)


@router.get("/populations/{pop_id}")
def population(caller: Anyone, pop_id: int, view: Annotated[RecordsView, Query()]) -> Response:
    snapshot, usual = caller.snapshot(), RecordsView()
    if pop_id not in snapshot.populations:
        raise HTTPException(404, f"There are no records of PopID {pop_id}.")

    def usual_page() -> tuple[Markup, Markup]:
        tables = _tables(snapshot, pop_id)
        records = _records(snapshot, pop_id, tables, usual, caller.is_steward)
        return _overview(snapshot, pop_id, tables), records

    body, records = snapshot.cached(("population", pop_id), usual_page)
    if view.model_dump() != usual.model_dump():  # there are too many views to keep them all
        records = _records(snapshot, pop_id, _tables(snapshot, pop_id), view, caller.is_steward)
    population = snapshot.populations[pop_id]
    return page(caller, "population", population=population, body=body, records=records)


def _tables(snapshot: Snapshot, pop_id: int) -> dict[str, list[Row]]:
    return {
        name: in_series(name, snapshot.rows(name, snapshot.positions(name, pop_id)))
        for name in snapshot.populations[pop_id].tables
    }


def _overview(snapshot: Snapshot, pop_id: int, tables: dict[str, list[Row]]) -> Markup:
    nosa, rpers = (
        snapshot.records[n].iloc[snapshot.positions(n, pop_id)] for n in ("NOSA", "RperS")
    )
    summaries = summarize(nosa, rpers, snapshot.register) if len(nosa) else []
    subjects = snapshot.subjects(pop_id)
    text = render(
        "web_population_body.html",
        charts=indicator_charts(tables, subjects),
        summaries=summaries,
        overview=status_tables.overview("", summaries),
        legend=status_tables.legend(StatusOptions()),
        subjects=subjects,
    )
    return Markup(text)


def _records(
    snapshot: Snapshot,
    pop_id: int,
    tables: dict[str, list[Row]],
    view: RecordsView,
    is_steward: bool,
) -> Markup:
    text = render(
        "web_population_records.html",
        pop_id=pop_id,
        view=view,
        tables=list(tables),
        statuses=STATUSES,
        series=series_tables(snapshot, tables, view),
        has_trails=is_steward and str(pop_id) in snapshot.methods,
    )
    return Markup(text)
