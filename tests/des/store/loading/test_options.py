"""A file is read again with the options that it was loaded with."""

import shutil

import pandas as pd
import pytest

from des.core.errors import DesError
from des.formats.reading import ColumnMap, load_map
from tests.des.projects import rows, write_csv
from tests.des.store.week import counted, counts, edit, said
from warehouse.notes import OPTIONS
from warehouse.store import Warehouse

MAP = """table = "counts"
ignore_others = true
constants = { PopID = 85 }
columns = { Year = "year", Passed = { field = "count", values = { none = 0 }, keep_others = true } }
"""


def weir(project, passed, name="weir.csv"):
    path = project.folder / "data" / name
    return write_csv(path, ["Year", "Passed", "Adjusted"], [[2022, passed, 11]])


def stale(project):
    return [item.kind for item in project.outstanding().stale if item.file]


@pytest.fixture
def mapped(creek):
    (creek.folder / "data/counts.csv").unlink()
    (creek.folder / "map.toml").write_text(MAP)
    creek.load(weir(creek, 10), column_map=load_map(creek.folder / "map.toml"))
    return creek


def test_an_edit_of_the_map_file_is_stale_until_it_is_loaded_and_can_be_undone(mapped):
    assert (stale(mapped), mapped.load().load) == ([], None)
    edit(mapped.folder / "map.toml", "Passed", "Adjusted")
    assert stale(mapped) == ["changed-map"]
    mapped.load()
    assert (counted(mapped), stale(mapped), mapped.load().load) == ({2022: 11}, [], None)
    mapped.undo()
    (mapped.folder / "map.toml").unlink()
    weir(mapped, "none")
    assert "map.toml is no longer there" in said(mapped.load())
    assert counted(mapped) == {2022: 0}


def test_the_options_follow_a_renamed_file_and_its_backup_stays_out(mapped):
    path = (mapped.folder / "data/weir.csv").rename(mapped.folder / "data/2022.csv")
    mapped.load()
    shutil.copy(path, path.with_name("backup.csv"))
    weir(mapped, 20, path.name)
    assert "data/backup.csv is an earlier version of data/2022.csv" in said(mapped.load())
    assert counted(mapped) == {2022: 20}


def test_a_map_that_is_added_to_des_toml_takes_over(mapped):
    with mapped.config_path.open("a") as settings:
        settings.write(f'[[map]]\nfiles = "weir.csv"\n{MAP.replace("Passed", "Adjusted")}')
    assert "is read with its map in des.toml" in said(mapped.load())
    assert (counted(mapped), mapped.load().warnings) == ({2022: 11}, [])
    mapped.load(weir(mapped, 10), column_map=load_map(mapped.folder / "map.toml"))
    assert (mapped.load().load, counted(mapped)) == (None, {2022: 10})


def test_a_withdrawal_ends_the_options(mapped):
    mapped.load(withdraw=["data/weir.csv"])
    path = counts(mapped, {2022: 3}, "weir.csv")
    mapped.load(path)
    assert (mapped.load().load, counted(mapped)) == (None, {2022: 3})


def test_a_named_file_that_has_outgrown_its_map_is_read_without_it(mapped):
    path = counts(mapped, {2022: 3}, "weir.csv")
    with pytest.raises(DesError, match="cannot be read with the options"):
        mapped.load()
    assert "is read without the options" in said(mapped.load(path))
    assert (mapped.load().load, counted(mapped)) == (None, {2022: 3})


def test_a_flag_for_the_notation_is_named_when_it_is_used_for_a_new_version(creek):
    path = counts(creek, {2022: "1.234"})
    creek.load(path, column_map=ColumnMap(decimal="comma"))
    assert creek.load().warnings == []
    counts(creek, {2022: "1.235"})
    assert "is read with --decimal comma" in said(creek.load())
    assert counted(creek) == {2022: 1235}


def test_a_file_whose_options_an_earlier_release_did_not_store_is_not_read_without_them(mapped):
    with Warehouse(mapped.warehouse_path).write("load") as db:
        db.put_note(OPTIONS, "data/weir.csv", None)
    assert mapped.load().load is None
    weir(mapped, 20)
    with pytest.raises(DesError, match="was loaded with options"):
        mapped.load()


def test_each_table_of_a_workbook_keeps_its_sheet(creek):
    path = creek.folder / "data/book.xlsx"

    def save(count, phos):
        place = {"PopID": [85], "year": [2022]}
        sheets = {
            "draft": place | {"count": [1], "harvest": [0]},
            "final": place | {"count": [count], "harvest": [0]},
            "phos": place | {"quantity": ["phos"], "estimate": [phos]},
        }
        with pd.ExcelWriter(path) as book:
            for name, columns in sheets.items():
                pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)

    def stored():
        return counted(creek)[2022], rows(creek, "SELECT estimate FROM estimates")[0][0]

    save(10, 0.25)
    for sheet in ("final", "phos"):
        creek.load(path, column_map=ColumnMap(sheet=sheet))
    save(20, 0.5)
    creek.load()
    assert stored() == (20, 0.5)
    save(30, 0.75)
    creek.load(path, column_map=ColumnMap(sheet="phos"))
    assert (stored(), stale(creek)) == ((30, 0.75), [])
