"""Builds the service's responses: pages, JSON and errors."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

from des.core.jsonable import to_json
from des.formats.html import render
from des.formats.streamnet.protocol import CONTENT_TYPE
from schemas.findings import Finding

if TYPE_CHECKING:
    from des.web.service import Caller


def is_api(request: Request) -> bool:
    return bool(request.scope["path"].startswith(("/api/", "/openapi.json")))


def page(caller: Caller | None, name: str, /, status: int = 200, **context: Any) -> HTMLResponse:
    return HTMLResponse(render(f"web_{name}.html", caller=caller, **context), status)


def json_text(text: str | bytes, status: int = 200) -> Response:
    return Response(text, status, {"Content-Type": CONTENT_TYPE})


def json_reply(body: Any, status: int = 200) -> Response:
    return json_text(to_json(body, indent=None), status)


def records_reply(records: Sequence[str], **about: int) -> Response:
    """Return a JSON object with the keys of `about`, and `records` that are already encoded."""
    return json_text(f'{json.dumps(about)[:-1]}, "records": [{",".join(records)}]}}')


def refusal(
    request: Request, status: int, message: str, findings: Sequence[Finding] = ()
) -> Response:
    if is_api(request):
        found = [finding.to_dict() for finding in findings]
        return json_reply({"error": {"msg": message}, "findings": found}, status)
    caller = getattr(request.state, "caller", None)
    return page(caller, "refusal", status, message=message, findings=findings)
