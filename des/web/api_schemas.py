"""The shapes of the API's replies, for the OpenAPI description.

The routes encode their replies themselves, for speed. A test holds real replies to these shapes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, get_type_hints

from fastapi import APIRouter, Security
from fastapi.security import APIKeyHeader, HTTPBearer
from pydantic import BaseModel, Field, create_model

from des.formats.streamnet.protocol import KEY_NAME
from schemas import findings

Record = dict[str, Any]
Responses = dict[int | str, dict[str, Any]]

EXAMPLE_RECORDS = {
    "NOSA": [
        {
            "TimeSeriesID": 500999,
            "CommonName": "Steelhead",
            "Run": "Summer",
            "PopID": 85,
            "CommonPopName": "Invented Creek",
            "PopFit": "Same",
            "EstimateType": "NOSA",
            "WaterBody": "Invented Creek",
            "SpawningYear": 2024,
            "ContactAgency": "Oregon Department of Fish and Wildlife",
            "MethodNumber": 1,
            "BestValue": "Yes",
            "NOSAIJ": 412,
            "ProtMethDocumentation": "Invented for an example.",
            "NullRecord": "No",
            "DataStatus": "Draft",
            "ContactPersonFirst": "Placeholder",
            "ContactPersonLast": "Contact",
            "ContactPhone": "000-000-0000",
            "ContactEmail": "placeholder@example.org",
            "SubmitAgency": "ODFW",
            "Publish": "No",
        }
    ]
}
_BYTES = {"schema": {"type": "string", "format": "binary"}}
ZIP_FILE = {
    "description": "A zip file.",
    # Some generators know no type of file except the second.
    "content": {"application/zip": _BYTES, "application/octet-stream": _BYTES},
}


if TYPE_CHECKING:
    Finding = findings.Finding
else:
    # A reply has only the keys of `Finding.to_dict`, which are not all of its fields.
    _TYPES = get_type_hints(findings.Finding)
    Finding = create_model("Finding", **{key: (_TYPES[key], ...) for key in findings.FINDING_KEYS})


class Problem(BaseModel):
    msg: str = Field(description="What is wrong, and what to do about it.")


class Refusal(BaseModel):
    error: Problem
    findings: list[Finding]


class CheckedTable(BaseModel):
    file: str
    sheet: str | None
    table: str
    rows: int


class ValidationReport(BaseModel):
    valid: bool
    tables: list[CheckedTable]
    counts: dict[str, int] = Field(description="The number of findings, by severity.")
    findings: list[Finding]
    not_checked: list[Record]
    waived: list[Record]
    skipped: list[Record]
    suggested_maps: list[Record]
    register_name: str | None = Field(alias="register")


class Receipt(BaseModel):
    stored: bool
    load: int | None = Field(description="Its entry in the history, if anything changed.")
    tables: dict[str, dict[str, int]]
    warnings: list[str]
    findings: list[Finding]


class RefusedRecords(Refusal):
    stored: bool = False
    warnings: list[str] = Field(default_factory=list)


class RecordPage(BaseModel):
    records: list[Record]
    count: int = Field(description="The number of records on all pages.")
    page: int
    load: int


class QueryResult(BaseModel):
    rows: list[Record]
    truncated: bool


class Approval(BaseModel):
    load: int | None
    role: str
    person: str
    status: str
    signed: dict[str, int] = Field(description="The number of records, by table.")
    already: int
    refused: dict[str, list[str]] = Field(description="The records, by reason.")
    findings: list[Finding]
    warnings: list[str]


class RefusedApproval(Refusal):
    signed: dict[str, int] = Field(default_factory=dict)
    refused: dict[str, list[str]] = Field(default_factory=dict)


class TableEntry(BaseModel):
    id: str
    name: str
    description: str
    type: str
    primary_key: str
    count: int
    can_read: bool


class TableList(BaseModel):
    tables: list[TableEntry]


class TableColumns(TableEntry):
    columns: list[str]


class RecordList(BaseModel):
    records: list[Record]
    count: int
    total: int = Field(description="The number of records on all pages.")


class OneRecord(BaseModel):
    table_id: str
    record_values: Record


_REFUSALS = {
    400: "The request is not valid.",
    401: "The service needs a token, and none that is valid was sent.",
    403: "The token does not allow this.",
    404: "There is no such table, record or project.",
    413: "The request is too large.",
    422: "The records have errors, which are in `findings`.",
    503: "The warehouse is busy. Try again.",
}


def refused(model: type[Refusal]) -> Responses:
    return {422: {"model": model, "description": _REFUSALS[422]}}


def api_router() -> APIRouter:
    """Return a router whose calls declare their refusals and tokens, and are named as functions."""
    about = "A token, if the service needs one."
    # These only describe. `RequestChecks` checks the token, before any route is reached.
    schemes = (
        HTTPBearer(scheme_name="bearer", description=about, auto_error=False),
        APIKeyHeader(name=KEY_NAME, scheme_name=KEY_NAME, description=about, auto_error=False),
    )
    return APIRouter(
        dependencies=[Security(scheme) for scheme in schemes],
        responses={code: {"model": Refusal, "description": why} for code, why in _REFUSALS.items()},
        generate_unique_id_function=lambda route: route.name,
    )
