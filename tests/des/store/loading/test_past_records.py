import csv
import json

import openpyxl
import pandas as pd
import pytest

from des.core.errors import DataError
from des.indicators.run import build
from des.store.loading import load
from des.store.submitting import submit
from des.validation import validate
from tests.des.projects import guid, new_project, nosa, rows, write_records

SAMPLES = {
    "download-2019-presmolt.csv": "PresmoltAbundance",
    "download-2024-juvenile-outmigrants.csv": "JuvenileOutmigrants",
    "download-2024-sar.csv": "SAR",
    "wdfw-nosa-2024.csv": "NOSA",
    "odfw-nosa-joseph-upper-grande-ronde.csv": "NOSA",
    "npt-nosa-draft-2026.xlsx": "NOSA",
    "idfg-nosa-2024.xlsx": "NOSA",
    "noaa-sps-download-2015.csv": "sps_download",
    "noaa-sps-upload-2020.xlsx": "sps_upload",
    "noaa-trends-snake-steelhead-2016.csv": "sps_upload",
}


def lines(path):
    """The file's filled rows, read independently of des."""
    if path.suffix == ".csv":
        with path.open(encoding="latin-1", newline="") as file:
            return [row for row in csv.reader(file) if any(row)]
    sheet = openpyxl.load_workbook(path, read_only=True).worksheets[0]
    return [row for row in sheet.iter_rows(values_only=True) if any(row)]


@pytest.fixture(scope="module")
def archive(shared, tmp_path_factory):
    project = new_project(tmp_path_factory.mktemp("archive"))
    names = [*SAMPLES, "streamnet-populations.xls"]
    return project, load(project, *(shared / "samples" / name for name in names))


def test_every_sample_loads_with_all_its_records(archive, shared):
    files = " UNION ALL ".join(f"SELECT '{t}', _file FROM {t}_rows" for t in set(SAMPLES.values()))
    stored = rows(archive[0], f"SELECT *, count(*) FROM ({files}) GROUP BY ALL")
    assert {file.rpartition("/")[2]: (table, count) for table, file, count in stored} == {
        name: (table, len(lines(shared / "samples" / name)) - 1) for name, table in SAMPLES.items()
    }
    sheets = pd.read_excel(shared / "samples/streamnet-populations.xls", None, engine="calamine")
    counts = rows(
        archive[0], "SELECT count(ID), (SELECT count(*) FROM SuperPopulations) FROM Populations"
    )
    assert counts == [tuple(map(len, sheets.values()))[:2]]


def test_fractions_of_fish_are_not_rounded(archive, shared):
    header, *body = lines(shared / "samples/download-2019-presmolt.csv")
    given = [float(cell) for row in body if (cell := row[header.index("ABUNDANCEUPPERLIMIT")])]
    assert any(value % 1 for value in given)
    stored = rows(
        archive[0], "SELECT AbundanceUpperLimit AS u FROM PresmoltAbundance WHERE u IS NOT NULL"
    )
    assert sorted(value for (value,) in stored) == sorted(given)


def test_sps_rows_get_a_popid_only_by_their_number(archive):
    project, result = archive
    # The count of 333 is from the notes on the exchange's layouts.
    assert any(warning.startswith("333 rows of") for warning in result.warnings)
    assert rows(project, "SELECT count(PopID) FROM sps WHERE NMFS_POPID IS NULL") == [(0,)]
    assert rows(project, "SELECT count(*) FROM sps WHERE -99 IN (spawners, frac_wild)") == [(0,)]


def test_a_sheet_with_only_some_noaa_headers_is_not_read_as_sps(project, tmp_path):
    path = write_records(tmp_path / "a.csv", [{"Species": "Coho", "Run": "Fall", "Stream": "A"}])
    with pytest.raises(DataError, match="No table was found"):
        load(project, path)


def test_findings_are_linked_to_their_rows(archive):
    query = """SELECT count(*) FROM SAR_rows JOIN findings ON revision = _revision
        WHERE rule = 'sar-fraction' AND CommonPopName ILIKE '%wind%' AND row_number = _row"""
    assert rows(archive[0], query) == [(13,)]


@pytest.mark.parametrize("name", ["template-20240517.xlsx", "template-20240517.accdb"])
def test_the_register_loads_from_the_template(project, shared, name):
    load(project, shared / "standard" / name)
    query = "SELECT count(*), (SELECT count(*) FROM SuperPopulations) FROM Populations"
    assert rows(project, query) == [(867, 776)]
    stranger = pd.DataFrame([nosa(2001, 5, PopID=987654)])
    assert [f.rule for f in validate(stranger, project=project).errors] == ["unknown-population"]


def test_what_cannot_be_typed_or_placed_is_kept_as_given(project, tmp_path, run):
    path = write_records(tmp_path / "old.csv", [nosa(2001, "about 40", Crew="Ørjan, day shift")])
    assert "1 error" in run("load", path, "--project", project.folder, status=0).stdout
    ((value, given, extra),) = rows(project, "SELECT NOSAIJ, _given, _extra FROM NOSA_rows")
    assert value is None
    assert json.loads(given) == {"NOSAIJ": "about 40"}
    assert json.loads(extra) == {"Crew": "Ørjan, day shift"}


def test_a_known_id_supersedes_regardless_of_case_and_file(project, tmp_path):
    load(project, write_records(tmp_path / "a.csv", [nosa(2015, 10), nosa(2002, 20)]))
    revised = nosa(2015, 11, ID=f"{{{guid(2015).lower()}}}")
    load(project, write_records(tmp_path / "b.csv", [revised]))
    query = "SELECT NOSAIJ FROM NOSA ORDER BY 1"
    assert (rows(project, query), rows(project, query, as_of=1)) == ([(11,), (20,)], [(10,), (20,)])


def test_rows_that_clash_within_a_file_are_all_kept(project, tmp_path):
    load(project, write_records(tmp_path / "a.csv", [nosa(2001, 10), nosa(2001, 12)]))
    assert rows(project, "SELECT NOSAIJ FROM NOSA ORDER BY 1") == [(10,), (12,)]
    query = "SELECT value, ambiguous, candidates FROM best_series"
    assert rows(project, query) == [(None, True, [10, 12])]


def test_a_built_record_takes_the_id_that_was_published(built, tmp_path):
    query = "SELECT SpawningYear, upper(ID), NOSAIJ FROM NOSA WHERE PopID = 85 ORDER BY 1"
    other = rows(built, query)[1]
    published = nosa(2020, 555, PopID=85, TimeSeriesID=500085)
    load(built, write_records(tmp_path / "published.csv", [published]))
    build(built)
    assert rows(built, query) == [(2020, guid(2020), 600), other]
    assert build(built).tables["NOSA"]["unchanged"] == 3


def test_a_submission_is_stored_whole_or_not_at_all(project):
    def send(*records):
        return submit(project, {"NOSA": pd.DataFrame(records)})

    refused = send(nosa(2001, 10), nosa(2002, -1))
    assert [(f.rule, f.row) for f in refused.findings if f.severity == "error"] == [("range", 3)]
    assert rows(project, "FROM NOSA") == []
    assert send(nosa(2001, 10), nosa(2002, 20)).result.tables["NOSA"]["added"] == 2
    assert send(nosa(2001, 11)).result.tables["NOSA"]["changed"] == 1
    rival = send(nosa(2002, 5, ID=guid(1)))
    assert "duplicate-key" in {finding.rule for finding in rival.findings}
    assert rows(project, "SELECT NOSAIJ FROM NOSA ORDER BY 1") == [(11,), (20,)]


def test_a_submitted_record_without_an_id_keeps_the_one_that_it_had(project):
    submit(project, {"NOSA": pd.DataFrame([nosa(2001, 10)])})
    submit(project, {"NOSA": pd.DataFrame([nosa(2001, 11, ID=None)])})
    assert rows(project, "SELECT ID, NOSAIJ FROM NOSA") == [(guid(2001), 11)]
