"""The export pages: choose the records, read the warnings, and download the files."""

from __future__ import annotations

import json
import shutil
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Response
from fastapi.responses import FileResponse, RedirectResponse
from pydantic import BaseModel, ConfigDict, Field

from des.core.errors import DesError, choices_hint
from des.core.files import write_text
from des.core.jsonable import to_json
from des.formats.html.wording import for_pages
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


@dataclass(frozen=True)
class Exported:
    result: ExportResult
    state: int  # of the warehouse, no later than the export


def run_export(caller: Caller, kind: str, choice: ExportOptions) -> TemporaryResult:
    if kind not in KINDS:
        raise DesError(f"{kind!r} is not a kind of export. {choices_hint(kind, KINDS)}")
    project, state = caller.project, caller.snapshot().state
    stored = caller.service.results.new(caller.name)
    name = "" if KINDS[kind].folder else f"submission{KINDS[kind].suffixes[0]}"
    with caller.service.work_lock:
        done = export(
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
    manifest = json.loads(done.manifest.read_bytes())
    manifest["warnings"] = list(map(for_pages, manifest["warnings"]))
    write_text(done.manifest, to_json(manifest) + "\n")
    stored.value = Exported(done, state)
    return stored


def _find(caller: Caller, key: str) -> TemporaryResult:
    stored = caller.service.results.find(key, caller.name, Exported)
    if not caller.is_steward and stored.value.state != caller.snapshot().state:
        # It may hold a number that has been withdrawn since.
        raise HTTPException(404, "The records have changed since that export. Export them again.")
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
    done = _find(caller, key).value.result
    return page(caller, "exported", key=key, done=done)


@router.get("/{key}/{name}")
def download(caller: Anyone, key: str, name: str) -> Response:
    stored = _find(caller, key)
    done = stored.value.result
    files = {path.name: path for path in (*done.files, done.manifest)}
    if name == "export.zip":
        files[name] = shutil.make_archive(
            str(stored.folder / "export"), "zip", stored.folder / "out"
        )
    if name not in files:
        raise HTTPException(404, "The export has no such file.")
    return FileResponse(files[name], filename=name)
