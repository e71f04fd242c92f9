import json

import pytest

from des.core.errors import DesError
from des.publishing.exports.run import export
from des.publishing.review import approve, pending
from des.publishing.streamnet.client import ServiceError
from des.publishing.streamnet.pull import pull
from des.publishing.streamnet.push import plan_push
from schemas.record_identity import DETAIL, PARENT
from tests.des.publishing.exports import kit
from tests.des.publishing.streamnet.stand_in import IDS
from warehouse.store import Warehouse

HOUR = 3600


@pytest.fixture
def project(tmp_path):
    return kit.new_project(tmp_path / "project")


def offer(server, **tables):
    for name, rows in tables.items():
        for row in rows:
            server.add(name, row, age=HOUR)


def spawners(project):
    rows = kit.stored(project).get("NOSA", {}).values()
    return {row["SpawningYear"]: row["NOSAIJ"] for row in rows}


def test_every_page_arrives_unchanged_through_outages(run, project, server, pauses):
    tables = {name: kit.every_table()[name] for name in ("NOSA", PARENT, DETAIL)}
    offer(server, **tables, Populations=[{**kit.CLEAN["Populations"], "ID": 1, "NMFS_POPID": 205}])
    server.fail("GET", None, None, None, (503, None), "drop")
    output = run("pull", "--project", project.folder, "--url", server.url, status=0).stdout
    assert "NOSA                         18     18" in output
    assert kit.stored(project) == {name: kit.filled(rows) for name, rows in tables.items()}
    with Warehouse(project.warehouse_path).read() as db:
        assert db.records("Populations")["NMFS_POPID"].tolist() == [205]
    assert pauses == [0.5, 1]
    assert not any(b"7f3a9c41" in data for data in kit.contents(project.folder).values() if data)


def test_a_pull_of_changes_misses_deletions_and_a_full_pull_finds_them(project, server):
    offer(server, NOSA=[kit.nosa(year, Remark="of no field") for year in range(2000, 2004)])
    assert pull(project, server.url, tables="NOSA", changed=True).tables["NOSA"]["added"] == 4
    assert pull(project, server.url, tables="NOSA", changed=True).load is None
    del server.tables["NOSA"][:2]
    server.add("NOSA", kit.nosa(2001, NOSAIJ=7), age=60)  # stamped before it could be read

    changes = pull(project, server.url, tables="NOSA", changed=True)
    assert changes.tables["NOSA"] == {
        "read": 1,
        "added": 0,
        "changed": 1,
        "unchanged": 0,
        "removed": 0,
        "outranked": 0,
    }
    assert "cannot detect deletions" in changes.warnings[0]

    whole = pull(project, server.url, tables="NOSA")
    assert (whole.tables["NOSA"]["removed"], whole.warnings) == (1, [])
    assert spawners(project) == {2001: 7, 2002: 100, 2003: 100}
    server.tables["NOSA"].clear()
    assert pull(project, server.url, tables="NOSA").tables["NOSA"]["removed"] == 3


def test_a_changed_record_with_no_id_makes_the_whole_table_be_read(project, server):
    offer(server, NOSA=[kit.nosa(2000, TimeSeriesID=None, NOSAIJ=fish) for fish in (1, 2)])
    for record in server.tables["NOSA"]:
        record["id"] = ""
    pull(project, server.url, tables="NOSA")
    server.add("NOSA", server.tables["NOSA"].pop() | {"nosaij": 3})["id"] = ""
    pull(project, server.url, tables="NOSA", changed=True)
    with Warehouse(project.warehouse_path).read() as db:
        assert sorted(db.records("NOSA")["NOSAIJ"]) == [1, 3]


def test_a_narrowed_pull_adds_and_removes_only_within_its_filter(project, server):
    other = {"PopID": 2, "TimeSeriesID": 50014, "SubmitAgency": "WDFW"}
    parents = [kit.parent(2000), kit.parent(2001, **other), kit.parent(2002, **other)]
    details = [kit.detail(1, 2000), kit.detail(2, 2001), kit.detail(3, 2002)]
    offer(server, **{PARENT: parents, DETAIL: details})
    first = pull(project, server.url, tables=DETAIL, agencies="wdfw,NPT")
    assert [counts["added"] for counts in first.tables.values()] == [2, 2]
    assert "No record of SubmitAgency NPT matches." in first.warnings
    pull(project, server.url, tables=PARENT, pop_ids=1)
    for name in (PARENT, DETAIL):
        del server.tables[name][:2]
    pull(project, server.url, tables=PARENT, pop_ids=2)
    assert kit.stored(project) == {
        PARENT: kit.filled(parents[::2]),
        DETAIL: kit.filled(details[::2]),
    }


def test_pulled_errors_are_stored_and_the_projects_own_records_take_precedence(
    project, server, tmp_path
):
    kit.put(project, NOSA=[kit.nosa(2000, NOSAIJ=5)])
    offer(server, NOSA=[kit.nosa(2000), kit.nosa(2001), kit.nosa(2002, NOSAIJ=12.5, Remark="kept")])
    result = pull(project, server.url, tables="NOSA")
    assert (result.counts["error"], result.tables["NOSA"]["outranked"]) == (1, 1)
    assert spawners(project) == {2000: 5, 2001: 100, 2002: 12.5}
    with Warehouse(project.warehouse_path).read() as db:
        assert json.loads(db.records("NOSA")["_extra"].iloc[-1]) == {"remark": "kept"}
    assert [step.id for step in plan_push(project, server.url).steps] == [kit.guid(2000)]
    warnings = export(project, tmp_path / "out", years="-2001").warnings
    assert any(
        "1 pulled record as well as" in text and "--origin file" in text for text in warnings
    )


def test_a_pull_that_fails_part_of_the_way_stores_nothing(project, server):
    offer(server, NOSA=[kit.nosa(2000)])
    server.fault = lambda request: (
        (503, None) if request.query.get("table_id") == IDS["SAR"] else None
    )
    with pytest.raises(ServiceError, match="failed 7 times"):
        pull(project, server.url)
    assert kit.stored(project) == {}


def test_a_key_that_reads_only_the_public_view_gets_that_and_is_told(project, server):
    server.unreadable = {"NOSA", "SAR"}
    shown = {k: v for k, v in kit.nosa(2000).items() if k not in ("TimeSeriesID", "Publish")}
    offer(server, XPortCA_NOSA_01=[shown])
    output = " ".join(pull(project, server.url, tables="NOSA,SAR").warnings)
    assert "does not let you read SAR" in output
    assert "Only the public view of NOSA" in output
    assert spawners(project) == {2000: 100}
    with pytest.raises(DesError, match="does not let you read SAR"):
        pull(project, server.url, tables="SAR")


def test_no_key_is_needed_unless_the_server_asks(run, project, server):
    arguments = "pull", "--project", project.folder, "--table", "PNI", "--format", "json"
    no_key = {"STREAMNET_API_KEY": None}
    assert "Missing option '--url'" in run(*arguments, status=2).stderr
    assert "needs a key (401)" in run(*arguments, "--url", server.url, env=no_key, status=2).stderr
    server.key = None
    printed = json.loads(run(*arguments, "--url", server.url, env=no_key, status=0).stdout)
    assert (printed["load"], printed["tables"]["PNI"]["read"]) == (None, 0)


def test_a_pulled_record_cannot_be_approved(project, server):
    kit.put(project, NOSA=[kit.nosa(2000)])
    offer(server, NOSA=[kit.nosa(2001)])
    pull(project, server.url, tables="NOSA")
    assert spawners(project) == {2000: 100, 2001: 100}
    with pytest.raises(DesError, match="No record meets the filters"):
        approve(project, role="steward", person="A Steward", ids=kit.guid(2001))
    assert approve(project, role="steward", person="A Steward").signed == {"NOSA": 1}
    assert [item.year for item in pending(project)] == [2000]


def test_a_filter_is_applied_even_if_the_server_ignores_it(project, server):
    def ignore_filter(request):
        request.query.pop("popid", None)

    offer(server, NOSA=[kit.nosa(2000), kit.nosa(2001, PopID=2, TimeSeriesID=50011)])
    server.fault = ignore_filter
    pull(project, server.url, tables="NOSA", pop_ids=2)
    assert spawners(project) == {2001: 100}


def test_a_pull_of_changes_after_a_filtered_pull_gets_the_other_populations(project, server):
    offer(server, NOSA=[kit.nosa(2000), kit.nosa(2001, PopID=2, TimeSeriesID=50011)])
    pull(project, server.url, tables="NOSA", pop_ids=2)
    pull(project, server.url, tables="NOSA", changed=True)
    assert spawners(project) == {2000: 100, 2001: 100}
