"""The first page of `des app`: create, open or try a project."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from des import examples
from des.configuring.new_project import create_project
from des.core.errors import DesError
from des.examples.demo import write_demo
from des.project import Project
from des.web.desktop import folders
from des.web.desktop.shortcut import make_shortcut
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Caller, LocalUser
from des.web.temporary_results import safe_name

router = APIRouter(prefix="/start")
LINKS = [Link("/start", "Projects", 99, "app", needs_project=False)]
Entered = Annotated[str, Form()]


async def _app_user(caller: LocalUser) -> Caller:
    if not caller.service.can_switch:
        raise HTTPException(
            404, "This service was started for one project, and cannot open another."
        )
    return caller


AppUser = Annotated[Caller, Depends(_app_user)]


def _page(caller: Caller, status: int = 200, **shown: Any) -> Response:
    names = sorted(examples.names(), key=lambda name: name != examples.DEFAULT)
    blank = {"name": "", "parent": folders.default_folder(), "error": None, "notice": None}
    return page(
        caller,
        "start",
        status,
        projects=folders.known_projects(),
        examples={name: (examples.example(name).__doc__ or "").strip() for name in names},
        **(blank | shown),
    )


def _opened(request: Request, folder: Path, first_page: str) -> Response:
    project = Project(folder)
    request.app.state.workspace.open(project)
    folders.remember(project.folder)
    return RedirectResponse(first_page, 303)


@router.get("")
def start(caller: AppUser, parent: str = "", name: str = "") -> Response:
    return _page(caller, name=name, parent=parent or folders.default_folder())


@router.post("/create")
def create(caller: AppUser, request: Request, name: Entered = "", parent: Entered = "") -> Response:
    title = " ".join(name.split())
    try:
        within = folders.named_folder(parent) if parent else folders.default_folder()
        if not title:
            raise DesError("Give the project a name.")
        if outer := next(filter(folders.is_project, (within, *within.parents)), None):
            raise DesError(f"{outer} is a project, and cannot hold another. Choose another folder.")
        folder = within / safe_name(title.replace("/", "-").replace("\\", "-"))
        if folders.is_project(folder):
            raise DesError(f"There is already a project in {folder}. Open it, or use another name.")
        create_project(folder, title)
    except DesError as error:
        kept = parent or folders.default_folder()
        return _page(caller, 400, error=str(error), name=name, parent=kept)
    return _opened(request, folder, "/setup")


@router.post("/open")
def open_project(caller: AppUser, request: Request, folder: Entered = "") -> Response:
    path = folders.named_folder(folder)
    if not folders.is_project(path):
        problem = f"There is no project in {path}. If it was moved, browse to its new folder."
        return _page(caller, 400, error=problem)
    return _opened(request, path, "/")


@router.post("/example")
def try_example(caller: AppUser, request: Request, example: Entered = "") -> Response:
    """Each try gets a fresh copy, so that an earlier one keeps what was done in it."""
    names = (safe_name(f"Example {example}{f' {n}' if n > 1 else ''}") for n in count(1))
    with caller.service.work_lock:
        paths = (folders.default_folder() / name for name in names)
        folder = next(path for path in paths if not path.exists())
        write_demo(folder, example)
    return _opened(request, folder, "/populations")


@router.get("/browse")
def browse(caller: AppUser, at: str = "", name: str = "", new: bool = False) -> Response:
    """List a folder's subfolders, to find a project or, with `new`, a place for one."""
    places, error, found = folders.starting_places(), None, []
    folder = next(iter(places.values()))
    try:
        folder = folders.named_folder(at) if at.strip() else folder
        found = folders.subfolders(folder)
    except DesError as problem:
        error = str(problem)
    return page(
        caller,
        "start_browse",
        400 if error else 200,
        folder=folder,
        subfolders=found,
        is_project=folders.is_project,
        places=places,
        error=error,
        kept={"new": "true", "name": name} if new else {},
    )


@router.post("/shortcut")
def shortcut(caller: AppUser) -> Response:
    return _page(caller, notice=f"Made {make_shortcut()}. Double-click it to start des.")


@router.post("/quit")
def quit_app(caller: AppUser, request: Request) -> Response:
    request.app.state.quit()
    return page(None, "start_stopped")
