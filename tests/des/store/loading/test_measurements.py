import hashlib
import shutil

import pandas as pd
import pytest

from des.core.errors import DataError, DesError
from des.formats.reading import ColumnMap
from des.indicators.run import build
from des.store.loading import load
from des.store.loading.placing import placed_in_project
from tests.des.projects import COUNTS, rows, write_counts, write_csv

CURRENT = "SELECT PopID, year, count FROM counts ORDER BY ALL"


def test_each_row_records_its_load(project):
    path = write_counts(project)
    assert load(project, person="A. Steward").tables["counts"]["added"] == 3
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    query = """SELECT _file, _checksum, _sheet, _row, person, _loaded_at = time
        FROM counts_rows JOIN loads ON load = _load WHERE year = 2021"""
    assert rows(project, query) == [("data/counts.csv", digest, None, 3, "A. Steward", True)]


def test_loading_twice_changes_nothing(project):
    path = write_counts(project)
    load(project)
    before = project.warehouse_path.read_bytes()
    copy = shutil.copy(path, project.folder / "copy.csv")
    assert [load(project, *files).load for files in ([], [path], [path, path], [copy])] == [
        None
    ] * 4
    assert project.warehouse_path.read_bytes() == before


def test_a_corrected_file_replaces_its_rows_and_keeps_the_old_ones(project):
    write_counts(project)
    load(project)
    write_counts(project, [(85, 2020, 1200, 100, 100), COUNTS[2], (85, 2022, 9, 0, 0)])
    counts = load(project).tables["counts"]
    assert counts == {"added": 1, "changed": 1, "unchanged": 1, "removed": 1}
    assert rows(project, CURRENT) == [(84, 2020, 7036), (85, 2020, 1200), (85, 2022, 9)]
    assert rows(project, CURRENT, as_of=1) == sorted(row[:3] for row in COUNTS)


def test_going_back_to_an_earlier_version_of_a_file_is_a_change(project):
    for count in (10, 20, 10):
        write_counts(project, [(85, 2020, count, 0, 0)])
        load(project)
        assert rows(project, CURRENT) == [(85, 2020, count)]


def test_a_file_emptied_of_its_rows_withdraws_them(project):
    for kept in (COUNTS, []):
        write_counts(project, kept)
        load(project)
    assert rows(project, CURRENT) == []


def test_one_bad_cell_stops_every_file_of_the_load(project, run):
    write_counts(project)
    write_counts(project, [(85, 2030, "many", 0, 0)], "more.csv")
    said = run("load", "--project", project.folder, status=1).stderr
    assert "data/more.csv, row 2, column C (count)" in said
    assert rows(project, "FROM loads") == []


def test_a_renamed_file_is_still_replaced_by_its_correction(project):
    write_counts(project)
    load(project)
    (project.folder / "data/counts.csv").rename(project.folder / "data/weir.csv")
    load(project)
    write_counts(project, COUNTS[:1], "weir.csv")
    load(project)
    assert rows(project, CURRENT) == [(85, 2020, 1000)]


def test_a_correction_under_a_new_name_warns_that_the_old_file_still_counts(project):
    load(project, write_counts(project))
    second = write_counts(project, [(85, 2020, 1200, 0, 0)], "counts-2.csv")
    (warning,) = load(project, second).warnings
    assert "1 row of counts from data/counts.csv" in warning
    assert len(rows(project, CURRENT)) == 3
    load(project, withdraw=["data/counts.csv"])
    assert rows(project, CURRENT) == [(85, 2020, 1200)]


def test_two_files_of_one_load_may_not_disagree(project):
    write_counts(project)
    write_counts(project, [(85, 2020, 1200, 0, 0)], "other.csv")
    with pytest.raises(DataError) as refused:
        load(project)
    assert [finding.rule for finding in refused.value.findings] == ["duplicate-key"]


def test_a_log_in_two_files_is_not_counted_twice(project):
    headers, visit = ["PopID", "year", "reach", "date", "redds"], [85, 2020, "A", "2020-04-01"]
    first = write_csv(project.folder / "a.csv", headers, [[*visit, 3]])
    second = write_csv(project.folder / "b.csv", headers, [[*visit, 4]])
    load(project, first, table="redd_surveys")
    with pytest.raises(DataError, match=r"a\.csv also has redd_surveys rows for PopID 85"):
        load(project, second, table="redd_surveys")
    load(project, second, table="redd_surveys", withdraw=[first])
    assert rows(project, "SELECT redds FROM redd_surveys") == [(4,)]


def test_a_deleted_file_and_a_file_with_no_table_are_named(project):
    load(project, write_counts(project))
    (project.folder / "data/counts.csv").unlink()
    write_counts(project, [(85, 2030, 5, 0, 0)], "later.csv")
    write_csv(project.folder / "data/crew.csv", ["name", "boots"], [["x", 9]])
    warnings = " ".join(load(project).warnings)
    assert "data/counts.csv is no longer there" in warnings
    assert "No table was found in data/crew.csv" in warnings


def test_a_guessed_encoding_is_a_warning(project):
    path = project.folder / "counts.csv"
    path.write_bytes("PopID,year,count,notes\n85,2020,1,Rivière\n".encode("cp1252"))
    (warning,) = load(project, path).warnings
    assert ("Rivière" in warning, "--encoding" in warning) == (True, True)


def test_a_file_that_needed_a_map_is_not_reread_without_it(project):
    path = write_csv(
        project.folder / "data/own.csv", ["PopID", "year", "count", "n"], [[85, 2020, 1, 2]]
    )
    own = ColumnMap.model_validate(
        {"table": "counts", "columns": {"n": "count"}, "ignore": "count"}
    )
    load(project, path, column_map=own)
    assert load(project).load is None
    path.write_text("PopID,year,count,n\n85,2020,1,3\n", encoding="utf-8")
    load(project)
    assert rows(project, CURRENT) == [(85, 2020, 3)]


def test_a_dataframe_is_loaded_and_built_from(project):
    load(
        project,
        pd.DataFrame([COUNTS[0]], columns=["PopID", "year", "count", "harvest", "removals"]),
    )
    build(project)
    assert rows(project, "SELECT NOSAIJ FROM NOSA WHERE PopID = 85") == [(600,)]


def test_an_upload_backs_up_the_file_it_replaces_and_a_failure_puts_it_back(project, tmp_path):
    target = write_counts(project)
    original, upload = target.read_bytes(), write_csv(tmp_path / "counts.csv", ["new"], [])
    other = write_csv(tmp_path / "other.csv", ["new"], [])
    files = {"data/counts.csv": upload, "data/other.csv": other}
    with pytest.raises(DesError), placed_in_project(project, files):
        raise DesError("refused")
    assert {p.name: p.read_bytes() for p in target.parent.rglob("*.csv")} == {target.name: original}
    with placed_in_project(project, {"data/counts.csv": upload}):
        pass
    assert target.read_bytes() == upload.read_bytes()
    assert [path.read_bytes() for path in (target.parent / ".earlier").iterdir()] == [original]


def test_a_sheet_that_matches_no_table_gets_a_warning(project, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        counts = pd.DataFrame({"PopID": [85], "year": [2020], "count": [10]})
        counts.to_excel(book, sheet_name="counts", index=False)
        pd.DataFrame({"boat": ["A"], "fuel": [3]}).to_excel(book, sheet_name="Boats", index=False)
    (warning,) = load(project, tmp_path / "book.xlsx").warnings
    assert "sheet Boats, was not loaded" in warning
