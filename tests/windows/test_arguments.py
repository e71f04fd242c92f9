"""cmd and PowerShell pass arguments on as typed. Elsewhere, these tests act as if they did."""

import json
import sys

import pytest

from des.cli import cli
from tests.des.projects import nosa, rows, write_counts, write_records
from tests.windows.holding import only_on_windows

pytestmark = pytest.mark.windows
TEXT = '~ 50%USERNAME% of $$ and $HOME in *.csv [1] "Peña" \\'


@pytest.fixture
def typed(monkeypatch, capsys, tmp_path):
    """Run `des` from sys.argv, which is the only way in which click would expand its arguments."""
    monkeypatch.setattr("des.cli._paths.SHELL_EXPANDS", False)
    monkeypatch.chdir(tmp_path)
    for year, name in enumerate(["NOSA1.csv", "NOSA[1].csv", "~$NOSA1.csv", "a[1]/b.csv"], 2001):
        write_records(tmp_path / name, [nosa(year, -5 if name == "NOSA[1].csv" else 5)])

    def invoke(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["des", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli()
        printed = capsys.readouterr()
        assert ended.value.code == status, printed
        return printed.out + printed.err

    return invoke


def test_brackets_are_part_of_a_name(typed, tmp_path):
    assert "-5" in typed("validate", "NOSA[1].csv", status=1)
    (tmp_path / "NOSA[1].csv").unlink()
    assert "There is no file NOSA[1].csv" in typed("validate", "NOSA[1].csv", status=2)
    typed("validate", "a[1]/*.csv")


def test_a_pattern_leaves_out_lock_files(typed, project):
    assert "-5" in typed("validate", "*.csv", status=1)
    typed("load", "*1.cs?", "**/b.csv", "--project", project.folder)
    assert rows(project, "SELECT SpawningYear FROM NOSA ORDER BY 1") == [(2001,), (2004,)]


def test_a_lock_file_from_a_shell_is_left_out_unless_it_is_alone(typed):
    typed("validate", "NOSA1.csv", "~$NOSA1.csv")
    assert "is the lock file" in typed("validate", "~$NOSA1.csv", status=2)


def test_a_pattern_must_match_what_the_command_takes(typed):
    assert "No file matches *.xlsx" in typed("validate", "NOSA1.csv", "*.xlsx", status=2)
    assert "and 1 more. Name just one" in typed("fix", "*.csv", "-o", "copy.csv", status=2)


def test_the_home_folder_and_a_folder_that_powershell_completed(typed, built, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(built.folder.parent))
    typed("--project", "~/built", "backup", "~/saved/")
    assert len(list((built.folder.parent / "saved").glob("*.zip"))) == 1
    typed("history", "--project", 'built"')


def test_comments_and_queries_stay_as_typed(typed, built, monkeypatch):
    monkeypatch.setenv("USERNAME", "someone")
    options = ("--project", built.folder, "--format", "json")
    write_counts(built, [(85, 2020, 1200, 100, 100)])
    typed("load", "--comment", TEXT, "--by", "~", *options)
    assert json.dumps(TEXT) in json.dumps(json.loads(typed("history", *options)))
    printed = typed("sql", f"SELECT '{TEXT}' AS said", *options)
    assert json.dumps(TEXT) in json.dumps(json.loads(printed))


@only_on_windows
@pytest.mark.parametrize("name", ["aux.html", "at 12:30.html", "NUL", "con/report.html"])
def test_a_name_that_windows_reserves_is_refused(typed, name):
    for command in (["validate", "NOSA1.csv", "--report", f"{name}.html"], ["init", name]):
        assert "Windows does not allow the name" in typed(*command, status=2)
