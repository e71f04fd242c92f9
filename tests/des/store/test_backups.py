import json
import shutil
import zipfile
from pathlib import Path

import duckdb
import pytest

import des
from des.store.backups import saving
from tests.des.projects import COUNTS, rebuilt, rows

QUERY = "SELECT PopID, SpawningYear, NOSAIJ, DataStatus FROM NOSA ORDER BY ALL"
REVISED = [(85, 2020, 1200, 100, 100), *COUNTS[1:]]


def files(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".locks" not in str(path))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def saved(built, tmp_path):
    return built.backup(tmp_path / "saved.zip").path


def test_a_backup_opens_in_a_new_folder_with_its_signatures_and_no_tokens(built, run, tmp_path):
    built.approve(role="steward", person="Invented Steward")
    for name in ("data/ché/empty.txt", "maps/weir.toml", "des-tokens.json", "data/~$open.xlsx"):
        (built.folder / name).parent.mkdir(exist_ok=True)
        (built.folder / name).touch()
    made = json.loads(run("backup", "--project", built.folder, "--format", "json", status=0).stdout)
    run("restore", made["path"], tmp_path / "new", status=0)
    assert sorted(files(tmp_path / "new")) == [
        "data/ché/empty.txt",
        "data/counts.csv",
        "des.toml",
        "maps/weir.toml",
        "warehouse.duckdb",
    ]
    restored = des.Project(tmp_path / "new")
    assert rows(restored, QUERY)[1] == (85, 2020, 600, "Reviewed")
    assert restored.history() == built.history()
    assert "des-tokens.json is not in the backup" in made["warnings"][0]


def test_a_register_outside_the_project_is_saved_but_never_written_there(built, tmp_path):
    register = tmp_path / "register.csv"
    register.write_text("ID\n85\n")
    built.config_path.write_text(
        f'populations = "../register.csv"\n{built.config_path.read_text()}'
    )
    path = built.backup().path
    assert des.restore(path, tmp_path / "a").warnings == []
    register.write_text("ID\n84\n")
    assert "from-outside/register.csv" in des.restore(path, tmp_path / "b").warnings[0]
    assert (tmp_path / "b/from-outside/register.csv").read_text() == "ID\n85\n"
    assert register.read_text() == "ID\n84\n"


def test_nothing_is_replaced_unasked_and_nothing_is_lost(built, saved, run):
    (rebuilt(built, REVISED).folder / "data/later.csv").write_text("later")
    before = files(built.folder)
    with pytest.raises(des.DesError, match="other versions of"):
        built.restore(saved)
    arguments = "restore", saved, "--project", built.folder
    assert "2 later entries" in run(*arguments, input="n\n", status=0).stdout
    assert "pass --yes" in run(*arguments, input="", status=2).stderr
    run(*arguments, "--dry-run", "--yes", status=0)
    assert files(built.folder) == before

    result = json.loads(run(*arguments, "--format", "json", input="y\n", status=0).stdout)
    assert rows(built, QUERY)[1][2] == 600
    kept = files(Path(result["kept_in"]))
    assert kept == {name: before[name] for name in ("warehouse.duckdb", "data/counts.csv")}
    assert (built.folder / "data/later.csv").exists()
    assert "data/later.csv" in result["warnings"][0]


DAMAGE = {
    "overwritten": lambda data: b"not a database" * 1000,
    "emptied": lambda data: b"",
    "cut off": lambda data: data[: len(data) // 2],
    "bad blocks": lambda data: data[:20_000] + bytes(len(data) - 20_000),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_warehouse_is_not_backed_up_and_can_be_restored(built, saved, run, damage):
    rebuilt(built, REVISED)
    built.warehouse_path.write_bytes(DAMAGE[damage](built.warehouse_path.read_bytes()))
    for command in ("backup", "build"):
        assert "des restore" in run(command, "--project", built.folder, status=2).stderr
    assert not list(built.folder.glob("backups/*"))
    run("restore", saved, built.folder, "--warehouse-only", "--yes", status=0)
    assert rows(built, QUERY)[1][2] == 600
    assert "1200" in (built.folder / "data/counts.csv").read_text()


def leave_a_log(project):
    """Commit a change that is only in the log, as a killed command leaves it."""
    with duckdb.connect(project.warehouse_path) as db:
        db.execute("PRAGMA disable_checkpoint_on_shutdown; UPDATE ledger.loads SET comment = 'log'")
    assert (project.folder / "warehouse.duckdb.wal").exists()


def test_a_log_is_part_of_a_backup_and_is_not_applied_to_a_restored_one(built, saved, tmp_path):
    leave_a_log(built)
    des.restore(built.backup().path, tmp_path / "new")
    assert des.Project(tmp_path / "new").history()[0].comment == "log"
    kept_in = built.restore(saved, overwrite=True).kept_in
    assert built.history()[0].comment is None
    assert sorted(files(kept_in)) == ["warehouse.duckdb", "warehouse.duckdb.wal"]


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = change({name: archive.read(name) for name in archive.namelist()})
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def renamed(new):
    return lambda members: {
        name.replace("data/counts.csv", new): data.replace(b"data/counts.csv", new.encode())
        if name.endswith(".json")
        else data
        for name, data in members.items()
    }


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(path.read_bytes()[:-100]),
        lambda path: path.write_bytes(
            path.read_bytes()[:500] + bytes(50) + path.read_bytes()[550:]
        ),
        lambda path: rewritten(path, lambda m: m | {"des.toml": m["des.toml"].swapcase()}),
        lambda path: rewritten(path, lambda m: {k: v for k, v in m.items() if k != "des.toml"}),
        lambda path: rewritten(path, lambda m: m | {"des-backup.json": b"{}"}),
        lambda path: rewritten(path, renamed("../escaped.csv")),
    ],
)
def test_a_spoiled_backup_changes_nothing(saved, tmp_path, spoil):
    spoil(saved)
    before = files(tmp_path)
    with pytest.raises(des.DesError, match="damaged or is not a backup"):
        des.restore(saved, tmp_path / "new")
    assert files(tmp_path) == before
    assert not (tmp_path / "new").exists()


def test_a_file_that_is_open_in_excel_leaves_the_project_as_it_was(built, saved, monkeypatch):
    before = files(rebuilt(built, REVISED).folder)
    replace = Path.replace

    def refuse(path, target):
        if target.name == "counts.csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(des.DesError, match=r"open in Excel.*Nothing was restored"):
        built.restore(saved, overwrite=True)
    assert files(built.folder) == before


def test_a_backup_is_never_half_written_and_replaces_nothing(built, saved, tmp_path, monkeypatch):
    for path in (saved, built.config_path, built.folder / "data/backup.zip"):
        with pytest.raises(des.DesError, match="Choose"):
            built.backup(path)

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(saving, "add_file", disk_full)
    with pytest.raises(des.DesError, match="Free some disk space"):
        built.backup(tmp_path / "full/backup.zip")
    assert files(tmp_path / "full") == {}


def test_a_load_during_a_backup_neither_waits_nor_is_half_in_it(built, tmp_path, monkeypatch):
    monkeypatch.setenv("DES_LOCK_WAIT", "0")
    made = built.backup(
        tmp_path, progress=lambda step: step == "Copying the files" and rebuilt(built, REVISED)
    )
    shutil.rmtree(built.folder)
    des.restore(made.path, built.folder)
    assert (made.load, rows(built, QUERY)[1][2]) == (2, 600)
    assert built.load().load == 3
