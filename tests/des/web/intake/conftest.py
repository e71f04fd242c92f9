import io
from contextlib import closing, contextmanager, nullcontext
from types import SimpleNamespace

import pytest

from des.project import Project
from des.web.jobs import Jobs
from des.web.subprocesses import start as start_process
from tests.des.web.intake.tabs import Tab
from warehouse import connection


@pytest.fixture(autouse=True)
def _reused_engines(monkeypatch):
    """Starting DuckDB for each read takes a fifth of the time. Each still attaches the file."""
    idle = []

    @contextmanager
    def reading(path, wait):
        engine = idle.pop() if idle else connection.engine()
        try:
            with closing(engine.cursor()) as own, connection.reading(path, wait, own) as db:
                yield db
        finally:
            engine.execute(f"DETACH DATABASE IF EXISTS {connection.CATALOG}")
            idle.append(engine)

    monkeypatch.setattr("warehouse.store.reading", reading)
    yield
    for engine in idle:
        engine.close()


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
