"""A push changes and deletes only what is the project's own. All projects are invented."""

import copy
import json
import shutil

import pytest

from des.publishing.streamnet.push import plan_push, push
from schemas.record_identity import DETAIL, PARENT
from tests.des.projects import DEFAULTS, POPULATION, write_counts
from tests.des.publishing.exports import kit
from tests.des.publishing.streamnet.test_push import sign

SETTINGS = DEFAULTS + POPULATION.format(85, "My Creek", "Yes")
COUNTS = {2018: 1000, 2019: 900, 2020: 700, 2021: 1300}
OTHER_AGENCY = {'"ODFW"': '"WDFW"'}
OTHER_POPULATION = {"PopID = 85": "PopID = 84"}
OTHER_PLACE = {"My Creek": "Other Creek"}
OTHER_SERIES = {"500085": "500086"}


def rebuild(project, edits=None, counts=COUNTS):
    settings = SETTINGS
    for old, new in (edits or {}).items():
        settings = settings.replace(old, new)
    project.config_path.write_text(settings, encoding="utf-8")
    pop_id = 84 if "PopID = 84" in settings else 85
    write_counts(project, [(pop_id, year, count, 0, 0) for year, count in counts.items()])
    project.load()
    project.build()
    project.approve(role="steward", person="Invented Steward")
    project.approve(role="contact", person="Placeholder Contact")
    return project


def checkpoint(project, server, folder):
    """Return a function that puts the project and the server back as they are.

    The project returns to its own folder, because a push notes which folder it came from.
    """
    saved, records = shutil.copytree(project.folder, folder), copy.deepcopy(server.tables["NOSA"])

    def go_back():
        shutil.rmtree(project.folder)
        shutil.copytree(saved, project.folder)
        server.reset()
        for record in records:
            server.add("NOSA", record)
        return project

    return go_back


@pytest.fixture(scope="module")
def pushed_once(stand_in, tmp_path_factory):
    stand_in.reset()
    folder = tmp_path_factory.mktemp("creek")
    project = rebuild(kit.new_project(folder / "project"))
    assert len(push(project, plan_push(project, stand_in.url)).done) == 4
    return checkpoint(project, stand_in, folder / "saved")


@pytest.fixture
def creek(pushed_once, server):
    """A project whose four records are on the server."""
    return pushed_once()


def des_push(run, project, server, *arguments, status):
    flags = "--project", project.folder, "--url", server.url, "--yes", "--format", "json"
    return json.loads(run("push", *flags, *arguments, status=status).stdout)


def spawners(server):
    return {int(row["spawningyear"]): int(row["tsaij"]) for row in server.tables["NOSA"]}


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (OTHER_AGENCY, "another agency"),
        (OTHER_POPULATION, "another population"),
        (OTHER_PLACE, "pushed from another folder"),
    ],
)
def test_equal_built_ids_overwrite_nothing(run, creek, server, tmp_path, edits, words):
    second = rebuild(kit.copy_of(creek, tmp_path / "second"), edits, dict.fromkeys(COUNTS, 40))
    for hidden in (set(), set(server.ids("NOSA"))):
        server.unlisted = hidden
        steps = des_push(run, second, server, "--delete", status=1)["plan"]["steps"]
        assert [step["action"] for step in steps] == ["held"] * 4
        assert all("TimeSeriesID" in step["reason"] for step in steps)
        assert words in steps[0]["reason"] or "has its key" in steps[0]["reason"]
        assert server.writes == []


def test_a_build_after_pulling_another_agencys_records_does_not_take_them(
    run, creek, server, tmp_path
):
    second = kit.new_project(tmp_path / "second")
    second.pull(server.url, tables="NOSA")
    des_push(run, rebuild(second, OTHER_AGENCY), server, "--delete", status=1)
    assert server.writes == []


@pytest.mark.parametrize("edits", [OTHER_POPULATION | OTHER_PLACE, OTHER_PLACE, OTHER_AGENCY])
def test_a_copy_for_another_creek_deletes_nothing_of_the_first(run, creek, server, tmp_path, edits):
    first = copy.deepcopy(server.tables["NOSA"])
    second = rebuild(kit.copy_of(creek, tmp_path / "second"), edits | OTHER_SERIES)
    result = des_push(run, second, server, "--delete", status=0)
    assert (result["created"], result["deleted"], len(result["plan"]["spared"])) == (4, 0, 4)
    assert "--delete leaves 4 withdrawn NOSA records" in result["plan"]["warnings"][-1]
    assert server.tables["NOSA"][:4] == first


def test_the_project_that_pushed_a_series_can_renumber_it(run, creek, server):
    result = des_push(run, rebuild(creek, OTHER_SERIES), server, "--delete", status=0)
    assert (result["created"], result["deleted"]) == (4, 4)


def test_a_corrected_population_is_sent_once_des_toml_lists_the_earlier_one(run, creek, server):
    held = des_push(run, rebuild(creek, OTHER_POPULATION), server, status=1)["plan"]["steps"]
    assert "add a [[population]] with only PopID = 85" in held[0]["reason"]
    with creek.config_path.open("a", encoding="utf-8") as settings:
        settings.write("[[population]]\nPopID = 85\n")
    creek.build()
    des_push(run, creek, server, "--delete", status=0)
    assert [row["popid"] for row in server.tables["NOSA"]] == ["84"] * 4


def test_a_year_that_is_given_up_is_deleted_and_not_set_back(run, creek, server, tmp_path):
    creek.export(tmp_path / "last")
    creek.load(tmp_path / "last" / "NOSA.csv")
    des_push(run, rebuild(creek, counts=COUNTS | {2018: 1100}), server, status=0)
    assert spawners(server)[2018] == 1100
    narrowed = {
        "TimeSeriesID = { NOSA = 500085 }": 'NOSA = { TimeSeriesID = 500085, years = "2019-" }'
    }
    go_back = checkpoint(rebuild(creek, narrowed), server, tmp_path / "saved")
    for situation in ("plain", "moved", "hidden"):
        project = go_back()
        if situation == "moved":
            project = kit.copy_of(project, tmp_path / "moved")
        server.unlisted = set(server.ids("NOSA")) if situation == "hidden" else set()
        result = des_push(run, project, server, "--delete", status=0)
        assert (result["updated"], result["deleted"]) == (0, 1), situation
        assert spawners(server) == {2019: 900, 2020: 700, 2021: 1300}, situation


def test_what_changes_hands_after_the_plan_is_left_alone(creek, server, tmp_path):
    plan = plan_push(rebuild(creek, counts=COUNTS | {2018: 5, 2022: 6}), server.url, delete=True)
    go_back = checkpoint(creek, server, tmp_path / "saved")
    for change in ({"submitagency": "WDFW"}, {"popid": "84"}, None):
        go_back()
        if change:
            for row in server.tables["NOSA"]:
                row.update(change)
        else:
            server.tables["NOSA"].clear()
        server.add("NOSA", plan.steps[-1].values | {"SubmitAgency": "WDFW"})
        assert len(push(creek, plan).refused) == 2, change
        assert server.writes == [], change


def test_a_loaded_record_of_another_agency_is_not_sent_over_theirs(server, tmp_path):
    theirs = kit.nosa(2000, SubmitAgency="WDFW")
    server.add("NOSA", theirs | {"NOSAIJ": 120})
    project = kit.new_project(tmp_path / "project", {"NOSA": [theirs]}, DEFAULTS)
    sign(project)
    (step,) = plan_push(project, server.url).faulty
    assert "not a SubmitAgency in des.toml" in step.reason


@pytest.fixture(scope="module")
def smolts_once(tmp_path_factory):
    tables = {PARENT: [kit.parent(2000), kit.parent(2001)], DETAIL: [kit.detail(1, 2000)]}
    project = kit.new_project(tmp_path_factory.mktemp("smolts") / "project", tables)
    sign(project)
    return project


@pytest.fixture
def smolts(smolts_once, tmp_path):
    return kit.copy_of(smolts_once, tmp_path / "smolts")


@pytest.mark.parametrize(
    ("parent", "detail"),
    [
        (kit.parent(2000, PopID=2), kit.detail(1, 2000, TotalNatural=5)),
        (kit.parent(2000), kit.detail(1, 2000, SubmitAgency="WDFW")),
        (kit.parent(1990), kit.detail(1, 1990)),
    ],
)
def test_a_detail_row_of_someone_else_is_not_overwritten(smolts, server, parent, detail):
    server.add(PARENT, parent)
    theirs = dict(server.add(DETAIL, detail))
    result = push(smolts, plan_push(smolts, server.url))
    assert DETAIL in [step.table for step in result.plan.faulty]
    assert server.tables[DETAIL] == [theirs]


def test_a_parent_stays_while_it_has_a_detail_row_of_someone_else(smolts, server):
    push(smolts, plan_push(smolts, server.url))
    server.add(DETAIL, kit.detail(9, 2000, Location="Their trap", SubmitAgency="WDFW"))
    smolts.load(withdraw=[smolts.folder / "data" / f"{DETAIL}.csv"])
    kit.put(smolts, **{PARENT: [kit.parent(2001)]})
    result = push(smolts, plan_push(smolts, server.url, delete=True))
    assert [step.table for step in result.plan.spared] == [PARENT]
    assert (len(server.tables[PARENT]), server.ids(DETAIL)) == (2, [kit.guid(20_009)])
