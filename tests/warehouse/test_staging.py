"""Rows are stored a slice at a time, and their working copies are freed."""

import weakref

import pandas as pd
import pyarrow as pa

from warehouse import staging, writer
from warehouse.connection import engine
from warehouse.scratch import Scratch
from warehouse.staging import Delivery, Part
from warehouse.store import Warehouse


def load(warehouse, origins):
    fish = pd.DataFrame(
        {"site": "Weir", "year": 2020, "origin": origins}, range(2, 2 + len(origins))
    )
    with warehouse.write("load") as db:
        db.put(Delivery("fish.csv", "file", [Part("trap_fish", None, fish)]))
        return db.settle()["trap_fish"].to_dict()


def test_slices_do_not_change_what_is_stored(tmp_path, monkeypatch):
    for module in (staging, writer):
        monkeypatch.setattr(module, "ROWS_AT_ONCE", 2)
    warehouse = Warehouse(tmp_path / "warehouse.duckdb")
    assert load(warehouse, ["natural", "hatchery", "natural", "hatchery", "natural"])["added"] == 5
    counts = load(warehouse, ["natural", "unknown", "natural", "natural", "natural", "hatchery"])
    assert counts == {"added": 2, "changed": 0, "unchanged": 4, "removed": 1}
    with warehouse.read() as db:
        held = db.fetch("""SELECT row_number, split_part(record, '#', 2), stated
            FROM ledger.revisions WHERE dropped IS NULL ORDER BY revision""")
    assert held == [(2, "", 1), (3, "", 2), (4, "2", 1), (5, "3", 1), (6, "4", 1), (7, "", 1)]


def test_scratch_rows_are_freed_before_the_transaction_ends():
    db, rows = engine(), pa.table({"fish": [1, 2]})
    kept = weakref.ref(rows)
    db.begin()
    with Scratch(db) as scratch:
        scratch.put("counts", rows)
        scratch.put_query("counts", "SELECT 10 * fish AS fish FROM counts")
        assert db.execute("SELECT sum(fish) FROM counts").fetchall() == [(30,)]
    del rows
    assert kept() is None
