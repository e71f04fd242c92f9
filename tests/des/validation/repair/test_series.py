"""`des fix` lists the series in a file and proposes their TimeSeriesIDs."""

import json
from itertools import islice

import pytest

from des.core.errors import DesError
from des.formats.reading import read_tables
from des.project import Project
from des.validation.repair import fix, free_series_ids, list_series
from tests.des.validation.reports.invented import csv_rows
from tests.schemas.rules.records import records

NO_ID = {"TimeSeriesID": ""}


def nosa(*rows):
    return records("NOSA", *({**NO_ID, **row} for row in rows))


def years(*numbers, **fields):
    return [{"SpawningYear": year, **fields} for year in numbers]


def listed(frame, **options):
    found = list_series(read_tables(frame).tables, **options)
    return [(item.TimeSeriesID, item.status, [row for _, row in item.rows]) for item in found]


def test_series_are_numbered_by_population_whatever_the_order_of_the_rows():
    rows = [*years(2000, PopID=10), *years(2000, 2001, PopID=9), *years(2001, PopID=10)]
    assert listed(nosa(*rows)) == [(50000, "new", [3, 4]), (50001, "new", [2, 5])]
    assert listed(nosa(*rows[::-1])) == [(50000, "new", [3, 4]), (50001, "new", [2, 5])]


def test_a_change_of_method_is_one_series_unless_the_years_overlap():
    assert listed(nosa(*years(2000), *years(2001, MethodNumber=2))) == [(50000, "new", [2, 3])]
    overlapping = nosa(*years(2000, 2001), *years(2001, MethodNumber=2))
    assert listed(overlapping) == [(50000, "new", [2, 3]), (50001, "new", [4])]


def test_a_water_body_that_comes_and_goes_is_one_series_but_a_new_site_is_another():
    def count(*waters):
        return len(
            listed(
                nosa(*({"SpawningYear": 2000 + at, "WaterBody": w} for at, w in enumerate(waters)))
            )
        )

    assert [count("A", "B", "A"), count("A", "Multiple"), count("A", "A", "B")] == [1, 1, 2]


def test_rows_that_cannot_be_told_apart_get_no_id():
    assert listed(nosa(*years(2000, 2001, 2001), {"PopID": ""})) == [
        (None, "undecided", [5]),
        (50000, "new", [2]),
        (None, "undecided", [3, 4]),
    ]


def test_a_row_continues_the_one_series_that_it_matches():
    given = [*years(2000, TimeSeriesID=500_007), *years(2001), *years(2001, WaterBody="Other")]
    assert listed(nosa(*given)) == [
        (500_007, "given", [2]),
        (500_007, "continued", [3]),
        (500_008, "new", [4]),
    ]
    two = [*years(2000, TimeSeriesID=50_001), *years(2001, TimeSeriesID=50_002), *years(2002)]
    assert listed(nosa(*two))[-1] == (None, "undecided", [4])


def test_no_id_is_proposed_twice_across_tables_or_agencies_that_share_a_block():
    tables = {
        "NOSA": nosa({"SubmitAgency": "IDFG"}, {"SubmitAgency": "SBT", "PopID": 2}),
        "SAR": records("SAR", {**NO_ID, "SubmitAgency": "IDFG"}),
        "RperS": records("RperS", {"TimeSeriesID": 40_010}),
    }
    assert sorted(number for number, *_ in listed(tables)) == [40_010, 40_011, 40_012, 40_013]


def test_the_agency_decides_the_block():
    unnamed = nosa({"SubmitAgency": "", "ContactAgency": "Nez Perce Tribe"})
    assert [listed(unnamed, agency=name)[0][0] for name in (None, "ctuir")] == [22_500, 200_000]
    no_block = nosa({"SubmitAgency": "FPC"})
    assert [listed(no_block, first_id=first)[0][0] for first in (None, 7)] == [None, 7]


def test_free_ids_stay_in_the_block():
    assert list(islice(free_series_ids("ODFW", {59_998, 7}), 2)) == [59_999, 500_000]
    assert list(free_series_ids("NPT", {24_998}, first=24_997)) == [24_997, 24_999]
    with pytest.raises(DesError, match="22500-24999"):
        free_series_ids("NPT", (), first=25_000)


def test_ids_are_written_only_when_they_are_accepted(run, tmp_path):
    draft, copy = tmp_path / "draft.csv", tmp_path / "copy.csv"
    nosa(*years(2000, 2001), *years(2000, PopID=2)).to_csv(draft, index=False)
    printed = run("fix", draft, "-o", copy, status=1).stdout
    assert "50001  NOSA, PopID 2, " in printed and "--accept-series" in printed
    assert [row["TimeSeriesID"] for row in csv_rows(copy)] == [""] * 3
    flags = ("--accept-series", "--first-series-id", 50_100, "--format", "json")
    result = json.loads(run("fix", draft, "-o", copy, *flags, status=0).stdout)
    assert [row["TimeSeriesID"] for row in csv_rows(copy)] == ["50100", "50100", "50101"]
    assert [(item["rows"], item["years"]) for item in result["series"]] == [
        ([2, 3], [2000, 2001]),
        ([4], [2000]),
    ]
    assert sum(change["change"] == "filled" for change in result["changes"]) == 3


def test_next_years_draft_continues_the_projects_series_and_avoids_its_ids(tmp_path):
    toml = "format_version = 1\n[[population]]\nPopID = 7\nTimeSeriesID = { SAR = 50020 }\n"
    (tmp_path / "des.toml").write_text(toml, encoding="utf-8")
    project = Project(tmp_path)
    past = [*years(2000, TimeSeriesID=50_005), *years(2000, TimeSeriesID=50_006, PopID=3)]
    nosa(*past).to_csv(tmp_path / "past.csv", index=False)
    project.load(tmp_path / "past.csv")
    draft = nosa(*years(2001), *years(2001, PopID=2), *years(2000, PopID=3, MethodNumber=2))
    fix(draft, tmp_path / "copy.csv", project=project, accept_series=True)
    ids = [row["TimeSeriesID"] for row in csv_rows(tmp_path / "copy.csv")]
    assert ids == ["50005", "50021", "50022"]


def test_a_real_draft_gets_series_that_break_no_rule_on_series(shared, tmp_path):
    draft = shared / "samples" / "npt-nosa-draft-2026.xlsx"
    repair = fix(draft, tmp_path / "NOSA.xlsx", accept_series=True)
    rules = {group.rule for group in repair.remaining.groups()}
    assert [item.TimeSeriesID for item in repair.series] == list(range(22_500, 22_500 + 68))
    assert not rules & {"duplicate-key", "series-varies", "series-id-range"}
