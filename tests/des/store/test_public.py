"""Only records with Publish Yes are public, both in the SQL views and in selections for export."""

import pytest

from des.store import selection
from des.store.loading import load
from schemas.record_identity import DETAIL, PARENT
from schemas.standard import INDICATOR_TABLES, TABLES, year_field
from tests.des.projects import guid, new_project, write_records
from warehouse.query import query_a_copy
from warehouse.store import Warehouse

PUBLISH = {1: "Yes", 2: "No", 3: None, 4: "Maybe"}
MAIN_TABLES = [name for name in INDICATOR_TABLES if name != DETAIL]


def record(table, number, publish):
    """An invented record. Its Comments field identifies it."""
    return {
        "ID": guid(0xA00 + 16 * MAIN_TABLES.index(table) + number),
        "PopID": 7,
        year_field(TABLES[table]): 2000 + number,
        "Comments": f"record {number}",
        "Publish": publish,
    }


def detail(parent, number, publish):
    return {
        "ID": guid(0xB00 + 16 * parent + number),
        # IDs match regardless of letter case.
        "JuvenileOutmigrantsID": record(PARENT, parent, None)["ID"].lower(),
        "Location": f"Trap {number}",
        "Comments": f"detail {number} of record {parent}",
        "Publish": publish,
    }


def store(project, table, records):
    load(project, write_records(project.folder / f"{table}.csv", records), table=table)


def in_sql(project, view, as_of=None, public=True):
    query = f"SELECT Comments FROM {view} ORDER BY 1"
    limits = {"max_rows": 100, "memory_mb": 256}
    answer = query_a_copy(project.warehouse_path, query, as_of, public=public, **limits)
    return [comment for (comment,) in answer.rows]


def in_selection(project, table):
    with Warehouse(project.warehouse_path).read() as db:
        records = selection.current(db, [table, PARENT, DETAIL])
    return sorted(records[table]["Comments"][selection.public(records)[table]])


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    project = new_project(tmp_path_factory.mktemp("mixed"))
    for table in MAIN_TABLES:
        store(project, table, [record(table, *item) for item in PUBLISH.items()])
    store(
        project, DETAIL, [detail(parent, *item) for parent in PUBLISH for item in PUBLISH.items()]
    )
    return project


@pytest.mark.parametrize("visible", [in_sql, in_selection])
@pytest.mark.parametrize("table", MAIN_TABLES)
def test_a_blank_publish_is_not_public(mixed, visible, table):
    assert visible(mixed, table) == ["record 1"]


@pytest.mark.parametrize("visible", [in_sql, in_selection])
def test_a_detail_row_is_public_only_if_it_and_its_parent_are(mixed, visible):
    assert len(in_sql(mixed, DETAIL, public=False)) == 16
    assert visible(mixed, DETAIL) == ["detail 1 of record 1"]


@pytest.mark.parametrize("publish", ["No", None])
def test_withholding_a_parent_hides_its_detail_rows_and_their_history(project, publish):
    store(project, PARENT, [record(PARENT, 1, "Yes")])
    store(project, DETAIL, [detail(1, 1, "Yes")])
    assert in_sql(project, DETAIL) == ["detail 1 of record 1"]
    store(project, PARENT, [record(PARENT, 1, publish)])
    for table in (PARENT, DETAIL):
        assert in_selection(project, table) == []
        assert in_sql(project, f"{table}_history") == []
        assert in_sql(project, table, as_of=2) == []
