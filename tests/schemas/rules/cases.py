"""For each rule, rows on which it fires and rows just inside its boundary. All are invented.

Each case lists every finding that it must give, as (row, field), or (row, field, another rule).
"""

import datetime
from typing import NamedTuple

from tests.schemas.rules.records import ABSENT, OTHER_ID, PARENT_ID, by_year, records

JUVENILES, DETAIL = "JuvenileOutmigrants", "JuvenileOutmigrantsDetail"
THIS_YEAR = datetime.date.today().year


class Case(NamedTuple):
    rule: str
    tables: dict
    expected: list


CASES = []


def case(rule, tables, *expected):
    CASES.append(Case(rule, tables, [(*item, rule)[:3] for item in expected]))


def yearly_rows(table):
    return lambda *changes: {table: by_year(table, *changes)}


nosa, rpers, sar, juveniles = map(yearly_rows, ("NOSA", "RperS", "SAR", JUVENILES))
presmolts, pni = map(yearly_rows, ("PresmoltAbundance", "PNI"))


def raw(table, *changes):
    return {table: records(table, *changes)}


def parent_and_details(parent, *details):
    return raw(JUVENILES, parent) | raw(DETAIL, *details)


NULL = {"NullRecord": "Yes", "Comments": "High water"}
ESCAPEMENT = {
    "EstimateType": "Escapement",
    "EscapementLong": -121.805,
    "EscapementLat": 45.7371,
    "EscapementTiming": "Mar-Jun",
}
PORTION = {"PopFit": "Portion", "PopFitNotes": "Above the weir"}
MULTIPLE = {"PopFit": "Multiple", "PopFitNotes": "Two creeks"}
LIMITS = {"NOSAIJLowerLimit": 100, "NOSAIJUpperLimit": 100, "NOSAIJAlpha": 0.05}

# Headers

case("missing-column", nosa({"WaterBody": ABSENT}, {}), (1, "WaterBody"))
case("missing-column", nosa({"PopFit": "Portion"}, {"PopFit": "Portion"}), (1, "PopFitNotes"))
case("missing-column", nosa({"NOSAIJ": ABSENT}), (1, "NOSAIJ"))
case("missing-column", nosa({"ProtMethURL": ABSENT}), (1, "ProtMethURL"))
case("missing-column", rpers({**NULL, "RperS": ""}), (1, "RecruitsMissing"))
case("missing-column", raw("Populations", {"PopulationName": ABSENT}), (1, "PopulationName"))
case("missing-column", nosa({"NOSAIJ": ABSENT, "NOSAEJ": 9}))
case("missing-column", nosa({**NULL, "NOSAIJ": ABSENT}))
case("duplicate-column", nosa({"nosa_ij": 5}), (1, "NOSAIJ"))
case("duplicate-column", nosa({"nosa_ej": 5}))
case("unknown-column", nosa({"Weather": "wet"}), (1, None))
case("unknown-column", nosa({"common pop_name": "Example"}))
case("ignored-column", nosa({"nmfs_popid": 7}), (1, None))
case("ignored-column", rpers({"TRTmethod": "Yes"}))

# Cells

case(
    "required",
    nosa({"WaterBody": " "}, {"WaterBody": "NULL"}, {"MethodNumber": "N/A"}, {"Run": "NA"}),
    *[(2, "WaterBody"), (3, "WaterBody"), (4, "MethodNumber"), (5, "Run")],
)
case("required", raw("Populations", {"PopulationName": ""}), (2, "PopulationName"))
case("required", nosa({"Run": "N/A", "MethodNumber": 0}))
case(
    "type",
    nosa({"NOSAIJ": 12.5}, {"MethodNumber": "#DIV/0!"}, {"ID": "abc"}, {"UpdDate": "soon"}),
    *[(2, "NOSAIJ"), (3, "MethodNumber"), (4, "ID"), (5, "UpdDate")],
)
case("type", nosa({"pHOSij": "nan"}, {"pHOSij": 2}), (2, "pHOSij"), (3, "pHOSij", "range"))
case("type", nosa({"Age3Prop": "half", "Age4Prop": 0.5}), (2, "Age3Prop"))
case("type", nosa({"NOSAIJ": "12.0", "ID": f"{{{OTHER_ID}}}", "UpdDate": "2024-01-31"}))
case(
    "range",
    nosa({"NOSAIJ": -1}, {"pHOSij": 1.001}, {"NOSJFAlpha": 95}, {"SpawningYear": 999}),
    *[(2, "NOSAIJ"), (3, "pHOSij"), (4, "NOSJFAlpha"), (5, "SpawningYear")],
)
case("range", sar({"SAR": 100.01}), (2, "SAR"))
case("range", nosa({"NOSAIJ": 0, "pHOSij": 1}, {"pHOSij": 0}) | sar({"SAR": 100}))
case(
    "alpha-unusual",
    nosa(*({"NOSJFAlpha": alpha} for alpha in (0, 0.5, 1))),
    *[(row, "NOSJFAlpha") for row in (2, 3, 4)],
)
case("alpha-unusual", nosa({"NOSJFAlpha": 0.499}, {"NOSJFAlpha": 0.001}))
case("code", nosa({"Run": "Autumn"}, {"Publish": "Not this year"}), (2, "Run"), (3, "Publish"))
case("code", raw("Populations", {"PopTypeID": 3}), (2, "PopTypeID"))
case("code", nosa({"Run": " Late fall "}) | raw("Populations", {"PopTypeID": "2.0"}))
case(
    "format",
    nosa(*({**ESCAPEMENT, "EscapementTiming": t} for t in ("March-June", "3-Jun", "Mar-Jux"))),
    *[(row, "EscapementTiming") for row in (2, 3, 4)],
)
case("format", nosa(ESCAPEMENT, {**ESCAPEMENT, "EscapementTiming": "NOV-feb"}))
case("too-long", nosa({"ContactPhone": "9" * 31}), (2, "ContactPhone"))
case("too-long", nosa({"SubmitAgency": "A" * 16}), (2, "SubmitAgency"))
case("too-long", nosa({"ContactPersonLast": f" {'é' * 30} ", "Comments": "x" * 9000}))
case(
    "unlisted-name",
    nosa({"SubmitAgency": "PSMFC"}, {"Run": "Summer/fall"}, {"ContactAgency": "ODFW"}),
    *[(2, "SubmitAgency"), (3, "Run"), (4, "ContactAgency")],
)
case(
    "unlisted-name",
    nosa(
        {"OtherDataSources": "Nez Perce Tribe; Fish Passage Center"},
        {"OtherDataSources": "Nez Perce Tribe | Oregon Department of Fish and Wildlife"},
    ),
    *[(2, "OtherDataSources"), (3, "OtherDataSources")],
)
case("unlisted-name", nosa({"OtherDataSources": "Nez Perce Tribe | Biomark, Inc."}))
case("spelling", nosa({}, {"Run": "SPRING"}, {"Run": "spring"}), (3, "Run"))
case("spelling", nosa({"Run": " Spring "}))
case("precision", nosa({"pHOSij": 0.1}, {"pHOSij": 0.1234}, {"pHOSij": 0.12345}), (3, "pHOSij"))
case("precision", sar({"SAR": 2.125}), (2, "SAR"))
case("precision", nosa({**ESCAPEMENT, "EscapementLat": 45.73711}), (2, "EscapementLat"))
case("precision", nosa({**ESCAPEMENT, "pHOSij": "0.12300000339746475", "NOSJFAlpha": 0.0125}))
case("precision", sar({"SAR": "2.120"}) | rpers({"RperS": 1.23456}))

# Conditions

case(
    "required-if",
    nosa(
        {"PopFit": "Portion", "PopFitNotes": ""},
        {**PORTION, "ProtMethURL": "", "ProtMethDocumentation": ""},
        {**PORTION, **NULL, "Comments": "", "NOSAIJ": ""},
        {**PORTION, "NOSAIJ": "", "NOSAEJ": ""},
    ),
    *[(2, "PopFitNotes"), (3, "ProtMethURL"), (4, "Comments"), (5, "NOSAIJ")],
)
case(
    "required-if",
    nosa({"EstimateType": "Escapement", **dict.fromkeys(list(ESCAPEMENT)[1:], "")}),
    *[(2, "EscapementLong"), (2, "EscapementLat"), (2, "EscapementTiming")],
)
case(
    "required-if",
    rpers({"RperS": ""}, {"RecruitsMissing": "Yes", "RecruitsMissingExplanation": ""})
    | sar({"SAR": ""}, {"ReturnsMissing": "Yes", "ReturnsMissingExplanation": ""})
    | presmolts({"Abundance": ""})
    | pni({"PNIIJ": ""}),
    *[(2, "RperS"), (3, "RecruitsMissingExplanation"), (2, "SAR")],
    *[(3, "ReturnsMissingExplanation"), (2, "Abundance"), (2, "PNIIJ")],
)
case(
    "required-if",
    parent_and_details(
        {"TotalNatural": ""}, {"LifeStage": "", "TotalNatural": "", "SurvivalRate": ""}
    ),
    *[(2, "TotalNatural"), (2, "LifeStage"), (2, "TotalNatural"), (2, "SurvivalRate")],
)
case("required-if", raw("SuperPopulations", {**PORTION, "PopFitNotes": ""}), (2, "PopFitNotes"))
case(
    "required-if",
    nosa(
        {"PopFitNotes": "", "ProtMethURL": "", "ProtMethDocumentation": "A report"},
        {"NOSAIJ": "", "NOSAEJ": 0},
        {**NULL, "NOSAIJ": ""},
    ),
)
case(
    "must-be-empty",
    nosa({**ESCAPEMENT, "EstimateType": "NOSA"}),
    *[(2, "EscapementLong"), (2, "EscapementLat"), (2, "EscapementTiming")],
)
case("must-be-empty", sar({"ReturnsMissingExplanation": "None"}), (2, "ReturnsMissingExplanation"))
case("must-be-empty", raw("Populations", {"ID": 9}), (2, "ID"))
case("must-be-empty", nosa({"EscapementLat": "NA"}) | raw("Populations", {"ID": ""}, {"ID": ""}))
case(
    "must-be-empty",
    sar({"ReturnsMissing": "Not yet determined", "ReturnsMissingExplanation": "Age 5 to come"}),
)
case(
    "missing-flag",
    sar({"ReturnsMissing": "N/A"}, {**NULL, "SAR": ""}, {**NULL, "SAR": "", "ReturnsMissing": ""}),
    *[(2, "ReturnsMissing"), (3, "ReturnsMissing"), (4, "ReturnsMissing", "required")],
)
case("missing-flag", rpers({**NULL, "RperS": "", "RecruitsMissing": ""}), (2, "RecruitsMissing"))
case(
    "missing-flag", rpers({"RecruitsMissing": ""}, {**NULL, "RperS": "", "RecruitsMissing": "N/A"})
)
case("location-fit", juveniles(MULTIPLE), (2, "SmoltEqLocationCategory"))
case("location-fit", juveniles(PORTION))
case(
    "location-fit",
    juveniles({**MULTIPLE, "SmoltEqLocationCategory": "Downstream of population boundary"}),
)
case("null-record-value", nosa({**NULL, "NOSAIJ": 0}), (2, "NOSAIJ"))
case("null-record-value", nosa({**NULL, "NOSAIJ": "", "TSAIJ": 5, "Age4Prop": 1}))

# Intervals

case(
    "interval-order",
    nosa(
        {**LIMITS, "NOSAIJLowerLimit": 101, "NOSAIJUpperLimit": 120},
        {**LIMITS, "NOSAIJLowerLimit": 80, "NOSAIJUpperLimit": 99},
        {**LIMITS, "NOSAIJLowerLimit": 120, "NOSAIJUpperLimit": 80},
    ),
    *[(2, "NOSAIJLowerLimit"), (3, "NOSAIJUpperLimit"), (4, "NOSAIJLowerLimit")],
)
case("interval-order", nosa(LIMITS))
case(
    "interval-incomplete",
    nosa(*({**LIMITS, "NOSAEJ": 1, name: ""} for name in ("NOSAIJ", *LIMITS))),
    *[(2, "NOSAIJ"), (3, "NOSAIJLowerLimit"), (4, "NOSAIJUpperLimit"), (5, "NOSAIJAlpha")],
)
case(
    "interval-incomplete",
    nosa(*[{"Age4Prop": 1, "Age4PropLowerLimit": 0.9, "Age4PropUpperLimit": 1}] * 2),
    (1, "AgePropAlpha"),
)
case("interval-incomplete", nosa({"NOSAIJAlpha": 0.05, "NOSAIJLowerLimit": ""}))

# Arithmetic


def ages(*shares):
    return {f"Age{age}Prop": share for age, share in enumerate(shares, 2)}


case(
    "age-sum",
    nosa(ages(0.5, 0.489), ages("", 0.511, 0.5), ages(0, 0)),
    *[(2, "Age2Prop"), (3, "Age3Prop"), (4, "Age2Prop")],
)
case("age-sum", juveniles(ages(0.5, 0.479)) | presmolts(ages(0.5, 0.48)), *[(2, "Age2Prop")] * 2)
case("age-sum", nosa(ages(0.5, 0.49), ages(0.5, 0.51), ages("", "")) | juveniles(ages(0.5, 0.48)))
case("age-sum", nosa(ages("0.6399999856948853", "0.3499999940395355")))  # single precision
case(
    "origin-sum",
    nosa(
        {"TSAIJ": 98}, {"TSAIJ": 200, "pHOSij": 0.526}, {"NOSAEJ": 94, "TSAEJ": 200, "pHOSej": 0.5}
    ),
    *[(2, "NOSAIJ"), (3, "NOSAIJ"), (4, "NOSAEJ")],
)
case("origin-sum", nosa({"TSAIJ": 99}, {"TSAIJ": 200, "pHOSij": 0.525}))
case("origin-sum", nosa({**ESCAPEMENT, "TSAIJ": 50}))
case(
    "jacks-exceed",
    nosa({"NOSAEJ": 102}, {"TSAIJ": 200, "TSAEJ": 202}) | pni({"HOSIJH": 5, "HOSEJH": 7}),
    *[(2, "NOSAEJ"), (3, "TSAEJ"), (2, "HOSEJH")],
)
case("jacks-exceed", nosa({"NOSAEJ": 101, "pHOSij": 0, "pHOSej": 1}))
COUNTS = {"Recruits": 200, "TotalSpawners": 100}
RETURNS = {"TAR": 20, "TSO": 1000}
# pNOB 0.25 and pHOS 0.25 give 0.5
BROOD = {"NOSIJH": 10, "HOSIJH": 30, "NOSAIJ": 300, "HOSAIJ": 100}
case(
    "ratio",
    rpers({**COUNTS, "RperS": 2.111}, {**COUNTS, "RperS": 1.889}),
    (2, "RperS"),
    (3, "RperS"),
)
case(
    "ratio",
    sar({**RETURNS, "SAR": 2.12}) | pni({**BROOD, "PNIIJ": 0.536}),
    (2, "SAR"),
    (2, "PNIIJ"),
)
case(
    "ratio",
    rpers({**COUNTS, "TotalSpawners": 0}, {**COUNTS, "RperS": 2.11}, {**COUNTS, "RperS": 1.89}),
)
case("ratio", sar({**RETURNS, "SAR": 2.11}) | pni({**BROOD, "PNIIJ": 0.535}))
case(
    "sar-fraction",
    sar({**RETURNS, "SAR": 0.03}, {**RETURNS, "SAR": 0.04}),
    (2, "SAR"),
    (3, "SAR", "ratio"),
)
case("sar-fraction", sar({"TAR": 0, "TSO": 2000, "SAR": 0}, {"TAR": 1, "TSO": 10000, "SAR": 0}))
case("hatchery-exceeds-total", rpers({**COUNTS, "HatcherySpawners": 101}), (2, "HatcherySpawners"))
case("hatchery-exceeds-total", rpers({**COUNTS, "HatcherySpawners": 100}))
case("recruits-by-age", rpers({**COUNTS, "Age4Adults": 100, "Age5Adults": 95}), (2, "Recruits"))
case("recruits-by-age", rpers({**COUNTS, "Age4Adults": 100, "Age5Adults": 96}, COUNTS))

# Keys and series

SECOND = {"TimeSeriesID": 50009}
case("duplicate-id", nosa({"ID": OTHER_ID}, {"ID": f"{{{OTHER_ID.upper()}}}"}), (3, "ID"))
case("duplicate-id", nosa({"ID": OTHER_ID}, {"ID": PARENT_ID}, {}, {}))
case("duplicate-key", raw("NOSA", {}, {"BestValue": "No"}), (3, "SpawningYear"))
case("duplicate-key", raw("SuperPopulations", {}, {}), (3, "PopID"))
case(
    "duplicate-key",
    raw(DETAIL, *[{**NULL, "LifeStage": "", "TotalNatural": ""}] * 2),
    (3, "Location"),
)
case("duplicate-key", raw("NOSA", {}, {**SECOND, "BestValue": "No"}, {"SpawningYear": 2001}))
case("duplicate-key", raw(DETAIL, {}, {"LifeStage": "Parr"}))
case("best-value", raw("NOSA", {}, SECOND), (3, "BestValue"))
case("best-value", raw("SAR", {}, {**SECOND, **PORTION}), (3, "BestValue"))
case("best-value", raw("NOSA", {}, {**SECOND, **PORTION}))
case("best-value", raw("NOSA", {}, {**SECOND, "ContactAgency": "Nez Perce Tribe"}))
case("best-value", raw("RperS", {}, {**SECOND, "RecruitLocation": "Example Dam"}))
case("series-varies", nosa({}, {"PopID": 2}, {}), (3, "PopID"))
case(
    "series-varies",
    sar({}, {"SARtype": "Jacks only"})
    | rpers({}, {"RecruitDef": "Returns to a weir"})
    | juveniles({}, {"ID": OTHER_ID, "SmoltEqLocation": "Other trap"})
    | presmolts({}, {"WaterBody": "Other Creek"})
    | pni({}, PORTION),
    *[(3, name) for name in ("SARtype", "RecruitDef", "SmoltEqLocation", "WaterBody", "PopFit")],
)
case("series-varies", nosa({}, {"MethodNumber": 2}, {**SECOND, "PopID": 2}))
case(
    "series-drift",
    nosa({}, PORTION) | sar({}, {"AdultLocation": "Dam"}) | rpers({}, {"SpawnerLocation": "Dam"}),
    *[(3, "PopFit"), (3, "AdultLocation"), (3, "SpawnerLocation")],
)
case("series-drift", nosa({}, {"WaterBody": "EXAMPLE CREEK"}, {**SECOND, "WaterBody": "Other"}))
case("series-reused", nosa({}) | sar({}, {"TimeSeriesID": 50001}), (3, "TimeSeriesID"))
case("series-reused", nosa({}, {}) | sar({}, {}))
case(
    "series-id-range",
    nosa(*({"TimeSeriesID": number} for number in (49999, 60000, 600000))),
    *[(row, "TimeSeriesID") for row in (2, 3, 4)],
)
case("series-id-range", nosa(*({"TimeSeriesID": n} for n in (50000, 59999, 500000, 599999))))
case("series-id-range", nosa({"SubmitAgency": "FPC", "RefID": 1}))
case("year-gap", nosa({}, {"SpawningYear": 2002}, {"SpawningYear": 2005}), (3, "SpawningYear"))
case("year-gap", nosa({"SpawningYear": 2002}, {**NULL, "NOSAIJ": ""}, {"SpawningYear": 2000}))

# The register, and other tables

case("unknown-population", nosa({"PopID": 4}), (2, "PopID"))
case(
    "unknown-population",
    raw("SuperPopulations", {"SuperPopID": 4, "PopID": 5}),
    (2, "SuperPopID"),
    (2, "PopID"),
)
case("unknown-population", nosa({"PopID": 2}) | raw("SuperPopulations", {}))
case("superpopulation-fit", nosa({"PopID": 1001}), (2, "PopFit"))
case("superpopulation-fit", nosa({"PopID": 1001, **MULTIPLE}))
case("population-mismatch", nosa({"PopID": 3}), (2, "CommonName"))
case("population-mismatch", nosa({"PopID": 3, "CommonName": "Steelhead"}))
case(
    "orphan-detail",
    parent_and_details({}, {}, {"JuvenileOutmigrantsID": OTHER_ID}),
    (3, "JuvenileOutmigrantsID"),
)
case("orphan-detail", parent_and_details({}, {"JuvenileOutmigrantsID": PARENT_ID.upper()}))
WEST = {"RecoveryDomain": "Willamette/Lower Columbia"}
for parent, allowed, refused in [
    ({}, "Presmolt", "Yearling"),
    ({"PopID": 3, "CommonName": "Steelhead"}, "Fry", "Subyearling"),
    ({"Run": "Fall"}, "Yearling", "Smolt"),
    ({**WEST, "ESU_DPS": "Upper Willamette River"}, "Fry", "Parr"),
    ({**WEST, "PopID": 2}, "Subyearling", "Fry"),
    ({"Run": "Summer", "ESU_DPS": "Upper Columbia River summer/fall"}, "Fry", "Yearling"),
]:
    case("life-stage", parent_and_details(parent, {"LifeStage": refused}), (2, "LifeStage"))
    case("life-stage", parent_and_details(parent, {"LifeStage": allowed}))
case("life-stage", parent_and_details(WEST, {"LifeStage": "Parr"}))
case("smolt-survival", parent_and_details({}, {"SurvivalRate": 0.999}), (2, "SurvivalRate"))
case("smolt-survival", parent_and_details({}, {"SurvivalRate": 0.999, "Location": "Upper trap"}))
case("smolt-survival", parent_and_details({}, {"SurvivalRate": 0.999, "LifeStage": "Parr"}))
SPAWNERS = nosa({"TSAIJ": 200, "TSAEJ": 100})
ADULTS = {"RperSType": "Adult recruits per adult spawners"}
PARR = {"LifeStage": "Parr", "TotalNatural": 2000, "SurvivalRate": 0.5}
case("tables-disagree", SPAWNERS | rpers({"TotalSpawners": 211}), (2, "TotalSpawners"))
case("tables-disagree", SPAWNERS | rpers({**ADULTS, "TotalSpawners": 200}), (2, "TotalSpawners"))
case("tables-disagree", SPAWNERS | pni({"NOSAIJ": 106}), (2, "NOSAIJ"))
case("tables-disagree", parent_and_details({"TotalNatural": 2101}, {}, PARR), (2, "TotalNatural"))
case(
    "tables-disagree",
    SPAWNERS | rpers({"TotalSpawners": 210}, {"TotalSpawners": 90}) | pni({"NOSAIJ": 105}),
)
case("tables-disagree", SPAWNERS | rpers({**ADULTS, "TotalSpawners": 100}))
case("tables-disagree", SPAWNERS | rpers({"TotalSpawners": 9, "BestValue": "No"}))
case("tables-disagree", parent_and_details({"TotalNatural": 2100}, {}, PARR))

# Recruits, jacks and ranges

PARR_RECRUITS = {"RecruitDef": "Parr", "RperSType": "Parr per total spawners"}
SMOLTS = {
    "RecruitDef": "Juveniles leaving population boundary",
    "RperSType": "Smolts per female spawners",
}
case("recruit-type", rpers({"RecruitDef": "Parr", "Age1Juvs": 5}), (2, "RperSType"))
case("recruit-type", rpers({**SMOLTS, "RecruitDef": "Returns to mouth"}), (2, "RperSType"))
case("recruit-type", rpers({**SMOLTS, "RperSType": "Parr per adult spawners"}))
case("recruit-stage", rpers({**SMOLTS, "Age3Adults": 1, "Age4Adults": 1}), (2, "Age3Adults"))
case("recruit-stage", rpers({"YOY": 7}), (2, "YOY"))
case("recruit-stage", rpers({**SMOLTS, "HarvestAdj": "Tributaries"}), (2, "HarvestAdj"))
case("recruit-stage", rpers({**SMOLTS, "RecruitDef": "Parr"}), (2, "RecruitDef"))
case("recruit-stage", rpers({**SMOLTS, "YOY": 7, "Age4Adults": 0, "HarvestAdj": "Not adjusted"}))
COAST = {"RecoveryDomain": "Oregon Coast"}
case("mainstem-harvest", sar({**COAST, "HarvestAdj": "Ocean and mainstem"}), (2, "HarvestAdj"))
case("mainstem-harvest", rpers({**COAST, "MainstemHarvest": 1}), (2, "MainstemHarvest"))
case("mainstem-harvest", sar({**COAST, "HarvestAdj": "Tributaries", "MainstemHarvest": 0}))
case("mainstem-harvest", sar({**WEST, "HarvestAdj": "Mainstem", "MainstemHarvest": 9}))
# 80 of 100 natural-origin fish are adults, and so are 50 of 100 hatchery fish.
ORIGINS = {"NOSAEJ": 80, "TSAIJ": 200, "pHOSij": 0.5, "TSAEJ": 130, "pHOSej": 0.385}
case(
    "jack-fraction",
    nosa({**ORIGINS, "NOSJF": 0.231}, {**ORIGINS, "NOSJF": 0.169}, {**ORIGINS, "HOSJF": 0.46}),
    *[(2, "NOSJF"), (3, "NOSJF"), (4, "HOSJF")],
)
case("jack-fraction", nosa({**ORIGINS, "NOSJF": 0.23, "HOSJF": 0.47}, {"NOSJF": 0.9}))
case("jack-fraction", nosa({"NOSAIJ": 3, "NOSAEJ": 3, "NOSJF": 0.1}))
case("jack-fraction", nosa({**ESCAPEMENT, "NOSAEJ": 100, "NOSJF": 0.5}))
SUMMER = {"PopID": 3, "CommonName": "Steelhead", "Run": "Summer"}
case("jack-species", nosa({**SUMMER, "HOSJF": 0.1}, {**SUMMER, "HOSJF": 0.1}), (2, "HOSJF"))
case("jack-species", nosa({**SUMMER, "NOSJF": 0}, {**SUMMER, "Run": "Winter", "NOSJF": 0.1}))
case(
    "reference-id-range",
    nosa(*({"RefID": number} for number in (-1, 1001, 49_999, 900_000))),
    *[(row, "RefID") for row in (2, 3, 4, 5)],
)
case("reference-id-range", nosa({"SubmitAgency": "FPC", "RefID": 5000}), (2, "RefID"))
case("reference-id-range", nosa(*({"RefID": n} for n in (0, 98, 50_000, 599_999, 60_000, ""))))
case(
    "reference-id-range",
    nosa(
        {"RefID": 40_000, "OtherDataSources": "Idaho Department of Fish and Game"},
        {"RefID": 20_000, "SubmitAgency": "FPC"},
    ),
)
case(
    "integer-size",
    nosa({"MethodNumber": 256}, {"MethodNumber": -1}) | sar({"TSO": 2**31}),
    *[(2, "MethodNumber"), (3, "MethodNumber"), (2, "TSO")],
)
case("integer-size", nosa({"MethodNumber": 255}, {"MethodNumber": 0}) | sar({"TSO": 2**31 - 1}))

# Plausibility

STEELHEAD = {"PopID": 3, "CommonName": "Steelhead", "Run": "Summer", "NOSAEJ": 100}
case(
    "jacks-unrecognised",
    nosa(STEELHEAD, STEELHEAD, {**STEELHEAD, **SECOND}),
    (2, "NOSAEJ"),
    (4, "NOSAEJ"),
)
case("jacks-unrecognised", nosa({**STEELHEAD, "Run": "Winter"}, {**SECOND, "NOSAEJ": 100}))
case(
    "harvest-unused",
    sar({"HarvestAdj": "Ocean and tributaries", "MainstemHarvest": 1}),
    (2, "MainstemHarvest"),
)
case(
    "harvest-unused",
    rpers({**PARR_RECRUITS, "HarvestAdj": "Ocean", "OceanHarvest": 1}),
    (2, "HarvestAdj", "recruit-stage"),
    (2, "OceanHarvest"),
)
case("harvest-unused", sar({"HarvestAdj": "Tributaries", "TribHarvest": 9, "OceanHarvest": 0}))


def counts(*values):
    return nosa(*({"NOSAIJ": value} for value in values))


case("implausible", nosa({"SpawningYear": THIS_YEAR + 1}), (2, "SpawningYear"))
case("implausible", nosa({**ESCAPEMENT, "EscapementLong": -108.9}), (2, "EscapementLong"))
case("implausible", nosa({"ContactEmail": "steward at example.org"}), (2, "ContactEmail"))
case("implausible", counts(51, 600, 60), (3, "NOSAIJ"))
case("implausible", counts(100, 10, 200), (3, "NOSAIJ"))
case("implausible", nosa({"SpawningYear": THIS_YEAR, **ESCAPEMENT, "EscapementLong": -109}))
case("implausible", counts(51, 599, 60))
case("implausible", counts(50, 600, 60, 7, 100))
case("implausible", counts(100, 120, 1200), (4, "NOSAIJ"))
case("implausible", counts(900, 90), (3, "NOSAIJ"))
case("implausible", counts(100, 1000, 100), (3, "NOSAIJ"))
case("implausible", counts(100, 120, 1199))
case("implausible", counts(60, 50, 600))
case("implausible", counts(30, 40, 4000), (4, "NOSAIJ"))
case("nothing-checked", {"NOSA": records("NOSA").iloc[:0]}, (None, None))
case("nothing-checked", nosa({}) | {"SAR": records("SAR").iloc[:0]})


def populations(count):
    return raw("Populations", *({"ID": number} for number in range(1, count + 1)))


case("register-rows", nosa({}) | populations(100), (None, None))
case("register-rows", populations(99), *[(row, "ID", "must-be-empty") for row in range(2, 101)])
