"""The pages that trace a built number back to the rows of its source files."""

from __future__ import annotations

import json
from typing import Any

from fastapi import APIRouter, HTTPException, Response

from des.indicators import explain
from des.store.query import as_text, int_if_whole
from des.store.rows import plain_rows
from des.web.replies import page
from des.web.service import Caller, Steward
from warehouse.layout import stored_table
from warehouse.store import Warehouse

ROWS_SHOWN = 2000
router = APIRouter()


def _trail(caller: Caller, pop_id: int) -> tuple[dict[str, Any], int]:
    """Return a population's trail, and the load number of the build that stored it."""
    with Warehouse(caller.project.warehouse_path).read() as db:
        trail = db.documents("trail", [str(pop_id)]).get(str(pop_id))
        load = db.built_at("trail", str(pop_id))
    if trail is None or load is None:
        raise HTTPException(404, f"No records have been built for PopID {pop_id}.")
    return json.loads(trail), load


@router.get("/populations/{pop_id}/trail/{record_id}/{field}")
def number_trail(caller: Steward, pop_id: int, record_id: str, field: str) -> Response:
    trail, load = _trail(caller, pop_id)
    if record_id not in trail["records"]:
        raise HTTPException(404, "That record was not built by this project.")
    found = explain.explain_record(trail, record_id, field)
    return page(caller, "trail", pop_id=pop_id, load=load, found=found, explain=explain, seen=set())


@router.get("/populations/{pop_id}/source/{load}/{node}/{number}")
def source_rows(caller: Steward, pop_id: int, load: int, node: int, number: int) -> Response:
    """Show the source rows as they were when the number was built."""
    trail, built = _trail(caller, pop_id)
    sources = trail["nodes"][node].get("sources", []) if 0 <= node < len(trail["nodes"]) else []
    if built != load or not 0 <= number < len(sources):
        raise HTTPException(
            404,
            "The records have been rebuilt. Go back to the population and click the number again.",
        )
    source = sources[number]
    with Warehouse(caller.project.warehouse_path).read() as db:
        frame = db.records(source["table"], load)
    in_source = (frame["_file"] == source["file"]) & frame["_row"].isin(source["rows"]).astype(bool)
    frame = frame[in_source & (frame["_sheet"].fillna("") == (source["sheet"] or ""))]
    names = [name for name in stored_table(source["table"]).names if frame[name].count()]
    rows = [
        [as_text(int_if_whole(cell)).removesuffix("T00:00:00") for cell in row.values()]
        for row in plain_rows(frame[["_row", *names]].head(ROWS_SHOWN))
    ]
    about = next(plain_rows(frame[["_load", "_loaded_at", "_checksum"]]), None)
    return page(
        caller,
        "source",
        source=source,
        headers=["Row", *names],
        rows=rows,
        count=len(frame),
        about=about,
    )
