import shutil
import ssl
import subprocess
from urllib.parse import quote

import pytest

from des.core.errors import DesError
from des.formats.streamnet import protocol
from des.publishing.streamnet.client import Client, ServiceError, checked_url
from des.publishing.streamnet.remote import read_table
from tests.des.publishing.exports import kit
from tests.des.publishing.streamnet.stand_in import IDS, KEY, StandIn


@pytest.fixture
def client(server):
    with Client(server.url) as opened:
        yield opened


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("example.invalid/api/v1", "not a web address"),
        ("http://example.invalid/api/v1", "Use https"),
        (f"https://example.invalid/api/v1?XApiKey={KEY}", "base address alone"),
        (f"https://me:{quote(KEY, safe='')}@example.invalid/api/v1", "base address alone"),
        (f"https://example.invalid/api/v1/{quote(KEY, safe='')}", "base address alone"),
    ],
)
def test_an_address_that_would_expose_the_key_is_refused_and_not_echoed(url, words):
    with pytest.raises(DesError, match=words) as caught:
        checked_url(url, KEY)  # which only parses
    assert "7f3a9c41" not in str(caught.value)


def test_a_key_as_windows_sets_it_works_and_a_broken_one_is_not_echoed(server, monkeypatch):
    monkeypatch.setenv("STREAMNET_API_KEY", f'"{KEY}" ')
    with Client(f"{server.url}/") as client:
        assert IDS["NOSA"] in client.tables()
    monkeypatch.setenv("STREAMNET_API_KEY", f"{KEY}\nmore")
    with pytest.raises(DesError, match="line break") as caught:
        Client(server.url)
    assert "7f3a9c41" not in str(caught.value)


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((401, {"error": {"msg": KEY}}), "refused the key"),
        ((302, None, {"Location": f"/elsewhere?XApiKey={KEY}"}), "redirects to /elsewhere,"),
        ((200, "<html>Sign in</html>"), "does not answer as StreamNet's API does"),
        ((200, {"records": "none"}), "does not answer as StreamNet's API does"),
        ((200, {"error": {"msg": f"No access for {quote(KEY)}"}}), r"No access for \[key\]"),
        ((404, None), "Check --url"),
    ],
)
def test_an_invalid_reply_is_never_read_as_an_empty_table(client, server, reply, words):
    server.fail("GET", None, reply)  # the first request is for the table's count
    with pytest.raises(ServiceError, match=words) as caught:
        read_table(client, "NOSA")
    assert "7f3a9c41" not in str(caught.value)
    assert len(server.requests) == 2


def test_a_server_that_ignores_the_page_number_is_not_read_forever(client, server):
    server.fault = lambda request: (200, {"records": [{"id": kit.guid(1)}], "tables": []})
    with pytest.raises(ServiceError, match="same page twice"):
        read_table(client, "NOSA")


def test_a_deletion_between_pages_hides_no_record(client, server):
    for year in range(2000, 2006):
        server.add("NOSA", kit.nosa(year))

    def fault(request):
        if request.query.get("page") == "2" and len(server.tables["NOSA"]) == 6:
            del server.tables["NOSA"][0]

    server.fault = fault
    found = read_table(client, "NOSA")
    assert [int(row["SpawningYear"]) for row in found.records] == [*range(2001, 2006)]
    assert found.count == 5


def test_an_untrusted_certificate_stops_at_once(pauses, tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=invented -keyout key -out cert"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    server = StandIn(context)
    try:
        with Client(server.url) as client, pytest.raises(ServiceError, match="not trusted"):
            client.tables()
    finally:
        server.close()
    assert (pauses, server.requests) == ([], [])


def test_the_tables_and_views_are_those_of_the_protocols_description(shared):
    described = (shared / "standard/EXCHANGE.md").read_text(encoding="utf-8")
    for name, table_id in protocol.TABLE_IDS.items():
        assert f"| {name} | {table_id} |" in described.replace(" (read only)", "")
    listed = kit.csv_rows(shared / "standard/export-view-columns.csv")
    short = {"JuvenileOutmigrants": "juvout", "PresmoltAbundance": "presmolt"}
    for view in protocol.VIEWS.values():
        assert f"| {view.name} | {view.id} |" in described
        name = short.get(view.table, view.table.lower())
        assert list(view.columns) == [row["column"] for row in listed if row["table"] == name]
