import io

import openpyxl
import pandas as pd
import pytest

from des.formats.reading import ColumnMap
from des.store.loading import load
from des.validation import validate
from des.web.tokens import Tokens
from tests.des.projects import new_project, nosa, rows, write_csv, write_records
from tests.des.terminal_words import terminal_words
from tests.des.web.intake.tabs import downloads

YEARS = "SELECT SpawningYear, NOSAIJ FROM NOSA ORDER BY 1"


def creek(path, values, year="SpawningYear", **more):
    """Records with no ID, from 2020 on."""
    records = [nosa(2020 + at, value, **more) for at, value in enumerate(values)]
    names = {"SpawningYear": year}
    return write_records(
        path, [{names.get(k, k): v for k, v in r.items() if k != "ID"} for r in records]
    )


def written(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def test_fish_are_rounded_and_series_numbered_only_when_asked(tab, tmp_path):
    page = tab().check(creek(tmp_path / "a.csv", [10.5, 20.2], TimeSeriesID=""))
    assert "Start with a repaired copy" in page.text
    page.press("Make a repaired copy")
    assert page.tone == "error" and "Start with the TimeSeriesIDs" in page.text
    page.fill({"round_fish": True, "accept_series": True, "First new TimeSeriesID": 500123})
    copy = pd.read_csv(
        io.BytesIO(page.press("Make a repaired copy").download("Download the valid submission"))
    )
    assert copy[["TimeSeriesID", "NOSAIJ"]].to_numpy().tolist() == [[500123, 11], [500123, 20]]


def test_the_register_and_noaas_files_are_recognized(tab, bare, shared, tmp_path):
    page, register = tab(bare), shared / "samples/streamnet-populations.xls"
    page.check(creek(tmp_path / "a.csv", [5], PopID=99999), register)
    assert "checked against it" in page.text and "unknown-population" in page.text
    assert "Not valid" not in page.check(register).text
    page.press("Use as the project’s register")
    assert "unknown-population" in page.check(tmp_path / "a.csv").text
    noaa = shared / "samples/noaa-sps-download-2015.csv"
    assert "Salmon Population Summary" in page.check(noaa).text and "Not valid" not in page.text
    assert "Stored as load 2" in page.press("Load into the project").text


@pytest.mark.parametrize(
    ("given", "first", "second", "stored"),
    [
        ('drop = { SpawningYear = "2021" }', [1200, 900], [1250, 900], [(2020, 1250)]),
        (
            'columns = { NOSAIJ = { field = "NOSAIJ", values = { x = 7 }, keep_others = true } }',
            ["x"],
            [3, "x"],
            [(2020, 3), (2021, 7)],
        ),
        ({"decimal": "comma"}, ["1.200"], ["1.250"], [(2020, 1250)]),
    ],
)
def test_the_next_version_is_read_with_the_options_of_the_first(
    tab, bare, tmp_path, given, first, second, stored
):
    options = (
        given if isinstance(given, dict) else {"map_file": [written(tmp_path / "map.toml", given)]}
    )
    page = tab(bare).check(creek(tmp_path / "creek.csv", first), **options)
    page.press("Load into the project").add(creek(tmp_path / "v2/creek.csv", second))
    assert rows(bare, YEARS) == stored
    assert bare.config_path.read_text(encoding="utf-8").startswith("# Our own notes.\n")
    # Under another name, the page asks first.
    page.add(creek(tmp_path / "Creek v3 final.csv", second, Comments="v3"))
    page.fill({"Is it the next version of data/creek.csv?": "It replaces data/creek.csv"}).press(
        "Load"
    )
    assert rows(bare, YEARS) == stored
    assert rows(bare, "SELECT DISTINCT Comments FROM NOSA") == [("v3",)]
    assert "Nothing is stale" in page.open("/").text


def test_the_options_of_a_command_carry_over_to_a_replacement(tab, bare, tmp_path):
    first = creek(bare.folder / "data/creek.csv", [1200, 900])
    load(bare, first, column_map=ColumnMap(drop={"SpawningYear": 2021}))
    tab(bare).replace("data/creek.csv", creek(tmp_path / "other.csv", [1250, 900]))
    assert rows(bare, YEARS) == [(2020, 1250)]


def test_options_that_an_earlier_release_did_not_save_are_asked_for(
    tab, bare, tmp_path, monkeypatch
):
    monkeypatch.setattr("des.store.loading.options.to_note", lambda _ways: None)
    first = creek(bare.folder / "data/creek.csv", [1200, 900])
    load(bare, first, column_map=ColumnMap(drop={"SpawningYear": 2021}))
    page = tab(bare).add(creek(tmp_path / "creek.csv", [1250, 900])).press("Load")
    assert "cannot be carried over" in page.text and rows(bare, YEARS) == [(2020, 1200)]
    page.press("Map columns of creek.csv")
    page.fill({"Rule 1": "drop", "Where": "SpawningYear is 2021"}).press("Use this map").press(
        "Load"
    )
    assert rows(bare, YEARS) == [(2020, 1250)]


@pytest.mark.parametrize("way", ["loaded at once", "repaired copy", "marked copy", "pattern"])
def test_a_copy_replaces_its_original(tab, bare, tmp_path, way):
    renaming = 'columns = { SpawnYear = "SpawningYear" }'
    options = {"map_file": [written(tmp_path / "map.toml", renaming)]}
    if way == "pattern":
        options = {}
        written(bare.config_path, f'[[map]]\nfiles = "data/creek*"\n{renaming}\n')
    original = creek(tmp_path / "creek.csv", [1200.4, 900], year="SpawnYear", TimeSeriesID="")
    page = tab(bare).check(original, **options).press("Load into the project").check(original)
    if way == "marked copy":
        book = openpyxl.load_workbook(
            io.BytesIO(page.download("Workbook with the problems marked"))
        )
        (cell,) = [c for row in book["creek"] for c in row if str(c.value) == "1200.4"]
        cell.value = 1200
        book.save(tmp_path / "creek-marked.xlsx")
        page.add(tmp_path / "creek-marked.xlsx")
    else:
        page.fill({"round_fish": True}).press("Make a repaired copy")
        if way == "repaired copy":
            copy = page.download("Download the repaired copy")
            page.add(written(tmp_path / "creek-repaired (1).csv", copy))
        else:
            page.press("Load into the project")
    assert rows(bare, YEARS) == [(2020, 1200), (2021, 900)]
    assert len(rows(bare, "FROM files WHERE until IS NULL")) == 1
    assert "Nothing is stale" in page.open("/").text
    page.add(creek(original, [1300], year="SpawnYear", TimeSeriesID=""))
    assert rows(bare, YEARS) == [(2020, 1300)]


def test_a_repaired_copy_is_never_converted_twice(tab, bare, tmp_path):
    in_percent = 'columns = { estimate = { field = "estimate", unit = "percent" } }'
    written(bare.config_path, f'[[map]]\nfiles = "data/weir*"\n{in_percent}\n')
    headers = ["PopID", "year", "quantity", "estimate"]
    weir = write_csv(tmp_path / "weir.csv", headers, [(85, 2020, "phos", 25)])
    page = tab(bare).add(weir).check(weir).press("Make a repaired copy")
    copy = written(tmp_path / "weir-repaired.csv", page.download("Download the repaired copy"))
    assert "a column map that is for other files too" in page.press("Load into the project").text
    assert "a second time" in page.add(copy).text
    assert rows(bare, "SELECT estimate FROM estimates") == [(0.25,)]


def test_a_corrected_file_is_checked_with_the_unsaved_map(tab, tmp_path):
    page = tab().check(creek(tmp_path / "a.csv", ["many"], year="SpawnYear"))
    page.follow("Map columns").press("Use this map")
    assert "Correct the marked cells" in page.text
    page.fill({"files": [creek(tmp_path / "b.csv", [5], year="SpawnYear")]})
    assert page.press("Check the corrected file").tone == "ok"


def test_an_entry_overrides_a_value_that_the_project_filled_in(tab, project, tmp_path):
    page = tab(project).check(creek(tmp_path / "a.csv", [5], SubmitAgency=""))
    assert "SubmitAgency with “ODFW”" in page.press("Make a repaired copy").text
    page.fill({"SubmitAgency": "NPT"}).press("Make a repaired copy")
    assert b",NPT," in page.download("Download the repaired copy")


PRIVATE = """
[[waiver]]
rule = "unknown-column"
reason = "A private reason"
[[map]]
files = "*.csv"
constants = { Comments = "A private comment" }
"""


@pytest.mark.parametrize("more", [PRIVATE, PRIVATE + "private_key = 1\n", "private words\n"])
def test_a_reader_gets_nothing_from_the_settings(tab, tmp_path, more):
    project = new_project(tmp_path / "project")
    keys = {role: {"XApiKey": Tokens.of(project).add(role, role)} for role in ("reader", "steward")}
    page = tab(project, keys["reader"], require_tokens=True)
    new_project(project.folder, more)
    headers = ["PopID", "SpawningYear", "NOSAIJ", "EstimateType", "NullRecord", "Junk"]
    probe = write_csv(tmp_path / "probe.csv", headers, [(84, 2010, 1, "NOSA", "No", 1)])

    def everything():
        page.seen.clear()
        texts = downloads(page.check(probe, table="NOSA"))
        texts += downloads(page.press("Make a repaired copy"))
        texts.append(page.check(probe).follow("Map columns").reply.text.partition("<body")[2])
        upload = {"files": (probe.name, probe.read_bytes())}
        texts.append(page.client.post("/api/v1/validate", files=upload, headers=page.headers).text)
        text = " ".join([*texts, *page.seen])
        return [w for w in ("rivate", "Hidden Creek", "placeholder@", "500084") if w in text]

    assert everything() == []
    if more == PRIVATE:
        page.headers = keys["steward"]
        assert len(everything()) == 4


def test_no_page_or_download_speaks_of_the_terminal(tab, built, tmp_path):
    page, texts = tab(built), []
    odd = {"TimeSeriesID": "", "Run": "SUMMER", "Publish": "", "pHOSij": 0.12345}
    faulty = [
        creek(tmp_path / "odd.csv", [10.5], year="SpawnYear", UpdDate="01/02/2024", **odd),
        creek(tmp_path / "agency.csv", [10.5], SubmitAgency="", ContactAgency="", **odd),
        written(tmp_path / "unknown.csv", "a,b\n1,2\n"),
        written(tmp_path / "counts 2.csv", b'site,year,count\nR\xedo,2020,"1,234"\n'),
        written(tmp_path / "tie.csv", "site,year,count\nA,2020,1\n"),
        written(tmp_path / "lfs.csv", "version https://git-lfs.github.com/spec/v1"),
    ]
    in_terminal = terminal_words(" ".join(str(validate(path)) for path in faulty[:4]))
    assert {"--round-fish", "--date-order", "--encoding", "--table"} <= set(in_terminal)
    for path in faulty:
        texts += downloads(page.check(path))
        if "Make a repaired copy" in page.text:
            page.fill({"Publish": "No"} if "Publish" in page.text else {})
            texts += downloads(page.press("Make a repaired copy"))
            page.follow("Map columns")
        page.add(path)
    headers = ["PopID", "year", "count", "harvest"]
    page.add(write_csv(tmp_path / "more.csv", headers, [(85, 2020, 1, 0)]))
    page.add(write_csv(tmp_path / "counts.csv", headers, [(85, 2021, 1, 0)]))
    (built.folder / "data/more.csv").unlink()
    written(built.folder / "data/stray.csv", "a,b\n1,2\n")
    for address in (
        "/",
        "/load",
        "/load/undo",
        "/load/undo?to=99",
        "/review",
        "/exports",
        "/setup",
    ):
        page.open(address)
    for address in ("/reports/status", "/reports/compendium", "/reports/fit", "/exchange"):
        page.open(address)
    page.show(page.client.post("/load/folder", data={"build": "on"}))
    assert "withdraw it on the Files page" in page.text
    assert terminal_words(" ".join([*texts, *page.seen])) == []
