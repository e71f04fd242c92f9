import html
import re

from tests.des.projects import guid, nosa, rows, write_records
from tests.des.redd_project import new_redd_project, sign, visits, write


def words(page):
    assert page.status_code == 200, page.text
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text.partition("<main")[2])).split())


def test_the_numbers_their_plot_and_a_tenfold_length_come_before_the_form(connect, tmp_path):
    project = sign(new_redd_project(tmp_path))
    write(project, "survey_frames", [[85, "", 200]])
    write(project, "redd_surveys", visits((2020, 2021, 2022)))
    project.run()
    text = words(connect(project).get("/review"))
    parts = [
        "frame_km went from 20 to 200 (× 10) in data/survey_frames.csv, row 2",
        "Natural-origin spawners NOSA Before the change",
        "New Changed",
        "Which input moved them",
        "3 records may be shown to the public",
        "NOSA 2021 NOSAIJ 75 750 × 10",
        "NOSA 2022 NOSAIJ 750",
        "pHOS is assumed to be 0.25",
        "Sign the selected populations Your name",
    ]
    for part in parts:
        assert part in text
        text = text.partition(part)[2]


def test_only_the_populations_on_the_page_can_be_selected(connect, built, monkeypatch):
    monkeypatch.setattr("des.web.pages.review.POPULATIONS_SHOWN", 1)
    client = connect(built)

    def offered(page):
        return re.findall(r'name="pop_ids" value="(\d+)"', page.text)

    first = client.get("/review")
    assert (offered(first), "1 record will be withheld" in words(first)) == (["84"], True)
    assert offered(client.get("/review?start=1")) == ["85"]
    assert offered(client.get("/review?population=85")) == ["85"]
    form = {"role": "steward", "person": "A Steward", "seen": 2, "pop_ids": 84}
    assert offered(client.post("/review", data=form)) == ["85"]
    assert rows(built, "SELECT PopID FROM NOSA WHERE DataStatus = 'Reviewed'") == [(84,)]


def test_a_loaded_record_shows_its_file_its_errors_and_a_change_of_publish(
    connect, project, tmp_path
):
    path = project.folder / "a.csv"
    project.load(write_records(path, [nosa(2001, 40, Publish="No")]))
    project.approve(role="steward", person="A Steward")
    nameless = nosa(2003, 1, PopID="", ID=guid(1), TimeSeriesID=500002)
    project.load(write_records(path, [nosa(2001, 400), nosa(2002, -1), nameless]))
    text = words(connect(project).get("/review"))
    for part in ("NOSAIJ in 2001 from 40 to 400 (× 10)", "Yes was No", "numbers from a.csv"):
        assert part in text
    assert "have 1 error" in text
    assert "1 record cannot be signed for lack of a PopID" in text


def test_a_new_estimate_far_from_the_year_before_is_pointed_out(connect, project):
    records = [nosa(2001, 40), nosa(2002, 70), nosa(2003, 700)]
    project.load(write_records(project.folder / "a.csv", records))
    text = words(connect(project).get("/review"))
    assert "1 new estimate is far from the year before: NOSAIJ of 700 in 2003 (× 10)." in text


def test_an_input_is_shown_with_six_digits(connect, tmp_path):
    project = sign(new_redd_project(tmp_path))
    write(project, "survey_frames", [[85, "", 21.123456789]])
    project.run()
    assert " 20 21.1235 +5.6% " in words(connect(project).get("/review"))


def test_an_age_that_no_fish_had_is_not_plotted(connect, project):
    ages = {"Age2Prop": 0, "Age4Prop": 0.4, "Age5Prop": 0.6}
    project.load(write_records(project.folder / "a.csv", [nosa(2001, 40, **ages)]))
    text = words(connect(project).get("/review"))
    assert ("Age 4" in text, "Age 2" in text) == (True, False)
