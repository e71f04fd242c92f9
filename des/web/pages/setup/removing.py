"""The routes that remove a part of the set-up, after asking, or move a period."""

from __future__ import annotations

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from des.configuring.removing import move_period_down, removal, remove
from des.core.toml_text import Keys
from des.web.pages.setup.overview import Subjects, subject_path
from des.web.replies import page
from des.web.service import Caller, Steward

router = APIRouter(prefix="/setup")
_BOTH = ["GET", "POST"]
Seen = Annotated[str, Form()]


def _answer(caller: Caller, request: Request, keys: Keys, seen: str) -> Response:
    if request.method == "GET":
        about = removal(caller.project.settings(), keys)
        path, back = request.url.path, subject_path(keys)
        return page(caller, "setup_remove", removal=about, path=path, back=back)
    remove(caller.project, keys, seen)
    return RedirectResponse(f"{subject_path(keys[:-2])}?saved=true", 303)


@router.api_route("/{parts}/{number:int}/remove", methods=_BOTH)
def whole(
    caller: Steward,
    request: Request,
    parts: Literal["populations", "sites", "waivers"],
    number: int,
    seen: Seen = "",
) -> Response:
    return _answer(caller, request, (parts.removesuffix("s"), number - 1), seen)


@router.api_route("/populations/{owner:int}/series/{table}/{number:int}/remove", methods=_BOTH)
def series(
    caller: Steward, request: Request, owner: int, table: str, number: int, seen: Seen = ""
) -> Response:
    return _answer(caller, request, ("population", owner - 1, table, number - 1), seen)


@router.api_route("/{subjects}/{owner:int}/periods/{number:int}/remove", methods=_BOTH)
def period(
    caller: Steward, request: Request, subjects: Subjects, owner: int, number: int, seen: Seen = ""
) -> Response:
    keys = (subjects.removesuffix("s"), owner - 1, "period", number - 1)
    return _answer(caller, request, keys, seen)


@router.post("/{subjects}/{owner:int}/periods/{number:int}/down")
def move_down(caller: Steward, subjects: Subjects, owner: int, number: int, seen: Seen) -> Response:
    keys = (subjects.removesuffix("s"), owner - 1)
    move_period_down(caller.project, keys, number - 1, seen)
    return RedirectResponse(f"{subject_path(keys)}?saved=true", 303)
