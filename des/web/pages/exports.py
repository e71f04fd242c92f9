"""The export pages: choose the records, read the warnings, and download the files."""

from __future__ import annotations

import shutil
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Response
from fastapi.responses import FileResponse, RedirectResponse
from pydantic import BaseModel, ConfigDict, Field

from des.core.errors import DesError, choices_hint
from des.publishing.exports.kinds import KINDS
from des.publishing.exports.run import ExportResult, export
from des.publishing.review import STATUSES
from des.store.filters import ORIGINS
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Anyone, Caller
from des.web.temporary_results import TemporaryResult
from schemas.standard import INDICATOR_TABLES

router = APIRouter(prefix="/exports")
LINKS = [Link("/exports", "Exports", 60)]


class ExportOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")
    table: str = Field("", description="Only these tables: NOSA,RperS.")
    population: str = Field("", description="Only these PopIDs: 84,85.")
    year: str = Field("", description="Only these years: 2014 or 2012-2020.")
    status: str = Field("", description="Only Draft, Reviewed or Final.")
    origin: str = Field("", description=f"Only records that came from: {', '.join(ORIGINS)}.")
    changed_since: str = Field("", description="A date, a time (UTC) or a load's number.")
    public: bool = Field(False, description="Leave out records whose Publish is not Yes.")
    verbatim: bool = Field(
        False, description="In CSV, do not put ' before text that looks like a formula."
    )


class ExportForm(ExportOptions):
    kind: str


def run_export(caller: Caller, kind: str, choice: ExportOptions) -> TemporaryResult:
    if kind not in KINDS:
        raise DesError(f"{kind!r} is not a kind of export. {choices_hint(kind, KINDS)}")
    project, stored = caller.project, caller.service.results.new(caller.name)
    name = "" if KINDS[kind].folder else f"submission{KINDS[kind].suffixes[0]}"
    with caller.service.work_lock:
        stored.value = export(
            project,
            stored.folder / "out" / name,
            kind,
            tables=choice.table or (),
            pop_ids=choice.population.strip() or (),
            years=choice.year.strip() or (),
            statuses=choice.status or (),
            origins=choice.origin or (),
            changed_since=choice.changed_since.strip() or None,
            public=choice.public,
            verbatim=choice.verbatim,
            as_reader=not caller.is_steward,
        )
    return stored


@router.get("")
def form(caller: Anyone) -> Response:
    tables = [name for name in INDICATOR_TABLES if len(caller.snapshot().records[name])]
    return page(caller, "exports", kinds=KINDS, tables=tables, statuses=STATUSES)


@router.post("")
def write(caller: Anyone, sent: Annotated[ExportForm, Form()]) -> Response:
    return RedirectResponse(f"/exports/{run_export(caller, sent.kind, sent).key}", 303)


@router.get("/{key}")
def result(caller: Anyone, key: str) -> Response:
    done = caller.service.results.find(key, caller.name, ExportResult).value
    return page(caller, "exported", key=key, done=done)


@router.get("/{key}/{name}")
def download(caller: Anyone, key: str, name: str) -> Response:
    stored = caller.service.results.find(key, caller.name, ExportResult)
    files = {path.name: path for path in (*stored.value.files, stored.value.manifest)}
    if name == "export.zip":
        files[name] = shutil.make_archive(
            str(stored.folder / "export"), "zip", stored.folder / "out"
        )
    if name not in files:
        raise HTTPException(404, "The export has no such file.")
    return FileResponse(files[name], filename=name)
