"""Giving a browser its token, and taking it away."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from des.web.gate import COOKIE, SIGN_IN
from des.web.replies import page

router = APIRouter()


@router.get(SIGN_IN)
def form(request: Request) -> Response:
    if request.state.caller:
        return RedirectResponse("/", 303)
    return page(None, "sign_in", refused=False)


@router.post(SIGN_IN)
def sign_in(request: Request, token: Annotated[str, Form()] = "") -> Response:
    if request.app.state.service.tokens.holder_of(token.strip()) is None:
        return page(None, "sign_in", 401, refused=True)
    reply = RedirectResponse("/", 303)
    # Behind a proxy the request is plain, and only the browser's own word shows that it is not.
    secure = "https" in (request.url.scheme, request.headers.get("origin", "").partition(":")[0])
    reply.set_cookie(COOKIE, token.strip(), httponly=True, samesite="lax", secure=secure)
    return reply


@router.post("/sign-out")
def sign_out() -> Response:
    reply = RedirectResponse(SIGN_IN, 303)
    reply.delete_cookie(COOKIE)
    return reply
