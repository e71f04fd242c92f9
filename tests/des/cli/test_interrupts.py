"""Ctrl+C, sent as a real signal at chosen points of a command."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import closing, suppress
from pathlib import Path

import pytest

from des.store.backups import restoring
from tests.des.projects import COUNTS, rebuilt, write_counts
from tests.des.publishing.exports import kit
from tests.des.publishing.streamnet.stand_in import KEY, StandIn
from warehouse import connection, store
from warehouse.writer import Writer

REVISED = [(85, 2020, 1200, 100, 100), *COUNTS[1:]]
NOT_STORED = "Interrupted. Nothing was stored in the warehouse."


@pytest.fixture(autouse=True)
def _default_handler():
    """A test run that was started in the background ignores the signal."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("STREAMNET_API_KEY", KEY)
    with closing(StandIn()) as running:
        yield running


def press(*_):
    signal.raise_signal(signal.SIGINT)


def press_and_swallow(*_):
    with suppress(KeyboardInterrupt):
        press()


def press_during_a_query(writer, *_):
    writer.connection.execute("SET threads = 1")  # DuckDB sees no signal while it awaits a thread
    threading.Timer(0.05, press).start()
    writer.connection.execute("SELECT sum(hash(range)) FROM range(2000000000)").fetchall()


def before(monkeypatch, owner, name, action):
    original = getattr(owner, name)

    def patched(*arguments, **keywords):
        action(*arguments)
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, patched)


def press_in_the_commit(monkeypatch):
    class Committing:
        def __init__(self, db):
            self.execute = db.execute
            self.commit = lambda: (press(), db.commit())

    monkeypatch.setattr(store, "commit", lambda db, *rest: connection.commit(Committing(db), *rest))


@pytest.fixture(params=["load", "build", "approve", "pull", "undo"])
def command(request, built):
    """The arguments of a command that has something to store."""
    write_counts(built, REVISED)
    more = []
    if request.param == "build":
        built.load()
    elif request.param == "approve":
        write_counts(built)
        more = ["--role", "steward", "--by", "Invented Steward"]
    elif request.param == "undo":
        more = ["--yes"]
    elif request.param == "pull":
        server = request.getfixturevalue("server")
        server.add("NOSA", kit.nosa(2000))
        more = ["--url", server.url, "--table", "NOSA"]
    return [request.param, "--project", built.folder, *more]


def test_a_command_says_whether_its_change_was_stored(command, built, run, monkeypatch):
    entries = len(built.history())
    for action in (press, press_and_swallow, press_during_a_query):
        with monkeypatch.context() as patch:
            before(patch, Writer, "record_load", action)
            assert run(*command, status=130).stderr.endswith(f"{NOT_STORED}\n")
        assert len(built.history()) == entries
    press_in_the_commit(monkeypatch)
    result = run(*command, "--format", "json", status=130)
    assert f"was stored, as number {entries + 1} in `des history`" in result.stderr
    assert json.loads(result.stdout)["stored"] == [entries + 1] == [built.history()[-1].load]


def test_a_run_names_each_step_that_was_stored(built, run, monkeypatch):
    write_counts(built, REVISED)
    before(monkeypatch, store.Warehouse, "store_build", press)
    said = run("run", "--project", built.folder, status=130).stderr
    assert "The load was stored, as number 3" in said
    assert [entry.kind for entry in built.history()[2:]] == ["load"]


def test_a_demo_that_is_removed_again_has_stored_nothing(run, monkeypatch, tmp_path):
    press_in_the_commit(monkeypatch)
    assert NOT_STORED in run("demo", tmp_path / "demo", status=130).stderr
    assert not (tmp_path / "demo").exists()


def test_a_program_gets_a_keyboard_interrupt_and_not_duckdbs_error(built, monkeypatch):
    write_counts(built, REVISED)
    before(monkeypatch, Writer, "record_load", press_during_a_query)
    with pytest.raises(KeyboardInterrupt):
        built.load()


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a thread")
@pytest.mark.parametrize(
    ("method", "number", "words"),
    [("GET", 0, "Nothing was sent."), ("POST", 2, "1 of 3 changes were sent")],
)
def test_a_push_says_how_much_was_sent(built, server, run, method, number, words):
    built.approve(role="steward", person="Invented Steward")
    built.approve(role="contact", person="Placeholder Contact")

    def fault(request):
        if request.method == method and len(server.writes) == number:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    server.fault = fault
    said = run("push", "--project", built.folder, "--url", server.url, "-y", status=130).stderr
    assert words in said
    assert ("one more may have arrived" in said) == (method == "POST")


@pytest.mark.parametrize(
    ("owner", "name", "words", "entries"),
    [(restoring, "verify", "Nothing was restored.", 4), (Path, "replace", "restored in full", 2)],
)
def test_a_restore_is_done_in_full_or_not_at_all(
    built, run, monkeypatch, owner, name, words, entries
):
    saved = built.backup().path
    rebuilt(built, REVISED)
    before(monkeypatch, owner, name, press)
    assert words in run("restore", saved, built.folder, "-y", status=130).stderr
    assert len(built.history()) == entries
    assert ("1200" in (built.folder / "data/counts.csv").read_text()) == (entries == 4)


# The workers run this file as they start, before they can set up their own handling of signals.
PRESS_AS_WORKERS_START = """
import os, signal
if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    from des.cli import main
    main()
else:
    os.killpg(0, signal.SIGINT)
"""


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="it needs process groups")
def test_worker_processes_print_no_traceback(built, tmp_path):
    (tmp_path / "press.py").write_text(PRESS_AS_WORKERS_START)
    result = subprocess.run(
        [sys.executable, tmp_path / "press.py", "build", "--jobs", "2"],
        cwd=built.folder,
        capture_output=True,
        text=True,
        start_new_session=True,  # so that the signal reaches only this command and its workers
        timeout=120,
        check=False,
    )
    assert (result.returncode, result.stderr.splitlines()[-1]) == (130, NOT_STORED)
    assert "Traceback" not in result.stderr
