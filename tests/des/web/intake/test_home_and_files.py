import sys

import pytest

from des.store.loading import load
from des.web.pages import files as files_pages
from des.web.pages import loading
from des.web.tokens import Tokens
from tests.des.projects import CONTACT, COUNTS, nosa, rows, write_counts, write_csv, write_records

HEADERS = ["PopID", "year", "count", "harvest", "removals"]
RECOUNTED = [(85, 2020, 1200, 100, 100), *COUNTS[1:]]  # (1200 - 200) * 0.75 = 750, from 600


def spawners(project):
    return rows(project, "SELECT NOSAIJ FROM NOSA WHERE PopID = 85 AND SpawningYear = 2020")


def data_folder(project):
    return {p.name: p.read_bytes() for p in (project.folder / "data").iterdir() if p.is_file()}


def test_home_leads_from_a_changed_file_to_the_export(tab, built):
    write_counts(built, RECOUNTED)
    home = tab(built).open("/")
    assert "data/counts.csv has changed since it was loaded" in home.text
    home.press("Load and build").follow("See the next step")
    assert spawners(built) == [(750,)]
    assert "Nothing is stale" in home.text and "3 of 3 records are waiting" in home.text
    assert home.address("Review and sign") == "/review"
    built.approve(role="steward", person="A Steward")
    built.approve(role="contact", person=CONTACT)
    assert (home.open("/").address("Export"), home.tone) == ("/exports", "ok")


def test_home_leads_to_whatever_is_faulty(tab, built):
    write_counts(built, [(85, 2020, "lots", 0, 0)])
    home = tab(built).open("/")
    assert home.tone == "error"
    assert "lots" in home.follow("Check the file").text
    built.config_path.write_text("title = ", encoding="utf-8")
    assert home.open("/").address("Correct the set-up") == "/setup"
    assert "des.toml" in home.open("/load").text and home.reply.status_code == 200


def test_home_does_not_offer_a_build_that_has_just_failed(tab, built):
    text = built.config_path.read_text(encoding="utf-8")
    built.config_path.write_text(text.replace('Run = "Summer"', ""), encoding="utf-8")
    home = tab(built).open("/").press("Build")
    assert home.tone == "error"
    assert "The last build failed" in home.open("/").text
    built.config_path.write_text(text.replace("0.25", "0.5"), encoding="utf-8")
    assert home.open("/").press("Build").tone != "error"


def test_an_empty_project_starts_with_its_set_up(tab, bare):
    assert tab(bare).open("/").address("Set up the project") == "/setup"


@pytest.mark.parametrize("name", ["counts.csv", "recount [2].csv"])
def test_a_replacement_is_undone_with_its_file_and_the_undo_too(tab, built, tmp_path, name):
    before, files = data_folder(built), tab(built)
    files.replace("data/counts.csv", write_csv(tmp_path / name, HEADERS, RECOUNTED))
    after = data_folder(built)
    assert (spawners(built), list(after)) == ([(750,)], [name])
    files.follow("Undo this")
    assert "750" in files.text and "600" in files.text and spawners(built) == [(750,)]
    files.press("Undo")
    assert (spawners(built), data_folder(built)) == ([(600,)], before)
    assert "Nothing is stale" in files.open("/").text
    files.open("/load").follow("Undo entry 5").press("Undo")
    assert (spawners(built), data_folder(built)) == ([(750,)], after)


def test_an_undo_is_refused_after_a_change_that_its_preview_did_not_show(tab, built, tmp_path):
    preview = tab(built).open("/load").follow("Undo entry 2")
    load(built, write_records(tmp_path / "past.csv", [nosa(2001, 5)]))
    assert "nothing was undone" in preview.press("Undo").text
    assert spawners(built) == [(600,)]


def test_an_undo_leaves_edits_that_were_never_loaded(tab, built):
    edited = write_counts(built, RECOUNTED).read_bytes()
    preview = tab(built).open("/load").follow("Undo entry 1")
    assert "These files stay as they are" in preview.text
    preview.press("Undo")
    assert data_folder(built) == {"counts.csv": edited}


def test_a_file_is_downloaded_withdrawn_and_loaded_again(tab, bare, tmp_path):
    # Windows cannot hold a file with < or > in its name.
    sent = "past & _present_.csv" if sys.platform == "win32" else "past & <present>.csv"
    past = write_records(tmp_path / sent, [nosa(2001, 5)])
    files, name = tab(bare).add(past).open("/load"), "data/past & _present_.csv"
    assert files.download(f"Download {name}") == past.read_bytes()
    files.press(f"Withdraw {name}").open("/load")
    assert "Withdrawn" in files.text and rows(bare, "SELECT NOSAIJ FROM NOSA") == []
    files.press(f"Load {name}")
    assert rows(bare, "SELECT NOSAIJ FROM NOSA") == [(5,)]


def test_a_load_with_errors_is_never_green(tab, bare, tmp_path):
    faulty = write_records(tmp_path / "past.csv", [nosa(2001, 5, Publish="")])
    files = tab(bare)
    assert [files.add(faulty).tone, files.add(faulty).tone] == ["error", "error"]
    assert "Has errors" in files.open("/load").text
    assert files.add(write_records(faulty, [nosa(2001, 5)])).tone == "ok"


def test_a_refused_replacement_changes_no_file_and_no_setting(tab, built, tmp_path):
    before, settings = data_folder(built), built.config_path.read_bytes()
    new = write_csv(tmp_path / "new.csv", ["Yr", "Fish"], [(2020, "lots")])
    files = tab(built).replace("data/counts.csv", new).press("Map columns of new.csv")
    files.fill({"table": "counts"}).press("Continue")
    files.fill({"Field for Fish": "count", "PopID": 85}).press("Use this map").press("Load")
    assert (files.tone, "row 2, column B (count)" in files.text) == ("error", True)
    assert (data_folder(built), built.config_path.read_bytes()) == (before, settings)


def test_a_name_reaches_only_the_files_on_the_list(tab, built, tmp_path):
    outside = write_records(tmp_path / "outside.csv", [nosa(2001, 5)])
    load(built, outside)
    client = tab(built).client
    for name in ("des.toml", "data/../des.toml", "../outside.csv", outside.as_posix()):
        for page in ("download", "map", "check"):
            assert client.get(f"/load/{page}", params={"name": name}).status_code == 404
    for action in ("file", "withdraw"):
        assert client.post(f"/load/{action}", data={"name": "des.toml"}).status_code == 404
    files, before = tab(built), outside.read_bytes()
    upload = ("../../outside.csv", write_records(tmp_path / "b.csv", [nosa(2001, 6)]).read_bytes())
    replacing = {"replaces": outside.as_posix()}
    files.show(files.client.post("/load/files", files={"files": upload}, data=replacing))
    assert (outside.read_bytes(), sorted(data_folder(built))) == (
        before,
        ["counts.csv", outside.name],
    )
    assert rows(built, "SELECT NOSAIJ FROM NOSA WHERE PopID = 7") == [(6,)]


def test_a_reader_reaches_no_route_of_the_files(tab, built):
    reader = {"XApiKey": Tokens.of(built).add("A Reader", "reader")}
    client = tab(built, require_tokens=True).client
    for route in (*files_pages.router.routes, *loading.router.routes):
        (method,) = route.methods
        assert client.request(method, route.path, headers=reader).status_code == 403, route.path
    assert "counts.csv" not in client.get("/", headers=reader).text
