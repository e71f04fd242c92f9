"""The pages that load files and build records, and show their progress."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, Field

from des.core.errors import DesError
from des.store.freshness import stale_build
from des.store.history import history
from des.web.jobs import Job
from des.web.navigation import Link
from des.web.pages.check import CheckedUpload
from des.web.replies import json_reply, page
from des.web.service import Caller, Steward
from schemas.findings import Finding

ENTRIES_SHOWN = 30
router = APIRouter(prefix="/load")
LINKS = [Link("/load", "Load and build", 30, "steward")]


class LoadForm(BaseModel):
    files: list[UploadFile] = Field(default_factory=list)
    comment: str = ""
    build: bool = False


def _history_options(caller: Caller, comment: str = "") -> list[str]:
    given = {"by": caller.name, "comment": comment.replace("\0", "").strip()}
    return [f"--{name}={value}" for name, value in given.items() if value]


def _redirect_to_job(job: Job) -> Response:
    return RedirectResponse(f"/load/jobs/{job.key}", 303)


@router.get("")
def overview(caller: Steward) -> Response:
    project, entries = caller.project, history(caller.project)
    return page(
        caller,
        "load",
        stale=stale_build(project),
        builds=bool(project.settings().get("population")),
        entries=entries[::-1][:ENTRIES_SHOWN],
        more=max(len(entries) - ENTRIES_SHOWN, 0),
    )


@router.post("/files")
def load_uploads(caller: Steward, sent: Annotated[LoadForm, Form()]) -> Response:
    files = caller.service.results.new(caller.name).save(sent.files)
    if not files:
        raise DesError("No file was chosen. Choose one, or drop it on the page.")
    history_options = _history_options(caller, sent.comment)
    return _redirect_to_job(
        caller.service.jobs.load(caller.project, files, [], history_options, sent.build)
    )


@router.post("/checked/{key}")
def load_checked(caller: Steward, key: str) -> Response:
    upload: CheckedUpload = caller.service.results.find(key, caller.name, CheckedUpload).value
    folder = caller.service.results.new(caller.name).folder
    files = [Path(shutil.copy(file, folder)) for file in upload.files]
    given = {**upload.settings.given, **({"map": str(upload.map_file)} if upload.map_file else {})}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    return _redirect_to_job(
        caller.service.jobs.load(caller.project, files, options, _history_options(caller), False)
    )


@router.post("/folder")
def load_folder(caller: Steward, build: Annotated[bool, Form()] = False) -> Response:
    return _redirect_to_job(
        caller.service.jobs.load(caller.project, [], [], _history_options(caller), build)
    )


@router.post("/build")
def rebuild(caller: Steward) -> Response:
    return _redirect_to_job(caller.service.jobs.build(caller.project, _history_options(caller)))


@router.get("/jobs/{key}")
def job_page(caller: Steward, key: str) -> Response:
    job = caller.service.jobs.find(key)
    builds = bool(caller.project.settings().get("population"))
    return page(caller, "job", job=job, builds=builds, finding=lambda parts: Finding(**parts))


@router.get("/jobs/{key}/progress")
def job_progress(caller: Steward, key: str) -> Response:
    job = caller.service.jobs.find(key)
    return json_reply({"done": job.done, "progress": job.progress})
