"""A file that is open in Excel gives a plain message, and nothing is lost or half-written."""

import threading

import duckdb
import pytest

import des
from des.core.files import write_text
from des.core.project_editing import editing
from des.store.loading.placing import placed_in_project
from tests.des.projects import COUNTS, nosa, rebuilt, rows, write_counts, write_records
from tests.windows.holding import contents, held, only_on_windows
from warehouse.errors import BusyError
from warehouse.store import Warehouse

pytestmark = [pytest.mark.windows, only_on_windows]
RECOUNTED = [(85, 2020, 1200, 100, 100), *COUNTS[1:]]
SPAWNERS = "SELECT NOSAIJ FROM NOSA WHERE PopID = 85 AND SpawningYear = 2020"


@pytest.fixture
def refused(run, tmp_path, monkeypatch):
    """Run a command while a file is held. It must name the file, and change nothing."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("des.core.files._PAUSES", ())

    def invoke(path, *arguments, readable=True):
        before = contents(tmp_path)
        with held(path, readable=readable):
            result = run(*arguments)
        assert result.exit_code and "open in Excel" in result.output, result.output
        assert path.name in result.output
        assert not any(raw in result.output for raw in ("WinError", "Errno", ".partial"))
        assert contents(tmp_path) == before

    return invoke


def test_a_file_is_read_while_excel_allows_it(run, refused, tmp_path):
    path = write_records(tmp_path / "NOSA.csv", [nosa(2001, 5)])
    with held(path):
        run("validate", path, status=0)
    refused(path, "validate", path, readable=False)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("marked.xlsx", ["validate", "NOSA.csv", "--report", "marked.xlsx"]),
        ("copy.xlsx", ["fix", "NOSA.csv", "-o", "copy.xlsx"]),
        ("copy-changes.csv", ["fix", "NOSA.csv", "-o", "copy.xlsx"]),
    ],
)
def test_an_open_output_stays_as_it_is(run, refused, tmp_path, name, arguments):
    write_records(tmp_path / "NOSA.csv", [nosa(2001, 5)])
    run(*arguments, status=0)
    write_records(tmp_path / "NOSA.csv", [nosa(2002, "1,234", Run="summer")])
    refused(tmp_path / name, *arguments)


def test_an_export_is_replaced_whole_or_not_at_all(run, refused, built, tmp_path):
    arguments = ["export", "-o", "out", "--as", "csv", "--project", built.folder]
    run(*arguments, status=0)
    rebuilt(built, RECOUNTED)
    for readable in (True, False):
        refused(tmp_path / "out/NOSA.csv", *arguments, readable=readable)
    run(*arguments, status=0)
    assert ",750," in (tmp_path / "out/NOSA.csv").read_text(encoding="utf-8")


def test_a_file_that_cannot_be_read_keeps_its_rows(run, refused, built):
    counts, project = built.folder / "data/counts.csv", ("--project", built.folder)
    refused(counts, "load", *project, readable=False)
    refused(counts, "backup", *project, readable=False)
    refused(built.config_path, "build", *project, readable=False)
    assert rows(built, SPAWNERS) == [(600,)]
    write_counts(built, RECOUNTED)
    with held(counts):
        run("run", *project, status=0)
    assert rows(built, SPAWNERS) == [(750,)]


def test_a_restore_puts_back_all_files_or_none(run, refused, built, tmp_path):
    saved = built.backup(tmp_path / "saved.zip").path
    rebuilt(built, RECOUNTED)
    arguments = ["restore", saved, built.folder, "--yes"]
    for path in (built.folder / "data/counts.csv", built.warehouse_path):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("DES_LOCK_WAIT", "0")
            before = contents(tmp_path)
            with held(path):
                result = run(*arguments, status=2)
        assert path.name in result.output and "another program" in result.output
        assert contents(tmp_path) == before
    run(*arguments, status=0)
    assert rows(built, SPAWNERS) == [(600,)]


def test_an_upload_that_cannot_replace_one_file_replaces_none(built, tmp_path):
    first = write_counts(built, name="a.csv")
    new = write_records(tmp_path / "new.csv", [nosa(2001, 5)])
    before, files = contents(built.folder), {f"data/{first.name}": new, "data/counts.csv": new}
    with (
        held(built.folder / "data/counts.csv"),
        pytest.raises(des.DesError, match=r"counts\.csv.*open in Excel"),
        placed_in_project(built, files),
    ):
        pass
    assert contents(built.folder) == before


def test_an_open_project_file_is_not_edited(project):
    before = contents(project.folder)
    with (
        held(project.config_path),
        pytest.raises(des.DesError, match=r"des\.toml.*open in another program"),
        editing(project, lambda *_: None) as draft,
    ):
        draft.put(("title",), "Changed")
    assert contents(project.folder) == before


def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path):
    path = tmp_path / "scanned.txt"
    write_text(path, "old")
    scanner = threading.Timer(0.05, path.open("rb").close)
    scanner.start()
    write_text(path, "new")
    scanner.join()
    assert path.read_text(encoding="utf-8") == "new"


def test_a_busy_warehouse_is_not_called_damaged(built, monkeypatch):
    monkeypatch.setenv("DES_LOCK_WAIT", "0.05")
    warehouse = Warehouse(built.warehouse_path)
    with held(built.warehouse_path), pytest.raises(BusyError), warehouse.read():
        pass
    write_counts(built, RECOUNTED)
    with duckdb.connect(built.warehouse_path, read_only=True):
        assert rows(built, SPAWNERS) == [(600,)]
        with pytest.raises(BusyError):
            built.load()
    built.warehouse_path.write_bytes(b"not a database" * 1000)
    with pytest.raises(Exception, match="damaged"), warehouse.read():
        pass
