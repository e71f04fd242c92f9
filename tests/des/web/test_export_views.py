"""The export views, asked as rCAX and pycax ask."""

import json

import pytest

from des.formats.streamnet.protocol import VIEWS
from tests.des.projects import new_project, nosa, write_records

ESU = "Salmon, Chinook (Invented River ESU)"
# The indicators' short names in both clients.
SHORT_NAMES = {"JuvenileOutmigrants": "JuvOut", "PresmoltAbundance": "PreSmolt"}
YEARS = {"RperS": "BroodYear", "SAR": "OutmigrationYear", "PNI": "SpawningYear"}
YEARS |= {"JuvenileOutmigrants": "OutmigrationYear", "PresmoltAbundance": "SurveyYear"}


@pytest.fixture(scope="module")
def registered(tmp_path_factory):
    project = new_project(tmp_path_factory.mktemp("views"))
    listed = {"POPID": 7, "POPULATIONNAME": "Invented", "SPECIES": "Steelhead", "NMFS_POPID": 61}
    listed |= {"ESU_DPS": ESU, "MAJORPOPGROUP": "Invented Group", "RECOVERYDOMAIN": "Puget Sound"}
    unlisted = nosa(2003, 30, PopID=8, TimeSeriesID=500002, ESU_DPS="Its own")
    records = [nosa(2001, 10, ESU_DPS=""), nosa(2002, 20, ESU_DPS="Invented R. Chinook"), unlisted]
    data = project.folder / "data"
    write_records(data / "Populations.csv", [listed])
    write_records(data / "NOSA.csv", records)
    for table, year in YEARS.items():
        row = {"PopID": 7, "TimeSeriesID": 500003, year: 2001, "CommonName": "Steelhead"}
        write_records(data / f"{table}.csv", [row | {"SubmitAgency": "ODFW", "Publish": "Yes"}])
    project.load()
    return project


def read(client, table, **filters):
    tests = [
        {"field": name, "value": value, "type": "list" if isinstance(value, list) else "string"}
        for name, value in filters.items()
    ]
    query = {
        "table_id": VIEWS[table].id,
        "XApiKey": "the client's own",
        "filter": json.dumps(tests),
    }
    return client.get("/api/v1/ca", params=query).json()["records"]


def test_every_view_has_the_columns_that_the_clients_add(connect, registered):
    client = connect(registered)
    for table in VIEWS:
        record = read(client, table, esu_dps=ESU)[0]
        expected = {
            "species": "Steelhead",
            "agency": "ODFW",
            "hli": SHORT_NAMES.get(table, table),
            "publish": "Yes",
            "esudps": "Salmon Chinook (Invented River ESU)",
            "hli_id": "",
            "majorpopgroup": "Invented Group",
        }
        assert {name: record[name] for name in expected} == expected


def test_a_filter_finds_records_by_what_the_register_says(connect, registered):
    client = connect(registered)
    for filters, found in (
        ({"esu_dps": ESU.upper()}, [10, 20]),
        ({"esu_dps": [ESU, "Its own"]}, [10, 20, 30]),
        ({"esudps": "Salmon Chinook (Invented River ESU)"}, [10, 20]),
        ({"majorpopgroup": "Invented Group", "spawningyear": 2002}, [20]),
        ({"recoverydomain": "Puget Sound", "species": "steelhead"}, [10, 20]),
        ({"nmfs_popid": 61, "agency": ["ODFW", "NPT"]}, [10, 20]),
        ({"esu_dps": "Another"}, []),
    ):
        assert sorted(row["nosaij"] for row in read(client, "NOSA", **filters)) == found, filters
