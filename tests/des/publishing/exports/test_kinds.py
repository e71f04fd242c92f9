import hashlib
import json
import sqlite3
import time
from contextlib import closing
from datetime import datetime

import openpyxl
import pyarrow.parquet as pq
import pytest

from des.formats.reading import read_tables
from des.publishing.exports.kinds import KINDS
from des.publishing.exports.run import export
from schemas.standard import TABLES
from tests.des.publishing.exports import kit

PATHS = {
    "csv": "",
    "xlsx": "out.xlsx",
    "json": "out.json",
    "parquet": "",
    "sps": "out.xlsx",
    "sqlite": "out.sqlite",
    "datapackage": "",
    "sql": "out.sql",
}
GIVEN = {name: kit.filled(rows) for name, rows in kit.every_table().items()}


@pytest.fixture(scope="module")
def made(full, tmp_path_factory):
    return {kind: export(full, tmp_path_factory.mktemp(kind) / PATHS[kind], kind) for kind in KINDS}


@pytest.fixture(scope="module")
def twin(read_only, tmp_path_factory):
    """The same records, loaded later and in the opposite order."""
    backwards = {name: rows[::-1] for name, rows in reversed(kit.every_table().items())}
    return read_only(kit.new_project(tmp_path_factory.mktemp("twin") / "project", backwards))


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_records_give_the_same_bytes(made, twin, tmp_path, monkeypatch, kind):
    tomorrow = time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    export(twin, tmp_path / PATHS[kind], kind)
    assert kit.contents(tmp_path) == kit.contents(made[kind].manifest.parent)


@pytest.mark.parametrize("kind", KINDS)
def test_the_manifest_has_the_counts_and_every_files_checksum(made, kind):
    files = kit.contents(made[kind].manifest.parent)
    manifest = json.loads(files.pop(made[kind].manifest.name))
    assert {item["name"]: (item["bytes"], item["sha256"]) for item in manifest["files"]} == {
        name: (len(data), hashlib.sha256(data).hexdigest()) for name, data in files.items()
    }
    counts = {name: len(rows) for name, rows in GIVEN.items()}
    assert manifest["tables"] == ({"NOSA": counts["NOSA"] - 1} if kind == "sps" else counts)
    assert (manifest["kind"], manifest["standard"]) == (kind, "20240517")


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json", "parquet", "datapackage"])
def test_what_we_can_read_back_returns_unchanged(made, kind):
    paths = [path for path in made[kind].files if path.name != "datapackage.json"]
    tables = [typed for path in paths for typed in read_tables(path).tables if len(typed.values)]
    assert {typed.table.name: kit.filled(typed.values) for typed in tables} == GIVEN


def test_sqlite_holds_the_values_with_their_types(made):
    with closing(sqlite3.connect(made["sqlite"].files[0])) as db:
        db.row_factory = sqlite3.Row
        for name, given in GIVEN.items():
            rows = [dict(row) for row in db.execute(f'SELECT * FROM "{name}"')]
            for row in rows:
                row["UpdDate"] = row["UpdDate"] and datetime.fromisoformat(row["UpdDate"])
            assert kit.filled(rows) == given
        query = "SELECT typeof(NOSAIJ), typeof(pHOSij), date(UpdDate) FROM NOSA"
        assert tuple(db.execute(query).fetchone()) == ("integer", "real", "2024-02-29")


def test_parquet_types_a_column_that_is_empty(made):
    schema = pq.read_schema(made["parquet"].manifest.parent / "NOSA.parquet")
    types = [str(schema.field(name).type) for name in ("TSAIJ", "Age2Prop", "MetaComments")]
    assert types == ["int64", "double", "string"]


def test_json_is_streamnets_write_bodies_with_parents_first(made):
    bodies = json.loads(made["json"].files[0].read_bytes())
    first = bodies[0]
    assert first["table_id"] == "4EF09E86-2AA8-4C98-A983-A272C2C2C7E3"
    assert tuple(first["record_values"]) == TABLES["NOSA"].names
    assert (first["record_values"]["NOSAIJ"], first["record_values"]["TSAIJ"]) == ("100", None)
    order = [body["table_id"][:8] for body in bodies]
    assert [item for item in order if item in ("FC15C9B4", "794B993E")] == (
        ["FC15C9B4"] * 2 + ["794B993E"] * 3
    )


def test_a_formula_is_text_in_the_workbook(made):
    sheet = openpyxl.load_workbook(made["xlsx"].files[0])["NOSA"]
    column = next(cells for cells in sheet.columns if cells[0].value == "Comments")
    found = [(cell.value, cell.data_type) for cell in column[1 : len(kit.FORMULAS) + 1]]
    assert found == [(text, "s") for text in kit.FORMULAS]


@pytest.mark.parametrize("kind", ["csv", "datapackage"])
def test_a_formula_is_text_in_csv(made, kind):
    comments = [row["Comments"] for row in kit.csv_rows(made[kind].files[0])]
    assert comments[: len(kit.FORMULAS)] == [f"'{text}" for text in kit.FORMULAS]


def test_verbatim_csv_has_no_guard_and_no_byte_order_mark(full, tmp_path):
    (path,) = export(full, tmp_path / "NOSA.csv", tables="NOSA", verbatim=True).files
    assert path.read_bytes().startswith(b"ID,")
    assert [row["Comments"] for row in kit.csv_rows(path)][: len(kit.TEXTS)] == kit.TEXTS


def test_the_workbook_has_the_official_templates_sheets_and_columns(made, shared):
    def layout(path):
        with closing(openpyxl.load_workbook(path, read_only=True)) as book:
            return [(sheet.title, [name for name in next(sheet.values) if name]) for sheet in book]

    assert layout(made["xlsx"].files[0]) == layout(shared / "standard/template-20240517.xlsx")


def frictionless_errors(folder):
    frictionless = pytest.importorskip("frictionless")
    report = frictionless.validate(str(folder / "datapackage.json"))
    return len(report.tasks), report.flatten(["type"])


def test_frictionless_accepts_the_package_and_reads_its_values(made):
    folder = made["datapackage"].manifest.parent
    assert frictionless_errors(folder) == (7, [])
    import frictionless

    rows = frictionless.Package(str(folder / "datapackage.json")).get_resource("nosa").read_rows()
    assert [float(row["pHOSij"]) for row in rows[:6]] == kit.REALS
    assert [row["Comments"] for row in rows[5 : len(kit.TEXTS)]] == kit.TEXTS[5:]
    assert rows[0]["UpdDate"] == kit.WHEN


def test_the_dialect_has_the_keys_that_version_1_of_the_profile_requires(made):
    package = made["datapackage"].manifest.parent / "datapackage.json"
    for resource in json.loads(package.read_text(encoding="utf-8"))["resources"]:
        assert resource["dialect"] == {"delimiter": ",", "quoteChar": '"', "doubleQuote": True}


def test_the_packages_constraints_catch_an_invalid_value(full, tmp_path):
    path = export(full, tmp_path, "datapackage", tables="PNI", verbatim=True).files[0]
    assert frictionless_errors(tmp_path) == (1, [])
    path.write_bytes(path.read_bytes().replace(b",0.5,", b",1.5,"))
    assert ["constraint-error"] in frictionless_errors(tmp_path)[1]
