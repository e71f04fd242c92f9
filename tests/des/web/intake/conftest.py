import io
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from des.project import Project
from des.web.jobs import Jobs
from des.web.subprocesses import start as start_process
from tests.des.web.intake.tabs import Tab


@pytest.fixture
def tab(connect, run, monkeypatch):
    """Open a tab on a project. Its jobs run in this process, and end before their page is shown."""

    def start(module, *arguments):
        if module != "des":  # a query
            return start_process(module, *arguments)
        done = run(*arguments)
        streams = {"stdout": io.StringIO(done.stdout), "stderr": io.StringIO(done.stderr)}
        return nullcontext(SimpleNamespace(**streams))

    def at_once(jobs, job, work):
        start_job(jobs, job, work)
        jobs._worker.submit(lambda: None).result()
        return job

    start_job = Jobs.start
    monkeypatch.setattr(Jobs, "start", at_once)
    monkeypatch.setattr("des.web.subprocesses.start", start)
    return lambda project=None, headers=None, **options: Tab(connect(project, **options), headers)


@pytest.fixture
def bare(tmp_path):
    """A project with nothing in it."""
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare/des.toml").write_text("# Our own notes.\nformat_version = 1\n", "utf-8")
    return Project(tmp_path / "bare")
