"""Small invented projects for the tests of loading, history, review and the service."""

import csv

from des.indicators.run import build
from des.project import Project
from des.store.loading import load
from des.store.query import sql

CONTACT = "Placeholder Contact"
DEFAULTS = """
[defaults]
SubmitAgency = "ODFW"
ContactAgency = "Oregon Department of Fish and Wildlife"
ContactPersonFirst = "Placeholder"
ContactPersonLast = "Contact"
ContactPhone = "000-000-0000"
ContactEmail = "placeholder@example.org"
ProtMethDocumentation = "Invented for a test."
"""
POPULATION = """
[[population]]
PopID = {0}
CommonPopName = "{1}"
Publish = "{2}"
CommonName = "Steelhead"
Run = "Summer"
PopFit = "Same"
WaterBody = "{1}"
TimeSeriesID = {{ NOSA = 5000{0} }}
[[population.period]]
spawners = {{ method = "count" }}
phos = 0.25
"""
# PopID, year, count, harvest, removals. NOSA is three quarters of what is left.
COUNTS = [(85, 2020, 1000, 100, 100), (85, 2021, 500, 100, 0), (84, 2020, 7036, 0, 0)]
SECRET = "5277"  # the NOSA of PopID 84, which must not be published


def write_csv(path, headers, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([headers, *rows])
    return path


def write_counts(project, rows=COUNTS, name="counts.csv"):
    headers = ["PopID", "year", "count", "harvest", "removals"]
    return write_csv(project.folder / "data" / name, headers, rows)


def write_records(path, records):
    return write_csv(path, list(records[0]), [list(record.values()) for record in records])


def new_project(folder, more=""):
    folder.mkdir(parents=True, exist_ok=True)
    populations = POPULATION.format(85, "Open Creek", "Yes")
    populations += POPULATION.format(84, "Hidden Creek", "No")
    (folder / "des.toml").write_text(f"{DEFAULTS}{populations}{more}", encoding="utf-8")
    return Project(folder)


def rebuilt(project, rows=COUNTS):
    write_counts(project, rows)
    load(project)
    build(project)
    return project


def rows(project, query, **options):
    return sql(project, query, **options).rows


def guid(number):
    return f"00000000-0000-4000-8000-{number:012X}"


def nosa(year, value, **more):
    """A valid record of another population."""
    return {
        "ID": guid(year),
        "TimeSeriesID": 500001,
        "CommonName": "Steelhead",
        "Run": "Summer",
        "PopID": 7,
        "CommonPopName": "Invented Creek",
        "PopFit": "Same",
        "EstimateType": "NOSA",
        "WaterBody": "Invented Creek",
        "SpawningYear": year,
        "ContactAgency": "Oregon Department of Fish and Wildlife",
        "MethodNumber": 1,
        "BestValue": "Yes",
        "NOSAIJ": value,
        "ProtMethDocumentation": "Invented for a test.",
        "NullRecord": "No",
        "DataStatus": "Draft",
        "ContactPersonFirst": "Placeholder",
        "ContactPersonLast": "Contact",
        "ContactPhone": "000-000-0000",
        "ContactEmail": "placeholder@example.org",
        "SubmitAgency": "ODFW",
        "Publish": "Yes",
    } | more
