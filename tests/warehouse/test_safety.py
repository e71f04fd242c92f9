import random
import shutil
import subprocess
import sys
import threading
import time

import duckdb
import pytest

from des.project import Project
from des.store.loading import load
from tests.des.projects import rows, write_counts
from tests.windows.wine import not_under_wine
from warehouse import migrations
from warehouse.errors import BusyError, WarehouseError
from warehouse.store import Warehouse

# Prints when it starts and finishes writing, so that the test can kill it in between.
WATCHED = """
import sys
from contextlib import contextmanager
from des.cli import cli
from warehouse import store

writing = store.writing

@contextmanager
def announced(*arguments):
    print("writing", file=sys.stderr, flush=True)
    with writing(*arguments) as db:
        yield db
    print("written", file=sys.stderr, flush=True)

store.writing = announced
cli(sys.argv[1:])
"""
STATE = """SELECT (SELECT count(*) FROM loads), (SELECT (count(*), sum(count)) FROM counts),
    (SELECT (count(*), sum(NOSAIJ)) FROM NOSA), (SELECT count(*) FROM NOSA_history)"""


def wait_for(child, word):
    assert any(line.strip() == word for line in child.stderr), f"it never said {word}"
    return time.monotonic()


def watched(command, project):
    arguments = [sys.executable, "-c", WATCHED, command, f"--project={project.folder}"]
    return subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("command", ["load", "build"])
def test_a_kill_leaves_the_earlier_or_the_later_state(built, tmp_path, command):
    write_counts(built, [(85, year, year, 0, 0) for year in range(1950, 2022)])
    if command == "build":
        load(built)
    earlier = rows(built, STATE)
    whole = Project(shutil.copytree(built.folder, tmp_path / "whole"))
    with watched(command, whole) as child:
        started = wait_for(child, "writing")
        takes = wait_for(child, "written") - started
    later, chance = rows(whole, STATE), random.Random(command)
    assert later != earlier
    for attempt in range(3):
        victim = Project(shutil.copytree(built.folder, tmp_path / str(attempt)))
        with watched(command, victim) as child:
            wait_for(child, "writing")
            # The commit comes last, so the points are concentrated toward the end.
            time.sleep(takes * ((attempt + chance.random()) / 3) ** 0.5)
            child.kill()
        assert rows(victim, STATE) in (earlier, later)
        load(victim)
        assert rows(victim, "SELECT count(*) FROM counts") == [(72,)]


def test_two_writers_wait_their_turn(project):
    files = [write_counts(project, [(85, 2000 + n, n, 0, 0)], f"{n}.csv") for n in range(3)]
    writers = [threading.Thread(target=load, args=(project, file)) for file in files]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert rows(project, "SELECT _load FROM counts_rows ORDER BY 1") == [(1,), (2,), (3,)]


@pytest.mark.parametrize(
    "opens",
    [
        "from warehouse import store; held = store.Warehouse(path).write('x'); held.__enter__()",
        pytest.param(
            "import duckdb; held = duckdb.connect(path)",
            marks=not_under_wine("Wine does not say which program holds a file"),
        ),
    ],
    ids=["des", "another program"],
)
def test_a_wait_that_runs_out_names_the_holder(built, opens):
    code = f"import os, sys; path = sys.argv[1]; {opens}; print(os.getpid(), flush=True); input()"
    command = [sys.executable, "-c", code, str(built.warehouse_path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        process = int(holder.stdout.readline())
        with (
            pytest.raises(BusyError, match=str(process)),
            Warehouse(built.warehouse_path, wait=0.1).read(),
        ):
            pass
        holder.kill()
    assert rows(built, "SELECT count(*) FROM NOSA") == [(3,)]


def test_a_warehouse_from_a_newer_release_is_refused_and_left_alone(built, run):
    with duckdb.connect(built.warehouse_path) as db:
        db.execute("UPDATE ledger.format SET version = 99")
    before = built.warehouse_path.read_bytes()
    for command in (["sql", "FROM NOSA"], ["build"], ["load"]):
        assert "newer release" in run(*command, "--project", built.folder, status=2).stderr
    assert built.warehouse_path.read_bytes() == before


@pytest.mark.parametrize("contents", [b"", b"not a database" * 500])
def test_a_damaged_file_gets_a_message_and_is_left_alone(project, contents):
    project.warehouse_path.write_bytes(contents)
    write_counts(project)
    with pytest.raises(WarehouseError, match="des restore"):
        load(project)
    assert project.warehouse_path.read_bytes() == contents


def test_a_migration_backs_up_first_and_is_all_or_nothing(built, monkeypatch):
    def step(db):
        db.execute("ALTER TABLE ledger.loads ADD COLUMN machine VARCHAR")
        if failing:
            raise OSError("No space left on device")

    def version(path):
        with duckdb.connect(path, read_only=True) as db:
            columns = len(db.sql("FROM ledger.loads").columns)
            return db.sql("SELECT version FROM ledger.format").fetchall()[0][0], columns

    released, failing = version(built.warehouse_path), True
    monkeypatch.setattr(migrations, "STEPS", [*migrations.STEPS, step])
    with pytest.raises(WarehouseError):
        rows(built, "FROM NOSA")
    assert version(built.warehouse_path) == released
    failing = False
    assert rows(built, "SELECT count(*) FROM NOSA") == [(3,)]
    assert version(built.warehouse_path) == (released[0] + 1, released[1] + 1)
    assert version(built.folder / f"warehouse.v{released[0]}-backup.duckdb") == released
