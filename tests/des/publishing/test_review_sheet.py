import shutil

import pytest

from des.project import Project
from des.publishing.review_sheet import review_sheets
from tests.des.projects import nosa, write_records
from tests.des.redd_project import SETTINGS, new_redd_project, sign, visits, write


@pytest.fixture(scope="module")
def _signed_once(tmp_path_factory):
    return sign(new_redd_project(tmp_path_factory.mktemp("redds")))


@pytest.fixture
def signed(_signed_once, tmp_path):
    return Project(shutil.copytree(_signed_once.folder, tmp_path / "redds"))


def sheet_after_a_run(project):
    assert not project.run().failed
    (sheet,) = review_sheets(project, [85])
    return sheet


def causes(sheet):
    return [(one.input.name, one.input.old, one.input.new, one.is_suspect) for one in sheet.causes]


def test_a_tenfold_mistake_in_the_streams_length_is_named(signed):
    assert review_sheets(signed, [85]) == []
    write(signed, "survey_frames", [[85, "", 200]])
    sheet = sheet_after_a_run(signed)
    assert [(item.change.old, item.change.new) for item in sheet.leaps] == [(75, 750)] * 2
    assert causes(sheet) == [("frame_km", 20, 200, True)]
    assert sheet.causes[0].input.source == "data/survey_frames.csv, row 2"
    assert {item.year for item in sheet.causes[0].records} == {2020, 2021}
    # The contact, who signs second, is shown the same change.
    signed.approve(role="steward", person="A Steward")
    assert causes(review_sheets(signed, [85])[0]) == [("frame_km", 20, 200, True)]


def test_a_years_own_length_is_compared_with_the_one_that_it_replaces(signed):
    write(signed, "survey_frames", [[85, "", 20], [85, 2021, 2]])
    sheet = sheet_after_a_run(signed)
    assert causes(sheet)[0] == ("frame_km", 20, 2, True)
    assert [item.year for item in sheet.unsigned] == [2021]


@pytest.mark.parametrize("mistake", ["stream", "reach", "count", None])
def test_a_new_year_is_compared_with_the_year_before(signed, mistake):
    rows = visits((2020, 2021, 2022))
    rows[-1][4:] = {"reach": [3, 10], "count": [93, 1]}.get(mistake, [4, 1])
    write(signed, "redd_surveys", rows)
    write(signed, "survey_frames", [[85, "", 20], [85, 2022, 200 if mistake == "stream" else 21]])
    sheet = sheet_after_a_run(signed)
    expected = {"stream": ("frame_km", 20, 200), "reach": ("length_km", 1, 10)}
    expected["count"] = ("redds", 3, 93)
    assert causes(sheet) == ([(*expected[mistake], True)] if mistake else [])
    assert [(item.year, item.is_new, item.earlier_year) for item in sheet.unsigned] == [
        (2022, True, 2021)
    ]


def test_sorting_and_renaming_a_file_are_not_blamed_for_a_corrected_count(signed):
    rows = visits()
    rows[1][4] = 6  # reach B in 2020, which makes 12 redds
    (signed.folder / "data/redd_surveys.csv").unlink()
    write(signed, "redd_surveys", rows[::-1], "redd_surveys 2.csv")
    signed.load(withdraw=[signed.folder / "data/redd_surveys.csv"])
    sheet = sheet_after_a_run(signed)
    assert [(item.year, item.value) for item in sheet.unsigned] == [(2020, 90)]
    assert causes(sheet) == [("redds", 4, 6, False)]
    assert sheet.causes[0].input.source == "data/redd_surveys 2.csv, row 8"


def test_an_added_and_a_removed_visit_are_named(signed):
    write(signed, "redd_surveys", [*visits()[1:], [85, 2021, "2021-05-01", "A", 5, 1]])
    found = {(one.input.kind, one.records[0].year) for one in sheet_after_a_run(signed).causes}
    assert found == {("removed", 2020), ("added", 2021)}


def test_a_changed_setting_is_named_and_an_undone_build_is_not(signed):
    write(signed, "survey_frames", [[85, "", 200]])
    state = signed.history()[-1].load
    signed.run()
    signed.undo(to=state)
    write(signed, "survey_frames", [[85, "", 20]])
    signed.config_path.write_text(SETTINGS.replace("phos = 0.25", "phos = 0.5"), encoding="utf-8")
    sheet = sheet_after_a_run(signed)
    assert causes(sheet) == [("pHOS", "An assumed value of 0.25", "An assumed value of 0.5", False)]
    assert "2020-2021: pHOS is assumed to be 0.5." in sheet.warnings


def test_a_record_that_was_never_signed_is_compared_with_the_previous_build(tmp_path):
    project = new_redd_project(tmp_path)
    write(project, "survey_frames", [[85, "", 200]])
    sheet = sheet_after_a_run(project)
    assert causes(sheet) == [("frame_km", 20, 200, True)]
    assert all(item.is_new for item in sheet.unsigned)


def test_findings_go_to_their_own_population(project, tmp_path):
    other = nosa(2002, 5, PopID=8, TimeSeriesID=500002)
    project.load(write_records(tmp_path / "a.csv", [nosa(2001, -1), other]))
    rules = {
        sheet.pop_id: [finding.rule for finding in sheet.findings if finding.severity == "error"]
        for sheet in review_sheets(project, [7, 8])
    }
    assert rules == {7: ["range"], 8: []}
