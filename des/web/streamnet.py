"""Serves StreamNet's read calls in its format, so that its clients can read this warehouse."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from fastapi import HTTPException, Query, Response
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from des.core.errors import DesError, choices_hint
from des.core.rows import Row
from des.formats.streamnet.protocol import API_ONLY_COLUMNS, PAGE_SIZE, TABLE_IDS, VIEWS, to_reply
from des.store.filters import split
from des.web import api_schemas
from des.web.api_schemas import api_router
from des.web.replies import json_reply, records_reply
from des.web.service import Anyone
from des.web.snapshot import Snapshot
from schemas.standard import INDICATOR_TABLES, TABLES
from schemas.tables import fold
from warehouse.layout import stored_table

MAX_LIMIT = 20_000
router = api_router()

# Columns of the export views that the standard lacks, and where we find them.
_FROM_REGISTER = {"nmfs_popid": "NMFS_POPID", "populationname": "PopulationName"}
_COPIES = {"species": "commonname", "agency": "submitagency", "contactagy": "contactagency"}
_TIMES = ("snloaddate", "hli_lastupdated", "lastupdated", "lastmodifiedon")
# The register's names for these count, so that one filter finds all of a group's records.
_GROUPS = ("RecoveryDomain", "ESU_DPS", "MajorPopGroup")


@dataclass(frozen=True)
class ServedTable:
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


SERVED_TABLES = {
    item.id: item
    for item in (
        *(
            ServedTable(i, n, n, tuple(map(str.lower, stored_table(n).names)))
            for n, i in TABLE_IDS.items()
        ),
        *(
            ServedTable(view.id, view.name, view.table, (*view.columns, *API_ONLY_COLUMNS))
            for view in VIEWS.values()
        ),
    )
}


class RecordsQuery(BaseModel):
    table_id: str = Field(description="A table's or an export view's ID, from /ca/tables.")
    page: int = Field(1, ge=1)
    per_page: int | None = Field(None, ge=1, description=f"At most {PAGE_SIZE}.")
    limit: int | None = Field(
        None,
        ge=1,
        description=f"The size of a page if per_page is not given: at most {MAX_LIMIT:,}, and "
        f"by default {PAGE_SIZE:,}.",
    )
    updated_since: float | None = Field(None, ge=0, le=9e9, description="Epoch seconds.")
    agency: str | None = Field(None, description="SubmitAgency acronyms, separated by commas.")
    popid: str | None = Field(None, description="PopIDs, separated by commas.")
    filter: str | None = Field(
        None, description='JSON: [{"field": "popid", "value": [84, 85], "type": "list"}].'
    )


class _Filter(BaseModel):
    field: str
    value: str | int | float | list[str | int | float]
    type: Literal["string", "list"] = "string"


_FILTERS = TypeAdapter(list[_Filter])


@router.get("/ca/tables.json", include_in_schema=False)
@router.get(
    "/ca/tables", summary="List the tables and export views", response_model=api_schemas.TableList
)
def list_tables(caller: Anyone) -> Response:
    """`{"tables": [{id, name, description, type, primary_key, count, can_read}]}`. Each of these
    calls also takes the suffix `.json`.
    """
    snapshot = caller.snapshot()
    return json_reply({"tables": [_described(snapshot, item) for item in SERVED_TABLES.values()]})


@router.get(
    "/ca/tables/{table_id}", summary="Describe one table", response_model=api_schemas.TableColumns
)
def describe_table(caller: Anyone, table_id: str) -> Response:
    """The table's entry in the list, with its `columns`."""
    served = _find_table(table_id.removesuffix(".json"))
    return json_reply({**_described(caller.snapshot(), served), "columns": served.columns})


@router.get("/ca.json", include_in_schema=False)
@router.get("/ca", summary="Read a table's records", response_model=api_schemas.RecordList)
def list_records(caller: Anyone, query: Annotated[RecordsQuery, Query()]) -> Response:
    """`{"records": [...], "count", "total"}`: flat objects with lower-case keys and `""` for an
    empty value. `total` counts all pages.
    """
    served, snapshot = _find_table(query.table_id), caller.snapshot()
    narrowing = query.model_dump_json(exclude={"page", "per_page", "limit"})
    found = snapshot.cached(("ca", narrowing), lambda: _matching(snapshot, served, query))
    size = min(query.limit or PAGE_SIZE, MAX_LIMIT)
    if query.per_page:
        size = min(query.per_page, PAGE_SIZE)
    records = _encoded(snapshot, served, found[(query.page - 1) * size :][:size])
    return records_reply(records, count=len(records), total=len(found))


@router.get("/ca/{record_id}", summary="Read one record", response_model=api_schemas.OneRecord)
def one_record(caller: Anyone, record_id: str) -> Response:
    """`{"table_id", "record_values"}`."""
    snapshot, wanted = caller.snapshot(), record_id.removesuffix(".json").strip("{}")
    for name in INDICATOR_TABLES:
        served = SERVED_TABLES[TABLE_IDS[name]]
        found = np.flatnonzero(_rows_with_value(snapshot, served, "id", [wanted]))
        for row in snapshot.rows(name, found[:1]):
            values = _record(snapshot, served, row)
            return json_reply({"table_id": served.id, "record_values": values})
    raise HTTPException(404, "There is no record with that ID.")


def _find_table(table_id: str) -> ServedTable:
    if (served := SERVED_TABLES.get(table_id.strip("{}").upper())) is None:
        raise HTTPException(404, "There is no table with that ID. /api/v1/ca/tables lists them.")
    return served


def _described(snapshot: Snapshot, served: ServedTable) -> dict[str, Any]:
    return {
        "id": served.id,
        "name": served.name,
        "description": TABLES[served.table].description,
        "type": "view" if served.is_view else "table",
        "primary_key": "id",
        "count": len(snapshot.records[served.table]),
        "can_read": True,
    }


def _record(snapshot: Snapshot, served: ServedTable, row: Row) -> dict[str, Any]:
    """Return a row in StreamNet's format. A cell with an invalid type keeps its original text."""
    values = {name.lower(): value for name, value in row.items() if value is not None}
    values |= _texts(row["_given"])
    if served.is_view:
        values = _view_values(snapshot, served, row, values)
    return served.blank | to_reply({name: values[name] for name in values.keys() & served.blank})


def _view_values(snapshot: Snapshot, served: ServedTable, row: Row, own: Row) -> Row:
    """Add a view's other columns. One that the record's file had is served as it was given."""
    listed = (snapshot.register and snapshot.register.get(row["PopID"])) or {}
    own = own | {name.lower(): listed[name] for name in _GROUPS if listed.get(name)}
    added = {column: listed.get(field) for column, field in _FROM_REGISTER.items()}
    added |= {column: own.get(field) for column, field in _COPIES.items()}
    added |= dict.fromkeys(_TIMES, row["_changed_at"])
    added |= {"hli": VIEWS[served.table].hli, "esudps": own.get("esu_dps", "").replace(",", "")}
    if "smoltlocation" in own and "adultlocation" in own:
        added["smolttoadultlocs"] = f"From {own['smoltlocation']} to {own['adultlocation']}"
    return added | _texts(row["_extra"]) | own


def _texts(stored: str | None) -> dict[str, str]:
    return {name.lower(): text for name, text in json.loads(stored).items()} if stored else {}


def _encoded(snapshot: Snapshot, served: ServedTable, positions: np.ndarray) -> list[str]:
    shape = partial(_record, snapshot, served)
    return snapshot.encoded(served.id, served.table, positions, shape)


def _matching(snapshot: Snapshot, served: ServedTable, query: RecordsQuery) -> np.ndarray:
    frame = snapshot.records[served.table]
    mask = np.ones(len(frame), dtype=bool)
    tests = [(item.field, _values(item)) for item in _filters(query.filter)]
    for field, given in (("submitagency", query.agency), ("popid", query.popid)):
        if given and field in served.columns:
            tests.append((field, split(given)))
    for field, values in tests:
        if field.lower() not in served.columns:
            hint = choices_hint(field, served.columns)
            raise DesError(f"The filter's field {field} is not in this table. {hint}")
        mask &= _rows_with_value(snapshot, served, field.lower(), values)
    if query.updated_since is not None:
        mask &= (frame["_changed_at"] >= pd.Timestamp(query.updated_since, unit="s")).to_numpy()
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


def _rows_with_value(
    snapshot: Snapshot, served: ServedTable, column: str, values: list[str]
) -> np.ndarray:
    """Return which rows have one of `values`, ignoring letter case and a trailing ".0"."""

    def comparable(value: object) -> str:
        return str(value).strip().casefold().removesuffix(".0")

    def index() -> dict[str, list[int]]:
        table, frame = TABLES[served.table], snapshot.records[served.table]
        is_grouped = served.is_view and column in map(str.lower, _GROUPS)
        if fold(column) in table and table[column].name.lower() == column and not is_grouped:
            cells = frame[table[column].name].to_numpy(dtype=object, na_value="").tolist()
        else:
            texts = _encoded(snapshot, served, np.arange(len(frame)))
            cells = [json.loads(text)[column] for text in texts]
        found: dict[str, list[int]] = {}
        for at, cell in enumerate(cells):
            found.setdefault(comparable(cell), []).append(at)
        return found

    by_value = snapshot.cached(("index", served.id, column), index)
    mask = np.zeros(len(snapshot.records[served.table]), dtype=bool)
    for value in values:
        mask[by_value.get(comparable(value), [])] = True
    return mask
