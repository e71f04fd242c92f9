"""Replies that look like success, and lists that leave records out."""

import pytest

from des.publishing.streamnet.client import ServiceError
from des.publishing.streamnet.pull import pull
from des.publishing.streamnet.push import plan_push, push
from tests.des.publishing.exports import kit
from tests.des.publishing.streamnet.test_pull import offer, spawners
from tests.des.publishing.streamnet.test_push import sign, years

YEARS = list(range(2000, 2009))
FALSE_SUCCESSES = [
    (200, b"<html>Sign in</html>"),
    (200, {"error": {"msg": "Read-only today"}}),
    (200, {"message": "Try later"}),
    (200, None),
    (200, {"record_values": {"id": kit.guid(1), "spawningyear": 1990}}),
]


def on_page(number, action, times=None):
    """A fault for one page of the list, `times` times or always."""
    calls = []

    def fault(request):
        if request.query.get("page") == str(number) and len(calls) != times:
            calls.append(request)
            return action()

    return fault


def with_nine(server):
    server.reset()
    offer(server, NOSA=[kit.nosa(year, DataStatus="Final") for year in YEARS])


@pytest.fixture(scope="module")
def originals(tmp_path_factory, stand_in):
    """A project that has pulled nine records, and one that has the same nine as its own."""
    folder = tmp_path_factory.mktemp("misbehavior")
    with_nine(stand_in)
    puller = kit.new_project(folder / "puller")
    pull(puller, stand_in.url, tables="NOSA")
    pusher = kit.new_project(folder / "pusher", {"NOSA": [kit.nosa(year) for year in YEARS]})
    sign(pusher)
    return puller, pusher


@pytest.fixture
def puller(originals, server, tmp_path):
    with_nine(server)
    return kit.copy_of(originals[0], tmp_path / "puller")


@pytest.fixture
def pusher(originals, server, tmp_path):
    with_nine(server)
    return kit.copy_of(originals[1], tmp_path / "pusher")


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
def test_a_write_counts_only_if_it_is_read_back(pusher, server, method):
    server.page_size = 100
    server.tables["NOSA"][0]["nosaij"] = 1
    if method == "POST":
        del server.tables["NOSA"][0]
    if method == "DELETE":
        push(pusher, plan_push(pusher, server.url))
        kit.put(pusher, NOSA=[kit.nosa(year) for year in YEARS[1:]])
    for reply in FALSE_SUCCESSES:
        server.fail(method, reply)
        result = push(pusher, plan_push(pusher, server.url, delete=True))
        assert (result.done, len(result.refused), result.has_problems) == ([], 1, True), reply


def test_a_write_that_arrived_counts_whatever_a_proxy_replies(pusher, server):
    def fault(request):
        if request.method == "PUT":
            server.answer(request)
            return FALSE_SUCCESSES[0]

    server.tables["NOSA"][0]["nosaij"] = 1
    server.fault = fault
    assert len(push(pusher, plan_push(pusher, server.url)).done) == 1


def test_a_redirected_write_stops_the_push(pusher, server):
    server.tables["NOSA"][0]["nosaij"] = 1
    server.fail("PUT", (307, None, {"Location": "/login"}))
    with pytest.raises(ServiceError, match=r"redirects to /login.* 0 of 1"):
        push(pusher, plan_push(pusher, server.url))


@pytest.mark.parametrize("reply", [*FALSE_SUCCESSES, (200, {}), (403, None)])
def test_an_id_that_cannot_be_looked_up_is_not_created(pusher, server, reply):
    server.unlisted = {kit.guid(2000)}
    server.fault = lambda request: reply if kit.guid(2000) in request.path else None
    plan = plan_push(pusher, server.url)
    assert (plan.changes, [step.id for step in plan.faulty]) == ([], [kit.guid(2000)])


def test_a_record_that_the_key_cannot_list_is_updated_and_read_back(pusher, server):
    server.unlisted = {kit.guid(2000), kit.guid(2001)}
    server.tables["NOSA"][0]["nosaij"] = 1
    result = push(pusher, plan_push(pusher, server.url))
    assert ([step.action for step in result.done], result.refused) == (["update"], [])
    assert years(server) == YEARS


@pytest.mark.parametrize("body", [{"message": "Try later"}, {}, {"records": [{"msg": "Busy"}]}])
def test_a_bad_page_is_read_again_or_stops_the_command(puller, pusher, server, body):
    server.fault = on_page(2, lambda: (200, body), times=1)
    assert pull(puller, server.url, tables="NOSA").tables["NOSA"]["unchanged"] == 9
    server.fault = on_page(2, lambda: (200, body))
    for filters in ({}, {"pop_ids": 1}):
        with pytest.raises(ServiceError, match="Could not read all of NOSA"):
            pull(puller, server.url, tables="NOSA", **filters)
    with pytest.raises(ServiceError, match="Could not read all of NOSA"):
        plan_push(pusher, server.url)
    assert sorted(spawners(puller)) == YEARS


@pytest.mark.parametrize("filters", [{}, {"pop_ids": 1}])
@pytest.mark.parametrize("event", ["moves", "is deleted", "is replaced"])
def test_no_record_is_skipped_when_another_leaves_its_page(server, tmp_path, event, filters):
    def happen():
        first = server.tables["NOSA"].pop(0)
        if event != "is deleted":
            server.add("NOSA", first if event == "moves" else kit.nosa(2050))

    with_nine(server)
    server.fault = on_page(2, happen, times=1)
    project = kit.new_project(tmp_path / "project")
    pull(project, server.url, tables="NOSA", **filters)
    assert sorted(spawners(project)) == years(server)


def test_a_list_that_never_holds_still_stops_the_pull(puller, server):
    server.fault = on_page(2, lambda: server.tables["NOSA"].append(server.tables["NOSA"].pop(0)))
    with pytest.raises(ServiceError, match="Could not read all of NOSA"):
        pull(puller, server.url, tables="NOSA")


@pytest.mark.parametrize("lookup", [None, (403, None), (404, None), FALSE_SUCCESSES[0]])
def test_a_pull_keeps_a_record_that_has_become_hidden(puller, server, lookup):
    server.unlisted = {kit.guid(2000)}
    server.fault = lambda request: lookup if kit.guid(2000) in request.path else None
    result = pull(puller, server.url, tables="NOSA")
    assert sorted(spawners(puller)) == YEARS
    assert any("Kept 1 earlier NOSA record" in text for text in result.warnings) == bool(lookup)


def test_a_deletion_is_pulled_although_other_records_are_hidden(puller, server):
    server.unlisted = {server.add("NOSA", kit.nosa(1990))["id"]}
    assert "may not show them all" in pull(puller, server.url, tables="NOSA").warnings[0]
    del server.tables["NOSA"][0]
    pull(puller, server.url, tables="NOSA")
    assert sorted(spawners(puller)) == YEARS[1:]


def test_a_record_that_moves_out_of_the_filter_is_updated_and_not_removed(puller, server):
    server.tables["NOSA"][0] |= {"popid": 2, "nosaij": 7}
    pull(puller, server.url, tables="NOSA", pop_ids=1)
    assert spawners(puller)[2000] == 7


def test_the_public_view_does_not_replace_records_of_the_full_table(puller, server):
    before = kit.stored(puller)
    server.unreadable = {"NOSA"}
    offer(server, XPortCA_NOSA_01=[kit.nosa(2000, TimeSeriesID=None)])
    assert any(
        "did not change" in text for text in pull(puller, server.url, tables="NOSA").warnings
    )
    assert kit.stored(puller) == before


def test_a_pull_of_changes_brings_back_what_an_undo_took(puller, server):
    offer(server, NOSA=[kit.nosa(2050)])
    pull(puller, server.url, tables="NOSA")
    puller.undo()
    pull(puller, server.url, tables="NOSA", changed=True)
    assert 2050 in spawners(puller)


def test_pulled_dates_can_be_exported(server, tmp_path):
    sent = {2000: "January, 21 2020 16:45:18", 2001: "April, 22 2023 13:32:05 -0700"}
    offer(server, NOSA=[kit.nosa(year, UpdDate=text) for year, text in sent.items()])
    project = kit.new_project(tmp_path / "project")
    assert pull(project, server.url, tables="NOSA").counts["error"] == 0
    project.export(tmp_path / "out")
    written = [row["UpdDate"].replace("T", " ") for row in kit.csv_rows(tmp_path / "out/NOSA.csv")]
    assert written == ["2020-01-21 16:45:18", "2023-04-22 20:32:05"]
