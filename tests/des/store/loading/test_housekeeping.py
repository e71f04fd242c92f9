"""Renaming, copying, archiving and withdrawing files never loses a row or counts one twice."""

import shutil
import unicodedata
import zipfile

import pandas as pd
import pytest

import des
from des.core.errors import DataError
from tests.des.formats.reading.other_workbooks import page, saved_as
from tests.des.projects import rows, write_csv
from tests.des.store.week import (
    CREEK,
    FAULTS,
    case,
    counted,
    counts,
    edit,
    nosa_by_year,
    said,
)

FISH = ["PopID", "year", "date", "origin", "fate"]
WILD = [85, 2020, "2020-04-01", "Natural", "passed"]
CLIPPED = [85, 2020, "2020-04-01", "Hatchery", "passed"]


def data(project, name):
    return project.folder / "data" / name


def workbook(project, **sheets):
    with pd.ExcelWriter(data(project, "trap.xlsx")) as book:
        for name, fish in sheets.items():
            pd.DataFrame(fish, columns=FISH).to_excel(book, sheet_name=name, index=False)


@pytest.mark.parametrize("archive", ["counts-2021.csv", "z.csv", "old/counts.csv"])
def test_an_archive_keeps_its_years_when_its_name_is_reused(tmp_path, archive):
    project = case("archive-reuse-name", tmp_path)
    project.load()
    data(project, archive).parent.mkdir(exist_ok=True)
    data(project, "counts.csv").rename(data(project, archive))
    shutil.copy(project.folder / "new-season.csv", data(project, "counts.csv"))
    assert project.load().warnings == []
    assert counted(project) == CREEK | {2022: 5}
    assert project.load().load is None


def test_two_files_may_swap_names(creek):
    counts(creek, {2022: 5}, "new.csv")
    creek.load()
    counts(creek, {2022: 5})
    counts(creek, CREEK, "new.csv")
    assert creek.load().warnings == []
    assert counted(creek) == CREEK | {2022: 5}


def test_overwriting_a_file_names_the_years_that_it_loses(loaded):
    counts(loaded, {2022: 5})
    assert "no longer has 4 rows of counts (PopID 85; 2018-2021)" in said(loaded.load())


@pytest.mark.parametrize("backup", ["a.csv", "counts - Copy.csv"])
@pytest.mark.parametrize("copied", ["before the first load", "before a load", "with the edit"])
def test_a_backup_does_not_undo_a_correction(creek, backup, copied):
    if copied != "before the first load":
        creek.load()
    shutil.copy(data(creek, "counts.csv"), data(creek, backup))
    if copied != "with the edit":
        creek.load()
    corrected = {2018: 1000, 2019: 950, 2021: 1300}
    counts(creek, corrected)
    for _ in range(2):
        assert f"data/{backup} is an earlier version of data/counts.csv" in said(creek.load())
        assert counted(creek) == corrected


def test_a_backup_is_loaded_only_in_place_of_its_file(loaded):
    backup = shutil.copy(data(loaded, "counts.csv"), loaded.folder / "backup.csv")
    counts(loaded, CREEK | {2019: 950})
    loaded.load()
    with pytest.raises(DataError, match=r'--withdraw "data/counts\.csv"'):
        loaded.load(backup)
    loaded.load(backup, withdraw=["data/counts.csv"])
    assert counted(loaded) == CREEK


def test_a_file_that_may_be_an_archive_or_a_backup_is_refused(loaded):
    counts(loaded, CREEK, "old.csv")
    counts(loaded, {2021: 1310, 2022: 5})
    with pytest.raises(DataError, match=r"data/counts\.csv has 1 of those 4"):
        loaded.load()
    assert counted(loaded) == CREEK


def test_a_withdrawn_file_stays_out_until_it_changes_or_is_named(creek):
    extra = counts(creek, {2022: 5}, "extra.csv")
    creek.load()
    for back, value in ((lambda: creek.load(extra), 5), (creek.load, 6)):
        creek.load(withdraw=[extra])
        result = creek.load()
        assert (result.load, counted(creek)) == (None, CREEK)
        assert "withdrawn" in result.files[1].note
        counts(creek, {2022: value}, "extra.csv")
        back()
        assert counted(creek) == CREEK | {2022: value}


def test_a_withdrawn_file_stays_out_when_it_was_edited_first_or_is_renamed(loaded):
    path = counts(loaded, CREEK | {2019: 950})
    loaded.load(withdraw=[path])
    assert loaded.load().load is None
    path.rename(data(loaded, "other.csv"))
    assert (loaded.load().load, counted(loaded)) == (None, {})


def test_withdrawing_the_old_name_of_a_renamed_file_does_not_keep_it_out(loaded):
    data(loaded, "counts.csv").rename(data(loaded, "weir.csv"))
    loaded.load(withdraw=["data/counts.csv"])
    loaded.load()
    assert counted(loaded) == CREEK


def test_two_new_files_that_overlap_are_refused_with_a_remedy_that_works(creek):
    counts(creek, CREEK | {2019: 950}, "v2.csv")
    with pytest.raises(DataError, match="des load data --withdraw") as refused:
        creek.load()
    assert "data/counts.csv" in str(refused.value)
    creek.load(data(creek, ""), withdraw=["data/counts.csv"])
    assert (creek.load().load, counted(creek)) == (None, CREEK | {2019: 950})


def test_a_settled_overlap_does_not_stop_later_loads(loaded):
    loaded.load(counts(loaded, {2019: 950}, "fix.csv"))
    counts(loaded, {2022: 5}, "new.csv")
    loaded.load()
    assert counted(loaded) == CREEK | {2019: 950, 2022: 5}
    assert "count again: 1 row of counts from data/counts.csv" in said(
        loaded.load(withdraw=["data/fix.csv"])
    )


def test_a_file_that_is_renamed_and_corrected_replaces_the_old_one(creek):
    old = write_csv(data(creek, "fish.csv"), FISH, [WILD] * 3)
    creek.load(old, table="trap_fish")
    old.unlink()
    new = write_csv(data(creek, "trap_fish.csv"), FISH, [WILD] * 2)
    assert creek.load(new, table="trap_fish").files[-1].status == "withdrawn"
    assert rows(creek, "SELECT count(*) FROM trap_fish") == [(2,)]


def test_saving_an_older_file_does_not_replace_its_vanished_correction(loaded):
    fix = counts(loaded, {2019: 950}, "fix.csv")
    loaded.load(fix)
    fix.unlink()
    counts(loaded, CREEK | {2022: 5})
    loaded.load()
    assert counted(loaded) == CREEK | {2019: 950, 2022: 5}


def test_two_maps_may_not_read_the_same_fish(creek):
    write_csv(data(creek, "fish.csv"), FISH, [WILD, WILD, CLIPPED])
    with creek.config_path.open("a") as settings:
        for keep in ('origin = "Natural"', 'fate = "passed"'):
            settings.write(
                f'[[map]]\nfiles = "fish.csv"\ntable = "trap_fish"\nkeep = {{ {keep} }}\n'
            )
    with pytest.raises(DataError, match=r"both read row 2 of data/fish\.csv"):
        creek.load()
    edit(creek.config_path, 'fate = "passed"', 'origin = "Hatchery"')
    creek.load()
    assert rows(creek, "SELECT count(*) FROM trap_fish") == [(3,)]


def test_a_vanished_file_keeps_the_years_that_no_other_has(loaded):
    data(loaded, "counts.csv").unlink()
    assert "data/counts.csv is no longer there" in said(loaded.load())
    counts(loaded, {2021: 1310, 2022: 5}, "new.csv")
    assert "data/counts.csv is no longer there" in said(loaded.load())
    assert counted(loaded) == CREEK | {2021: 1310, 2022: 5}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("counts.csv", "Counts.CSV"),
        ("Rivière.csv", unicodedata.normalize("NFD", "Rivière.csv")),
        ("weir/counts.csv", "Weir/counts.csv"),
    ],
)
def test_another_spelling_of_a_name_is_the_same_file(creek, old, new):
    data(creek, "counts.csv").unlink()
    path = counts(creek, CREEK, old)
    creek.load()
    path.unlink()
    path.parent.rmdir()  # on Windows, the folder would keep its old spelling
    counts(creek, {2018: 1000, 2019: 900}, new)
    warning = said(creek.load())
    assert "no longer there" not in warning
    assert f"data/{new} no longer has 2 rows of counts (PopID 85; 2020-2021)" in warning
    assert counted(creek) == {2018: 1000, 2019: 900}
    creek.load(withdraw=[f"data/{old}"])
    assert (creek.load().load, counted(creek)) == (None, {})


def test_a_changed_map_is_stale_until_the_file_is_read_again(tmp_path):
    project = case("map-edit", tmp_path)
    project.run()
    edit(project.config_path, '"Passed"', '"Adjusted"')
    for result in (project.build(), project.export(tmp_path / "out")):
        assert "The column map of data/weir.csv has changed" in said(result)
    project.run()
    assert nosa_by_year(project) == {2018: 1100, 2019: 990}
    edit(project.config_path, '"weir*.csv"', '"*.csv"\nempty = -99')
    assert project.outstanding().stale == []
    edit(project.config_path, "harvest = 0", "harvest = 10")
    assert [item.kind for item in project.outstanding().stale] == ["changed-map"]
    project.config_path.write_text(project.config_path.read_text().partition("[[map]]")[0])
    assert [item.file for item in project.outstanding().faults] == ["data/weir.csv"]


def test_a_map_that_keeps_no_row_is_named_as_the_cause(tmp_path):
    project = case("keep-matches-nothing", tmp_path)
    cause = "leaves out 2 rows of 2, where origin is Natural .2.. To read them, change `keep`"
    assert "change `keep`" in said(project.load())
    with pytest.raises(DataError, match=cause):
        project.load(data(project, "weir.csv"))
    edit(project.config_path, '"nor"', '"Natural"')
    edit(project.config_path, 'year = "year"', '"Spawn Year" = "year"')
    project.load()
    edit(project.config_path, '"Natural"', '"nor"')
    with pytest.raises(DataError, match=cause):
        project.load()
    assert counted(project) == {2020: 150, 2021: 300}


def test_an_original_and_a_revised_sheet_are_refused(tmp_path):
    project = case("two-sheets-double", tmp_path)
    with pytest.raises(DataError, match=r"Two sheets(.|\n)*also has trap_fish rows"):
        project.load()
    assert rows(project, "FROM loads") == []


@pytest.mark.parametrize("revised", [[WILD], [WILD, CLIPPED], [[*WILD[:4], None]]])
def test_sheets_that_repeat_a_day_are_refused(creek, revised):
    workbook(creek, original=[WILD, WILD], revised=revised)
    with pytest.raises(DataError, match="Sheet original also has"):
        creek.load()


@pytest.mark.parametrize("second", [CLIPPED, [*WILD[:2], "2020-04-02", *WILD[3:]]])
def test_sheets_may_divide_the_fish_and_a_sheet_may_have_identical_fish(creek, second):
    workbook(creek, one=[WILD, WILD], two=[second, second])
    creek.load()
    assert rows(creek, "SELECT count(*) FROM trap_fish") == [(4,)]


def test_a_folder_load_reads_other_workbooks_and_zipped_tables(creek):
    headers = ["PopID", "year", "count", "harvest", "removals"]
    for kind, year in ("xlsb", 2022), ("ods", 2023):
        saved_as(kind, data(creek, ""), counts=page(headers, [85, year, 5, 0, 0]))
    with zipfile.ZipFile(data(creek, "tables.zip"), "w") as archive:
        archive.writestr("counts.csv", f"{','.join(headers)}\n85,2024,5,0,0\n")
    with zipfile.ZipFile(data(creek, "photos.zip"), "w") as archive:
        archive.writestr("weir.jpg", "not a table")
    assert [item.file for item in creek.load().files if item.status == "skipped"] == [
        "data/photos.zip"
    ]
    assert counted(creek) == CREEK | {2022: 5, 2023: 5, 2024: 5}


def test_a_copy_with_other_line_endings_is_a_copy(creek):
    path = write_csv(data(creek, "trap_fish.csv"), FISH, [WILD] * 3)
    data(creek, "trap_fish (1).csv").write_bytes(path.read_bytes().replace(b"\r\n", b"\n"))
    creek.load()
    assert rows(creek, "SELECT count(*) FROM trap_fish") == [(3,)]


@pytest.mark.parametrize("pair", ["draft1 draft2", "ids1 ids2", "draft2 draft1"])
def test_a_second_draft_replaces_the_first_and_says_so(creek, pair):
    first, second = (FAULTS / "draft-twice" / f"{name}.csv" for name in pair.split())
    creek.load(first)
    before, warning = nosa_by_year(creek), said(creek.load(second))
    assert f'--withdraw "{first.as_posix()}"' in warning
    assert nosa_by_year(creek, "_file") == dict.fromkeys(before, second.as_posix())


def test_the_names_of_two_drafts_do_not_decide_between_them(tmp_path):
    results = []
    for names in ("ab", "ba"):
        project = case("creek", tmp_path / names)
        for name, draft in zip(names, ("draft1.csv", "draft2.csv"), strict=True):
            shutil.copy(FAULTS / "draft-twice" / draft, data(project, f"{name}.csv"))
        assert "The numbers differ in 1 of them" in said(project.load())
        results.append(nosa_by_year(project))
        for name in names:  # nor does renaming one of them later
            data(project, f"{name}.csv").rename(data(project, f"{name}2.csv"))
            project.load()
            results.append(nosa_by_year(project))
    assert all(result == results[0] for result in results)


@pytest.mark.parametrize("together", [True, False])
def test_a_file_and_its_repaired_copy_count_once(creek, together):
    draft = shutil.copy(FAULTS / "draft-twice/draft1.csv", data(creek, "draft.csv"))
    if not together:
        creek.load()
    des.fix(draft, data(creek, "fixed.csv"), values={"TimeSeriesID": 500900}, project=creek)
    assert "changes" not in said(creek.load())
    assert nosa_by_year(creek, "_file") == dict.fromkeys((2020, 2021, 2022), "data/fixed.csv")


@pytest.mark.parametrize(
    "change",
    [("Nez Perce Tribe", "Yakama Nation"), ("Example", "Other"), (",NOSA,", ",Escapement,")],
)
def test_records_of_different_things_do_not_displace_each_other(creek, change):
    for name in ("a.csv", "b.csv"):
        shutil.copy(FAULTS / "draft-twice/draft1.csv", data(creek, name))
    edit(data(creek, "b.csv"), *change)
    assert creek.load().warnings == []
    assert rows(creek, "SELECT count(*) FROM NOSA") == [(6,)]
