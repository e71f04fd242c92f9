"""Projects as each released format stored them. A file in `released` must never be regenerated.

Format 1 is the invented project of `tests/des/projects.py` after: a load and a build; a corrected
count and a build; a load of two past records; and both signatures on PopIDs 85 and 7.
"""

import json
import zipfile
from pathlib import Path

import pytest

from des.core.project_file import FORMAT_VERSION
from des.project import Project
from tests.des.projects import nosa, rows, write_records
from warehouse.migrations import latest_version

RELEASED = sorted(Path(__file__).with_name("released").glob("format-*.zip"))
CURRENT = "SELECT PopID, SpawningYear, NOSAIJ, DataStatus FROM NOSA ORDER BY ALL"
RECORDS = [
    (7, 2001, 10, "Final"),
    (7, 2002, None, "Draft"),
    (84, 2020, 5277, "Draft"),
    (85, 2020, 750, "Final"),
    (85, 2021, 300, "Final"),
]


@pytest.fixture(params=RELEASED, ids=lambda path: path.stem)
def stored(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return Project(tmp_path)


def test_each_format_has_its_project():
    newest = max(latest_version(), FORMAT_VERSION)
    assert {path.stem for path in RELEASED} == {f"format-{n + 1}" for n in range(newest)}


def test_it_opens_whole(stored):
    assert rows(stored, CURRENT) == RECORDS
    assert (85, 2020, 600, "Draft") in rows(stored, CURRENT, as_of=2)
    kinds = [entry.kind for entry in stored.history()]
    assert kinds == ["load", "build", "load", "build", "load", "approve", "approve"]
    ((given, extra),) = rows(stored, "SELECT _given, _extra FROM NOSA_rows WHERE _given NOT NULL")
    assert (json.loads(given), json.loads(extra)) == ({"NOSAIJ": "few"}, {"Crew": "B"})
    assert rows(stored, "SELECT rule FROM findings WHERE severity = 'error'") == [("type",)]
    assert stored.explain("NOSA", 2020, population=85).trail["value"] == 750


def test_it_can_be_rebuilt_with_the_same_ids_and_signatures(stored):
    ids = rows(stored, "SELECT ID FROM NOSA ORDER BY 1")
    stored.load(write_records(stored.folder / "again.csv", [nosa(2001, 10)]))
    stored.load()
    stored.build()
    assert rows(stored, "SELECT ID FROM NOSA ORDER BY 1") == ids
    after = rows(stored, CURRENT)
    assert ([row[:3] for row in after], after[0]) == ([row[:3] for row in RECORDS], RECORDS[0])
