import pytest

from des.core.errors import DesError
from des.project import Project
from des.validation.repair import fix
from tests.des.validation.reports.invented import csv_rows, records


@pytest.fixture
def filled(tmp_path):
    def run(toml, frame, *names, **options):
        (tmp_path / "des.toml").write_text(toml, encoding="utf-8")
        out, project = tmp_path / "out.csv", Project(tmp_path)
        run.repair = fix(frame, out, project=project, **options)
        assert fix(out, tmp_path / "again.csv", project=project, **options).changes.empty
        return [tuple(row[name] for name in names) for row in csv_rows(out)]

    return run


def test_the_most_specific_source_fills_and_nothing_is_overwritten(filled):
    toml = """
        [defaults]
        DataEntry = "default"
        Publish = "Yes"
        [defaults.SAR]
        DataEntry = "another table's"
        [[population]]
        PopID = 85
        DataEntry = "population"
        TimeSeriesID = { NOSA = 500101, SAR = 500102 }
        [[population.period]]
        years = "2002"
        spawners = { method = "count" }
        DataEntry = "period"
    """
    frame = records(
        {}, {}, {"PopID": "84"}, {"DataEntry": "own", "TimeSeriesID": "x"}, without=["Publish"]
    )
    frame.loc[:2, "TimeSeriesID"] = ""
    assert filled(
        toml, frame, "DataEntry", "TimeSeriesID", "Publish", values={"NOSA.Publish": "No"}
    ) == [
        ("population", "500101", "No"),
        ("period", "500101", "No"),
        ("default", "", "No"),
        ("own", "x", "No"),
    ]


def test_the_projects_fish_and_methods_are_not_written_into_others_rows(filled):
    toml = """
        [defaults]
        ContactAgency = "Ours"
        MajorPopGroup = "Our group"
        Publish = "No"
        [[population]]
        PopID = 85
    """
    ours = {"ContactAgency": "Ours"}
    rows = (ours, ours | {"PopID": "84"}, {"ContactAgency": "Theirs"})
    frame = records(*rows, without=["Publish"]).assign(MajorPopGroup="")
    assert filled(toml, frame, "MajorPopGroup", "Publish") == [
        ("Our group", "No"),
        ("", "No"),
        ("", "No"),
    ]


def test_a_repeated_year_gets_no_series(filled):
    toml = "[[population]]\nPopID = 85\nTimeSeriesID = { NOSA = 500101 }"
    frame = records({}, {"SpawningYear": "2001"}, {}, without=["TimeSeriesID"])
    assert filled(toml, frame, "TimeSeriesID") == [("",), ("",), ("500101",)]
    assert "2 NOSA rows of PopID 85 got no TimeSeriesID" in str(filled.repair)


def test_a_row_goes_to_the_one_series_that_it_fits(filled):
    toml = """
        [[population]]
        PopID = 85
        [[population.SAR]]
        TimeSeriesID = 500102
        AdultLocation = "A weir"
        SARtype = "Including jacks"
        [[population.SAR]]
        TimeSeriesID = 500103
        AdultLocation = "A dam"
    """
    rows = ({}, {"AdultLocation": "A dam"}, {"AdultLocation": ""}, {"SARtype": "Jacks only"})
    frame = records(*rows, table="SAR", without=["TimeSeriesID"])
    assert filled(toml, frame, "TimeSeriesID") == [("500102",), ("500103",), ("",), ("",)]


def test_a_value_goes_only_where_it_means_something(filled):
    toml = """
        [defaults]
        ContactAgency = "Oregon Department of Fish and Wildlife"
        ContactPhone = "503-555-0199"
        PopFitNotes = "Above the weir."
        EscapementTiming = "Mar-Jun"
    """
    limits = {"NOSAIJLowerLimit": "300", "NOSAIJUpperLimit": "500"}
    ours = {"PopFit": "Portion", "EstimateType": "Escapement", **limits}
    frame = records(ours, {"ContactAgency": "Nez Perce Tribe"}, without=["ContactPhone"])
    names = ("ContactPhone", "PopFitNotes", "EscapementTiming", "NOSAIJAlpha")
    assert filled(toml, frame, *names, values={"NOSAIJAlpha": 0.05}) == [
        ("503-555-0199", "Above the weir.", "Mar-Jun", "0.05"),
        ("", "", "", ""),
    ]


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ('[defaults]\nPublsh = "No"', "defaults.Publsh.*Did you mean Publish"),
        ("[[population]]\nPopID = 85\nTimeSeriesID = { NOSSA = 1 }", "Did you mean NOSA"),
        ("[[population]]\nRun = 'Fall'", r"population\[1\].PopID"),
    ],
)
def test_a_mistake_in_the_project_file_is_named(filled, toml, words):
    with pytest.raises(DesError, match=words):
        filled(toml, records({}))


def test_a_copy_is_not_written_where_a_map_would_convert_it_again(filled):
    toml = '[[map]]\nfiles = "*.csv"\ncolumns.pHOSij = { field = "pHOSij", unit = "percent" }'
    with pytest.raises(DesError, match="a second time"):
        filled(toml, records({}))
