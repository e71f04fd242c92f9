"""Files: the project's files and history, with download, replace, withdraw and undo."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Response
from fastapi.responses import FileResponse, RedirectResponse

from des.core.errors import DesError
from des.project import Project
from des.store.history import history
from des.store.loading.placing import files_to_put_back, placed_in_project
from des.store.undoing import carry_out, undo
from des.web.intake.arrivals import Arrival, Upload, following, read_ledger
from des.web.intake.checking import copied
from des.web.intake.file_list import list_files, listed_name, path_in_project
from des.web.intake.saved_maps import saved_maps
from des.web.jobs import Job
from des.web.navigation import Link
from des.web.pages.check import show_check
from des.web.pages.loading import build_if_stale, start_job
from des.web.replies import page
from des.web.service import Steward

ENTRIES_SHOWN = 15
router = APIRouter(prefix="/load")
LINKS = [Link("/load", "Files", 30, "steward")]
Name = Annotated[str, Form()]


@router.get("")
def overview(caller: Steward, whole_history: bool = False) -> Response:
    project, files, problem = caller.project, [], None
    try:
        with caller.service.work_lock:
            files = list_files(project)
    except DesError as error:
        problem = str(error)
    entries = history(project)[::-1]
    shown = entries if whole_history else entries[:ENTRIES_SHOWN]
    more = len(entries) - len(shown)
    return page(caller, "load", files=files, problem=problem, entries=shown, more=more)


@router.get("/download")
def download(caller: Steward, name: str) -> Response:
    path = path_in_project(caller.project, listed_name(caller.project, name))
    if path is None:
        raise HTTPException(404, "That file is not in the project's folder.")
    return FileResponse(path, filename=path.name, media_type="application/octet-stream")


@router.get("/replace")
def replace_form(caller: Steward, name: str) -> Response:
    name = listed_name(caller.project, name)
    return page(caller, "replace", name=name, has_map=bool(saved_maps(caller.project, name)))


def _in_project(project: Project, name: str) -> Arrival:
    name = listed_name(project, name)
    path, maps = path_in_project(project, name), saved_maps(project, name)
    if path is None:
        raise HTTPException(404, "That file is not in the project's folder. Replace it first.")
    arrival = Arrival(path, name, maps, maps)
    return following(project, read_ledger(project), arrival, name, replacing=False)


@router.get("/map")
def map_columns(caller: Steward, name: str) -> Response:
    arrival, stored = _in_project(caller.project, name), caller.service.results.new(caller.name)
    stored.value = Upload([arrival])
    return RedirectResponse(f"/map/{stored.key}/0", 303)


@router.get("/check")
def check_file(caller: Steward, name: str) -> Response:
    arrival, stored = _in_project(caller.project, name), caller.service.results.new(caller.name)
    return show_check(caller, stored, copied(stored, [arrival], "in"), None)


@router.post("/file")
def load_file(caller: Steward, name: Name) -> Response:
    project, name = caller.project, listed_name(caller.project, name)
    ledger = read_ledger(project)
    last = next((item for item in reversed(ledger.versions) if item.name == name), None)
    is_remembered = name in ledger.known and name in ledger.options
    if last and last.had_options and not is_remembered and not saved_maps(project, name):
        raise DesError(
            f"{name} was last loaded with options, such as a column map, that the project does "
            "not have. Enter them under “Map columns”."
        )

    def work(job: Job) -> None:
        job.load([name])
        build_if_stale(job)

    return start_job(caller, "Load", work)


@router.post("/withdraw")
def withdraw(caller: Steward, name: Name) -> Response:
    name = listed_name(caller.project, name)

    def work(job: Job) -> None:
        job.load(withdraw=[name])
        build_if_stale(job)

    return start_job(caller, "Withdraw", work)


@router.get("/undo")
def undo_preview(caller: Steward, to: int | None = None) -> Response:
    with caller.service.work_lock:
        planned = undo(caller.project, to=to, dry_run=True)
        moves = files_to_put_back(caller.project, planned.back_to)
    return page(caller, "undo", planned=planned, moves=moves)


@router.post("/undo")
def undo_changes(
    caller: Steward,
    to: Annotated[int, Form()],
    seen: Annotated[int, Form()],
    put_back: Annotated[bool, Form()] = False,
    comment: Annotated[str, Form()] = "",
) -> Response:
    def work(job: Job) -> None:
        planned = undo(job.project, to=to, dry_run=True, seen=seen)
        moves = files_to_put_back(job.project, planned.back_to) if put_back else {}
        returning = {name: kept for name, kept in moves.items() if kept}
        with placed_in_project(job.project, returning, moves.keys() - returning.keys()):
            done = carry_out(job.project, planned, person=job.person, comment=comment or None)
        job.results["undo"] = done

    return start_job(caller, "Undo", work)
