"""Invented records that break no rule, to be changed one cell at a time."""

import pandas as pd

from des.validation.register import make_register

PARENT_ID = "0a1b2c3d-0000-4000-8000-00000000000a"
OTHER_ID = "0a1b2c3d-0000-4000-8000-00000000000b"
ABSENT = object()  # a change that removes the column

AGENCY = {"ContactAgency": "Oregon Department of Fish and Wildlife"}
SUBMITTED = {**AGENCY, "NullRecord": "No", "SubmitAgency": "ODFW", "Publish": "No"}
COMMON = {
    **SUBMITTED,
    "CommonName": "Chinook salmon",
    "Run": "Spring",
    "PopID": 1,
    "PopFit": "Same",
    "MethodNumber": 1,
    "BestValue": "Yes",
    "ProtMethURL": "https://example.org/method",
    "DataStatus": "Draft",
    "ContactPersonFirst": "First",
    "ContactPersonLast": "Last",
    "ContactPhone": "000-000-0000",
    "ContactEmail": "steward@example.org",
}
CLEAN = {
    "NOSA": {
        **COMMON,
        "TimeSeriesID": 50001,
        "EstimateType": "NOSA",
        "WaterBody": "Example Creek",
        "SpawningYear": 2000,
        "NOSAIJ": 100,
    },
    "RperS": {
        **COMMON,
        "TimeSeriesID": 50002,
        "SpawnerLocation": "Example Creek",
        "RecruitLocation": "Example Creek",
        "RecruitDef": "Estimated number of spawners",
        "RperSType": "Total recruits per total spawners",
        "BroodYear": 2000,
        "RperS": 2,
    },
    "SAR": {
        **COMMON,
        "TimeSeriesID": 50003,
        "SmoltLocation": "Example trap",
        "SmoltDef": "Number of smolts marked",
        "AdultLocation": "Example weir",
        "ReturnDef": "Returns to a weir",
        "SARtype": "Including jacks",
        "OutmigrationYear": 2000,
        "SAR": 2,
        "ReturnsMissing": "No",
        "RearingType": "Natural",
    },
    "JuvenileOutmigrants": {
        **COMMON,
        "ID": PARENT_ID,
        "TimeSeriesID": 50004,
        "RecoveryDomain": "Interior Columbia",
        "SmoltEqLocation": "Example trap",
        "SmoltEqLocationCategory": "Within population boundary",
        "OutmigrationYear": 2000,
        "TotalNatural": 1000,
    },
    "JuvenileOutmigrantsDetail": {
        **SUBMITTED,
        "JuvenileOutmigrantsID": PARENT_ID,
        "Location": "Example trap",
        "LifeStage": "Smolt",
        "TotalNatural": 1000,
        "SurvivalRate": 1,
    },
    "PresmoltAbundance": {
        **COMMON,
        "TimeSeriesID": 50005,
        "WaterBody": "Example Creek",
        "SurveyYear": 2000,
        "StartMonth": "July",
        "EndMonth": "August",
        "Abundance": 5000,
        "GeneralApproach": "Snorkeling",
    },
    "PNI": {**COMMON, "TimeSeriesID": 50006, "SpawningYear": 2000, "PNIIJ": 0.5},
    "Populations": {
        **AGENCY,
        "PopTypeID": 1,
        "CommonName": "Steelhead",
        "Run": "Summer",
        "PopulationName": "Example Creek steelhead",
        "UpdDate": "2024-01-31",
    },
    "SuperPopulations": {
        **AGENCY,
        "SuperPopID": 1001,
        "PopID": 1,
        "PopFit": "Same",
        "UpdDate": "2024-01-31",
    },
}

REGISTER = make_register(
    "an invented register",
    [
        pd.DataFrame(
            {
                "ID": pd.array([1, 2, 3, 1001], "Int64"),
                "PopTypeID": pd.array([1, 1, 1, 2], "Int64"),
                "CommonName": ["Chinook salmon", "Chinook salmon", "Steelhead", "Chinook salmon"],
                "ESU_DPS": [None, "Salmon, Chinook (Lower Columbia River ESU)", None, None],
                "PopulationName": ["Example Creek", "Lower Creek", "Steel Creek", "All creeks"],
            }
        )
    ],
    [],
)


def records(table, *changes):
    """One text row for each change to the clean record. The first is the spreadsheet's row 2."""
    frame = pd.DataFrame([{**CLEAN[table], **change} for change in changes or [{}]], dtype=object)
    frame = frame.drop(columns=[name for name in frame if any(v is ABSENT for v in frame[name])])
    return frame.map(lambda cell: "" if pd.isna(cell) else str(cell))


def by_year(table, *changes):
    """Like `records`, but each row is one year after the previous row."""
    year = next(name for name in CLEAN[table] if name.endswith("Year"))
    return records(table, *({year: 2000 + at, **change} for at, change in enumerate(changes)))


def found(report):
    return [(finding.row, finding.field, finding.rule) for finding in report.findings]
