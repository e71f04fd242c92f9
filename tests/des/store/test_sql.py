import json
import subprocess
import sys

import duckdb
import pytest

from des.store.query import sql
from tests.des.projects import rows
from warehouse.errors import QueryError

QUERY = """SELECT SpawningYear, NOSAIJ, pHOSij, NOSAEJUpperLimit AS u FROM nosa
    WHERE PopID = 85 ORDER BY 1"""


def test_a_table_csv_and_json(built, run):
    def said(*options):
        return run("sql", QUERY, "--project", built.folder, *options, status=0).stdout

    assert said().splitlines()[2].split() == ["2020", "600", "0.25"]
    assert (
        said("--format", "csv") == "SpawningYear,NOSAIJ,pHOSij,u\n2020,600,0.25,\n2021,300,0.25,\n"
    )
    piped = run("sql", "-", "--project", built.folder, input=f"\ufeff{QUERY}".encode(), status=0)
    assert piped.stdout == said()
    first = {"SpawningYear": 2020, "NOSAIJ": 600, "pHOSij": 0.25, "u": None}
    assert json.loads(said("--format", "json"))[0] == first


def test_text_stays_text_and_no_column_is_lost(project, run):
    arguments = ("sql", "SELECT '=1+1' AS a, -2 AS a, now() > '2020-01-01' AS b, now() AS c")
    arguments += ("--project", project.folder, "--format")
    assert run(*arguments, "csv", status=0).stdout.startswith("a,a_2,b,c\n'=1+1,-2,True,2")
    assert "\n=1+1," in run(*arguments, "csv", "--verbatim").stdout


def test_it_only_reads(built, tmp_path):
    before, out = built.warehouse_path.read_bytes(), (tmp_path / "out.csv").as_posix()
    for query in (
        "DELETE FROM warehouse.data.NOSA",
        "CREATE TABLE t AS SELECT 1",
        "SELECT 1; DROP VIEW NOSA",
        f"COPY (SELECT 1) TO '{out}'",
        f"/* */ EXPLAIN ANALYZE COPY (SELECT 1) TO '{out}'",
        f"FROM read_text('{built.config_path.as_posix()}')",
        "SET enable_external_access = true",
        "LOAD httpfs",
        "",
    ):
        with pytest.raises(QueryError):
            sql(built, query)
    assert built.warehouse_path.read_bytes() == before
    assert not (tmp_path / "out.csv").exists()


def test_what_analysts_type_works(built):
    assert ("best_series",) in rows(built, "SHOW TABLES")
    assert rows(built, "DESCRIBE NOSA")[0][0] == "ID"
    assert rows(built, "SELECT 'é;' AS x; -- done") == [("é;",)]
    pivot = "PIVOT (SELECT PopID, SpawningYear, NOSAIJ FROM NOSA) ON SpawningYear USING max(NOSAIJ)"
    assert sorted(rows(built, pivot)) == [(84, 5277, None), (85, 600, 300)]
    with pytest.raises(QueryError, match="Did you mean NOSA"):
        sql(built, "FROM NOSAS")


def test_a_query_makes_no_warehouse_and_needs_no_pandas(project):
    code = "import sys; from des.cli import cli; cli(sys.argv[1:], standalone_mode=False); "
    code += "assert 'pandas' not in sys.modules"
    command = [sys.executable, "-c", code, "sql", "FROM NOSA", f"--project={project.folder}"]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0
    assert not project.warehouse_path.exists()


def test_other_programs_find_the_views_in_the_file(built):
    with duckdb.connect(built.warehouse_path, read_only=True) as db:
        assert db.sql("SELECT sum(NOSAIJ) FROM NOSA").fetchall() == [(600 + 300 + 5277,)]
