"""StreamNet's read calls in StreamNet's shape, so that its clients can read this warehouse."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from des.core.errors import DesError, choices_hint
from des.core.rows import Row
from des.formats.streamnet.protocol import PAGE_SIZE, TABLE_IDS, VIEWS, to_reply
from des.store.filters import split
from des.web.replies import json_reply, records_reply
from des.web.service import Anyone
from des.web.snapshot import Snapshot
from schemas.standard import INDICATOR_TABLES, TABLES
from schemas.tables import fold
from warehouse.layout import stored_table

MOST_AT_ONCE = 20_000
router = APIRouter()

# Columns of the export views that the standard lacks, and where we find them.
_FROM_REGISTER = {"nmfs_popid": "NMFS_POPID", "populationname": "PopulationName"}
_TIMES = ("snloaddate", "hli_lastupdated", "lastupdated", "lastmodifiedon")


@dataclass(frozen=True)
class Listing:
    id: str
    name: str
    table: str
    columns: tuple[str, ...]  # in lower case

    @property
    def is_view(self) -> bool:
        return self.name != self.table

    @cached_property
    def blank(self) -> dict[str, Any]:
        return to_reply(dict.fromkeys(self.columns))


LISTINGS = {
    item.id: item
    for item in (
        *(
            Listing(i, n, n, tuple(map(str.lower, stored_table(n).names)))
            for n, i in TABLE_IDS.items()
        ),
        *(Listing(view.id, view.name, view.table, view.columns) for view in VIEWS.values()),
    )
}


class Asked(BaseModel):
    table_id: str = Field(description="A table's or an export view's ID, from /ca/tables.")
    page: int = Field(1, ge=1)
    per_page: int | None = Field(None, ge=1, description=f"At most {PAGE_SIZE}.")
    limit: int | None = Field(
        None,
        ge=1,
        description=f"The size of a page if per_page is not given: at most {MOST_AT_ONCE:,}, and "
        f"by default {PAGE_SIZE:,}.",
    )
    updated_since: float | None = Field(None, ge=0, le=9e9, description="Epoch seconds.")
    agency: str | None = Field(None, description="SubmitAgency acronyms, with commas.")
    popid: str | None = Field(None, description="PopIDs, with commas.")
    filter: str | None = Field(
        None, description='JSON: [{"field": "popid", "value": [84, 85], "type": "list"}].'
    )


class _Filter(BaseModel):
    field: str
    value: str | int | float | list[str | int | float]
    type: Literal["string", "list"] = "string"


_FILTERS = TypeAdapter(list[_Filter])


@router.get("/ca/tables.json", include_in_schema=False)
@router.get("/ca/tables", summary="List the tables and export views")
def list_tables(caller: Anyone) -> Response:
    """`{"tables": [{id, name, description, type, primary_key, count, can_read}]}`. Each of these
    calls also takes the suffix `.json`.
    """
    snapshot = caller.snapshot()
    return json_reply({"tables": [_described(snapshot, item) for item in LISTINGS.values()]})


@router.get("/ca/tables/{table_id}", summary="Describe one table")
def describe_table(caller: Anyone, table_id: str) -> Response:
    """The table's entry in the list, with its `columns`."""
    listing = _listing(table_id.removesuffix(".json"))
    return json_reply({**_described(caller.snapshot(), listing), "columns": listing.columns})


@router.get("/ca.json", include_in_schema=False)
@router.get("/ca", summary="Read a table's records")
def list_records(caller: Anyone, asked: Annotated[Asked, Query()]) -> Response:
    """`{"records": [...], "count", "total"}`: flat objects with lower-case keys and `""` for an
    empty value. `total` counts all pages.
    """
    listing, snapshot = _listing(asked.table_id), caller.snapshot()
    narrowing = asked.model_dump_json(exclude={"page", "per_page", "limit"})
    found = snapshot.once(("ca", narrowing), lambda: _matching(snapshot, listing, asked))
    size = min(asked.limit or PAGE_SIZE, MOST_AT_ONCE)
    if asked.per_page:
        size = min(asked.per_page, PAGE_SIZE)
    records = _encoded(snapshot, listing, found[(asked.page - 1) * size :][:size])
    return records_reply(records, count=len(records), total=len(found))


@router.get("/ca/{record_id}", summary="Read one record")
def one_record(caller: Anyone, record_id: str) -> Response:
    """`{"table_id", "record_values"}`."""
    snapshot, wanted = caller.snapshot(), record_id.removesuffix(".json").strip("{}")
    for name in INDICATOR_TABLES:
        listing = LISTINGS[TABLE_IDS[name]]
        found = np.flatnonzero(_among(snapshot, listing, "id", [wanted]))
        for row in snapshot.rows(name, found[:1]):
            values = _record(snapshot, listing, row)
            return json_reply({"table_id": listing.id, "record_values": values})
    raise HTTPException(404, "There is no record with that ID.")


def _listing(table_id: str) -> Listing:
    if (listing := LISTINGS.get(table_id.strip("{}").upper())) is None:
        raise HTTPException(404, "There is no table with that ID. /api/v1/ca/tables lists them.")
    return listing


def _described(snapshot: Snapshot, listing: Listing) -> dict[str, Any]:
    return {
        "id": listing.id,
        "name": listing.name,
        "description": TABLES[listing.table].description,
        "type": "view" if listing.is_view else "table",
        "primary_key": "id",
        "count": len(snapshot.records[listing.table]),
        "can_read": True,
    }


def _record(snapshot: Snapshot, listing: Listing, row: Row) -> dict[str, Any]:
    """A cell that could not be typed goes out as it came in."""
    values = {name.lower(): value for name, value in row.items() if value is not None}
    if listing.is_view:
        listed = (snapshot.register and snapshot.register.get(row["PopID"])) or {}
        added = {column: listed.get(field) for column, field in _FROM_REGISTER.items()}
        added |= dict.fromkeys(_TIMES, row["_changed_at"]) | {"contactagy": row["ContactAgency"]}
        values = added | _texts(row["_extra"]) | values
    values |= _texts(row["_given"])
    return listing.blank | to_reply({name: values[name] for name in values.keys() & listing.blank})


def _texts(stored: str | None) -> dict[str, str]:
    return {name.lower(): text for name, text in json.loads(stored).items()} if stored else {}


def _encoded(snapshot: Snapshot, listing: Listing, positions: np.ndarray) -> list[str]:
    shape = partial(_record, snapshot, listing)
    return snapshot.encoded(listing.id, listing.table, positions, shape)


def _matching(snapshot: Snapshot, listing: Listing, asked: Asked) -> np.ndarray:
    frame = snapshot.records[listing.table]
    mask = np.ones(len(frame), dtype=bool)
    tests = [(item.field, _values(item)) for item in _filters(asked.filter)]
    for field, given in (("submitagency", asked.agency), ("popid", asked.popid)):
        if given and field in listing.columns:
            tests.append((field, split(given)))
    for field, values in tests:
        if field.lower() not in listing.columns:
            raise DesError(f"filter: {field} is no field. {choices_hint(field, listing.columns)}")
        mask &= _among(snapshot, listing, field.lower(), values)
    if asked.updated_since is not None:
        mask &= (frame["_changed_at"] >= pd.Timestamp(asked.updated_since, unit="s")).to_numpy()
    return np.flatnonzero(mask)


def _filters(text: str | None) -> list[_Filter]:
    try:
        return _FILTERS.validate_json(text or "[]")
    except ValidationError:
        raise DesError(
            'filter must be a JSON list such as [{"field": "popid", "value": "85", "type": '
            '"string"}], in which type is string or list.'
        ) from None


def _values(item: _Filter) -> list[str]:
    if isinstance(item.value, list):
        return list(map(str, item.value))
    return split(str(item.value)) if item.type == "list" else [str(item.value)]


def _among(snapshot: Snapshot, listing: Listing, column: str, values: list[str]) -> np.ndarray:
    """Case does not count, nor how a number is written."""

    def comparable(value: object) -> str:
        return str(value).strip().casefold().removesuffix(".0")

    def index() -> dict[str, list[int]]:
        table, frame = TABLES[listing.table], snapshot.records[listing.table]
        if fold(column) in table:
            cells = frame[table[column].name].to_numpy(dtype=object, na_value="").tolist()
        else:
            texts = _encoded(snapshot, listing, np.arange(len(frame)))
            cells = [json.loads(text)[column] for text in texts]
        found: dict[str, list[int]] = {}
        for at, cell in enumerate(cells):
            found.setdefault(comparable(cell), []).append(at)
        return found

    by_value = snapshot.once(("index", listing.id, column), index)
    mask = np.zeros(len(snapshot.records[listing.table]), dtype=bool)
    for value in values:
        mask[by_value.get(comparable(value), [])] = True
    return mask
