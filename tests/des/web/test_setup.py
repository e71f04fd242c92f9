import io
import re
import tomllib
from importlib.resources import files

import openpyxl
import pytest

from des import examples
from des.configuring.new_project import create_project
from des.examples.starter import init
from des.indicators.plan import read_plan
from des.project import Project
from des.store.loading import load
from des.web.navigation import page_routers
from des.web.tokens import Tokens
from tests.des.projects import nosa, rows, write_counts, write_csv, write_records
from tests.des.web.forms import Form, text_of

AGENCY = {
    "SubmitAgency": "ODFW",
    "ContactAgency": "Oregon Department of Fish and Wildlife",
    "ContactPersonFirst": "Placeholder",
    "ContactPersonLast": "Contact",
    "ContactPhone": "000-000-0000",
    "ContactEmail": "placeholder@example.org",
    "ProtMethDocumentation": "Invented for a test.",
    "Publish": "No",
}
REGISTER = """ID,PopTypeID,PopulationName,CommonName,Run
85,1,Open Creek,Steelhead,Summer
86,1,Open Creek,Chinook salmon,Unknown
87,1,Other Creek,Steelhead,Winter"""
FIRST = "/setup/populations/1"
PERIOD = f"{FIRST}/periods/1/edit"
MARKUP = "\"'><img src=x onerror=alert(1)> \\ # [[map]]"


@pytest.fixture
def empty(tmp_path):
    create_project(tmp_path / "new", "New")
    return Project(tmp_path / "new")


def first_population(project):
    return project.settings()["population"][0]


def test_from_an_empty_project_to_built_records(connect, empty):
    client = connect(empty)
    Form(client, "/setup/agency").save(AGENCY)
    client.post("/setup/register", files={"file": ("list.csv", REGISTER)})
    found = client.get("/setup/populations/find", params={"q": "STEELHEAD open"}).text
    (link,) = re.findall(r'href="(/setup/populations/new\?PopID=\d+)"', found)
    Form(client, link).save({"WaterBody": "Open Creek"})
    series = Form(client, f"{FIRST}/series/NOSA/new")
    assert series.fields["TimeSeriesID"] == "50000"  # the start of ODFW's block in the standard
    series.save()
    period = Form(client, f"{FIRST}/periods/new").choose({"spawners": "count"})
    assert "Open Creek needs a method for pHOS" in text_of(period.save())
    period = Form(client, PERIOD).choose({"phos": "constant"})
    assert "Still to do" not in period.save({"phos.constant.value": "0.25"}).text

    sheets = re.findall(r'value="(\w+)" checked', client.get("/setup/sheets").text)
    book = client.get("/setup/sheets/measurements.xlsx", params={"table": sheets}).content
    assert openpyxl.load_workbook(io.BytesIO(book)).sheetnames[:2] == ["counts", "Help"]
    (empty.folder / "data/measurements.xlsx").write_bytes(book)  # its empty sheets do no harm
    write_counts(empty, [(85, 2020, 1000, 100, 100)])
    empty.run()
    assert rows(empty, "SELECT PopID, Run, NOSAIJ FROM NOSA") == [(85, "Summer", 800 * 0.75)]


def test_removing_a_series_says_what_becomes_of_its_records(connect, built):
    client, path = connect(built), f"{FIRST}/series/NOSA/1/remove"
    assert "The next build withdraws" in client.get(path).text
    Form(client, path).save()
    built.build()
    assert rows(built, "SELECT DISTINCT PopID FROM NOSA") == [(84,)]
    assert "The next build withdraws" in client.get("/setup/populations/2/remove").text


def test_a_run_that_no_record_may_have_is_not_copied_from_the_register(connect, empty):
    client = connect(empty)
    client.post("/setup/register", files={"file": ("list.csv", REGISTER)})
    form = Form(client, "/setup/populations/new?PopID=86")
    assert (form.fields["CommonName"], form.fields["Run"]) == ("Chinook salmon", "")
    assert "Run: this is needed" in text_of(form.send())


def test_a_file_that_is_not_a_register_changes_nothing_and_none_is_overwritten(connect, empty):
    client = connect(empty)
    refused = client.post("/setup/register", files={"file": ("list.csv", "a,b\n1,2")})
    assert (refused.status_code, (empty.folder / "register").exists()) == (400, False)
    for text in (REGISTER, REGISTER, REGISTER.replace("Other", "Newer")):
        client.post("/setup/register", files={"file": ("list.csv", text)})
    assert empty.settings()["populations"] == "register/list (2).csv"
    assert (empty.folder / "register/list.csv").read_text(encoding="utf-8") == REGISTER


def edit_links(client):
    pages = ["/setup", *re.findall(r'href="(/setup/\w+/\d+)"', client.get("/setup").text)]
    found = (re.findall(r'href="(/setup/[^"]+/edit)"', client.get(page).text) for page in pages)
    return [
        "/setup/agency",
        "/setup/project",
        "/setup/quantities",
        *(link for links in found for link in links),
    ]


def test_saving_any_form_as_it_opens_changes_no_byte(connect, tmp_path):
    written = (files("des.examples") / "wind_river/files/des.toml").read_bytes()
    (tmp_path / "des.toml").write_bytes(written)
    client = connect(Project(tmp_path))
    links = edit_links(client)
    assert len(links) > 20
    for link in links:
        form = Form(client, link)
        reply = client.post(form.action, data=form.fields, follow_redirects=False)
        assert reply.status_code == 303, text_of(reply)
        assert (tmp_path / "des.toml").read_bytes() == written, link


def test_an_edit_changes_one_line_and_keeps_its_comment(connect, project):
    text = project.config_path.read_text(encoding="utf-8").replace("0.25", "0.25  # guess", 1)
    project.config_path.write_text(text, encoding="utf-8")
    Form(connect(project), PERIOD).save({"phos.constant.se": "0.05"})
    new = '{ method = "constant", value = 0.25, se = 0.05 }'
    assert project.config_path.read_text(encoding="utf-8") == text.replace("0.25", new, 1)


def test_methods_nest_and_lists_grow(connect, project):
    form = Form(connect(project), PERIOD).choose({"spawners": "sum"})
    form = form.choose({}, _add="spawners.sum.of").choose({}, _add="spawners.sum.of")
    form = form.choose({"spawners.sum.of.1": "census-redds", "spawners.sum.of.3": "count"})
    redds = "spawners.sum.of.1.census-redds"
    form = form.choose({f"{redds}.fish_per_redd": "constant", f"{redds}.site.1": "Upper, left"})
    form.save(
        {f"{redds}.fish_per_redd.constant.value": "2.5", "spawners.sum.of.3.count.less": "[]"}
    )
    per_redd = {"method": "constant", "value": 2.5}
    assert first_population(project)["period"][0]["spawners"]["of"] == [
        {"method": "census-redds", "site": ["Upper, left"], "fish_per_redd": per_redd},
        {"method": "count", "less": []},
    ]


def test_the_options_of_one_method_are_not_read_as_another_methods(connect, project):
    form = Form(connect(project), PERIOD)
    form.save({"spawners": "supplied", "spawners.count.site": "Weir"})
    assert first_population(project)["period"][0]["spawners"] == {"method": "supplied"}


def test_a_quantity_or_field_can_be_added_and_taken_away(connect, project):
    client = connect(project)
    form = Form(client, PERIOD).choose({"_pick2": "broodstock", "_pick3": "Comments"}, _show="")
    form.save({"broodstock": "collected", "Comments": "Low water.", "phos": ""})
    assert first_population(project)["period"] == [
        {
            "spawners": {"method": "count"},
            "broodstock": {"method": "collected"},
            "Comments": "Low water.",
        }
    ]


@pytest.mark.parametrize(
    ("name", "entered", "said"),
    [
        ("phos.constant.value", "25", "pHOS: 25 is above 1"),
        ("phos.constant.value", "25%", "25% is 0.25"),
        ("phos.constant.value", "0,250", "is not a number"),
        ("phos.constant.value", "nan", "is not a number"),
        ("phos.constant.value", "", "pHOS › Value: this is needed"),
        ("phos.constant.se", "-1", "pHOS › Standard error: -1 is not valid"),
        ("years", "2020-2010", "Years: '2020-2010' is in reverse order"),
    ],
)
def test_a_bad_entry_is_named_kept_on_the_form_and_not_saved(connect, project, name, entered, said):
    client, before = connect(project), project.config_path.read_bytes()
    reply = Form(client, PERIOD).send({name: entered})
    assert (reply.status_code, project.config_path.read_bytes()) == (400, before)
    assert said in text_of(reply)
    assert Form(client, reply).fields[name] == entered


def test_a_form_never_overwrites_a_change_made_meanwhile(connect, project):
    client = connect(project)
    period, agency = Form(client, PERIOD), Form(client, "/setup/agency")
    removal = Form(client, f"{FIRST}/remove")
    Form(client, f"{FIRST}/remove").send()  # the second population is now the first
    after = project.config_path.read_bytes()
    refused = period.send({"phos.constant.value": "0.5"})
    assert (refused.status_code, Form(client, refused).send().status_code) == (409, 409)
    assert (removal.send().status_code, project.config_path.read_bytes()) == (400, after)
    agency.save({"ContactPhone": "111-111-1111", "Publish": "No"})  # it has not changed
    assert [entry["PopID"] for entry in project.settings()["population"]] == [84]


def test_a_series_gets_the_next_free_number_or_continues_a_loaded_one(connect, project, tmp_path):
    client = connect(project)
    assert Form(client, f"{FIRST}/series/RperS/new").fields["TimeSeriesID"] == "500086"
    loaded = [nosa(2001, 5, PopID=85, TimeSeriesID=500300), nosa(2002, 5, TimeSeriesID=500400)]
    load(project, write_records(tmp_path / "old.csv", loaded))
    assert Form(client, f"{FIRST}/series/RperS/new").fields["TimeSeriesID"] == "500401"
    second = Form(client, f"{FIRST}/series/NOSA/new")
    assert second.fields["TimeSeriesID"] == "500300"
    assert "records of PopID 7 have 500400" in text_of(second.send({"TimeSeriesID": "500400"}))
    assert "two series have the number" in text_of(second.send({"TimeSeriesID": "500084"}))

    def numbers():
        return [series.series_id for series in read_plan(project.settings()).populations[0].series]

    second.save()
    assert numbers() == [500085, 500300]
    Form(client, f"{FIRST}/series/NOSA/1/remove").save()
    assert numbers() == [500300]
    Form(client, f"{FIRST}/series/NOSA/1/remove").save()
    assert numbers() == []


def test_a_method_that_a_later_period_hides_is_pointed_out_and_can_be_moved(connect, project):
    client = connect(project)
    Form(client, PERIOD).save({"years": "2020"})
    usual = Form(client, f"{FIRST}/periods/new").choose({"phos": "carcasses"})
    assert "pHOS in period 1 is never used" in text_of(usual.save())
    assert "never used" not in Form(client, FIRST).save().text
    assert [p.get("years") for p in first_population(project)["period"]] == [None, "2020"]


def test_the_placeholders_of_des_init_are_filled_one_form_at_a_time(connect, tmp_path):
    project = init(tmp_path)
    client, before = connect(project), project.config_path.read_text(encoding="utf-8")
    assert "To correct" in client.get("/setup").text
    Form(client, "/setup/agency").save(AGENCY)
    Form(client, f"{FIRST}/series/RperS/1/remove").save()
    Form(client, f"{FIRST}/edit").save({"PopID": "85", "WaterBody": "Open Creek"})
    Form(client, f"{FIRST}/series/NOSA/1/edit").save({"TimeSeriesID": "500001"})
    assert [s.series_id for s in read_plan(project.settings()).populations[0].series] == [500001]
    after = project.config_path.read_text(encoding="utf-8")
    assert re.findall("#.*", after) == re.findall("#.*", before)


def test_a_misspelled_key_can_be_put_right_in_its_form(connect, project):
    text = project.config_path.read_text(encoding="utf-8")
    project.config_path.write_text(text.replace('"count"', '"count", sight = "a"', 1), "utf-8")
    form = Form(connect(project), PERIOD)
    assert "Did you mean site?" in text_of(form.page)
    form.save({"spawners.count.site": "a"})
    assert first_population(project)["period"][0]["spawners"] == {"method": "count", "site": "a"}


def test_a_site_lends_its_value_and_a_waiver_is_kept(connect, project):
    client = connect(project)
    borrowing = Form(client, PERIOD).choose({"phos": "borrowed"})
    assert "uses “Weir”, which is not" in text_of(borrowing.save({"phos.borrowed.from": "Weir"}))
    Form(client, "/setup/sites/new").save({"name": "Weir"})
    assert "are called 'weir'" in text_of(Form(client, "/setup/sites/new").send({"name": "weir"}))
    lending = Form(client, "/setup/sites/1/periods/new").choose({"phos": "supplied"})
    lending.save()
    Form(client, "/setup/waivers/new?rule=missing-column&PopID=85").save({"reason": "Agreed."})
    write_counts(project)
    headers = ["site", "year", "quantity", "estimate"]
    write_csv(project.folder / "data/estimates.csv", headers, [["Weir", 2020, "phos", 0.5]])
    project.run()
    assert rows(project, "SELECT max(NOSAIJ) FROM NOSA WHERE PopID = 85") == [(400,)]
    waiver = {"rule": "missing-column", "reason": "Agreed.", "PopID": 85}
    assert project.settings()["waiver"] == [waiver]


def test_a_formula_with_the_users_own_quantities(connect, project):
    client = connect(project)
    form = Form(client, PERIOD).choose({"spawners": "formula"})
    expression = "spawners.formula.expression"
    assert "Total spawners › Formula:" in text_of(form.send({expression: "above_weir *"}))
    misspelled = form.save({expression: "above_weir + hatchery_spawner"})
    assert "If you meant “hatchery_spawners”" in text_of(misspelled)
    Form(client, PERIOD).save({expression: "above_weir * holding"})
    holding = Form(client, PERIOD).choose({"holding": "constant"})
    assert "Still to do" not in holding.save({"holding.constant.value": "0.9"}).text
    unused = Form(client, PERIOD).send({expression: "above_weir"})
    assert "Holding: Open Creek has a method for this" in text_of(unused)

    declared = {"quantities.1.key": "holding", "quantities.1.value.kind": "proportion"}
    Form(client, "/setup/quantities").save(declared)
    assert project.settings()["quantities"] == {"holding": "proportion"}
    assert "90 is above 1" in text_of(Form(client, PERIOD).send({"holding.constant.value": "90"}))
    assert 'value="estimates" checked' in client.get("/setup/sheets").text
    headers = ["PopID", "year", "quantity", "estimate"]
    write_csv(project.folder / "data/estimates.csv", headers, [[85, 2020, "above_weir", 1000]])
    project.run()
    assert rows(project, "SELECT NOSAIJ FROM NOSA WHERE PopID = 85") == [(1000 * 0.9 * 0.75,)]


def test_what_a_series_or_a_method_still_needs_is_listed(connect, project):
    client = connect(project)
    assert "needs a method for ages" in text_of(Form(client, f"{FIRST}/series/RperS/new").save())
    redds = Form(client, PERIOD).save({"spawners": "census-redds"})
    assert "needs a method for fish per redd" in text_of(redds)
    assert "fish_per_redd" in Form(client, PERIOD).fields
    escapement = Form(client, f"{FIRST}/series/NOSA/1/edit").send({"EstimateType": "Escapement"})
    assert "an escapement needs this" in text_of(escapement)


def test_users_text_stays_text(connect, project):
    client = connect(project)
    Form(client, "/setup/project").save({"title": MARKUP})
    Form(client, f"{FIRST}/edit").save({"CommonPopName": MARKUP})
    Form(client, PERIOD).save({"note": MARKUP, "spawners.count.site": MARKUP})
    Form(client, "/setup/waivers/new?rule=missing-column").save({"reason": f"{MARKUP}\r\nx = 1"})
    saved = tomllib.loads(project.config_path.read_text(encoding="utf-8"))
    assert (saved["title"], saved["waiver"][0]["reason"]) == (MARKUP, f"{MARKUP}\nx = 1")
    for path in ("/setup", "/setup/sheets", FIRST, f"{FIRST}/remove", *edit_links(client)):
        page = client.get(path).text
        assert ("&lt;img" in page, "<img" in page) == (True, False), path


def test_a_reader_can_reach_no_set_up_route_and_sees_no_mistake_of_des_toml(connect, project):
    reader = {"XApiKey": Tokens.of(project).add("A Reader", "reader")}
    client = connect(project, require_tokens=True)
    routes = [r for router in page_routers() for r in router.routes if r.path.startswith("/setup")]
    assert len(routes) > 20
    for route in routes:
        path = re.sub(r"\{\w+}", "populations", re.sub(r"\{\w+:int}", "1", route.path))
        for method in route.methods:
            assert client.request(method, path, headers=reader).status_code == 403, path
    text = project.config_path.read_text(encoding="utf-8")
    project.config_path.write_text(f'populations = "Secret.xlsx"\n{text}', encoding="utf-8")
    page = client.get("/populations", headers=reader).text
    assert ("Secret" in page, "Set-up" in page.partition("<main")[0]) == (False, False)


@pytest.mark.parametrize("example", ["grande-ronde", "wind-river", "snake-steelhead"])
def test_an_example_lacks_nothing_and_its_sheets_cover_its_data(connect, tmp_path, example):
    examples.example(example).write(tmp_path)
    project = Project(tmp_path)
    loaded = set(load(project).to_dict()["tables"]) - {"part_years"}
    client = connect(project)
    assert not re.findall("To do|To correct", text_of(client.get("/setup")))
    assert loaded <= set(re.findall(r'value="(\w+)" checked', client.get("/setup/sheets").text))
