"""Finding a population in the register by name, and adding the register to the project."""

from __future__ import annotations

from fastapi import APIRouter, Response, UploadFile
from fastapi.responses import RedirectResponse

from des.configuring.register import find_populations, use_register
from des.core.errors import DesError
from des.core.project_editing import entries_at
from des.web.replies import page
from des.web.service import Caller, Steward

router = APIRouter(prefix="/setup")
MATCHES_SHOWN = 40


def _page(
    caller: Caller, words: str = "", error: str | None = None, upload: bool = False
) -> Response:
    status, register = 400 if error else 200, None
    try:
        register = caller.snapshot().register
    except DesError as problem:  # its file may have been moved, and this page can replace it
        error = error or str(problem)
    found = find_populations(register, words) if register else []
    return page(
        caller,
        "setup_find",
        status,
        register=register,
        words=words,
        found=found[:MATCHES_SHOWN],
        total=len(found),
        added=[entry.get("PopID") for entry in entries_at(caller.project.settings(), "population")],
        error=error,
        upload=upload,
    )


@router.get("/populations/find")
def find(caller: Steward, q: str = "") -> Response:
    return _page(caller, q)


@router.get("/register")
def upload_form(caller: Steward) -> Response:
    return _page(caller, upload=True)


@router.post("/register")
def upload(caller: Steward, file: UploadFile) -> Response:
    project, stored = caller.project, caller.service.results.new(caller.name)
    try:
        if not (paths := stored.save([file])):
            raise DesError("No file was chosen. Choose one, or drop it on the page.")
        with caller.service.work_lock:
            use_register(project, paths[0])
    except DesError as error:
        return _page(caller, error=str(error), upload=True)
    finally:
        caller.service.results.discard(stored)
    return RedirectResponse("/setup/populations/find", 303)
