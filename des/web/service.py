"""What the routes share: the project, the limits, and who is asking."""

from __future__ import annotations

import hashlib
import os
import threading
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from pydantic import Field

from des.core.errors import DesError
from des.core.options import Options
from des.project import Project
from des.web.jobs import Jobs
from des.web.snapshot import Snapshot, Snapshots
from des.web.temporary_results import TemporaryResults
from des.web.tokens import Tokens


class ServiceOptions(Options):
    upload_mb: float = Field(default=100, gt=0)
    """The largest size of one request, in megabytes."""
    sql_seconds: float = Field(default=10, gt=0)
    """How long a query may run."""
    sql_memory_mb: int = Field(default=1000, ge=50)
    """The memory that a query may use."""
    sql_rows: int = Field(default=100_000, ge=1)
    """The most rows that a query may return."""


@dataclass
class Service:
    project: Project | None
    tokens: Tokens
    require_tokens: bool = False
    allowed_hosts: frozenset[str] = frozenset()
    options: ServiceOptions = field(default_factory=ServiceOptions)
    can_switch: bool = False  # whether the local user may open another project, as in `des app`
    results: TemporaryResults = field(default_factory=TemporaryResults)
    jobs: Jobs = field(default_factory=Jobs)
    snapshots: Snapshots = field(default_factory=Snapshots)
    # Checks and exports run one at a time, which limits the memory that they use.
    work_lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def title(self) -> str:
        """The project's title, or else its folder's name. Do not show it to a reader."""
        if self.project is None:
            return ""
        try:
            saved = self.project.config_path.stat()
            title = _stated_title(self.project, saved.st_mtime_ns, saved.st_size)
        except (OSError, DesError):
            title = ""
        return title or self.project.folder.name

    @cached_property
    def key(self) -> str:
        """Identifies the open project in a form's address, without naming its folder."""
        folder = os.fsencode(self.project.folder) if self.project else b""
        return hashlib.sha256(folder).hexdigest()[:12]


@lru_cache(maxsize=8)
def _stated_title(project: Project, *_file_version: int) -> str:
    return project.section("title", str, "")


@dataclass(frozen=True)
class Caller:
    service: Service
    name: str | None  # the token's name, or None for the local user, who may sign under any name
    is_steward: bool
    # Whether this is the person at this computer: no token, no proxy and no network in between.
    is_local: bool = False

    @property
    def project(self) -> Project:
        if self.service.project is None:
            raise HTTPException(
                404,
                "No project is open. Choose Projects at the top of the page, and open one."
                if self.service.can_switch
                else "This service only checks files. Start it in a project's folder to do more.",
            )
        return self.service.project

    def snapshot(self) -> Snapshot:
        """Return the records that this caller may see."""
        return self.service.snapshots.of(self.project, public=not self.is_steward)


async def _anyone(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


async def _steward(caller: Anyone) -> Caller:
    if not caller.is_steward:
        raise HTTPException(403, "Your token is read-only. This action needs a steward's token.")
    return caller


async def _local_user(caller: Anyone, request: Request) -> Caller:
    if not caller.is_local:
        raise HTTPException(
            403,
            "Only the person at the computer that runs this service, with no token, can do this.",
        )
    # Other pages may be reached by a link from any site, but an address here can name a folder.
    own_site = f"{request.url.scheme}://{request.headers.get('host', '')}/".lower()
    from_here = request.headers.get("referer", own_site).lower().startswith(own_site)
    if not from_here or request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        raise HTTPException(403, "The request came from another site's page, and was refused.")
    return caller


Anyone = Annotated[Caller, Depends(_anyone)]
Steward = Annotated[Caller, Depends(_steward)]
# For a route that takes a folder or a server's address. The local user is also a steward.
LocalUser = Annotated[Caller, Depends(_local_user)]
