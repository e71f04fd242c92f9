import csv
import io
import re

import pytest

from tests.des.projects import COUNTS, nosa, rebuilt, write_counts, write_records

FLAG_OR_COMMAND = re.compile(r"(?<![\w-])--[a-z]|`des ")


def body(page, status=200):
    assert page.status_code == status, page.text
    text = page.text.partition("<main")[2]
    assert not FLAG_OR_COMMAND.search(text)
    return text


def test_the_compendium_and_the_status_open_or_download(connect, built):
    write_counts(built, COUNTS[1:])  # not loaded, so the compendium warns
    client = connect(built)
    assert "Open Creek (85)" in body(client.get("/reports"))
    for report in ("compendium", "status"):
        page = client.get(f"/reports/{report}?population=85&start=&end=&download=on")
        assert ("Open Creek" in body(page), "Hidden Creek" in page.text) == (True, False)
        assert page.headers["content-disposition"] == f'attachment; filename="{report}.html"'
    assert "content-disposition" not in client.get("/reports/compendium").headers
    assert "Trend years" in body(client.get("/reports/status?trend_years=2"), 400)


def test_a_fit_uses_the_chosen_broods(connect, project):
    broods = [
        {"PopID": 7, "TimeSeriesID": 500002, "BroodYear": 2000 + at, "NullRecord": "No"}
        | {"TotalSpawners": 100 * at, "Recruits": fish, "RperS": round(fish / (100 * at), 3)}
        for at, fish in enumerate((280, 420, 610, 580, 700, 640, 760, 690), 1)
    ]
    project.load(write_records(project.folder / "RperS.csv", broods))
    client = connect(project)
    page = body(client.get("/reports/fit?population=7&model=ricker&years=2002-2008&sar="))
    assert re.findall(r'<th scope="row">(20\d\d)<', page) == list(map(str, range(2002, 2009)))
    assert "not a number" in body(client.get("/reports/fit?population=7&sar=3.6%25"), 400)


def test_two_states_or_a_file_are_compared(connect, built, tmp_path):
    client = connect(rebuilt(built, [(85, 2020, 1200, 100, 100), *COUNTS[1:]]))
    assert "NOSAIJ 600 → 750 (+25.0%)" in body(client.get("/reports/comparison?old=&new="))
    table = client.get("/reports/comparison?old=2&download=on").content.decode("utf-8-sig")
    assert ["NOSAIJ", "600", "750"] in [row[3:] for row in csv.reader(io.StringIO(table))]
    path = write_records(tmp_path / "last.csv", [nosa(2021, 310, PopID=85, TimeSeriesID=500085)])
    page = body(client.post("/reports/comparison", files={"files": (path.name, path.read_bytes())}))
    assert ("From last.csv to load 4" in page, "NOSAIJ 310 → 300" in page) == (True, True)


@pytest.mark.parametrize("side", ["old", "new"])
def test_a_comparison_takes_no_path(connect, built, side):
    page = connect(built).get("/reports/comparison", params={side: built.folder / "data"})
    assert "neither a load" in body(page, 400)


def test_an_export_and_its_manifest_name_no_flag(connect, built):
    client = connect(built)
    page = client.post("/exports", data={"kind": "sps"})
    assert "register" in body(page)
    manifest = client.get(re.search(r'href="([^"]+)">Manifest', page.text)[1]).text
    assert ("register" in manifest, FLAG_OR_COMMAND.search(manifest)) == (True, None)
