"""The SQL export, in a real PostgreSQL that listens only on a socket in a temporary folder."""

import json
import os
import shutil
import subprocess
import tempfile
from datetime import datetime
from pathlib import Path

import pytest

from des.publishing.exports.run import export
from schemas.record_identity import DETAIL, PARENT
from tests.des.publishing.exports import kit


def binaries():
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    return next((Path(path).resolve().parent for path in found if path), None)


@pytest.fixture(scope="module")
def server():
    programs = binaries()
    if programs is None or os.name != "posix":
        pytest.skip("PostgreSQL's initdb is not installed, or there are no Unix sockets")
    # PostgreSQL refuses to run as root, and a socket's path must be short.
    owner = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
    environment = {name: value for name, value in os.environ.items() if name[:2] != "PG"}
    with tempfile.TemporaryDirectory(prefix="des-pg-", dir="/tmp") as folder:
        if owner:
            shutil.chown(folder, "nobody")

        def call(program, *arguments, **options):
            return subprocess.run(
                [programs / program, *arguments],
                cwd=folder,
                env=environment | {"PGHOST": folder, "PGUSER": "des", "PGCLIENTENCODING": "UTF8"},
                capture_output=True,
                timeout=120,
                **options,
            )

        def control(*arguments):
            done = call(*arguments, "-D", "data", **owner)
            assert done.returncode == 0, done.stderr

        control("initdb", "-U", "des", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        options = f"-c listen_addresses= -c fsync=off -k {folder}"
        control("pg_ctl", "start", "-w", "-l", "log", "-o", options)
        try:
            yield call
        finally:
            control("pg_ctl", "stop", "-m", "immediate")


@pytest.fixture
def psql(server):
    def run(script, fails=False):
        script = script.read_bytes() if isinstance(script, Path) else script.encode()
        done = server("psql", "-XqAt", "--set", "ON_ERROR_STOP=1", "postgres", input=script)
        assert bool(done.returncode) == fails, done.stderr
        return (done.stderr if fails else done.stdout).decode()

    run("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return run


def read_back(psql, table):
    rows = json.loads(psql(f'SELECT json_agg(t) FROM "{table}" t').strip() or "[]")
    for row in rows:
        row["UpdDate"] = row["UpdDate"] and datetime.fromisoformat(row["UpdDate"])
    return kit.filled(rows)


def test_every_table_reads_back_equal_even_when_loaded_twice(full, psql, tmp_path):
    (script,) = export(full, tmp_path / "out.sql").files
    psql(script)
    psql(script)
    for name, rows in kit.every_table().items():
        assert read_back(psql, name) == kit.filled(rows)
    types = 'SELECT pg_typeof("NOSAIJ"), pg_typeof("pHOSij"), pg_typeof("UpdDate") FROM "NOSA"'
    assert psql(types).startswith("bigint|double precision|timestamp without time zone")
    assert "not-null" in psql('UPDATE "NOSA" SET "PopID" = NULL', fails=True)


def test_an_export_of_changes_loads_over_the_whole(full, project, psql, tmp_path):
    psql(export(full, tmp_path / "whole.sql").files[0])
    tables = kit.every_table()
    tables["NOSA"][0]["NOSAIJ"] = 101
    tables["NOSA"][1]["ID"] = kit.guid(77)  # the same key under a new ID
    tables["NOSA"][2] |= {"ID": kit.guid(1982).upper(), "SpawningYear": 1970}  # and the reverse
    del tables[DETAIL][1]
    kit.put(project, NOSA=tables["NOSA"], **{DETAIL: tables[DETAIL]})
    changes = export(project, tmp_path / "changes.sql", tables=["NOSA", PARENT], changed_since=1)
    assert changes.tables == {"NOSA": 3, PARENT: 1, DETAIL: 1}
    psql(changes.files[0])
    for name in changes.tables:
        assert read_back(psql, name) == kit.filled(tables[name])


def test_a_fraction_is_never_rounded_into_an_earlier_table(full, psql, tmp_path):
    settings = '[[waiver]]\nrule = "type"\nreason = "As published"'
    past = kit.new_project(tmp_path / "past", {"NOSA": [kit.nosa(1970, NOSAIJ=12.5)]}, settings)
    psql(export(full, tmp_path / "first.sql").files[0])
    psql(export(past, tmp_path / "second.sql").files[0])
    assert read_back(psql, "NOSA")[kit.guid(1970)]["NOSAIJ"] == 12.5


def test_a_null_life_stage_does_not_double_a_detail_row(psql, tmp_path):
    empty = {"LifeStage": None, "TotalNatural": None, "SurvivalRate": None, "NullRecord": "Yes"}
    rows = {
        PARENT: [kit.parent(2000)],
        DETAIL: [kit.detail(1, 2000, ID=None, Comments="Flood", **empty)],
    }
    project = kit.new_project(tmp_path / "project", rows)
    (script,) = export(project, tmp_path / "out.sql", tables=DETAIL).files
    psql(script)
    psql(script)
    assert psql(f'SELECT count(*) FROM "{DETAIL}"').strip() == "1"
