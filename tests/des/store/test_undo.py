import json

import pandas as pd
import pytest

from des.core.errors import DesError
from des.store.loading import store_tables
from tests.des.projects import nosa, rows, write_records
from tests.des.store.week import CREEK, counted, counts, narrow, nosa_by_year, sign

STATE = [
    "SELECT * EXCLUDE (UpdDate) FROM NOSA",
    "SELECT year, count, _file, _row, _checksum FROM counts_rows",
    "SELECT file, checksum FROM files WHERE until IS NULL",
    "SELECT record, role, person, load FROM approvals WHERE holds",
    "SELECT record, rule, file, row_number FROM findings",
]


def state(project, **options):
    """The rows of all the queries as text, since each query would open the warehouse again."""
    parts = (f"SELECT {at}, part::VARCHAR FROM ({query}) part" for at, query in enumerate(STATE))
    return sorted(rows(project, " UNION ALL ".join(parts), **options))


def test_every_state_can_be_restored_and_the_past_reads_as_it_did(signed):
    bad = write_records(signed.folder / "past.csv", [nosa(2001, "few")])
    signed.load(bad)
    counts(signed, CREEK | {2019: 950})
    narrow(signed, "2019-")
    signed.run()
    signed.load(withdraw=[bad])
    states = {number: state(signed, as_of=number) for number in (0, 3, 5, 8)}
    assert {part for part, _ in states[5]} == set(range(len(STATE)))
    for number in (5, 0, 8, 3):
        signed.undo(to=number)
        assert state(signed) == states[number]
    assert {number: state(signed, as_of=number) for number in states} == states
    assert state(signed, as_of=9) == states[5]


def test_undo_restores_signatures_and_the_trail_and_steps_further_back(signed):
    counts(signed, CREEK | {2019: 950})
    signed.run()
    first = signed.undo()
    assert (first.load, first.back_to, first.files) == (7, 5, {})
    assert first.signatures == {"removed": 0, "restored": 2}
    assert set(nosa_by_year(signed, "DataStatus").values()) == {"Final"}
    assert signed.explain("NOSA", 2019).trail["value"] == 900
    assert [item.kind for item in signed.outstanding().stale] == ["measurements"]
    second = signed.undo()
    assert (second.back_to, second.files) == (4, {"data/counts.csv": "changed"})
    assert (first.load_kept, second.load_kept) == (5, None)
    assert second.measurements == {"counts": {"added": 0, "changed": 1, "removed": 0}}
    assert counted(signed) == CREEK
    assert [item.kind for item in signed.outstanding().stale] == ["changed-file"]
    assert [entry.load for entry in signed.history() if entry.undone] == [5, 6, 7]
    signed.run()
    assert nosa_by_year(signed) == CREEK | {2019: 950}


def test_an_approval_that_is_undone_is_a_change_and_can_be_given_again(signed, tmp_path):
    assert signed.undo().signatures == {"removed": 4, "restored": 0}
    assert set(nosa_by_year(signed, "DataStatus").values()) == {"Reviewed"}
    assert set(nosa_by_year(signed, "DataStatus", as_of=4).values()) == {"Final"}
    assert signed.export(tmp_path / "out", changed_since=4).tables == {"NOSA": 4}
    signed.undo()
    assert [item.changes for item in signed.pending()] == [None] * 4
    signed.build()
    assert set(nosa_by_year(signed, "DataStatus").values()) == {"Draft"}
    sign(signed)
    assert signed.pending() == []


def test_a_withdrawal_and_a_pull_can_be_undone(signed):
    signed.load(withdraw=["data/counts.csv"])
    store_tables(signed, {"NOSA": pd.DataFrame([nosa(2001, 7)])}, source="server", origin="pull")
    signed.undo()
    assert (signed.load().load, nosa_by_year(signed), counted(signed)) == (None, CREEK, {})
    signed.undo()
    assert (signed.load().load, counted(signed)) == (None, CREEK)
    signed.undo(to=0)
    signed.load()
    assert counted(signed) == CREEK


def test_the_command_shows_what_will_change_and_asks(signed, run):
    counts(signed, CREEK | {2019: 950})
    signed.run()
    preview = run("undo", "--dry-run", "--project", signed.folder, status=0).stdout
    assert "The load before it (entry 5) stays" in preview
    assert "des undo --to 4" in preview
    undo, before = ("undo", "--to", 4, "--project", signed.folder), state(signed)
    assert "pass --yes" in run(*undo, input="", status=2).stderr
    shown = run(*undo, input="n\n", status=0).stdout
    assert all(text in shown for text in ("950", "900", "data/counts.csv", "Nothing was undone"))
    assert state(signed) == before
    done = json.loads(run(*undo, "--yes", "--format", "json", status=0).stdout)
    assert (done["load"], [entry["kind"] for entry in done["taken_back"]]) == (7, ["load", "build"])
    assert "(undone)" in run("history", "--project", signed.folder, status=0).stdout


def test_an_undo_that_makes_no_sense_is_refused(creek):
    with pytest.raises(DesError, match="nothing to undo"):
        creek.undo()
    creek.load()
    with pytest.raises(DesError, match="already as it was"):
        creek.undo(to=1)
    seen = creek.undo(dry_run=True).seen
    creek.build()
    with pytest.raises(DesError, match="has changed since"):
        creek.undo(seen=seen)
