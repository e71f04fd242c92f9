"""On Windows, names that differ only in capital letters are one file."""

import json
import zipfile

import pytest

import des
from des.store.backups.archive import MANIFEST
from tests.des.projects import COUNTS, nosa, rebuilt, rows, write_counts, write_records
from tests.windows.holding import only_on_windows

pytestmark = [pytest.mark.windows, only_on_windows]
COUNTED = "SELECT PopID, SpawningYear, NOSAIJ FROM NOSA ORDER BY ALL"


def test_a_file_renamed_in_letter_case_is_the_same_source(run, built):
    (built.folder / "data/counts.csv").rename(built.folder / "data/Counts.CSV")
    write_counts(built, COUNTS[:2], name="Counts.CSV")
    result = run("run", "--project", built.folder)
    assert "--withdraw" not in result.output
    assert [row for row in rows(built, COUNTED) if row[2]] == [(85, 2020, 600), (85, 2021, 300)]
    shouted = str(built.folder / "data/counts.csv").upper()
    assert "unchanged" in run("load", shouted, "--project", built.folder, status=0).output


def test_an_input_is_not_overwritten_under_another_spelling(run, tmp_path):
    path = write_records(tmp_path / "NOSA.csv", [nosa(2001, 5)])
    before = path.read_bytes()
    run("fix", path, "-o", tmp_path / "nosa.CSV", status=2)
    run("validate", path, "--report", tmp_path / "nosa.CSV", status=2)
    run("fix", path, "-o", tmp_path / "a.csv", "--changes", tmp_path / "A.csv", status=2)
    assert path.read_bytes() == before


def test_an_export_replaces_its_earlier_self_under_another_spelling(run, built, tmp_path):
    run("export", "-o", tmp_path / "out/Sent.xlsx", "--project", built.folder, status=0)
    rebuilt(built, COUNTS[:2])
    run("export", "-o", tmp_path / "out/sent.xlsx", "--project", built.folder, status=0)
    names = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert names == ["sent.xlsx", "sent.xlsx.manifest.json"]


@pytest.mark.parametrize("name", ["data/COUNTS.csv", "data/counts.csv:2", "data/aux.csv"])
def test_a_backup_from_linux_with_a_name_that_cannot_be_kept_is_refused(project, tmp_path, name):
    write_counts(project)
    with (
        zipfile.ZipFile(project.backup().path) as saved,
        zipfile.ZipFile(tmp_path / "linux.zip", "w") as copy,
    ):
        manifest = json.loads(saved.read(MANIFEST))
        for member in manifest["files"]:
            copy.writestr(member["name"], saved.read(member["name"]))
        (counts,) = (item for item in manifest["files"] if item["name"] == "data/counts.csv")
        copy.writestr(name, saved.read("data/counts.csv"))
        manifest["files"].append(counts | {"name": name})
        copy.writestr(MANIFEST, json.dumps(manifest))
    with pytest.raises(des.DesError, match=f"holds {name}.*Nothing was changed"):
        des.restore(tmp_path / "linux.zip", tmp_path / "restored")
    assert not (tmp_path / "restored").exists()
