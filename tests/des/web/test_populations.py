import html
import re

import pytest

from tests.des.projects import guid, new_project, nosa, write_records

RECORDS = [
    nosa(2001, 900, Comments="High water"),
    nosa(2002, 80, BestValue="No"),
    nosa(2003, "", NullRecord="Yes", Comments="No survey"),
    nosa(2004, 1000, ID="", MethodNumber=2),
]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    project = new_project(tmp_path_factory.mktemp("loaded"))
    records = [{"Comments": ""} | record for record in RECORDS]
    records = [{name: record[name] for name in records[0]} for record in records]
    project.load(write_records(project.folder / "a.csv", records))
    return project


def addresses(page):
    return {int(y): to for to, y in re.findall(r'href="(/records/[^"]+)">(\d+)<', page.text)}


def test_records_sort_and_filter_by_their_address(connect, loaded):
    client = connect(loaded)
    for query, years in {
        "": [2004, 2003, 2002, 2001],
        "sort=NOSAIJ&order=up": [2002, 2001, 2004, 2003],
        "sort=NOSAIJ&order=down": [2004, 2001, 2002, 2003],
        "sort=_series&years=2002-2003": [2003, 2002],
        "best=No": [2002],
        "q=HIGH+water": [2001],
        "status=Final": [],
    }.items():
        assert list(addresses(client.get(f"/populations/7?{query}"))) == years, query
    filtered = client.get("/populations/7?years=2001-2002").text
    heading = html.unescape(re.search(r'href="([^"#]+)[^"]*">NOSAIJ<', filtered)[1])
    assert list(addresses(client.get(f"/populations/7{heading}"))) == [2002, 2001]
    refused = client.get("/populations/7?years=soon")
    assert (refused.status_code, "--year" in refused.text) == (400, False)


def test_the_list_sorts(connect, built):
    client = connect(built)
    for query, order in {"": ["84", "85"], "sort=tables&order=down": ["85", "84"]}.items():
        page = client.get(f"/populations?{query}").text
        assert re.findall(r'href="/populations/(\d+)"', page) == order


def test_each_record_has_an_address_with_or_without_an_id(connect, loaded):
    client = connect(loaded)
    found = addresses(client.get("/populations/7"))
    assert found[2001] == f"/records/NOSA/{guid(2001)}"
    assert "<td>900</td>" in client.get(f"/records/nosa/{guid(2001).lower()}").text
    assert all(part in client.get(found[2004]).text for part in ("<td>1000</td>", "a.csv, row 5"))
    assert client.get(f"/records/NOSA/{guid(1)}").status_code == 404


def test_a_built_records_page_has_its_trails_and_signatures(connect, built):
    built.approve(role="steward", person="A Steward")
    client = connect(built)
    page = client.get(addresses(client.get("/populations/85"))[2021]).text
    assert "Signed as steward" in page
    assert client.get(re.search(r'href="([^"]+)">300<', page)[1]).status_code == 200


def test_loaded_records_are_marked_by_their_fields(connect, loaded):
    chart = connect(loaded).get("/populations/7").text.partition("</figure>")[0]
    assert "From 2004: MethodNumber 2, in place of 1." in chart
    assert "BestValue No" in chart


def test_a_query_has_an_address_that_another_site_cannot_run(connect, built):
    client, asked = connect(built), {"query": "SELECT sum(NOSAIJ) FROM NOSA"}
    assert ">6177<" in client.get("/sql", params=asked).text
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    filled = client.get("/sql", params=asked, headers=link).text
    assert (asked["query"] in filled, "6177" in filled) == (True, False)
