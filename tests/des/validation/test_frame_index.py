"""Findings on a DataFrame name its index."""

import gc
import json
import weakref

import pandas as pd

import des
from des.validation.reports import findings_frame
from tests.schemas.rules.records import ABSENT, by_year

FRAME = by_year("NOSA", {}, {}, {"NOSAIJ": -5}, {"SpawningYear": 2000, "BestValue": "No"})
FRAME.iloc[1] = ""


def test_a_finding_has_the_label_and_keeps_its_row_number():
    frame = FRAME.set_axis(["arrow", "b", "c", "d"])
    report = des.validate(frame)
    negative, repeated = report.errors
    assert (negative.index, negative.row, frame.loc[negative.index, "NOSAIJ"]) == ("c", 4, "-5")
    assert str(negative).startswith("DataFrame, index 'c', column")
    assert repeated.message.startswith("Index 'arrow' already has")
    assert "index 'c'" in str(report) and "row 4" not in str(report)
    assert list(findings_frame(report.errors)["index"]) == ["c", "d"]


def test_any_kind_of_index_can_be_written_as_json():
    days = pd.date_range("2020-01-01", periods=4)
    for index, expected in [
        (pd.RangeIndex(-2, 2), 0),
        (days, "2020-01-03 00:00:00"),
        (pd.MultiIndex.from_arrays([list("abcd"), [5, 6, 7, 8]]), ["c", 7]),
    ]:
        error = des.validate({"NOSA": FRAME.set_axis(index)}).errors[0]
        assert error.index == index[2]
        assert json.loads(json.dumps(error.to_dict()))["index"] == expected


def test_a_header_and_a_file_have_no_index(tmp_path):
    assert des.validate(by_year("NOSA", {"Run": ABSENT})).errors[0].index is None
    FRAME.to_csv(tmp_path / "nosa.csv", index=False)
    error = des.validate(tmp_path / "nosa.csv").errors[0]
    assert "row 4" in error.place and "index" not in error.to_dict()


def test_the_cells_are_freed_with_the_report_and_not_by_the_garbage_collector():
    gc.disable()
    try:
        report = des.validate(FRAME)
        assert len(report.errors) == 2
        typed = weakref.ref(report.tables[0])
        del report
        assert typed() is None
    finally:
        gc.enable()
