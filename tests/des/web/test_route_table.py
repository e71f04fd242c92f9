"""Every route is walked, so that a new one cannot lack its guard."""

import re

import pytest
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import iter_route_contexts

# These take a form, but change nothing in the project.
OPEN_TO_READERS = {
    *("/api/v1/validate", "/api/v1/sql", "/sql", "/exports", "/sign-in", "/sign-out"),
    *("/check", "/check/{key}/again", "/check/{key}/repair", "/map/{key}/{number}"),
}
NAMES_A_PLACE = re.compile("folder|parent|path|dir|url|host|server|address|^at$")
PATH_VALUES = {"subjects": "populations", "parts": "populations", "table": "NOSA"}


@pytest.fixture
def client(connect, built):
    return connect(built)


def calls(client):
    for route in iter_route_contexts(client.app.routes):
        for method in sorted(getattr(route, "methods", None) or ()):
            path = re.sub(r"\{(\w+)[^}]*\}", lambda m: PATH_VALUES.get(m[1], "1"), route.path)
            yield route, method, path


def parameter_names(route):
    if getattr(route, "dependant", None) is None:
        return []
    names = []
    for parameter in (*get_flat_params(route.dependant), *route.dependant.body_params):
        names += getattr(parameter.field_info.annotation, "model_fields", [parameter.name])
    return names


def test_every_route_that_writes_needs_a_steward(client, keys):
    writing = [call for call in calls(client) if call[1] not in ("GET", "HEAD")]
    assert len(writing) > 40
    allowed = {
        route.path
        for route, method, path in writing
        if client.request(method, path, headers=keys["reader"]).status_code != 403
    }
    assert allowed == OPEN_TO_READERS


def test_only_the_local_user_names_a_folder_or_a_server(client, keys):
    naming = [
        (method, path)
        for route, method, path in calls(client)
        if any(map(NAMES_A_PLACE.search, parameter_names(route)))
    ]
    known = {"/start/open", "/start/browse", "/exchange/backup/folder", "/exchange/pull"}
    assert known < {path for _, path in naming}
    for method, path in (*naming, ("POST", "/exchange/push/1")):
        reply = client.request(method, path, headers=keys["steward"])
        assert (reply.status_code, "Only the person at" in reply.text) == (403, True), path
