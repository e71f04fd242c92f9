"""Signing in and out, which stores a token in the browser's cookie and removes it."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from des.web.replies import page
from des.web.request_checks import COOKIE, SIGN_IN

router = APIRouter()


@router.get(SIGN_IN)
def form(request: Request) -> Response:
    if request.state.caller:
        return RedirectResponse("/", 303)
    return page(None, "sign_in", refused=False)


@router.post(SIGN_IN)
def sign_in(request: Request, token: Annotated[str, Form()] = "") -> Response:
    if request.app.state.workspace.service.tokens.holder_of(token.strip()) is None:
        return page(None, "sign_in", 401, refused=True)
    reply = RedirectResponse("/", 303)
    # Behind a proxy the request arrives as http, and only its Origin header shows https.
    secure = "https" in (request.url.scheme, request.headers.get("origin", "").partition(":")[0])
    reply.set_cookie(COOKIE, token.strip(), httponly=True, samesite="lax", secure=secure)
    return reply


@router.post("/sign-out")
def sign_out() -> Response:
    reply = RedirectResponse(SIGN_IN, 303)
    reply.delete_cookie(COOKIE)
    return reply
