"""The checks that every request must pass first: its host, origin, token and size."""

from __future__ import annotations

from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from fastapi.responses import RedirectResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from des.core.errors import DesError
from des.formats.streamnet.protocol import KEY_NAME
from des.publishing.streamnet.client import is_loopback
from des.web.replies import OPENED, is_api, refusal
from des.web.service import Caller, Service
from des.web.tokens import STEWARD
from des.web.workspace import Workspace

COOKIE = "des_token"
SIGN_IN = "/sign-in"
_SIGN_IN_BYTES = 10_000
# A proxy adds at least one of these, unless it is set up to hide itself.
_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class RequestChecks:
    def __init__(self, app: ASGIApp, workspace: Workspace) -> None:
        self.app, self.workspace = app, workspace

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request, app, service = Request(scope), self.app, self.workspace.service
        try:
            _check_host(request, service)
            _check_origin(request)
            request.state.caller = caller = _caller(request, service)
            _check_project(request, service)
            if caller is None and scope["path"] != SIGN_IN:
                if is_api(request):
                    remedy = f"Send a valid one as the header {KEY_NAME} or Authorization: Bearer."
                    raise HTTPException(401, f"This service needs a token. {remedy}")
                app = RedirectResponse(SIGN_IN, 303)
            max_bytes = service.options.upload_mb * 1e6 if caller else _SIGN_IN_BYTES
            receive = _with_size_limit(request, receive, max_bytes)
        except HTTPException as error:
            app = refusal(request, error.status_code, error.detail)
        except DesError:
            app = refusal(request, 500, "Cannot read the tokens. Run `des token list` to see why.")
        await app(scope, receive, with_headers)


def _check_host(request: Request, service: Service) -> None:
    """Refuse unknown host names, since another site can point its own name at this machine."""
    try:
        host = urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
    except ValueError:
        host = ""
    any_host = service.require_tokens and not service.allowed_hosts
    if not (any_host or is_loopback(host) or host in service.allowed_hosts):
        raise HTTPException(403, "This service does not accept that host name. Use localhost.")
    proxied = any(name.startswith(_PROXY_HEADERS) for name in request.headers)
    if proxied and not service.require_tokens:
        raise HTTPException(
            403, "The request came through a proxy, so the service must be set to require tokens."
        )


def _caller(request: Request, service: Service) -> Caller | None:
    scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
    token = (
        request.headers.get(KEY_NAME)
        or (bearer if scheme.lower() == "bearer" else None)
        or (request.query_params.get(KEY_NAME) if is_api(request) else None)
        or (request.cookies.get(COOKIE) if service.require_tokens else None)
    )
    if holder := token and service.tokens.holder_of(token.strip()):
        return Caller(service, holder.name, holder.role == STEWARD)
    # Scripts written for StreamNet send their own key. Ignore it unless tokens are required.
    if service.require_tokens:
        return None
    is_local = request.client is not None and is_loopback(request.client.host)
    return Caller(service, None, is_steward=True, is_local=is_local)


def _check_project(request: Request, service: Service) -> None:
    """Refuse a form from a browser tab that still shows a project that was open earlier."""
    if request.method == "POST" and request.query_params.get(OPENED, service.key) != service.key:
        raise HTTPException(
            409,
            "That page belongs to a project that is not open, so nothing was done. Choose "
            "Projects at the top of the page, open that project, and try again.",
        )


def _check_origin(request: Request) -> None:
    """Refuse requests from another site's pages, except for ordinary links to a page."""
    headers = request.headers
    origin, host = headers.get("origin"), headers.get("host", "").lower()
    foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    if headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        is_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
        foreign |= not is_link or is_api(request)
    if foreign:
        raise HTTPException(403, "The request came from another site's page, and was refused.")


def _with_size_limit(request: Request, receive: Receive, max_bytes: float) -> Receive:
    too_large = HTTPException(
        413,
        f"The upload is larger than {max_bytes / 1e6:g} MB. Split it into smaller files, or ask "
        "the person who runs this service to raise its upload limit.",
    )
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated) > max_bytes:
        raise too_large
    received = 0

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > max_bytes:
            raise too_large
        return message

    return counting
