import html
import re
import time

from des.store.loading import load
from des.store.query import sql
from des.web.pages.sql import EXAMPLES
from tests.des.projects import guid, nosa, rows, write_csv, write_records

HEADERS = ["PopID", "year", "count", "harvest", "removals"]


def link(page, text):
    return html.unescape(
        re.search(rf'href="([^"]+)">[^<]*{re.escape(text)}[^<]*</a>', page.text)[1]
    )


def finished(client, job):
    while not client.get(f"{job.url}/progress").json()["done"]:
        time.sleep(0.05)
    return client.get(job.url).text


def test_the_list_is_searched_by_name_or_number(connect, built):
    client = connect(built)
    for words in ("open CREEK", "85"):
        found = client.get("/populations", params={"q": words}).text
        assert ("Open Creek" in found, "Hidden Creek" in found) == (True, False)


def test_a_built_number_leads_to_its_source_row(connect, built):
    client = connect(built)
    population = client.get("/populations/85")
    assert all(part in population.text for part in ("<svg", "Status", "Methods by period"))
    trail = client.get(link(population, "300"))
    source = client.get(link(trail, "data/counts.csv, row 3"))
    assert re.findall(r'<td class="cell">(.*?)</td>', source.text) == [
        "3",
        "85",
        "2021",
        "500",
        "100",
        "0",
    ]


def test_a_refused_upload_leaves_the_project_as_it_was(connect, built, tmp_path):
    client, kept = connect(built), built.folder / "data/counts.csv"
    before = kept.read_bytes()
    upload = write_csv(tmp_path / "counts.csv", HEADERS, [[85, 2020, "lots", 0, 0]])
    job = client.post("/load/files", files={"files": (upload.name, upload.read_bytes())})
    assert "data/counts.csv, row 2, column C" in finished(client, job)
    assert (kept.read_bytes(), rows(built, "SELECT max(load) FROM loads")) == (before, [(2,)])


def test_every_example_query_runs(built):
    answers = {name: sql(built, query).rows for name, query in EXAMPLES.items()}
    assert [row[2] for row in answers["Spawners by year"]] == [5277, 600, 300]


def test_the_better_record_of_a_year_is_listed_first(connect, project, tmp_path):
    records = [
        nosa(2001, 4111, BestValue="No"),
        nosa(2001, 4222, BestValue="Not specified", ID=guid(9999), MethodNumber=2),
    ]
    load(
        project, write_records(tmp_path / "a.csv", [row | {"TimeSeriesID": ""} for row in records])
    )
    page = connect(project).get("/populations/7").text
    assert re.findall(r'<td class="num">(4,111|4,222)<', page) == ["4,222", "4,111"]
