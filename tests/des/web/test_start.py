import configparser
import html
import json
import re
import shlex
import subprocess
import sys
import threading

import httpx
import platformdirs
import pytest

from des.core.errors import DesError
from des.project import Project
from des.web.app import create_desktop_app
from des.web.desktop.shortcut import make_shortcut
from des.web.pages import start
from des.web.tokens import Tokens
from tests.des.projects import new_project
from tests.des.web.conftest import local_client
from tests.des.web.forms import Form, text_of


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A temporary home. On Windows these folders do not follow the environment."""
    home = tmp_path / "Peña's home"
    for kind, name in (("documents", "Documents"), ("desktop", "Desktop"), ("config", ".config")):
        (home / name).mkdir(parents=True)
        monkeypatch.setattr(platformdirs, f"user_{kind}_path", lambda *_, n=name, **__: home / n)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    return home


@pytest.fixture
def client():
    with local_client(create_desktop_app()) as opened:
        yield opened


def link(page, text):
    return html.unescape(re.search(rf'href="([^"]+)">{re.escape(text)}</a>', page.text)[1])


def test_a_project_is_created_from_a_name_alone_and_is_listed_next_time(client, home):
    name = 'Creek: "upper"/lower <img>'
    reply = Form(client, "/start", "/start/create").send({"name": name})
    folder = home / "Documents/des projects/Creek_ _upper_-lower _img_"
    assert (reply.url.path, Project(folder).settings()["title"]) == ("/setup", name)
    again = Form(client, "/start", "/start/create").send({"name": name})
    assert (again.status_code, "already a project" in again.text) == (400, True)
    with local_client(create_desktop_app()) as later:
        listed = later.get("/start")
    assert (name in text_of(listed), "<img" in listed.text) == (True, False)


def test_browsing_finds_a_project_and_a_place_with_no_typing(client, home):
    project = new_project(home / "Desktop/R&D #1/creek")
    desktop = client.get(link(client.get("/start/browse"), "Desktop"))
    inside = client.get(link(desktop, "R&amp;D #1"))
    assert "Open creek" in text_of(inside)
    client.post("/start/open", data={"folder": f'"{project.config_path}"'})
    assert "Open Creek" in client.get("/setup").text

    place = client.get("/start/browse", params={"new": "true", "name": "Second"})
    chosen = link(client.get(link(place, "Desktop")), "Use this folder")
    Form(client, chosen, "/start/create").send()
    assert (home / "Desktop/Second/des.toml").is_file()
    assert re.findall(r'aria-label="Open (\w+)"', client.get("/start").text) == ["Second", "creek"]


def test_a_folder_that_cannot_be_used_gets_a_message_and_nothing_is_lost(client, home):
    project = new_project(home / "creek")
    (home / "Documents/full").mkdir()
    (home / "Documents/full/thesis.docx").touch()
    for path, sent, said in (
        ("create", {"name": "full", "parent": home / "Documents"}, "already has something in it"),
        ("create", {"name": "x", "parent": project.folder / "data"}, "cannot hold another"),
        ("create", {"name": " "}, "Give the project a name"),
        ("open", {"folder": home}, "There is no project in"),
        ("open", {"folder": "creek"}, "not the full path"),
        ("open", {"folder": f"{home}\0"}, "(not the full path|no project in)"),
        ("example", {"example": "../none"}, "There is no example"),
    ):
        reply = client.post(f"/start/{path}", data={key: str(value) for key, value in sent.items()})
        assert (reply.status_code, bool(re.search(said, text_of(reply)))) == (400, True), said
    assert (home / "Documents/full/thesis.docx").exists()
    assert "Could not look in" in client.get("/start/browse", params={"at": home / "gone"}).text


def test_a_project_with_a_broken_file_opens_to_show_the_mistake(client, home):
    project = new_project(home / "creek", "[service\n")
    client.post("/start/open", data={"folder": str(project.folder)})
    assert "straight quotes" in client.get("/setup").text
    assert client.get("/start").status_code == 200


def test_an_example_is_written_and_opened(client, home):
    reply = client.post("/start/example", data={"example": "snake-2012"})
    assert (reply.url.path, "Joseph Creek" in reply.text) == ("/populations", True)
    assert (home / "Documents/des projects/Example snake-2012/warehouse.duckdb").is_file()


def test_a_form_from_the_project_that_was_open_earlier_is_refused(client, home):
    one, other = new_project(home / "one"), new_project(home / "other")
    client.post("/start/open", data={"folder": str(one.folder)})
    removal = Form(client, "/setup/populations/1/remove")
    client.post("/start/open", data={"folder": str(other.folder)})
    assert removal.send().status_code == 409
    client.post("/start/open", data={"folder": str(one.folder)})
    removal.save()
    assert [len(project.settings()["population"]) for project in (one, other)] == [1, 2]


def test_only_the_local_user_of_des_app_can_name_a_folder(connect, home):
    project = new_project(home / "creek")
    token = Tokens.of(project).add("A Steward", "steward")

    def statuses(client, headers=None):
        calls = [(method, route.path) for route in start.router.routes for method in route.methods]
        return {client.request(*call, headers=headers).status_code for call in calls}

    with local_client(create_desktop_app(project)) as client:
        for headers in (
            {"XApiKey": token},
            {"Host": "other.example"},
            {"Origin": "http://other.example"},
            {"Origin": "http://localhost:9999"},
            {"Referer": "http://localhost:80000/"},
            {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
            {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"},
            *({name: "x"} for name in ("Forwarded", "X-Forwarded-Host", "X-Real-IP", "Via")),
        ):
            assert statuses(client, headers) == {403}, headers
    with local_client(create_desktop_app(project), "192.0.2.1") as remote:
        assert statuses(remote) == {403}
    assert statuses(connect(project, require_tokens=True), {"XApiKey": token}) == {403}
    assert statuses(connect(project)) == {404}


AWKWARD = "Peña's 100% $HOME `x` & co"


@pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell script")
@pytest.mark.parametrize("platform", ["darwin", "linux"])
def test_the_shortcut_starts_this_python_from_any_folder(home, platform):
    python = home / AWKWARD
    python.write_text('#!/bin/sh\necho "$@"\n', encoding="utf-8")
    python.chmod(0o755)
    command = [shortcut := make_shortcut(platform, str(python))]
    if platform == "linux":
        entry = configparser.RawConfigParser()
        entry.read(shortcut, encoding="utf-8")
        line = entry["Desktop Entry"]["Exec"].replace("\\\\", "\\").replace("%%", "%")
        command = ["sh", "-c", line]  # the specification quotes as the shell does
    assert shlex.split(subprocess.check_output(command, text=True)) == ["-P", "-m", "des", "app"]


def test_the_windows_shortcut_quotes_its_path_and_replaces_only_its_own_file(home, monkeypatch):
    monkeypatch.setenv("USERPROFILE", r"C:\Users\Núñez")
    in_profile = make_shortcut("win32", r"c:\users\núñez\py\python.exe").read_text("ascii")
    assert r'"%USERPROFILE%\py\python.exe" -P' in in_profile
    path = make_shortcut("win32", r"C:\Users\Peña 100%\python.exe")
    lines = path.read_bytes().decode().split("\r\n")
    start_line = r'"C:\Users\Peña 100%%\python.exe" -P -m des app'
    assert lines.index("chcp 65001 >nul") < lines.index(start_line)
    path.write_bytes(b"mine")
    with pytest.raises(DesError, match="did not make it"):
        make_shortcut("win32")
    assert [file.read_bytes() for file in (home / "Desktop").iterdir()] == [b"mine"]


def test_the_command_and_the_page_make_the_shortcut(run, client, home):
    made = json.loads(run("app", "--shortcut", "--format", "json", status=0).stdout)
    assert made["shortcut"] in text_of(client.post("/start/shortcut"))
    assert [str(file) for file in (home / "Desktop").iterdir()] == [made["shortcut"]]


def test_des_app_opens_the_browser_on_the_start_page_and_quits(run, home, monkeypatch):
    seen, browsed = [], threading.Event()

    def browse(url):
        with httpx.Client(trust_env=False, timeout=60) as browser:
            seen.append(browser.get(url).text)
            seen.append(browser.post(f"{url}/quit").text)
        browsed.set()

    monkeypatch.setattr("webbrowser.open", browse)
    monkeypatch.setattr(sys, "setswitchinterval", lambda _: None)
    monkeypatch.chdir(home)
    assert "http://127.0.0.1:" in run("app", status=0).stdout
    assert browsed.wait(60)
    assert ("Create a project" in seen[0], "des is stopping" in seen[1]) == (True, True)
