import io
import re
import time
import zipfile

import pytest

from tests.des.projects import COUNTS, nosa, rebuilt, rows
from tests.des.publishing.streamnet.stand_in import KEY, StandIn
from tests.des.redd_project import sign


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("STREAMNET_API_KEY", raising=False)
    running = StandIn()
    yield running
    running.close()


def finished(client, path, **form):
    started = client.post(path, data=form)
    assert started.status_code == 200, started.text
    while not client.get(f"{started.url}/progress").json()["done"]:
        time.sleep(0.02)
    page = client.get(started.url).text
    assert KEY not in page
    assert not re.search(r"\s--[a-z]|`des |STREAMNET", page.partition("<main")[2])
    return page


def confirmation(plan):
    return re.search(r'action="(/exchange/push/[^"]+)"', plan)[1]


def test_only_the_plan_that_was_shown_is_sent_and_only_once(connect, built, server):
    client = connect(sign(built))
    plan = finished(client, "/exchange/push", url=server.url, api_key=KEY, population="85")
    assert "NOSAIJ 600, Publish Yes" in plan
    assert ("Send 2 changes" in plan, server.writes) == (True, [])
    assert client.post(confirmation(plan)).status_code == 400  # the key was not kept
    sent = finished(client, confirmation(plan), api_key=KEY, population="84", url="elsewhere")
    assert "Created 2, updated 0" in sent
    assert sorted(record["nosaij"] for record in server.tables["NOSA"]) == ["300", "600"]
    assert client.post(confirmation(plan), data={"api_key": KEY}).status_code == 409
    assert len(server.writes) == 2
    files = (path for path in built.folder.rglob("*") if path.is_file())
    assert not any(KEY.encode() in path.read_bytes() for path in files)
    assert server.url in client.get("/exchange").text


def test_nothing_is_sent_if_the_records_changed_after_the_plan(connect, built, server):
    client = connect(sign(built))
    plan = finished(client, "/exchange/push", url=server.url, api_key=KEY)
    rebuilt(built, [(85, 2020, 1200, 100, 100), *COUNTS[1:]])
    assert "Nothing was sent" in finished(client, confirmation(plan), api_key=KEY)
    assert server.writes == []


def test_a_pull_stores_the_records_and_no_failure_shows_the_key(connect, project, server):
    client, form = connect(project), {"url": server.url, "table": "NOSA"}
    server.add("NOSA", nosa(2001, 44))
    assert "refused the key" in finished(client, "/exchange/pull", api_key="other", **form)
    assert "Stored as entry 1" in finished(client, "/exchange/pull", api_key=KEY, **form)
    assert rows(project, "SELECT NOSAIJ, _origin FROM NOSA_rows") == [(44, "pull")]
    server.fault = lambda request: (400, {"error": {"msg": f"Bad request from {KEY}"}})
    assert "Bad request from [key]" in finished(client, "/exchange/pull", api_key=KEY, **form)
    pasted = client.post("/exchange/pull", data={"url": f"{server.url}?XApiKey={KEY}"})
    assert (pasted.status_code, KEY in pasted.text) == (400, False)


def test_a_token_may_back_up_but_name_no_server_or_folder(connect, built, keys, server, tmp_path):
    client = connect(built, require_tokens=True)
    form = {"url": server.url, "api_key": KEY, "folder": str(tmp_path)}
    for path in ("pull", "push", "push/any", "backup/folder"):
        assert (
            client.post(f"/exchange/{path}", data=form, headers=keys["steward"]).status_code == 403
        )
    assert server.requests == []
    assert client.post("/exchange/backup", headers=keys["reader"]).status_code == 403
    client.headers.update(keys["steward"])
    assert 'name="url"' not in client.get("/exchange").text
    address = re.search(r'href="(/exchange/backups/[^"]+)"', finished(client, "/exchange/backup"))[
        1
    ]
    names = zipfile.ZipFile(io.BytesIO(client.get(address).content)).namelist()
    assert {"warehouse.duckdb", "des.toml", "data/counts.csv"} <= set(names)
    assert client.get(address, headers=keys["reader"]).status_code == 403


def test_the_local_user_backs_up_to_a_folder_that_exists(connect, built, tmp_path):
    client = connect(built)
    assert "verified" in finished(client, "/exchange/backup/folder", folder=f'"{tmp_path}"')
    assert len(list(tmp_path.glob("built-*.zip"))) == 1
    for folder in ("", tmp_path / "absent"):
        assert client.post("/exchange/backup/folder", data={"folder": folder}).status_code == 400
