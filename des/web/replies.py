"""Builds the service's responses: pages, JSON and errors."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

from des.core.jsonable import to_json
from des.formats.html import environment, render
from des.formats.streamnet.protocol import CONTENT_TYPE
from des.web.navigation import links_for
from schemas.findings import Finding

if TYPE_CHECKING:
    from des.web.service import Caller

OPENED = "opened"  # the parameter that says which project a form was drawn for
_POST_FORM = re.compile(r'(<form\b(?=[^>]*\bmethod="post")[^>]*\baction="[^"#]*)')


def is_api(request: Request) -> bool:
    return bool(request.scope["path"].startswith(("/api/", "/openapi.json")))


def page(caller: Caller | None, name: str, /, status: int = 200, **context: Any) -> HTMLResponse:
    """Render the template `web_NAME.html`."""
    frame = {"navigation": links_for(caller) if caller else [], "stylesheets": _stylesheets()}
    text = render(f"web_{name}.html", caller=caller, **frame, **context)
    if caller and caller.service.can_switch:
        text = _with_project_key(text, caller.service.key)
    return HTMLResponse(text, status)


@cache
def _stylesheets() -> list[str]:
    return [name for name in environment().list_templates(["css"]) if name.startswith("web_")]


def _with_project_key(text: str, key: str) -> str:
    """Tie every form to the open project. Users' text is escaped, so it cannot look like a form."""

    def tied(form: re.Match[str]) -> str:
        return f"{form[0]}{'&amp;' if '?' in form[0] else '?'}{OPENED}={key}"

    return _POST_FORM.sub(tied, text)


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
    if status == 404 and "endpoint" not in request.scope:
        message = "There is no page at this address. Check it, or use the links at the top."
    caller = getattr(request.state, "caller", None)
    return page(caller, "refusal", status, message=message, findings=findings)
