"""Runs loads and builds one at a time, using the same commands that a steward would type."""

from __future__ import annotations

import json
import secrets
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from fastapi import HTTPException

from des.core.errors import DesError
from des.core.files import file_failure
from des.project import Project
from des.web import subprocesses
from des.web.intake.file_list import errors_by_file
from schemas.findings import Finding
from warehouse.errors import WarehouseError

JOBS_KEPT = 50


class _CommandError(Exception):
    pass


@dataclass
class Job:
    title: str
    project: Project
    person: str | None = None
    comment: str = ""
    back: str | None = None  # the page on which to correct what stopped it
    key: str = field(default_factory=lambda: secrets.token_hex(8))
    progress: str = "Waiting for another load or build to finish"
    results: dict[str, Any] = field(default_factory=dict)  # command -> what it printed
    error: str | None = None
    findings: list[Finding] = field(default_factory=list)
    earlier_errors: int = 0  # in the files that the load found unchanged, and did not check again
    build_failed: bool = False
    done: bool = False
    ended_with: tuple[int, ...] = ()  # the project's `saved_times`

    def load(self, names: Iterable[str] = (), withdraw: Iterable[str] = ()) -> None:
        """Load and withdraw the files of these names. With neither, load the data folder."""
        leaving = [f"--withdraw={self.project.folder / name}" for name in withdraw]
        self._command("load", *leaving, "--", *(str(self.project.folder / name) for name in names))
        self._count_earlier_errors()

    def build(self) -> None:
        self.build_failed = True
        self._command("build")
        self.build_failed = False

    def run(self) -> None:
        """Load what has changed, and build."""
        self._command("run")
        result = self.results.pop("run")
        self.results |= {step: result[step] for step in ("load", "build") if result[step]}
        self._count_earlier_errors()
        if result["failed"]:
            left = result["outstanding"]
            self.build_failed = any(fault["kind"] == "failed-build" for fault in left["faults"])
            self.findings = [Finding(**finding) for finding in left["findings"]]
            raise _CommandError("\n".join(fault["message"] for fault in left["faults"]))

    def _count_earlier_errors(self) -> None:
        errors = errors_by_file(self.project)
        files = self.results["load"]["files"]
        self.earlier_errors = sum(errors.get(item["file"], 0) for item in files)

    def _command(self, command: str, *arguments: str) -> None:
        self.progress = f"Starting the {command}"
        given = {
            "project": self.project.folder,
            "format": "json",
            "by": self.person,
            "comment": self.comment.replace("\0", "").strip(),
        }
        options = [f"--{name}={value}" for name, value in given.items() if value]
        with subprocesses.start("des", command, *options, *arguments) as child:
            assert child.stdout is not None and child.stderr is not None
            with ThreadPoolExecutor(1) as listener:
                printed = listener.submit(child.stdout.read)
                for line in child.stderr:
                    self.progress = line.strip() or self.progress
        try:
            result = json.loads(printed.result())
        except ValueError:
            result = {"error": f"The {command} stopped before it finished. {self.progress}"}
        if "error" in result:
            self.findings = [Finding(**finding) for finding in result.get("findings", ())]
            raise _CommandError(result["error"])
        self.results[command] = result


def saved_times(project: Project) -> tuple[int, ...]:
    paths = (project.config_path, project.warehouse_path)
    return tuple(path.stat().st_mtime_ns for path in paths if path.exists())


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._worker = ThreadPoolExecutor(1)

    @property
    def latest(self) -> Job | None:
        return next(reversed(self._jobs.values()), None)

    def find(self, key: str) -> Job:
        if key not in self._jobs:
            raise HTTPException(404, "That result has expired. See the history for what changed.")
        return self._jobs[key]

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def start(self, job: Job, work: Callable[[Job], None]) -> Job:
        def guarded() -> None:
            try:
                try:
                    work(job)
                finally:
                    job.ended_with = saved_times(job.project)
            except (_CommandError, DesError, WarehouseError, OSError) as error:
                job.error = str(file_failure(error) or error)
            except Exception as error:  # otherwise the page would report success
                job.error = f"Unexpected {type(error).__name__}: {error}. Please report it."
            finally:
                job.done = True

        self._jobs = dict(list({**self._jobs, job.key: job}.items())[-JOBS_KEPT:])
        self._worker.submit(guarded)
        return job
