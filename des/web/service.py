"""What the routes share: the project, the limits, and who is asking."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from pydantic import Field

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
    require_tokens: bool
    allowed_hosts: frozenset[str]
    options: ServiceOptions
    title: str
    results: TemporaryResults = field(default_factory=TemporaryResults)
    jobs: Jobs = field(default_factory=Jobs)
    snapshots: Snapshots = field(default_factory=Snapshots)
    # Checks and exports run one at a time, which limits the memory that they use.
    work_lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass(frozen=True)
class Caller:
    service: Service
    name: str | None  # the token's name, or None for the local user, who may sign under any name
    is_steward: bool

    @property
    def project(self) -> Project:
        if self.service.project is None:
            raise HTTPException(
                404, "This service only checks files. Start it in a project's folder to do more."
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


Anyone = Annotated[Caller, Depends(_anyone)]
Steward = Annotated[Caller, Depends(_steward)]
