"""Built records count in place of loaded and pulled ones, whatever the order of the commands."""

import shutil

import pandas as pd
import pytest

from des.store.loading import store_tables
from tests.des.projects import guid, nosa, rows, write_records
from tests.des.store.week import (
    CREEK,
    FAULTS,
    counts,
    edit,
    narrow,
    nosa_by_year,
    said,
    sign,
)
from warehouse.query import query_a_copy
from warehouse.store import Warehouse

OURS = {"PopID": 85, "TimeSeriesID": 500101, "WaterBody": "My Creek"}
LATER = {year: count for year, count in CREEK.items() if year > 2018}


def pull(project, *records):
    return store_tables(project, {"NOSA": pd.DataFrame(records)}, source="server", origin="pull")


def test_last_years_submission_does_not_beat_a_signed_correction(signed):
    counts(signed, CREEK | {2019: 950})
    signed.run()
    sign(signed)
    warning = said(signed.load(signed.folder / "last.csv"))
    assert "The built records count in place of 4 records of NOSA from last.csv" in warning
    assert "The numbers differ in 1 of them" in warning
    assert nosa_by_year(signed) == CREEK | {2019: 950}
    assert set(nosa_by_year(signed, "_approved").values()) == {True}


@pytest.mark.parametrize("blank", [(), ("ID",), ("ID", "TimeSeriesID")])
@pytest.mark.parametrize("build_first", [True, False])
def test_the_built_record_counts_in_either_order(loaded, blank, build_first):
    past = [nosa(year, 7, **OURS) | dict.fromkeys(blank) for year in (2017, 2018)]
    path = write_records(loaded.folder / "past.csv", past)
    steps = [loaded.build, lambda: loaded.load(path)]
    results = [step() for step in (steps if build_first else steps[::-1])]
    assert "in place of 1 record of NOSA from past.csv (PopID 85; 2018)" in said(results[1])
    assert nosa_by_year(loaded) == {2017: 7} | CREEK


def test_a_year_that_the_build_gives_up_falls_back_only_when_asked(signed):
    last = shutil.copy(signed.folder / "last.csv", signed.folder / "data")
    signed.load()
    ids = nosa_by_year(signed, "ID")
    narrow(signed, "2019-")
    warning = said(signed.build())
    assert "The build has given up 1 record of NOSA (PopID 85; 2018)" in warning
    assert "given up those years: 1 record of NOSA from data/last.csv" in warning
    with Warehouse(signed.warehouse_path).read() as db:
        assert list(db.retired("NOSA")["ID"]) == [ids[2018]]
    pull(signed, nosa(2018, 7, **OURS, ID=ids[2018]))
    signed.run()
    assert nosa_by_year(signed) == LATER
    assert "count again" in said(signed.load(last))
    assert signed.load(last).load is None
    (signed.folder / "data/last.csv").rename(signed.folder / "data/2021.csv")
    signed.run()
    assert nosa_by_year(signed) == CREEK


def test_a_file_that_turns_up_after_the_year_was_given_up_is_not_used_either(signed):
    counts(signed, LATER)
    signed.run()
    shutil.copy(signed.folder / "last.csv", signed.folder / "data")
    assert 'des load "data/last.csv"' in said(signed.load())
    assert nosa_by_year(signed) == LATER


def test_undoing_a_build_does_not_give_up_its_years(creek):
    write_records(creek.folder / "data/past.csv", [nosa(2018, 7, **OURS)])
    creek.run()
    creek.undo()
    counts(creek, LATER)
    creek.run()
    assert nosa_by_year(creek) == {2018: 7} | LATER


def test_a_submission_supersedes_a_built_record_until_the_next_build(signed):
    signed.load(signed.folder / "last.csv")
    receipt = signed.submit({"NOSA": pd.DataFrame([nosa(2018, 7, **OURS, ID=None)])})
    (warning,) = receipt.to_dict()["warnings"]
    assert "in place of 1 record of NOSA from the build (PopID 85; 2018)" in warning
    edit(signed.folder / "last.csv", "1000", "1001")
    signed.load(signed.folder / "last.csv")
    assert nosa_by_year(signed) == CREEK | {2018: 7}
    assert "in place of 1 record of NOSA from submitted records" in said(signed.build())
    assert nosa_by_year(signed) == CREEK
    narrow(signed, "2019-")
    signed.build()
    assert nosa_by_year(signed) == LATER


@pytest.mark.parametrize(
    ("theirs", "adopted"),
    [
        ({}, True),
        ({"SubmitAgency": "odfw"}, True),
        ({"SubmitAgency": "WDFW"}, False),
        ({"SubmitAgency": None, "ContactAgency": "Nez Perce Tribe"}, False),
        ({"PopID": 84}, False),
    ],
)
def test_a_build_adopts_only_the_ids_of_its_own_records(loaded, theirs, adopted):
    pull(loaded, nosa(2018, 7, **OURS | theirs))
    loaded.load(write_records(loaded.folder / "past.csv", [nosa(2019, 7, **OURS | theirs)]))
    loaded.build()
    ids = nosa_by_year(loaded, "ID")
    assert [ids[year] == guid(year) for year in (2018, 2019)] == [adopted] * 2
    assert nosa_by_year(loaded) == CREEK


def test_a_build_avoids_a_derived_id_that_another_agency_has(signed, creek):
    usual = nosa_by_year(signed, "ID")
    theirs = nosa(2018, 7, **OURS, ID=usual[2018], SubmitAgency="WDFW")
    for project in (signed, creek):
        pull(project, theirs)
        project.run()
    ids = nosa_by_year(creek, "ID")
    assert [year for year in CREEK if ids[year] != usual[year]] == [2018]
    assert nosa_by_year(signed, "ID") == usual
    assert creek.build().tables["NOSA"]["unchanged"] == 4


def test_a_signature_survives_renaming_a_file_of_records_with_no_key(creek):
    with creek.config_path.open("a") as settings:
        settings.write('[[waiver]]\nrule = "required"\nreason = "Invented."\n')
    path = write_records(creek.folder / "data/a.csv", [nosa(2001, 7, ID=None, TimeSeriesID=None)])
    creek.load()
    sign(creek)
    path.rename(path.with_name("b.csv"))
    assert creek.load().tables["NOSA"]["added"] == 0
    assert nosa_by_year(creek, "_approved") == {2001: True}


def seen_by_a_reader(project):
    """Every NOSAIJ that a reader can get from any state."""
    query, limits = "SELECT NOSAIJ FROM NOSA_history", {"max_rows": 100, "memory_mb": 256}
    return {
        value
        for state in (None, *range(1, len(project.history()) + 1))
        for (value,) in query_a_copy(
            project.warehouse_path, query, state, public=True, **limits
        ).rows
    }


def test_a_reader_gets_no_number_of_a_record_that_was_rekeyed_and_withheld(creek):
    for version, visible in (("v1.csv", {777731}), ("v2.csv", set())):
        creek.load(shutil.copy(FAULTS / "rekeyed-withheld" / version, creek.folder / "a.csv"))
        assert seen_by_a_reader(creek) == visible
    assert nosa_by_year(creek, as_of=1) == {2020: 777731}


@pytest.mark.parametrize("taken_back", ["withdrawn", "undone", "deleted"])
def test_a_reader_gets_a_corrected_number_but_not_one_that_was_taken_back(creek, taken_back):
    for value in (10, 11):
        creek.load(write_records(creek.folder / "a.csv", [nosa(2001, value)]))
    path = write_records(creek.folder / "b.csv", [nosa(2001, 66), nosa(2002, 77)])
    creek.load(path)
    if taken_back == "withdrawn":
        creek.load(withdraw=[path])
    elif taken_back == "undone":
        creek.undo()
    else:
        creek.load(write_records(path, [nosa(2003, 11)]))
    assert seen_by_a_reader(creek) == {10, 11}
    assert len(rows(creek, "FROM NOSA_history WHERE NOSAIJ IN (66, 77)")) == 2
