import json
import logging
import subprocess
import sys
import threading

import pytest

from des.core.errors import DesError
from des.publishing.review import approve
from des.publishing.streamnet.client import ServiceError
from des.publishing.streamnet.push import plan_push, push
from des.store.loading import load
from schemas.record_identity import DETAIL, PARENT
from tests.des.publishing.exports import kit
from tests.des.publishing.streamnet.stand_in import KEY, NAMES, refusal

NOSA = [
    kit.nosa(2000, pHOSij=0.1, Comments=kit.TEXTS[7]),
    kit.nosa(2001, Publish="No"),
    kit.nosa(2002, ID=None),
    kit.nosa(2003),
]
TABLES = {
    "NOSA": NOSA,
    PARENT: [kit.parent(2000)],
    DETAIL: [kit.detail(1, 2000), kit.detail(2, 2000, Location="Second trap")],
}
OUTAGE = 503, {"error": {"msg": "Down for maintenance"}}


def sign(project, **filters):
    approve(project, role="steward", person="Invented Steward", **filters)
    approve(project, role="contact", person="First Last", **filters)


@pytest.fixture(scope="module")
def approved(tmp_path_factory):
    project = kit.new_project(tmp_path_factory.mktemp("approved") / "project", TABLES)
    sign(project)
    return project


@pytest.fixture(scope="module")
def plan(approved, stand_in):
    """For an empty server."""
    stand_in.reset()
    return plan_push(approved, stand_in.url)


@pytest.fixture
def project(approved, plan, tmp_path):
    return kit.copy_of(approved, tmp_path / "project")


@pytest.fixture
def des_push(run, project, server):
    return lambda *arguments, **options: run(
        "push", "--project", project.folder, "--url", server.url, *arguments, **options
    )


def years(server):
    return sorted(int(record["spawningyear"]) for record in server.tables["NOSA"])


def assert_complete(server):
    """No record is duplicated or missing."""
    assert years(server) == [2000, 2001, 2002, 2003]
    assert server.ids(PARENT) == [kit.guid(12_000)]
    assert server.ids(DETAIL) == [kit.guid(20_001), kit.guid(20_002)]


def actions(plan):
    return [step.action for step in plan.steps]


@pytest.mark.parametrize(
    ("arguments", "answer", "status"),
    [(["--dry-run", "--yes"], "", 0), ([], "n\n", 0), ([], "", 2)],
)
def test_the_plan_is_shown_and_nothing_is_sent_until_confirmed(
    des_push, server, arguments, answer, status
):
    output = des_push("--table", "NOSA", *arguments, input=answer, status=status).stdout
    assert "table  create  update  unchanged  delete  held" in output
    assert "NOSA        4       0          0       0     0" in output
    assert server.writes == []


def test_a_confirmed_push_sends_every_field_parents_first_and_only_once(des_push, server):
    assert "Created 7, updated 0, deleted 0, refused 0." in des_push(input="y\n", status=0).stdout
    assert_complete(server)
    sent = [NAMES[request.body["table_id"]] for request in server.writes]
    assert sent == ["NOSA"] * 4 + [PARENT, DETAIL, DETAIL]
    first = server.writes[0].body["record_values"]
    wanted = {"pHOSij": "0.1", "Comments": kit.TEXTS[7], "DataStatus": "Final", "UpdDate": None}
    assert (len(first), {name: first[name] for name in wanted}) == (104, wanted)
    server.tables["NOSA"][0] |= {"phosij": 0.10000000149, "nosaij": 100.0}  # a server's spelling
    again = json.loads(des_push("--format", "json", status=0).stdout)
    assert [step["action"] for step in again["plan"]["steps"]] == ["unchanged"] * 7
    assert len(server.writes) == 7


def test_a_changed_record_waits_for_its_signatures_and_is_then_an_update(project, plan, server):
    push(project, plan)
    kit.put(project, NOSA=[*NOSA[:3], kit.nosa(2003, NOSAIJ=101)])
    approve(project, role="steward", person="Invented Steward")
    assert actions(plan_push(project, server.url, tables="NOSA")) == ["unchanged"] * 3 + ["held"]
    approve(project, role="contact", person="First Last")
    update = plan_push(project, server.url, years=2003)
    assert [step.changes for step in update.steps] == [{"NOSAIJ": ("100", 101)}]
    push(project, update)
    assert (server.writes[-1].method, server.tables["NOSA"][-1]["nosaij"]) == ("PUT", "101")
    assert_complete(server)


def test_an_approved_record_whose_waiver_is_gone_is_held(run, server, tmp_path):
    waiver = '[[waiver]]\nrule = "range"\nreason = "Agreed"'
    rows = {"NOSA": [kit.nosa(2000), kit.nosa(2001, pHOSij=1.5)]}
    project = kit.new_project(tmp_path / "project", rows, waiver)
    sign(project)
    project.config_path.write_text("", encoding="utf-8")
    output = run("push", "--project", project.folder, "--url", server.url, "-y", status=1).stdout
    assert "SpawningYear 2001: pHOSij is 1.5" in output.partition("Held because of a problem")[2]
    assert years(server) == [2000]


def test_a_record_under_the_servers_id_is_updated_unless_it_is_another_agencys(project, server):
    server.add("NOSA", kit.nosa(2000, ID=kit.guid(900)))
    server.add("NOSA", kit.nosa(2001, ID=kit.guid(901), SubmitAgency="WDFW"))
    server.add(PARENT, kit.parent(2000, ID=kit.guid(902)))
    made = plan_push(project, server.url, delete=True)
    assert actions(made) == ["update", "held", "create", "create", "update", "create", "create"]
    assert push(project, made).refused == []
    assert years(server) == [2000, 2001, 2002, 2003]
    assert server.tables["NOSA"][0]["submitagency"] == "WDFW"
    assert {row["juvenileoutmigrantsid"] for row in server.tables[DETAIL]} == {kit.guid(902)}


def test_only_the_projects_own_records_are_deleted_last_and_on_request(
    project, plan, server, des_push
):
    push(project, plan)
    server.add("NOSA", kit.nosa(1950))  # of our agency, but never this project's
    kit.put(project, NOSA=[*NOSA[:3], kit.nosa(2004)])
    load(project, withdraw=[project.folder / "data" / f"{name}.csv" for name in (PARENT, DETAIL)])
    sign(project)
    unasked = plan_push(project, server.url)
    assert "delete" not in actions(unasked)
    assert any("still has 4 records that you have withdrawn" in text for text in unasked.warnings)

    server.fail("POST", refusal(nosaij="is implausible"))
    assert "Nothing was deleted" in des_push("--delete", "-y", status=1).stdout
    assert years(server) == [1950, 2000, 2001, 2002, 2003]

    server.requests.clear()
    server.fail("DELETE", "lose")
    assert "deleted 4, refused 0" in des_push("--delete", "-y", status=0).stdout
    assert [request.method for request in server.writes] == ["POST"] + ["DELETE"] * 5
    assert years(server) == [1950, 2000, 2001, 2002, 2004]
    assert server.tables[PARENT] == server.tables[DETAIL] == []


def test_a_422_is_reported_by_record_and_field_and_the_rest_goes_on(des_push, server):
    server.fail("POST", None, refusal(nosaij="is implausible"), None, None, refusal(run="unknown"))
    output = des_push("-y", status=1).stdout
    assert "SpawningYear 2001: Validation failed (422). NOSAIJ: is implausible." in output
    assert output.count("Not sent: its parent was refused") == 2
    assert years(server) == [2000, 2002, 2003]


def test_an_outage_is_retried_with_back_off(project, plan, server, pauses):
    server.fail("POST", OUTAGE, OUTAGE, OUTAGE, None, (429, {}, {"Retry-After": "30"}))
    assert push(project, plan).refused == []
    assert pauses == [0.5, 1, 2, 30]
    assert_complete(server)


@pytest.mark.parametrize("faults", [["lose"] * 7, ["drop", "lose", None, "drop", "drop"]])
def test_a_lost_request_or_reply_neither_duplicates_nor_loses_a_record(
    project, plan, server, faults
):
    server.fail("POST", *faults)
    assert len(push(project, plan).done) == 7
    assert_complete(server)


def test_a_request_that_arrives_late_is_not_reported_as_refused(project, plan, server):
    def fault(request):
        if request.method == "POST" and len(server.writes) == 2:
            server.add("NOSA", server.writes[0].values)
            return refusal(id="is taken")
        return "drop" if request.method == "POST" and len(server.writes) == 1 else None

    server.fault = fault
    assert push(project, plan).refused == []
    assert_complete(server)


def test_a_long_outage_stops_the_push_and_the_next_push_sends_the_rest(project, plan, server):
    server.fail("POST", None, None, *[OUTAGE] * 7)
    with pytest.raises(ServiceError, match="stopped with 2 of 7 changes made"):
        push(project, plan)
    assert len(push(project, plan_push(project, server.url)).done) == 5
    assert_complete(server)


def test_a_record_that_crashes_the_server_does_not_hold_up_the_rest(project, plan, server):
    server.fail("POST", *[(500, None)] * 7)
    assert [item.status for item in push(project, plan).refused] == [500]
    assert years(server) == [2001, 2002, 2003]


def test_a_server_that_crashes_on_every_record_stops_the_push(project, plan, server):
    server.fault = lambda request: (500, None) if request.method == "POST" else None
    with pytest.raises(ServiceError, match="stopped with 0 of 7"):
        push(project, plan)
    assert len(server.writes) == 3 * 7


def test_a_success_that_stored_nothing_or_something_else_is_reported(project, plan, server):
    def fault(request):
        if request.values.get("spawningyear") == "2003":
            server.add("NOSA", request.values | {"nosaij": "10"})
        return (200, {}) if request.values.get("spawningyear") in ("2000", "2003") else None

    server.fault = fault
    result = push(project, plan)
    assert [item.message for item in result.refused] == ["Accepted, but not on the server."]
    assert result.warnings[0].endswith("returns other values for NOSAIJ.")


def test_a_killed_push_resumes(project, server):
    command = [sys.executable, "-m", "des", "push", "--url", server.url, "-y"]
    killed = threading.Event()

    def fault(request):
        if request.values.get("spawningyear") == "2002" and not killed.is_set():
            process.kill()  # the record with no ID lands, and the reply reaches nobody
            server.answer(request)
            killed.set()
            return "drop"

    server.fault = fault
    with subprocess.Popen(command, cwd=project.folder, stdout=subprocess.DEVNULL) as process:
        assert process.wait(120) != 0
    assert killed.wait(10)
    assert years(server) == [2000, 2001, 2002]
    resumed = plan_push(project, server.url)
    assert actions(resumed) == ["unchanged"] * 3 + ["create"] * 4
    push(project, resumed)
    assert_complete(server)


def test_a_plan_that_is_out_of_date_is_not_sent(project, plan, server):
    push(project, plan)
    with pytest.raises(DesError, match="after this plan was made"):
        push(project, plan)
    assert_complete(server)


def test_the_key_reaches_no_url_log_file_or_message(des_push, project, server, caplog):
    caplog.set_level(logging.DEBUG)
    echo = {"error": {"msg": f"Bad {KEY}", "record_values": {"nosaij": f"key={KEY.upper()}"}}}
    server.fail("POST", (503, echo), (422, echo), None, (401, echo))
    result = des_push("-y", "--format", "json", status=2)
    assert "[key]" in result.stdout
    assert {request.key for request in server.requests} == {KEY}
    places = [result.output, caplog.text, *(request.target for request in server.requests)]
    places += [data.decode("latin-1") for data in kit.contents(project.folder).values() if data]
    assert not any("7f3a9c41" in place.lower() for place in places)


def test_push_needs_a_url_and_a_key(run, des_push, project, server):
    assert "Missing option '--url'" in run("push", "--project", project.folder, status=2).stderr
    assert "STREAMNET_API_KEY" in des_push(env={"STREAMNET_API_KEY": None}, status=2).stderr
    assert server.requests == []


def years_to_delete(project, server, **filters):
    steps = plan_push(project, server.url, tables="NOSA", delete=True, **filters).steps
    return sorted(int(step.values["SpawningYear"]) for step in steps if step.action == "delete")


def test_deletions_stay_within_the_filters_and_the_agency(project, plan, server):
    push(project, plan)
    kit.put(project, NOSA=NOSA[1:3])
    assert years_to_delete(project, server) == [2000, 2003]
    assert years_to_delete(project, server, years="2001-") == [2003]
    assert years_to_delete(project, server, pop_ids=2) == []
    server.tables["NOSA"][0]["submitagency"] = "WDFW"
    assert years_to_delete(project, server) == [2003]


def test_a_loaded_record_that_the_server_already_had_is_never_deleted(project, plan, server):
    server.add("NOSA", plan.steps[0].values)
    made = plan_push(project, server.url, tables="NOSA")
    assert actions(made) == ["unchanged", "create", "create", "create"]
    push(project, made)
    kit.put(project, NOSA=NOSA[1:3])
    assert years_to_delete(project, server) == [2003]


def test_the_detail_rows_of_a_held_parent_are_held(project, server):
    server.add(PARENT, kit.parent(2000, ID=kit.guid(902), SubmitAgency="WDFW"))
    made = plan_push(project, server.url, tables=PARENT)
    assert actions(made) == ["held"] * 3
    assert [step.reason for step in made.steps[1:]] == ["its parent is held"] * 2


def test_publish_is_sent_as_it_is_and_a_blank_never_becomes_yes(server, tmp_path):
    rows = [kit.nosa(2000), kit.nosa(2001, Publish="No"), kit.nosa(2002, Publish=None)]
    waiver = '[[waiver]]\nrule = "required"\nreason = "Agreed"'
    project = kit.new_project(tmp_path / "project", {"NOSA": rows}, waiver)
    sign(project)
    push(project, plan_push(project, server.url))
    assert [record["publish"] for record in server.tables["NOSA"]] == ["Yes", "No", ""]
