"""Runs loads and builds one at a time, using the same commands that a steward would type."""

from __future__ import annotations

import json
import secrets
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fastapi import HTTPException

from des.core.errors import DesError
from des.project import Project
from des.store.loading.placing import copied_into_data
from des.web import subprocesses
from schemas.findings import Finding

JOBS_KEPT = 50


class _CommandError(Exception):
    pass


@dataclass
class Job:
    title: str
    key: str = field(default_factory=lambda: secrets.token_hex(8))
    progress: str = "Waiting for another load or build to finish"
    results: dict[str, Any] = field(default_factory=dict)  # command -> what it printed
    error: str | None = None
    findings: list[Finding] = field(default_factory=list)
    done: bool = False

    def run(self, project: Project, command: str, *arguments: str) -> None:
        self.progress = f"Starting the {command}"
        options = (f"--project={project.folder}", "--format=json")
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


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._worker = ThreadPoolExecutor(1)

    def load(
        self,
        project: Project,
        files: list[Path],
        options: list[str],
        history_options: list[str],
        build: bool,
    ) -> Job:
        """Load `files`, and delete their temporary folder. With none, load the data folder."""

        def work(job: Job) -> None:
            try:
                with copied_into_data(project, files) as placed:
                    job.run(project, "load", *options, *history_options, "--", *map(str, placed))
            finally:
                for folder in {file.parent for file in files}:
                    shutil.rmtree(folder, ignore_errors=True)
            if build:
                job.run(project, "build", *history_options)

        return self._start("Load and build" if build else "Load", work)

    def build(self, project: Project, history_options: list[str]) -> Job:
        return self._start("Build", lambda job: job.run(project, "build", *history_options))

    def find(self, key: str) -> Job:
        if key not in self._jobs:
            raise HTTPException(404, "That result has expired. See the history for what changed.")
        return self._jobs[key]

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _start(self, title: str, work: Callable[[Job], None]) -> Job:
        job = Job(title)

        def guarded() -> None:
            try:
                work(job)
            except (_CommandError, DesError, OSError) as error:
                job.error = str(error)
            except Exception as error:  # otherwise the page would report success
                job.error = f"Unexpected {type(error).__name__}: {error}. Please report it."
            finally:
                job.done = True

        self._jobs = dict(list({**self._jobs, job.key: job}.items())[-JOBS_KEPT:])
        self._worker.submit(guarded)
        return job
