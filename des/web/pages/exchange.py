"""Backups, and pulling from and pushing to StreamNet. A key is dropped when its work ends."""

from __future__ import annotations

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form, HTTPException, Response
from fastapi.responses import FileResponse, RedirectResponse
from pydantic import BaseModel, SecretStr

from des.core.errors import DesError
from des.core.progress import Progress
from des.publishing.streamnet.client import api_key, checked_url
from des.publishing.streamnet.plan import ACTIONS
from des.publishing.streamnet.pull import LAST_PULL_TIMES, PullResult, pull
from des.publishing.streamnet.push import JOURNAL, PushPlan, PushResult, plan_push, push
from des.store.backups.saving import BACKUP_FOLDER, Backup, backup
from des.web.navigation import Link
from des.web.replies import json_reply, page
from des.web.service import Caller, LocalUser, Steward
from des.web.tasks import Task
from schemas.record_identity import INDICATORS
from schemas.standard import INDICATOR_TABLES, TABLES
from warehouse.store import Warehouse

BACKUPS_SHOWN = 5
router = APIRouter(prefix="/exchange")
LINKS = [Link("/exchange", "Exchange", 65, "steward")]
_RESULTS = {Backup: "backup", PullResult: "pull", PushPlan: "plan", PushResult: "push"}


class KeyForm(BaseModel):
    api_key: SecretStr = SecretStr("")

    @property
    def key(self) -> str:
        return self.api_key.get_secret_value()


class ServerForm(KeyForm):
    url: str = ""
    table: str = ""
    population: str = ""

    def checked(self) -> dict[str, Any]:
        """Return what a pull and a push share. A mistake is reported before any work starts."""
        checked_url(self.url, api_key(self.key))
        narrowing = {"tables": self.table or (), "pop_ids": self.population.strip() or ()}
        return {"url": self.url, "key": self.key, **narrowing}


class PullForm(ServerForm):
    agency: str = ""
    changed: bool = False


class PushForm(ServerForm):
    year: str = ""
    delete: bool = False


@router.get("")
def overview(caller: Steward) -> Response:
    servers: list[str] = []
    if caller.is_local:
        with Warehouse(caller.project.warehouse_path).read() as db:
            servers = sorted({*db.documents(JOURNAL), *db.documents(LAST_PULL_TIMES)})
    saved = [(path.name, path.stat()) for path in _backups(caller).values()]
    saved.sort(key=lambda item: -item[1].st_mtime)
    return page(
        caller,
        "exchange",
        servers=servers,
        has_key=caller.is_local and _has_key(),
        pulled_tables=list(TABLES),
        pushed_tables=INDICATOR_TABLES,
        backups=[
            (name, datetime.fromtimestamp(stat.st_mtime, UTC), stat.st_size)
            for name, stat in saved[:BACKUPS_SHOWN]
        ],
    )


def _has_key() -> bool:
    try:
        return api_key() is not None
    except DesError:
        return False


def _backups(caller: Caller) -> dict[str, Path]:
    return {path.name: path for path in (caller.project.folder / BACKUP_FOLDER).glob("*.zip")}


def _start(caller: Caller, title: str, work: Callable[[Progress], Any]) -> Response:
    stored = caller.service.results.new(caller.name)
    stored.value = Task(title)
    stored.value.start(work)
    return RedirectResponse(f"/exchange/tasks/{stored.key}", 303)


def _task(caller: Caller, key: str) -> Task:
    task: Task = caller.service.results.find(key, caller.name, Task).value
    return task


@router.post("/backup")
def back_up(caller: Steward) -> Response:
    project = caller.project
    return _start(caller, "Backup", lambda progress: backup(project, progress=progress))


@router.post("/backup/folder")
def back_up_elsewhere(caller: LocalUser, folder: Annotated[str, Form()] = "") -> Response:
    project, path = caller.project, Path(folder.strip().strip('"'))  # Explorer adds the quotes
    if not (path.is_absolute() and path.is_dir()):
        raise DesError(
            f"There is no folder {folder.strip()!r}. Give the full path of a folder that exists."
        )
    return _start(caller, "Backup", lambda progress: backup(project, path, progress=progress))


@router.get("/backups/{name}")
def download_backup(caller: Steward, name: str) -> Response:
    if (path := _backups(caller).get(name)) is None:
        raise HTTPException(404, "The project's backups folder has no such file.")
    return FileResponse(path, filename=name)


@router.post("/pull")
def pull_records(caller: LocalUser, sent: Annotated[PullForm, Form()]) -> Response:
    project = caller.project
    options = sent.checked()
    options.update(agencies=sent.agency.strip() or (), changed=sent.changed)
    return _start(caller, "Pull", lambda progress: pull(project, progress=progress, **options))


@router.post("/push")
def plan(caller: LocalUser, sent: Annotated[PushForm, Form()]) -> Response:
    project = caller.project
    options = sent.checked()
    options.update(years=sent.year.strip() or (), delete=sent.delete)
    return _start(
        caller, "Plan for the push", lambda tell: plan_push(project, progress=tell, **options)
    )


@router.post("/push/{key}")
def send(caller: LocalUser, key: str, sent: Annotated[KeyForm, Form()]) -> Response:
    project, task = caller.project, _task(caller, key)
    if not isinstance(shown := task.result, PushPlan):
        raise HTTPException(404, "There is no such plan. Make a new one.")
    if api_key(sent.key) is None:
        raise DesError("Nothing was sent. Go back and enter your API key, which is never kept.")
    if not task.use.acquire(blocking=False):
        raise HTTPException(
            409, "That plan was confirmed already. Make a new one to see what is left."
        )
    return _start(caller, "Push", lambda tell: push(project, shown, key=sent.key, progress=tell))


@router.get("/tasks/{key}")
def task_page(caller: Steward, key: str) -> Response:
    task = _task(caller, key)
    done, result = task.done, task.result
    return page(
        caller,
        "exchange_task",
        key=key,
        task=task,
        done=done,
        kind=_RESULTS.get(type(result)),
        result=result,
        actions=ACTIONS,
        indicators=INDICATORS,
        has_key=caller.is_local and _has_key(),
        is_downloadable=isinstance(result, Backup) and result.path in _backups(caller).values(),
    )


@router.get("/tasks/{key}/progress")
def task_progress(caller: Steward, key: str) -> Response:
    task = _task(caller, key)
    return json_reply({"done": task.done, "progress": task.progress})
