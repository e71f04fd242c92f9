"""A reader gets no retracted or withdrawn number, and nothing from des.toml, by any route."""

import io
import re
import zipfile

import pytest
from fastapi.routing import iter_route_contexts

from des.formats.streamnet.protocol import TABLE_IDS, VIEWS
from des.publishing.exports.kinds import KINDS
from des.web.tokens import Tokens
from tests.des.projects import guid, nosa, rows, write_counts, write_records
from warehouse.query import query_a_copy

PRIVATE = re.compile("(?i)hush|77[,.]?773")
SETTINGS = """
[[waiver]]
rule = "range"
reason = "Hush: a reason"
[review]
stewards = ["Hush Steward"]
"""


def private_text(text):
    return PRIVATE.findall(re.sub(r"(?i)[0-9a-f-]{24,}", "", text))  # not within a checksum


def retract(project):
    """Publish 77773x in five ways, and take each back in a different one."""

    def load(name, *records):
        project.load(write_records(project.folder / f"hush-{name}.csv", records), person="Hush")

    load("rekeyed", nosa(2001, 777731, ID=""))
    load("rekeyed", nosa(2001, 777731, ID="", TimeSeriesID=500002, MethodNumber=2, Publish="No"))
    load("withdrawn", nosa(2002, 777732))
    project.load(withdraw=[project.folder / "hush-withdrawn.csv"])
    load("nulled", nosa(2003, 777733, Comments=""))
    load("nulled", nosa(2003, "", NullRecord="Yes", Comments="Not reliable."))
    for value, publish in ((777734, "Yes"), (777734, "No"), (-5, "Yes")):
        load("republished", nosa(2004, value, Publish=publish))
    load("undone", nosa(2005, 777735))
    project.undo()


@pytest.fixture
def reader(connect, built):
    text = built.config_path.read_text(encoding="utf-8").replace("Hidden Creek", "Hush Creek")
    built.config_path.write_text(f'title = "Hush title"\n{text}{SETTINGS}', encoding="utf-8")
    token = Tokens.of(built).add("A Reader", "reader")
    client = connect(built, require_tokens=True)
    client.headers["XApiKey"] = token
    return client


def unpacked(content):
    if not content.startswith(b"PK"):
        return content.decode("latin-1")
    archive = zipfile.ZipFile(io.BytesIO(content))
    return " ".join(unpacked(archive.read(name)) for name in archive.namelist())


def test_no_page_download_or_view_has_what_was_taken_back(reader, built):
    built.build()
    retract(built)
    assert len(rows(built, "SELECT DISTINCT NOSAIJ FROM NOSA_history WHERE NOSAIJ > 7e5")) == 5
    ((built_id,),) = rows(built, "SELECT ID FROM NOSA WHERE PopID = 85 AND SpawningYear = 2020")
    choices = {
        "pop_id": (7, 84, 85),
        "table": ("NOSA",),
        "table_id": (TABLE_IDS["NOSA"],),
        "kind": [kind for kind in KINDS if kind != "parquet"],
        "field": ("NOSAIJ",),
    }
    choices["key"] = choices["record_id"] = (built_id, *map(guid, range(2002, 2006)))
    paths = {f"/api/v1/ca?table_id={key}" for key in (TABLE_IDS["NOSA"], VIEWS["NOSA"].id)}
    paths |= {f"/api/v1/exports/csv?changed_since={load}" for load in (0, 5)}
    for route in iter_route_contexts(reader.app.routes):
        if "GET" in (getattr(route, "methods", None) or ()):
            found = [route.path]
            for whole, name in re.findall(r"(\{(\w+)[^}]*\})", route.path):
                found = [p.replace(whole, str(v)) for p in found for v in choices.get(name, (1,))]
            paths.update(found)
    replies = {path: reader.get(path) for path in sorted(paths)}
    assert {path: private_text(unpacked(r.content)) for path, r in replies.items()} == {
        path: [] for path in paths
    }
    assert {path for path, reply in replies.items() if reply.status_code >= 500} == set()
    for path in ("/populations/7", f"/records/NOSA/{guid(2003)}", "/api/v1/exports/xlsx"):
        assert replies[path].status_code == 200
    for path in ("/reports/compendium", "/reports/status", "/reports/comparison", "/review"):
        assert replies[path].status_code == 403

    def ask(query, state=None):
        limits = {"max_rows": 1000, "memory_mb": 500}
        return query_a_copy(built.warehouse_path, query, state, public=True, **limits).rows

    ledger = ("findings", "loads", "files", "changes", "approvals", "best_series", "counts_history")
    views = ("NOSA_history", "NOSA_rows", "best_NOSA", *ledger)
    everything = " UNION ALL ".join(f"SELECT to_json(v)::VARCHAR FROM {view} v" for view in views)
    assert private_text(str(ask(everything))) == []
    for state in range(3, built.history()[-1].load):
        assert ask("SELECT NOSAIJ FROM NOSA WHERE NOSAIJ > 7e5", state) == []


def test_an_export_that_a_reader_made_earlier_expires_with_its_records(reader, built):
    page = reader.post("/exports", data={"kind": "csv"})
    assert "600" in reader.get(f"{page.url}/NOSA.csv").text
    write_counts(built, [(85, 2021, 500, 100, 0)])
    built.run()
    assert reader.get(f"{page.url}/NOSA.csv").status_code == 404


def test_the_name_of_the_registers_file_is_not_shown(reader, built):
    text = built.config_path.read_text(encoding="utf-8")
    path = built.folder / "hush.csv"
    for listed, status in (
        ({"POPID": 1, "POPULATIONNAME": "A", "SPECIES": "Coho"}, 422),
        ({"a": 1}, 400),
    ):
        write_records(path, [listed])
        built.config_path.write_text(f'populations = "hush.csv"\n{text}#{status}', encoding="utf-8")
        reply = reader.get("/api/v1/exports/csv")
        assert (reply.status_code, private_text(reply.text)) == (status, [])
