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
from des.web.replies import is_api, refusal
from des.web.service import Caller, Service
from des.web.tokens import STEWARD

COOKIE = "des_token"
SIGN_IN = "/sign-in"
_SIGN_IN_BYTES = 10_000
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
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self.app, self.service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request, app = Request(scope), self.app
        try:
            self._check_host(request)
            _check_origin(request)
            request.state.caller = caller = self._caller(request)
            if caller is None and scope["path"] != SIGN_IN:
                if is_api(request):
                    remedy = f"Send a valid one as the header {KEY_NAME} or Authorization: Bearer."
                    raise HTTPException(401, f"This service needs a token. {remedy}")
                app = RedirectResponse(SIGN_IN, 303)
            max_bytes = self.service.options.upload_mb * 1e6 if caller else _SIGN_IN_BYTES
            receive = _with_size_limit(request, receive, max_bytes)
        except HTTPException as error:
            app = refusal(request, error.status_code, error.detail)
        except DesError:
            app = refusal(request, 500, "Cannot read the tokens. Run `des token list` to see why.")
        await app(scope, receive, with_headers)

    def _check_host(self, request: Request) -> None:
        """Refuse unknown host names, since another site can point its own name at this machine."""
        service = self.service
        try:
            host = urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
        except ValueError:
            host = ""
        any_host = service.require_tokens and not service.allowed_hosts
        if not (any_host or is_loopback(host) or host in service.allowed_hosts):
            raise HTTPException(403, "This service does not accept that host name. Use localhost.")
        proxied = "forwarded" in request.headers or "x-forwarded-for" in request.headers
        if proxied and not service.require_tokens:
            raise HTTPException(403, "Behind a proxy, start the service with --require-tokens.")

    def _caller(self, request: Request) -> Caller | None:
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        token = (
            request.headers.get(KEY_NAME)
            or (bearer if scheme.lower() == "bearer" else None)
            or (request.query_params.get(KEY_NAME) if is_api(request) else None)
            or (request.cookies.get(COOKIE) if self.service.require_tokens else None)
        )
        if holder := token and self.service.tokens.holder_of(token.strip()):
            return Caller(self.service, holder.name, holder.role == STEWARD)
        # Scripts written for StreamNet send their own key. Ignore it unless tokens are required.
        return None if self.service.require_tokens else Caller(self.service, None, True)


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
        f"The upload is larger than {max_bytes / 1e6:g} MB. Use the command line for it, or raise "
        "service.upload_mb in des.toml.",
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
