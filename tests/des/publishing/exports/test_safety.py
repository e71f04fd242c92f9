"""An export is written completely or not at all, and changes no other file."""

import errno
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from des.core.errors import DesError
from des.publishing.exports.destination import Destination
from des.publishing.exports.kinds import KINDS
from des.publishing.exports.run import export
from tests.des.publishing.exports import kit
from warehouse.errors import BusyError

# In another process: a limit on the size of files makes real writes fail part of the way through.
DISK_FILLS = """
import resource, signal, sys
from des.cli import cli
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400))
for kind, path in zip(sys.argv[2::2], sys.argv[3::2]):
    arguments = ["export", "--project", sys.argv[1], "--table", "NOSA", "--as", kind, "-o", path]
    print(cli(arguments, standalone_mode=False))
"""


def test_a_disk_that_fills_leaves_the_earlier_export_of_every_kind(full, tmp_path):
    pytest.importorskip("resource")
    paths = {
        name: tmp_path / name / ("" if kind.folder else f"out{kind.suffixes[0]}")
        for name, kind in KINDS.items()
    }
    for kind in ("csv", "xlsx"):
        export(full, paths[kind], kind, tables="SAR")
    before = kit.contents(tmp_path)
    arguments = [item for pair in paths.items() for item in pair]
    command = [sys.executable, "-B", "-c", DISK_FILLS, full.folder, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.stdout.split() == ["2"] * len(KINDS), done.stderr
    output = [
        line for line in done.stderr.splitlines() if not line.startswith(("Check", "Writing"))
    ]
    assert [line.rpartition(": ")[0] for line in output] == [
        f"Error: Could not write {p}" for p in paths.values()
    ]
    assert kit.contents(tmp_path) == before


def test_a_full_disk_is_named_with_its_remedy(full, run, tmp_path, monkeypatch):
    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", no_space)  # where a network drive first reports it
    for name in ("out.sql", "out.json", "out.parquet", "out.db", "out.csv"):
        arguments = "--project", full.folder, "--table", "SAR", "-o", tmp_path / name
        assert "Free some disk space" in run("export", *arguments, status=2).stderr
        assert kit.contents(tmp_path) == {}


class Killed(BaseException):
    pass


def failing_move(monkeypatch, folder, number, error):
    """Make the swap's move of that number fail."""
    replace, moves = Path.replace, []

    def move(source, target):
        if folder in (source.parent, Path(target).parent):
            moves.append(source)
            if len(moves) == number:
                raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", move)
    monkeypatch.setattr("des.core.files._PAUSES", ())  # on Windows, a second try would succeed


@pytest.mark.parametrize("number", [1, 3, 6])
def test_a_file_that_is_open_in_excel_leaves_the_earlier_export(
    full, tmp_path, monkeypatch, number
):
    export(full, tmp_path, tables="SAR,PNI")
    before = kit.contents(tmp_path)
    failing_move(monkeypatch, tmp_path, number, PermissionError(errno.EACCES, "In use"))
    with pytest.raises(DesError, match="Close it if it is open in Excel"):
        export(full, tmp_path, tables="SAR,PNI", verbatim=True)
    assert kit.contents(tmp_path) == before


@pytest.mark.parametrize("number", [2, 5])
def test_a_kill_during_the_swap_leaves_no_manifest_and_the_next_export_recovers(
    full, tmp_path, monkeypatch, number
):
    export(full, tmp_path, tables="SAR,PNI")
    before = kit.contents(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(Killed):
        failing_move(patch, tmp_path, number, Killed())
        patch.setattr(Destination, "_undo", lambda _: None)
        export(full, tmp_path, tables="SAR,PNI", verbatim=True)
    assert not (tmp_path / "manifest.json").exists()
    export(full, tmp_path, tables="SAR,PNI")
    assert kit.contents(tmp_path) == before


def test_only_the_earlier_exports_own_files_are_replaced(full, tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    export(full, tmp_path, tables="SAR,PNI")
    assert export(full, tmp_path, tables="SAR").removed == [tmp_path / "PNI.csv"]
    assert sorted(kit.contents(tmp_path)) == ["SAR.csv", "manifest.json", "notes.txt"]
    for name, words in (("PNI.csv", "not part of an earlier"), ("SAR.csv", "has been changed")):
        (tmp_path / name).write_bytes(b"an afternoon's work")
        before = kit.contents(tmp_path)
        with pytest.raises(DesError, match=words):
            export(full, tmp_path, tables=Path(name).stem)
        assert kit.contents(tmp_path) == before


@pytest.mark.parametrize(
    ("path", "kind", "words"),
    [
        ("data/out.csv", None, "data folder"),
        ("out.pdf", None, "Add --as"),
        ("out.xlsx", "csv", "misleading name"),
        ("out.xls", "xlsx", "misleading name"),
        ("out.csv", None, "can hold one table"),
        ("des.toml", "csv", "is a file"),
        ("warehouse.duckdb", "sqlite", "misleading name"),
    ],
)
def test_an_invalid_path_is_refused(full, path, kind, words):
    with pytest.raises(DesError, match=words):
        export(full, full.folder / path, kind, tables="SAR,PNI")


def test_a_second_export_to_the_same_path_names_the_process_with_the_lock(
    full, tmp_path, monkeypatch
):
    monkeypatch.setenv("DES_LOCK_WAIT", "0.05")
    caught = []

    def second():
        with pytest.raises(BusyError) as error:
            export(full, tmp_path, tables="SAR")
        caught.append(str(error.value))

    with Destination(tmp_path, None).staging():
        thread = threading.Thread(target=second)
        thread.start()
        thread.join()
    assert f"{tmp_path} is still in use" in caught[0]
    assert f"process {os.getpid()}" in caught[0]
