import csv
import io
import json
import time
import zipfile

import pytest

from des.publishing.streamnet.pull import pull
from tests.des.projects import (
    CONTACT,
    COUNTS,
    guid,
    new_project,
    nosa,
    rebuilt,
    rows,
    write_records,
)

# From StreamNet's list of tables.
NOSA, NOSA_VIEW = "4EF09E86-2AA8-4C98-A983-A272C2C2C7E3", "CA52102E-EBCE-4936-9CAB-8109027C1476"


@pytest.fixture
def api(connect, built):
    return connect(built)


def read(api, table_id=NOSA, **query):
    reply = api.get("/api/v1/ca.json", params={"table_id": table_id, **query})
    assert reply.headers["content-type"] == "application/json;charset=utf-8"
    return reply.json()["records"]


def values(records):
    return sorted(record["nosaij"] for record in records)


def test_without_a_project_it_validates_as_the_command_does(connect, tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path, api = write_records(tmp_path / "NOSA.csv", [nosa(2001, -1)]), connect()
    reply = api.post("/api/v1/validate", files={"files": (path.name, path.read_bytes())}).json()
    assert reply == json.loads(run("validate", "NOSA.csv", "--format", "json", status=1).stdout)
    assert [finding["rule"] for finding in reply["findings"]] == ["range"]
    assert "only checks files" in api.get("/api/v1/ca/tables").json()["error"]["msg"]
    assert "Populations" not in api.get("/").text.partition("<main")[0]


def test_submitted_records_are_all_stored_or_none(api):
    refused = api.post("/api/v1/records", json={"NOSA": [nosa(2001, 5), nosa(2002, "many")]})
    assert (refused.status_code, refused.json()["findings"][0]["rule"]) == (422, "type")
    assert api.get("/api/v1/records/NOSA?population=7").json()["count"] == 0
    assert api.post("/api/v1/records", json={"nosa": [nosa(2001, 5)]}).json()["load"] == 3
    (record,) = api.get("/api/v1/records/NOSA?population=7&year=2001").json()["records"]
    assert (record["ID"].upper(), record["NOSAIJ"], record["TSAIJ"]) == (guid(2001), 5, None)
    for body in ({"NOSAS": [nosa(2001, 5)]}, {"NOSA": []}, [1], {"NOSA": [{"PopID": [1]}]}):
        assert api.post("/api/v1/records", json=body).status_code == 400


def test_an_export_comes_with_its_manifest(api):
    archive = zipfile.ZipFile(io.BytesIO(api.get("/api/v1/exports/csv?population=85").content))
    assert sorted(archive.namelist()) == ["NOSA.csv", "manifest.json"]
    assert json.loads(archive.read("manifest.json"))["tables"] == {"NOSA": 2}
    assert api.get("/api/v1/exports/csv?popid=85").status_code == 400


def test_the_table_list_and_one_record(api):
    tables = {table["id"]: table for table in api.get("/api/v1/ca/tables.json").json()["tables"]}
    assert (tables[NOSA]["count"], tables[NOSA_VIEW]["name"]) == (3, "XPortCA_NOSA_01")
    assert api.get(f"/api/v1/ca/tables/{NOSA}.json").json()["name"] == "NOSA"
    record = read(api)[0]
    assert (record["age3prop"], record["submitagency"]) == ("", "ODFW")
    assert api.get(f"/api/v1/ca/{record['id'].lower()}").json()["record_values"] == record
    assert api.get(f"/api/v1/ca/{guid(1)}").status_code == 404


def test_paging_and_filters(api):
    pages = [values(read(api, page=page, per_page=2)) for page in (1, 2, 3)]
    assert ([len(page) for page in pages], sorted(pages[0] + pages[1])) == (
        [2, 1, 0],
        [300, 600, 5277],
    )
    assert len(read(api, limit=1)) == 1
    assert values(read(api, popid=85, agency="idfg,odfw")) == [300, 600]
    assert read(api, agency="IDFG") == []
    by_name = {"field": "commonpopname", "value": "OPEN creek", "type": "string"}
    by_year = {"field": "spawningyear", "value": [2019, "2020"], "type": "list"}
    assert values(read(api, NOSA_VIEW, filter=json.dumps([by_name, by_year]))) == [600]
    for wrong in ('[{"field": "color", "value": 1}]', "{"):
        assert api.get("/api/v1/ca", params={"table_id": NOSA, "filter": wrong}).status_code == 400


def test_an_export_view_has_the_columns_that_its_clients_know(api, shared):
    with (shared / "standard/export-view-columns.csv").open(encoding="utf-8") as file:
        known = [row["column"] for row in csv.DictReader(file) if row["table"] == "nosa"]
    known += ["species", "publish", "num", "hli", "agency", "esudps", "hli_id"]  # as rCAX lists
    assert sorted(read(api, NOSA_VIEW)[0]) == sorted(known)


def test_what_the_command_line_changes_is_served_at_once(api, built):
    assert values(read(api)) == [300, 600, 5277]
    since = time.time()
    rebuilt(built, [(85, 2020, 1200, 100, 100), *COUNTS[1:]])
    assert values(read(api, updated_since=since)) == [750]


def test_pull_copies_one_warehouse_to_another(serve, built, tmp_path, monkeypatch):
    monkeypatch.delenv("STREAMNET_API_KEY", raising=False)
    copy = new_project(tmp_path / "copy")
    listed = [{"POPID": 85, "POPULATIONNAME": "Invented", "SPECIES": "Steelhead", "NMFS_POPID": 1}]
    built.load(write_records(tmp_path / "list.csv", listed))
    pull(copy, f"{serve(built)}/api/v1", tables="NOSA,Populations")
    assert rows(copy, "FROM NOSA ORDER BY ID") == rows(built, "FROM NOSA ORDER BY ID") != []
    assert rows(copy, "SELECT ID, NMFS_POPID FROM Populations_rows") == [(85, 1)]


def test_an_approval_carries_the_tokens_name(connect, built, keys):
    api = connect(built, require_tokens=True)
    signature = {"role": "steward", "person": CONTACT}
    assert api.post("/api/v1/approvals", json=signature, headers=keys["steward"]).status_code == 200
    signature["role"] = "contact"
    assert api.post("/api/v1/approvals", json=signature, headers=keys["steward"]).status_code == 422
    assert rows(built, "SELECT DISTINCT role, person FROM approvals") == [("steward", "A steward")]


def test_the_reference_lists_every_call_and_needs_no_other_site(api):
    page = api.get("/docs").text
    assert all(path in page for path in api.get("/openapi.json").json()["paths"])
    assert "//" not in page.replace("http://www.w3.org", "")
