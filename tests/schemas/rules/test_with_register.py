"""Records that each have one subtle error, and rules whose result depends on the register."""

from pathlib import Path

import pandas as pd
import pytest

from des.formats.reading import read_tables
from des.validation import check_tables, validate
from des.validation.expectations import suite
from des.validation.register import make_register
from tests.schemas.rules.records import found, records

REGISTER = make_register(
    "an invented register",
    [
        pd.DataFrame(
            {
                "ID": pd.array([1, 2], "Int64"),
                "Run": ["Unknown", "Fall"],
                "RecoveryDomain": ["Puget Sound", "Interior Columbia"],
            }
        )
    ],
    [],
)


@pytest.mark.parametrize(
    ("table", "rules"),
    [
        (
            "NOSA",
            [
                *["reference-id-range", "reference-id-range", "integer-size", "integer-size"],
                *["jack-fraction", "jack-species", "integer-size", "spelling"],
            ],
        ),
        ("RperS", [*["recruit-type"] * 2, *["recruit-stage"] * 2, "mainstem-harvest"]),
    ],
)
def test_each_faulty_row_gets_its_one_finding(table, rules):
    report = validate(Path(__file__).parent / "faults" / f"{table}.csv")
    assert [(f.row, f.rule) for f in report.findings] == list(enumerate(rules, 2))


def test_the_register_shows_that_a_population_is_outside_the_columbia_basin():
    rows = [{"HarvestAdj": "Mainstem", "PopID": n, "TimeSeriesID": 50_000 + n} for n in (1, 2)]
    tables = {"SAR": records("SAR", *rows)}
    assert found(validate(tables, populations=REGISTER)) == [(2, "HarvestAdj", "mainstem-harvest")]
    assert "mainstem-harvest" in {item.rule for item in validate(tables).not_checked}


def test_a_run_that_the_register_gives_for_the_population_is_accepted():
    runs = [(1, "unknown"), (2, "Unknown"), (1, "Summer/fall")]
    rows = [
        {"PopID": pop_id, "Run": run, "TimeSeriesID": 50_000 + at, "BestValue": "No"}
        for at, (pop_id, run) in enumerate(runs)
    ]
    report = validate({"NOSA": records("NOSA", *rows)}, populations=REGISTER)
    assert found(report) == [(3, "Run", "unlisted-name"), (4, "Run", "unlisted-name")]
    expectations = suite("NOSA", populations=REGISTER).expectations
    (unknown,) = (item for item in expectations if item.kwargs.get("value_set") == ["Unknown"])
    assert unknown.kwargs["row_condition"]["parameter"] == [1]


@pytest.mark.parametrize(
    ("table", "place"), [("NOSA", "WaterBody"), ("JuvenileOutmigrants", "SmoltEqLocation")]
)
def test_best_values_for_different_places_are_not_told_to_choose(table, place):
    def advice(other_place):
        second = {"ID": "", "TimeSeriesID": 50_009, place: other_place}
        (error,) = validate({table: records(table, {place: "A Creek"}, second)}).errors
        return error.fix

    assert "set the other to No" in advice("a creek")
    assert "set the other to No" not in advice("B Creek")


def test_the_register_alone_can_be_loaded_without_an_error():
    rows = {"Populations": records("Populations", *({"ID": n} for n in range(1, 101)))}

    assert check_tables(read_tables(rows).tables).valid
    assert not validate(rows).valid  # nothing of the user's was checked
