"""One record at an address of its own, with its fields and, for a steward, its source and past."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from fastapi import APIRouter, HTTPException, Response

from des.core.rows import Row
from des.store.filters import table_names
from des.store.history.changes import FieldChange, compare_records
from des.store.query import as_text
from des.store.rows import label, plain_rows
from des.web.record_tables import record_key
from des.web.replies import page
from des.web.service import Anyone, Caller
from des.web.snapshot import Snapshot
from schemas.standard import TABLES
from warehouse.layout import UNSIGNED
from warehouse.store import Warehouse

router = APIRouter()


@router.get("/records/{table}/{key}")
def record(caller: Anyone, table: str, key: str) -> Response:
    name, snapshot = table_names(table)[0], caller.snapshot()
    positions = snapshot.cached(("record keys", name), lambda: _positions(snapshot, name))
    rows = snapshot.rows(name, np.array(positions.get(key.strip("{}").upper(), [])))
    if not rows:
        raise HTTPException(404, f"There is no current {name} record at this address.")
    shown = [
        {"row": row, "fields": _fields(name, row), **_past(caller, name, row)}
        for row in rows  # a faulty file can give several records the same ID
    ]
    return page(
        caller,
        "record",
        table=name,
        title=label(name, rows[0]),
        population=snapshot.populations.get(rows[0].get("PopID") or -1),
        records=shown,
    )


def _positions(snapshot: Snapshot, table: str) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for at, row in enumerate(plain_rows(snapshot.records[table][["ID", "_record"]])):
        found.setdefault(record_key(row), []).append(at)
    return found


def _fields(table: str, row: Row) -> dict[str, str]:
    """Return the fields that are filled in. A cell that could not be read keeps its text."""
    values = row | json.loads(row["_given"] or "{}")
    return {name: as_text(values[name]) for name in TABLES[table].names if values[name] is not None}


def _past(caller: Caller, table: str, row: Row) -> dict[str, Any]:
    """Return the record's events, latest first, and its fields that have a trail."""
    if not caller.is_steward:
        return {"events": [], "traced": ()}
    declared = TABLES[table]
    with Warehouse(caller.project.warehouse_path).read() as db:
        history = f"FROM ({db.views.history(declared)}) WHERE _record = ? ORDER BY _since"
        versions = db.dicts(history, [row["_record"]])
        query = (
            f"SELECT load, role FROM ({db.views.approvals()}) WHERE table_name = ? AND record = ?"
        )
        signatures = db.fetch(query, [table, row["_record"]])
        undone = {load for (load,) in db.fetch(db.views.undone())}
        entries = {entry["load"]: entry for entry in db.dicts(db.views.loads())}
        key = str(row.get("PopID"))
        trail = db.documents("trail", [key]).get(key) if row["_origin"] == "build" else None
    events: list[tuple[int, str, list[FieldChange]]] = [
        (load, f"Signed as {role}{', and undone later' * (load in undone)}", [])
        for load, role in signatures
    ]
    names = set(declared.names) - set(UNSIGNED)
    for old, new in zip([None, *versions], versions, strict=False):
        if old is None:
            events.append((new["_since"], "Added", []))
        elif change := compare_records(declared, old, new, names):
            events.append((new["_since"], "Changed", change.fields))
    events.sort(key=lambda event: -event[0])
    traced = json.loads(trail)["records"].get(row["ID"], {}).get("fields", {}) if trail else {}
    return {"events": [(entries[load], *rest) for load, *rest in events], "traced": traced}
