"""The API reference page, rendered from the OpenAPI description."""

from __future__ import annotations

from typing import Any

from fastapi import APIRouter, Request, Response

from des.core.jsonable import to_json
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Anyone

router = APIRouter()
LINKS = [Link("/docs", "API", 90, needs_project=False)]


@router.get("/docs")
def reference(caller: Anyone, request: Request) -> Response:
    spec = request.app.openapi()
    groups: dict[str, list[dict[str, Any]]] = {}
    for path, methods in spec["paths"].items():
        for method, call in methods.items():
            entry = {**call, "method": method.upper(), "path": path, **_inputs(spec, call)}
            groups.setdefault(call["tags"][0], []).append(entry)
    return page(caller, "docs", about=spec["info"]["description"], groups=groups)


def _inputs(spec: dict[str, Any], call: dict[str, Any]) -> dict[str, Any]:
    inputs = [
        (item["name"], item["in"], item.get("required"), item.get("description", ""))
        for item in call.get("parameters", ())
    ]
    example = None
    for media, content in call.get("requestBody", {}).get("content", {}).items():
        shape = content["schema"]
        example = to_json(shape["examples"][0]) if "examples" in shape else None
        if "$ref" in shape:
            shape = spec["components"]["schemas"][shape["$ref"].rpartition("/")[2]]
        place = "JSON body" if "json" in media else "form"
        for name, field in shape.get("properties", {}).items():
            description = field.get("description") or ", ".join(field.get("enum", ()))
            inputs.append((name, place, name in shape.get("required", ()), description))
    reply = call["responses"]["200"]["content"].get("application/json", {}).get("schema", {})
    keys = spec["components"]["schemas"].get(reply.get("$ref", "").rpartition("/")[2], {})
    return {"inputs": inputs, "example": example, "reply": list(keys.get("properties", ()))}
