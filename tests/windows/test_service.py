"""The service in its own process, with the further processes that it starts."""

import mimetypes
import time

import httpx
import pytest

from tests.des.projects import COUNTS, new_project, rows, write_counts
from tests.des.web.intake.tabs import Tab
from tests.windows.holding import only_on_windows

pytestmark = pytest.mark.windows
TEXT = '~ %OS% of $$ in *.toml "Peña" λ\\'


def test_scripts_are_served_as_scripts_whatever_the_registry_says(connect):
    mimetypes.add_type("text/plain", ".js")
    reply = connect().get("/static/pages.js")
    assert reply.headers["content-type"].startswith("text/javascript")


@only_on_windows
def test_a_load_and_a_query_keep_their_text(serve, built, tmp_path):
    upload = write_counts(
        new_project(tmp_path / "other"), [(85, 2020, 1200, 100, 100), *COUNTS[1:]]
    )
    with httpx.Client(base_url=serve(built), follow_redirects=True, timeout=120) as client:
        tab = Tab(client).open("/load")
        tab.fill({"files": [upload], "comment": TEXT, "build": False}).press("Load")
        while "data-progress=" in tab.reply.text:
            time.sleep(0.1)
            tab.open(tab.reply.url)
        answer = client.post("/api/v1/sql", json={"query": f"SELECT '{TEXT}' AS said"})
    assert rows(built, "SELECT max(count) FROM counts WHERE PopID = 85") == [(1200,)], tab.text
    assert rows(built, "SELECT comment FROM loads ORDER BY load DESC LIMIT 1") == [(TEXT,)]
    assert answer.json()["rows"] == [{"said": TEXT}]
