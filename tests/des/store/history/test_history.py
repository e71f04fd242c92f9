import json

import pytest

from des.store.history import history
from des.store.loading import load
from tests.des.projects import COUNTS, guid, nosa, rebuilt, rows, write_records
from warehouse.errors import WarehouseError


@pytest.fixture
def revised(built):
    """2020's count rises by 200, so NOSA goes from 600 to 750."""
    return rebuilt(built, [(85, 2020, 1200, 100, 100), *COUNTS[1:]])


def moved(change):
    return {item.field: (item.old, item.new) for item in change.fields}


def test_history_lists_each_step_with_what_it_changed(revised):
    assert [(entry.load, entry.kind, entry.files, entry.tables) for entry in history(revised)] == [
        (1, "load", ["data/counts.csv"], {"counts": {"added": 3}}),
        (2, "build", [], {"NOSA": {"added": 3}}),
        (3, "load", ["data/counts.csv"], {"counts": {"changed": 1}}),
        (4, "build", [], {"NOSA": {"changed": 1}}),
    ]


def test_one_records_history_shows_its_fields(revised, run):
    arguments = ("history", "--project", revised.folder, "--population", 85)
    said = run(*arguments, "--year", 2020, status=0).stdout
    assert "count: 1000 -> 1200 (+20.0%)" in said
    assert "NOSAIJ: 600 -> 750 (+25.0%)" in said
    entries = json.loads(run(*arguments, "--year", 2021, "--format", "json").stdout)
    assert [entry["load"] for entry in entries] == [1, 2]


def test_an_earlier_state_by_number_or_by_time(revised):
    query, entries = (
        "SELECT NOSAIJ FROM NOSA WHERE PopID = 85 AND SpawningYear = 2020",
        history(revised),
    )
    moments = (1, 2, "3", entries[1].time.isoformat(), "2001-01-01", "2999-01-01", None)
    seen = [rows(revised, query, as_of=moment) for moment in moments]
    assert seen == [[], [(600,)], [(600,)], [(600,)], [], [(750,)], [(750,)]]
    for wrong, remedy in ((9, "the last is 4"), ("3/4/2026", "2026-03-01")):
        with pytest.raises(WarehouseError, match=remedy):
            rows(revised, query, as_of=wrong)


def test_diff_shows_what_the_last_build_changed(revised):
    found = revised.diff()
    (change,) = found.changes
    assert (change.record["PopID"], change.record["SpawningYear"]) == (85, 2020)
    assert (moved(change)["NOSAIJ"], moved(change)["TSAIJ"]) == ((600, 750), (800, 1000))
    assert found.tables == {"NOSA": {"added": 0, "changed": 1, "unchanged": 2, "removed": 0}}
    assert revised.diff(2, 3).changes == revised.diff(pop_ids=84).changes == []
    assert moved(*revised.diff(1, tables="counts").changes) == {"count": (1000, 1200)}


def test_two_files_are_compared_by_record_regardless_of_order(tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_records(tmp_path / "a.csv", [nosa(2001, 10), nosa(2002, 20), nosa(2003, "n/k")])
    later = [nosa(2004, 40), nosa(2003, "lost"), nosa(2001, "10.0", ID=guid(2001).lower())]
    write_records(tmp_path / "b.csv", later)
    found = json.loads(run("diff", "a.csv", "b.csv", "--format", "json", status=0).stdout)
    changes = [(item["change"], item["record"]["SpawningYear"]) for item in found["changes"]]
    assert changes == [("removed", 2002), ("changed", 2003), ("added", 2004)]
    assert found["changes"][1]["fields"] == [{"field": "NOSAIJ", "old": "n/k", "new": "lost"}]


def test_published_rows_with_no_id_or_series_are_paired_with_ours(built, tmp_path):
    published = [
        {"PopID": 85, "SpawningYear": year, "PopFit": "Same", "NOSAIJ": value, "TSAIJ": total}
        for year, value, total in ((2020, 590, 800), (2021, 300, 400))
    ]
    found = built.diff(write_records(tmp_path / "NOSA.csv", published), pop_ids=85)
    assert [moved(change) for change in found.changes] == [{"NOSAIJ": (590, 600)}]
    assert "were not compared" in found.warnings[0]


def test_a_withdrawn_file_is_in_the_history(project, tmp_path):
    path = write_records(tmp_path / "a.csv", [nosa(2001, 10)])
    load(project, path)
    load(project, withdraw=[path], person="B", comment="sent in error")
    last = history(project)[-1]
    assert (last.person, last.comment, last.summary) == ("B", "sent in error", "NOSA: 1 removed")
    assert last.withdrawn == [path.resolve().as_posix()]
