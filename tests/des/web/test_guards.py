import io
import zipfile

import pytest

from des.core.errors import DesError
from des.formats.streamnet.protocol import TABLE_IDS, VIEWS
from des.store.loading import load
from des.web.serving import serve
from des.web.temporary_results import safe_name
from des.web.tokens import Tokens
from schemas.record_identity import DETAIL, PARENT
from tests.des.projects import SECRET, nosa, rows, write_records
from tests.des.publishing.exports import kit
from tests.windows.wine import not_under_wine

MARKUP = "<img src=x onerror=alert(1)>"


def ask(client, query, headers=None, **more):
    return client.post("/api/v1/sql", json={"query": query, **more}, headers=headers)


def test_requests_from_another_site_are_refused(connect, built):
    client = connect(built)
    assert client.get("/", headers={"Host": "127.0.0.1:8000"}).status_code == 200
    for foreign in (
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://localhost:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"X-Forwarded-For": "192.0.2.1"},
    ):
        assert client.post("/load/build", headers=foreign).status_code == 403
        assert client.get("/api/v1/records/NOSA", headers=foreign).status_code == 403
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert client.get("/populations", headers=link).status_code == 200


def test_off_loopback_it_refuses_to_start_without_tokens(built, monkeypatch):
    monkeypatch.setattr("des.web.serving.listening", lambda *_: pytest.fail("it went on to listen"))
    with pytest.raises(DesError, match="des token add"):
        serve(built, host="0.0.0.0")


def test_a_token_is_kept_only_as_a_hash_and_can_be_taken_away(connect, built, run):
    where = ("--project", built.folder)
    token = run("token", "add", "A Reader", *where, status=0).stdout.strip()
    assert token[4:] not in Tokens.of(built).path.read_text(encoding="utf-8")
    client, tables = connect(built, require_tokens=True), "/api/v1/ca/tables"
    assert [client.get(tables, headers={"XApiKey": k}).status_code for k in ("", "x")] == [401] * 2
    assert client.get(tables, headers={"Authorization": f"Bearer {token}"}).status_code == 200
    assert client.get(tables, params={"XApiKey": token}).status_code == 200
    assert client.get("/populations").url.path == "/sign-in"
    assert client.post("/sign-in", data={"token": "x"}).status_code == 401
    assert "A Reader" in client.post("/sign-in", data={"token": token}).text
    run("token", "remove", "a reader", *where, status=0)
    assert client.get(tables).status_code == 401


def test_a_reader_sees_no_unpublished_record_anywhere(connect, built, keys):
    client = connect(built, require_tokens=True)
    ((hidden_id,),) = rows(built, "SELECT ID FROM NOSA WHERE PopID = 84")

    def everything(role):
        paths = [
            *("/populations", "/populations/84", "/review", "/api/v1/records/NOSA"),
            *(f"/api/v1/ca?table_id={key}" for key in (TABLE_IDS["NOSA"], VIEWS["NOSA"].id)),
            *(f"/api/v1/ca/{hidden_id}", f"/populations/84/trail/{hidden_id}/NOSAIJ"),
        ]
        texts = [client.get(path, headers=keys[role]).text for path in paths]
        archive = client.get("/api/v1/exports/csv", headers=keys[role]).content
        texts.append(zipfile.ZipFile(io.BytesIO(archive)).read("NOSA.csv").decode())
        return ["Hidden Creek" in text for text in texts]

    assert all(everything("steward"))
    assert not any(everything("reader"))
    for path in ("/load/build", "/api/v1/records", "/api/v1/approvals", "/review"):
        assert client.post(path, json={}, headers=keys["reader"]).status_code == 403


def test_a_readers_sql_sees_only_what_is_published(connect, built, keys):
    client = connect(built, require_tokens=True)
    query = """SELECT NOSAIJ FROM NOSA UNION SELECT NOSAIJ FROM NOSA_history
        UNION SELECT value FROM best_series UNION SELECT count FROM counts ORDER BY 1"""
    assert SECRET in ask(client, query, keys["steward"]).text
    seen = ask(client, query, keys["reader"], as_of=2).json()["rows"]
    assert seen == [{"NOSAIJ": 300}, {"NOSAIJ": 600}]
    for refused in (
        "FROM warehouse.data.NOSA",
        f"FROM read_blob('{built.warehouse_path.as_posix()}')",
        f"ATTACH '{built.warehouse_path.as_posix()}' AS again",
    ):
        assert ask(client, refused, keys["reader"]).status_code == 400


@pytest.mark.parametrize("later", ["No", ""])
def test_making_a_record_private_also_hides_its_history(connect, built, keys, tmp_path, later):
    for publish in ("Yes", later):
        load(built, write_records(tmp_path / "a.csv", [nosa(2001, 4242, Publish=publish)]))
    client, query = connect(built, require_tokens=True), "SELECT NOSAIJ FROM NOSA WHERE PopID = 7"
    assert ask(client, query, keys["steward"], as_of=3).json()["rows"] == [{"NOSAIJ": 4242}]
    assert ask(client, query, keys["reader"], as_of=3).json()["rows"] == []


def limited(connect, project, limits):
    with project.config_path.open("a", encoding="utf-8") as file:
        file.write(f"[service]\n{limits}\n")
    return connect(project)


@not_under_wine("Wine does not enforce a job's memory limit")
def test_sql_has_limits_of_rows_and_memory(connect, project):
    client = limited(connect, project, "sql_rows = 2\nsql_memory_mb = 50\nsql_seconds = 60")
    assert ask(client, "FROM range(9)").json() == {
        "rows": [{"range": 0}, {"range": 1}],
        "truncated": True,
    }
    download = client.post("/sql", data={"query": "FROM range(9)", "download": "on"})
    assert (download.status_code, "more than 2 rows" in download.text) == (400, True)
    for hungry in ("SELECT list(range) FROM range(50000000)", "SELECT repeat('x', 3000000000)"):
        assert "memory" in ask(client, hungry).json()["error"]["msg"]


def test_sql_has_a_limit_of_time(connect, project):
    endless = "SELECT count(*) FROM range(100000000000000) WHERE hash(range) = 0"
    assert "stopped after" in ask(limited(connect, project, "sql_seconds = 0.5"), endless).text


def test_an_upload_has_a_limit_whether_or_not_it_states_its_size(connect, project):
    client = limited(connect, project, "upload_mb = 0.001")
    stated = client.post("/api/v1/validate", files={"files": ("a.csv", b"x" * 2000)})
    chunks = iter([b'{"NOSA": [', b" " * 2000, b"]}"])
    unstated = client.post(
        "/api/v1/records", content=chunks, headers={"Content-Type": "application/json"}
    )
    assert (stated.status_code, unstated.status_code) == (413, 413)


def test_markup_stays_text_on_every_page(connect, project, tmp_path):
    record = nosa(2001, 5, CommonPopName=MARKUP, WaterBody=MARKUP, Comments=MARKUP, Run=MARKUP)
    path = write_records(tmp_path / "a.csv", [record | {"ContactPersonLast": MARKUP, MARKUP: "x"}])
    load(project, path, person=MARKUP, comment=MARKUP)
    client = connect(project)
    pages = [
        client.post("/check", files={"files": (f"{MARKUP}.csv", path.read_bytes())}),
        client.post("/sql", data={"query": f'SELECT Run AS "{MARKUP}" FROM NOSA'}),
        client.get("/populations", params={"q": MARKUP}),
        *map(client.get, ("/populations/7", "/review", "/load")),
    ]
    for page in pages:
        assert (page.status_code, "&lt;img" in page.text, "<img" in page.text) == (200, True, False)


@pytest.mark.parametrize(
    ("given", "saved"),
    [
        ("../../des.toml", "des.toml"),
        ("C:\\Users\\x\\Zählung 2024.csv", "Zählung 2024.csv"),
        ("..", "_"),
        (".hidden.csv", "hidden.csv"),
        ("nul.csv", "_nul.csv"),
        ("a:b\n.csv", "a_b_.csv"),
    ],
)
def test_an_uploads_name_is_a_plain_file_name(given, saved):
    assert safe_name(given) == saved


@pytest.mark.parametrize(
    ("table", "stored", "public_id"), [(PARENT, 3, kit.guid(12_000)), (DETAIL, 4, kit.guid(20_001))]
)
def test_a_reader_sees_no_blank_publish_and_no_detail_row_of_a_withheld_parent(
    connect, tmp_path, table, stored, public_id
):
    project = kit.new_project(tmp_path / "project", kit.partly_public())
    reader = {"XApiKey": Tokens.of(project).add("A Reader", "reader")}
    client = connect(project, require_tokens=True)
    assert rows(project, f"SELECT count(*) FROM {table}") == [(stored,)]

    def ids(path, field):
        return [row[field] for row in client.get(path, headers=reader).json()["records"]]

    assert ids(f"/api/v1/records/{table}", "ID") == [public_id]
    assert ids(f"/api/v1/ca?table_id={TABLE_IDS[table]}", "id") == [public_id]
    query = f"SELECT ID FROM {table} UNION SELECT ID FROM {table}_history"
    assert ask(client, query, reader).json()["rows"] == [{"ID": public_id}]
