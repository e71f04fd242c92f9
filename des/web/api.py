"""The API routes that check, submit, approve, fetch and query records."""

from __future__ import annotations

import shutil
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from fastapi import Body, File, Query, Response, UploadFile
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict, Field
from starlette.background import BackgroundTask

from des.publishing import review
from des.publishing.exports.kinds import KINDS
from des.store import selection
from des.store.filters import Filters, table_names
from des.store.submitting import submit
from des.validation.reports import report_json
from des.web import api_schemas, sql_process
from des.web.api_schemas import api_router
from des.web.pages.check import ReadingSettings, check_uploads
from des.web.pages.exports import ExportOptions, run_export
from des.web.replies import json_reply, json_text, records_reply
from des.web.service import Anyone, Steward
from schemas.record_identity import DETAIL, PARENT
from schemas.standard import INDICATOR_TABLES, TABLES

PAGE_SIZE = 1000
router = api_router()

Records = dict[str, list[dict[str, str | bool | int | float | None]]]
# Generators of clients recognize a file by this format.
Uploads = Annotated[
    list[UploadFile], File(json_schema_extra={"items": {"type": "string", "format": "binary"}})
]


@router.post("/validate", summary="Check files", response_model=api_schemas.ValidationReport)
def validate_files(
    caller: Anyone, files: Uploads, settings: Annotated[ReadingSettings, Query()]
) -> Response:
    """Send one or more files as the form field `files`. The reply has the verdict and the
    findings, with status 200 whether or not the files are valid. Nothing is stored.
    """
    stored = check_uploads(caller, files, settings)
    caller.service.results.discard(stored)
    return json_text("".join(report_json(stored.value.report)))


@router.post(
    "/records",
    summary="Submit records",
    response_model=api_schemas.Receipt,
    responses=api_schemas.refused(api_schemas.RefusedRecords),
)
def submit_records(
    caller: Steward,
    records: Annotated[Records, Body(examples=[api_schemas.EXAMPLE_RECORDS], title="Records")],
    comment: Annotated[str | None, Query(description="A comment for the history.")] = None,
) -> Response:
    """The body has a list of records for each table. All are stored (200), or none are if any has
    an error (422). The reply has `stored`, `load`, `tables`, `warnings` and `findings`. In the
    findings, the first record of a list is row 2. A record with a known ID replaces the stored one,
    and a warning says so if that came from another source. This call needs a steward's token.
    """
    frames = {name: pd.DataFrame(rows, dtype=object) for name, rows in records.items()}
    with caller.service.work_lock:
        receipt = submit(caller.project, frames, person=caller.name, comment=comment)
    if receipt.result:
        return json_reply(receipt.to_dict())
    return _refused("The records have errors, so none was stored.", receipt.to_dict())


def _refused(message: str, reply: dict[str, Any]) -> Response:
    """Add `error` to a reply, so that every 422 has the shape of a refusal."""
    return json_reply({"error": {"msg": message}, **reply}, 422)


class RecordsQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")
    population: str = Field("", description="Only these PopIDs: 84,85.")
    year: str = Field("", description="Only these years: 2014 or 2012-2020.")
    status: str = Field("", description="Only Draft, Reviewed or Final.")
    page: int = Field(1, ge=1)
    per_page: int = Field(PAGE_SIZE, ge=1, le=PAGE_SIZE)


@router.get("/records/{table}", summary="Fetch records", response_model=api_schemas.RecordPage)
def fetch_records(caller: Anyone, table: str, query: Annotated[RecordsQuery, Query()]) -> Response:
    """Returns one page of a table's current records, with the standard's field names. The reply has
    `records`, `count` (the total for all pages), `page` and `load`. If `load` changes between
    pages, the records may have changed too. Readers get only records with Publish Yes.
    """
    name, snapshot = table_names(table, tuple(TABLES))[0], caller.snapshot()
    wanted = (query.population or (), query.year or (), query.status or ())

    def matching() -> np.ndarray:
        if name not in INDICATOR_TABLES:
            return np.arange(len(snapshot.records[name]))
        records = {table: snapshot.records[table] for table in (name, PARENT, DETAIL)}
        return np.flatnonzero(selection.matching(records, Filters.parse((), *wanted))[name])

    found = snapshot.cached(("records", name, wanted), matching)
    start, fields = (query.page - 1) * query.per_page, TABLES[name].names
    wanted_rows = found[start : start + query.per_page]
    records = snapshot.encoded("fields", name, wanted_rows, lambda row: {f: row[f] for f in fields})
    return records_reply(records, count=len(found), page=query.page, load=snapshot.state)


@router.get(
    "/exports/{kind}",
    summary="Fetch an export",
    response_class=FileResponse,
    responses={200: api_schemas.ZIP_FILE},
    description="A zip file with the export and its manifest, or 422 with the findings if a record "
    f"has an error. The kinds are {', '.join(KINDS)}. Readers get only records with Publish Yes.",
)
def fetch_export(
    caller: Anyone, kind: str, choice: Annotated[ExportOptions, Query()]
) -> FileResponse:
    stored = run_export(caller, kind, choice)
    archive = shutil.make_archive(
        str(stored.folder / "export"), "zip", stored.value.result.manifest.parent
    )
    discard = BackgroundTask(caller.service.results.discard, stored)
    return FileResponse(
        archive, filename=f"export-{kind}.zip", media_type="application/zip", background=discard
    )


class Question(BaseModel):
    query: str = Field(examples=["SELECT PopID, SpawningYear, NOSAIJ FROM NOSA"])
    as_of: str | int | None = Field(None, description="A load's number, or a date or time (UTC).")


@router.post("/sql", summary="Run a query", response_model=api_schemas.QueryResult)
def run_query(caller: Anyone, question: Question) -> Response:
    """Runs one read-only query. The reply has `rows`, a list of objects, and `truncated`, which is
    true if there were more rows than the limit.
    """
    as_of = None if question.as_of is None else str(question.as_of)
    answer = sql_process.run_query(caller, question.query, as_of)
    return json_reply({"rows": answer.to_dicts(), "truncated": answer.truncated})


class Signature(BaseModel):
    model_config = ConfigDict(extra="forbid")
    role: Literal["steward", "contact"]
    person: str = Field("", description="Who signs. With a token, it is always the token's name.")
    comment: str | None = None
    tables: list[str] = Field(default_factory=list)
    pop_ids: list[int] = Field(default_factory=list)
    years: list[int | str] = Field(default_factory=list)
    ids: list[str] = Field(default_factory=list)
    seen: int | None = Field(None, description="Refuse records that changed after this load.")


@router.post(
    "/approvals",
    summary="Approve records",
    response_model=api_schemas.Approval,
    responses=api_schemas.refused(api_schemas.RefusedApproval),
)
def approve_records(caller: Steward, signature: Signature) -> Response:
    """Signs the selected records. The status is 422 if any record was refused, and the others are
    still signed. This call needs a steward's token.
    """
    given: dict[str, Any] = signature.model_dump() | {"person": caller.name or signature.person}
    with caller.service.work_lock:
        done = review.approve(caller.project, **given)
    if done.refused:
        return _refused("Some records were not signed. `refused` says why.", done.to_dict())
    return json_reply(done.to_dict())
