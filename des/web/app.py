"""The service as one FastAPI application."""

from __future__ import annotations

import mimetypes
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from des.core.errors import DataError, DesError
from des.core.files import file_failure
from des.core.options import ConfigError
from des.core.project_folder import PROJECT_FILE
from des.project import Project
from des.web import api, streamnet
from des.web.navigation import page_routers
from des.web.replies import refusal
from des.web.request_checks import RequestChecks
from des.web.service import Service, ServiceOptions
from des.web.tokens import Tokens
from des.web.workspace import Workspace
from warehouse.errors import BusyError, QueryError, WarehouseError

_ABOUT = (
    "Check, submit and fetch records of the Coordinated Assessments Data Exchange Standard. Where "
    "the service needs a token, send it as the header XApiKey or as Authorization: Bearer. A "
    'refused request returns {"error": {"msg": ...}, "findings": [...]}.'
)


def create_app(
    project: Project | None = None,
    *,
    require_tokens: bool = False,
    token_file: Path | None = None,
    allowed_hosts: Iterable[str] = (),
) -> FastAPI:
    """Create the web application, to run in a server of your own.

    Parameters
    ----------
    project
        The `Project`. Without one, the service only checks files.
    require_tokens
        Answer only requests with a token. Without it, only requests addressed to this computer are
        answered.
    token_file
        The file of tokens. The default is the project's.
    allowed_hosts
        Other host names by which the service may be addressed.

    Returns
    -------
    A FastAPI application.

    Examples
    --------
    >>> from fastapi.testclient import TestClient
    >>> with TestClient(des.create_app(project), base_url="http://localhost:8000") as client:
    ...     len(client.get("/api/v1/records/NOSA").json()["records"])
    6
    """
    tokens = Tokens.of(project, token_file)
    hosts = frozenset(host.lower() for host in allowed_hosts)
    if (require_tokens or hosts) and not tokens.holders():
        raise DesError(
            f"Others could reach this service, so it needs tokens, but {tokens.path} has none. "
            'Make one for each person: des token add "FIRST LAST" --role reader (or steward).'
        )
    options = project.section("service", ServiceOptions, {}) if project else ServiceOptions()
    return _app(Workspace(Service(project, tokens, require_tokens or bool(hosts), hosts, options)))


def create_desktop_app(project: Project | None = None) -> FastAPI:
    """Create the application of `des app`, in which the local user can switch projects."""
    workspace = Workspace(Service(None, Tokens.of(None), can_switch=True))
    if project:
        workspace.open(project)
    app = _app(workspace)
    app.state.quit = lambda: None  # whoever runs the application replaces this
    return app


def _app(workspace: Workspace) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        workspace.close()

    app = FastAPI(
        title="des",
        version=version("salmon-des"),
        description=_ABOUT,
        lifespan=lifespan,
        docs_url=None,  # FastAPI's own pages load their scripts from a CDN
        redoc_url=None,
    )
    app.state.workspace = workspace
    app.add_middleware(RequestChecks, workspace=workspace)
    expected = (DesError, WarehouseError, PermissionError, HTTPException, RequestValidationError)
    for kind in (*expected, Exception):
        app.add_exception_handler(kind, _error_response)
    app.include_router(api.router, prefix="/api/v1", tags=["Records"])
    app.include_router(streamnet.router, prefix="/api/v1", tags=["StreamNet's read calls"])
    for router in page_routers():
        app.include_router(router, include_in_schema=False)
    # Windows' registry can say that .js is plain text, and a browser would then not run it.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    return app


def _error_response(request: Request, error: Exception) -> Response:
    caller = getattr(request.state, "caller", None)
    is_steward = bool(caller and caller.is_steward)
    if isinstance(error, ConfigError) and error.file == PROJECT_FILE and not is_steward:
        # The message would quote des.toml, of which a reader may see nothing.
        return refusal(request, 400, "The project's set-up has a mistake. Tell its data steward.")
    if isinstance(error, DataError):
        return refusal(request, 422, error.message, error.findings)
    if isinstance(error, DesError | QueryError):
        return refusal(request, 400, str(error))
    if isinstance(error, HTTPException):
        return refusal(request, error.status_code, error.detail)
    if isinstance(error, RequestValidationError):
        problems = (f"{'.'.join(map(str, f['loc']))}: {f['msg']}" for f in error.errors()[:5])
        return refusal(
            request, 400, f"The request is not valid (see /docs). {'; '.join(problems)}."
        )
    # These errors can name the server's paths and users, so only stewards see the details.
    detail = str(error) if is_steward else ""
    if isinstance(error, BusyError):
        return refusal(request, 503, detail or "The warehouse is busy. Try again in a moment.")
    if isinstance(error, WarehouseError):
        return refusal(request, 400, detail or "The warehouse could not answer that.")
    if is_steward and (failure := file_failure(error)):
        return refusal(request, 400, str(failure))
    return refusal(request, 500, f"Unexpected {type(error).__name__}. Please report it. {detail}")
