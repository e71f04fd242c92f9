"""Invented records that break no rule, for tests to add errors to."""

import csv

import pandas as pd

COMMON = {
    "TimeSeriesID": "500101",
    "CommonName": "Chinook salmon",
    "Run": "Spring",
    "PopID": "85",
    "PopFit": "Same",
    "ContactAgency": "Oregon Department of Fish and Wildlife",
    "MethodNumber": "1",
    "BestValue": "Yes",
    "ProtMethDocumentation": "Invented for a test.",
    "NullRecord": "No",
    "DataStatus": "Draft",
    "ContactPersonFirst": "First",
    "ContactPersonLast": "Last",
    "ContactPhone": "503-555-0100",
    "ContactEmail": "steward@example.org",
    "SubmitAgency": "ODFW",
    "Publish": "No",
}
OWN = {
    "NOSA": {"SpawningYear": "", "EstimateType": "NOSA", "WaterBody": "A creek", "NOSAIJ": "400"},
    "SAR": {
        "OutmigrationYear": "",
        "TimeSeriesID": "500102",
        "SmoltLocation": "A trap",
        "SmoltDef": "Number of smolts marked",
        "AdultLocation": "A weir",
        "ReturnDef": "Returns to a weir",
        "SARtype": "Including jacks",
        "SAR": "2",
        "ReturnsMissing": "No",
        "RearingType": "Natural",
    },
}


def records(*changes, table="NOSA", without=()):
    """One row for each dict of changes, in the years from 2001."""
    year = next(iter(OWN[table]))
    rows = [
        COMMON | OWN[table] | {year: str(2001 + index)} | change
        for index, change in enumerate(changes)
    ]
    return pd.DataFrame(rows, dtype="str").fillna("").drop(columns=list(without))


def saved(path, frame, **options):
    frame.to_csv(path, index=False, **options)
    return path


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
