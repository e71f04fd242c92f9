"""A warehouse in which the first release made other records current than this one would.

That release stored `released-rules.zip`, which must never be regenerated. It is the invented creek
after: a load, a build, both signatures and an export to last.csv (1-4); a load of another agency's
record for 2022 (5); a load that corrects 2019 to 950 and adds 2022 and 2023 (6); the withdrawal of
2023's file (7); a build from 2019 on (8); both signatures (9, 10); and a load of last.csv (11).
"""

import zipfile
from pathlib import Path

import pytest

from des.project import Project
from tests.des.projects import guid
from tests.des.store.week import CREEK, nosa_by_year, said

AS_STORED = CREEK | {2022: 5}
BUILT = {2019: 950, 2020: 700, 2021: 1300, 2022: 5}


@pytest.fixture
def stored(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("released") / "released-rules.zip") as archive:
        archive.extractall(tmp_path / "project")
    return Project(tmp_path / "project")


def test_reading_it_changes_nothing_and_warns(stored, tmp_path):
    before = stored.warehouse_path.read_bytes()
    assert nosa_by_year(stored) == AS_STORED
    assert [item.kind for item in stored.run(dry_run=True).outstanding.stale] == ["precedence"]
    assert "An earlier release" in said(stored.export(tmp_path / "out"))
    assert stored.warehouse_path.read_bytes() == before


@pytest.mark.parametrize("command", ["load", "build"])
def test_the_next_load_or_build_says_which_records_become_current(stored, command):
    warning = said(getattr(stored, command)())
    assert "in place of 3 records of NOSA from last.csv (PopID 85; 2019-2021)" in warning
    assert "given up those years: 1 record of NOSA from last.csv (PopID 85; 2018)" in warning
    assert nosa_by_year(stored) == BUILT
    assert nosa_by_year(stored, as_of=11) == AS_STORED
    stored.undo()
    assert nosa_by_year(stored) == AS_STORED


def test_signatures_hold_and_the_withdrawn_file_stays_out(stored):
    assert "counts" not in stored.load().tables
    assert nosa_by_year(stored, "_approved") == dict.fromkeys(BUILT, True)


def test_only_the_id_that_was_another_agencys_changes(stored):
    before = nosa_by_year(stored, "ID")
    assert before[2022] == guid(1)
    stored.build()
    assert [year for year, new in nosa_by_year(stored, "ID").items() if new != before[year]] == [
        2022
    ]
