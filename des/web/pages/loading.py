"""The pages that take in files and build records, and show their progress."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, Field

from des.configuring.register import use_register
from des.core.causes import by_cause
from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.indicators.plan import read_plan
from des.store.freshness import BUILD_KINDS, stale_inputs
from des.web.intake.arrivals import (
    Arrival,
    Upload,
    arrive,
    following,
    loaded_files,
    read_ledger,
    taken_in,
)
from des.web.intake.checking import CheckedUpload, copied
from des.web.intake.file_list import listed_name
from des.web.intake.file_names import is_repaired
from des.web.intake.inspection import inspect
from des.web.intake.saved_maps import files_sharing_maps, has_own_maps, saved_maps
from des.web.jobs import Job
from des.web.replies import json_reply, page
from des.web.service import Caller, Steward
from des.web.temporary_results import TemporaryResult
from schemas.findings import Finding
from warehouse.store import Warehouse

router = APIRouter(prefix="/load")


class LoadForm(BaseModel):
    files: list[UploadFile] = Field(default_factory=list)
    comment: str = ""
    build: bool = False
    replaces: str = ""


def start_job(
    caller: Caller,
    title: str,
    work: Callable[[Job], None],
    *,
    comment: str = "",
    back: str | None = None,
) -> Response:
    job = caller.service.jobs.start(Job(title, caller.project, caller.name, comment, back), work)
    return RedirectResponse(f"/load/jobs/{job.key}", 303)


def has_series(project: ProjectFolder) -> bool:
    """Whether `des.toml` asks for any records. If it has a mistake, the build reports that."""
    try:
        return any(population.series for population in read_plan(project.settings()).populations)
    except DesError:
        return True


def build_if_stale(job: Job) -> None:
    with Warehouse(job.project.warehouse_path).read() as db:
        is_stale = any(item.kind in BUILD_KINDS for item in stale_inputs(job.project, db))
    if is_stale and has_series(job.project):
        job.build()


def _obstacles(caller: Caller, stored: TemporaryResult) -> list[tuple[str, str | None]]:
    with caller.service.work_lock:
        return [inspect(caller.project, item, stored.folder) for item in stored.value.files]


def _load_or_ask(caller: Caller, stored: TemporaryResult) -> Response:
    """Load the upload, unless there is a question about one of its files."""
    upload: Upload = stored.value
    back = f"/load/uploads/{stored.key}"
    if any(item.resembles for item in upload.files) or any(
        problem for _, problem in _obstacles(caller, stored)
    ):
        return RedirectResponse(back, 303)
    files, originals = list(upload.files), list(upload.originals)

    def work(job: Job) -> None:
        loaded = read_ledger(job.project).known
        with taken_in(job.project, files, originals):
            leaving = [item.replaces for item in files if item.replaces and item.replaces in loaded]
            job.load([item.name for item in files], leaving)
        if upload.build:
            build_if_stale(job)

    return start_job(caller, "Load", work, comment=upload.comment, back=back)


@router.post("/files")
def load_uploads(caller: Steward, sent: Annotated[LoadForm, Form()]) -> Response:
    project, stored = caller.project, caller.service.results.new(caller.name)
    files = arrive(project, stored.save_some(sent.files))
    if sent.replaces:
        if len(files) > 1:
            raise DesError("A file is replaced by one file. Choose only one.")
        earlier = listed_name(project, sent.replaces)
        files = [following(project, read_ledger(project), files[0], earlier, replacing=True)]
    stored.value = Upload(files, sent.comment, sent.build)
    return _load_or_ask(caller, stored)


@router.post("/checked/{key}")
def load_checked(caller: Steward, key: str) -> Response:
    checked: CheckedUpload = caller.service.results.find(key, caller.name, CheckedUpload).value
    project, stored = caller.project, caller.service.results.new(caller.name, keep=key)
    # Another file may have been loaded since the check.
    files = copied(stored, checked.files, "in")
    files = [
        replace(new, maps=old.maps, saved=old.saved, is_mapped_here=True)
        if old.is_mapped_here
        else new
        for old, new in zip(files, arrive(project, [item.path for item in files]), strict=True)
    ]
    for item in (*files, *checked.originals):
        _refuse_changing_a_shared_map(project, item)
    if "populations" in project.settings():  # that register would be used in place of a loaded one
        for other in (other for other in checked.others if other.register):
            use_register(project, other.path)
    stored.value = Upload(files, originals=checked.originals)
    return _load_or_ask(caller, stored)


def _refuse_changing_a_shared_map(project: ProjectFolder, item: Arrival) -> None:
    sharing = [name for name in files_sharing_maps(project, item.name) if name != item.replaces]
    is_shared = sharing or (is_repaired(item.name) and not has_own_maps(project, item.name))
    if is_shared and item.maps != saved_maps(project, item.name):
        raise DesError(
            f"The project would read {item.path.name} with a column map that is for other files "
            "too, and not as it was checked. Give it a name that the map does not cover, and add "
            "it on the Files page."
        )


@router.get("/uploads/{key}")
def upload_page(caller: Steward, key: str) -> Response:
    stored = caller.service.results.find(key, caller.name, Upload)
    return page(
        caller,
        "upload",
        key=key,
        files=list(zip(stored.value.files, _obstacles(caller, stored), strict=True)),
        loaded=loaded_files(read_ledger(caller.project)),
    )


@router.post("/uploads/{key}")
async def answer(caller: Steward, key: str, request: Request) -> Response:
    sent = {name: str(value) for name, value in (await request.form()).items()}
    return await run_in_threadpool(_answered, caller, key, sent)


def _answered(caller: Caller, key: str, sent: dict[str, str]) -> Response:
    stored = caller.service.results.find(key, caller.name, Upload)
    project, files = caller.project, stored.value.files
    ledger = read_ledger(project)
    for at, item in enumerate(files):
        how, _, earlier = sent.get(f"relation.{at}", "").partition(":")
        if how in ("replace", "beside"):
            earlier = listed_name(project, earlier)
            files[at] = following(project, ledger, item, earlier, replacing=how == "replace")
        elif how == "new":
            maps = item.maps if item.is_mapped_here else item.saved
            files[at] = Arrival(
                item.path, item.name, maps, item.saved, is_mapped_here=item.is_mapped_here
            )
    if sent.get("map", "") in map(str, range(len(files))):
        return RedirectResponse(f"/map/{key}/{sent['map']}", 303)
    return _load_or_ask(caller, stored)


@router.post("/folder")
def load_folder(caller: Steward, build: Annotated[bool, Form()] = False) -> Response:
    return start_job(caller, "Load", Job.run if build else Job.load)


@router.post("/build")
def rebuild(caller: Steward) -> Response:
    return start_job(caller, "Build", Job.build)


@router.get("/jobs/{key}")
def job_page(caller: Steward, key: str) -> Response:
    job = caller.service.jobs.find(key)
    stored = [Finding(**parts) for parts in job.results.get("load", {}).get("findings", ())]
    serious = sorted((f for f in stored if f.severity != "note"), key=lambda f: f.severity)
    return page(
        caller,
        "job",
        job=job,
        stopped_by=by_cause(job.findings),
        stored=by_cause(serious),
        finding=lambda parts: Finding(**parts),
    )


@router.get("/jobs/{key}/progress")
def job_progress(caller: Steward, key: str) -> Response:
    job = caller.service.jobs.find(key)
    return json_reply({"done": job.done, "progress": job.progress})
