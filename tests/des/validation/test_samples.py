"""Real files, against findings from a separate reading of the rules."""

import csv
from functools import cache

import pytest

from des.validation import validate

COVERED = {
    *("required", "type", "too-long", "code", "range", "format", "required-if", "must-be-empty"),
    *("missing-flag", "age-sum", "location-fit", "duplicate-id", "duplicate-key", "series-varies"),
    *("best-value", "interval-order", "interval-incomplete", "alpha-unusual", "origin-sum"),
    *("jacks-exceed", "ratio", "sar-fraction", "hatchery-exceeds-total", "recruits-by-age"),
}
WITH_EXPECTED_FINDINGS = {
    "download-2024-sar.csv": "SAR",
    "download-2024-juvenile-outmigrants.csv": "JuvenileOutmigrants",
    "download-2019-presmolt.csv": "PresmoltAbundance",
    "wdfw-nosa-2024.csv": "NOSA",
    "npt-nosa-draft-2026.xlsx": "NOSA",
}
DES_FILES = {
    **WITH_EXPECTED_FINDINGS,
    "idfg-nosa-2024.xlsx": "NOSA",
    "odfw-nosa-joseph-upper-grande-ronde.csv": "NOSA",
}

checked = cache(validate)


@pytest.mark.parametrize("name", WITH_EXPECTED_FINDINGS)
def test_findings_are_the_expected_ones(shared, name):
    with (shared / "samples" / "expected-findings.csv").open(encoding="utf-8") as file:
        listed = list(csv.DictReader(file))
    assert {row["file"] for row in listed} == set(WITH_EXPECTED_FINDINGS)
    expected = {(r["table"], int(r["row"]), r["rule"]) for r in listed if r["file"] == name}
    findings = checked(shared / "samples" / name).findings
    assert {
        (f.table, f.row, f.rule) for f in findings if f.rule in COVERED and f.row > 1
    } == expected


def count_rows(path):
    if path.suffix == ".csv":
        with path.open(encoding="latin-1", newline="") as file:
            return sum(map(any, csv.reader(file))) - 1
    import openpyxl

    book = openpyxl.load_workbook(path, read_only=True)
    return sum(map(any, book.worksheets[0].values)) - 1


@pytest.mark.parametrize("name", DES_FILES)
def test_each_file_is_recognized_and_read_whole(shared, name):
    path = shared / "samples" / name
    (typed,) = checked(path).tables
    assert (typed.table.name, len(typed.values)) == (DES_FILES[name], count_rows(path))


def test_the_wind_river_fractions_are_caught(shared):
    report = checked(shared / "samples" / "download-2024-sar.csv")
    values = report.tables[0].values
    wind_river = values.index[values["SmoltLocation"].str.contains("Wind River")]
    fractions = [item.row for item in report.warnings if item.rule == "sar-fraction"]
    assert (len(fractions), fractions) == (13, list(wind_river))
