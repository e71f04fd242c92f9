"""Pandera's ways of changing a schema, on the schema and on a loaded copy."""

import warnings

import pandas as pd
import pandera.pandas as pa
import pytest
from pandera.errors import SchemaErrors, SchemaWarning

from des.validation import schema
from tests.des.validation.pandera_schemas.copies import COPIES, errors
from tests.schemas.rules.records import ABSENT, by_year

pytestmark = pytest.mark.filterwarnings("ignore::pandera.errors.SchemaWarning")
NOSA = schema("NOSA")
REPEATED = {"SpawningYear": 2000, "BestValue": "No"}


@pytest.fixture(scope="module", params=["itself", "json"])
def nosa(request):
    return COPIES[request.param](NOSA)


def test_selected_columns_are_checked_without_the_others(nosa):
    names = ["PopID", "SpawningYear", "NOSAIJ"]
    few = nosa.select_columns(names)
    frame = by_year("NOSA", {}, REPEATED, {"NOSAIJ": -5, "Run": "Autumn"})
    assert errors(few, frame) == errors(few, frame[names]) == [("range", "NOSAIJ", 2)]
    assert errors(COPIES["json"](few), frame[names]) == [("range", "NOSAIJ", 2)]
    assert few.validate(frame[names][:2])["NOSAIJ"].sum() == 200


def test_removing_columns_says_once_what_is_dropped():
    with pytest.warns(SchemaWarning, match="without TimeSeriesID.*dropped.*duplicate-key.*series"):
        narrow = NOSA.remove_columns(["TimeSeriesID"])
    with warnings.catch_warnings():
        warnings.simplefilter("error", SchemaWarning)
        COPIES["json"](narrow).validate(by_year("NOSA", {"TimeSeriesID": ABSENT}, REPEATED))
        NOSA.remove_columns(["ContactPhone"])
    assert narrow.unique is None and NOSA.unique


def test_a_loaded_schema_says_what_is_dropped_when_it_validates():
    narrow = COPIES["json"](NOSA).remove_columns(["Age3Prop"])
    with pytest.warns(SchemaWarning, match="without Age3Prop.*age-sum"):
        typed = narrow.validate(by_year("NOSA", {"Age3Prop": "half"}))
    assert typed["Age3Prop"][0] == "half"


def test_rules_across_fields_still_read_a_removed_column_that_is_there(nosa):
    narrow = nosa.remove_columns(["PopFit"])
    frame = by_year("NOSA", {"PopFit": "Portion", "PopFitNotes": ""})
    assert errors(narrow, frame) == [("required-if", "PopFitNotes", 0)]


def test_every_rule_follows_a_renamed_column(nosa):
    names = {"NOSAIJ": "natural", "SpawningYear": "year", "Age3Prop": "Age4Prop", "Age4Prop": "4"}
    renamed = nosa.rename_columns(names)
    frame = by_year("NOSA", {"Age4Prop": 1}, {"NOSAIJ": -5}, REPEATED, {"Age3Prop": 0.5})
    frame = frame.rename(columns=names)
    expected = [("age-sum", "Age4Prop", 3), ("duplicate-key", "year", 2), ("range", "natural", 1)]
    assert errors(renamed, frame) == errors(COPIES["json"](renamed), frame) == expected
    typed = renamed.validate(frame[:1])
    assert list(typed) == list(frame) and typed["natural"].dtype == "Int64"
    assert ("missing-column", "SpawningYear", None) in errors(renamed, by_year("NOSA", {}))


def test_renaming_keeps_the_key():
    assert NOSA.rename_columns({"SpawningYear": "year"}).unique == ["TimeSeriesID", "year"]


@pytest.mark.parametrize(
    ("column", "update", "change", "expected"),
    [
        ("NOSAIJ", {"checks": [pa.Check.le(50, error="few")]}, {}, ["few"]),
        ("NOSAIJ", {"checks": [pa.Check.ge(-9, name="range")]}, {"NOSAIJ": -5}, []),
        ("NOSAIJ", {"description": "Fish", "title": "Spawners"}, {"NOSAIJ": -5}, ["range"]),
        ("NOSAIJ", {"dtype": float}, {"NOSAIJ": 12.5}, []),
        ("NOSAIJ", {"dtype": float}, {"NOSAIJ": -0.5}, ["range"]),
        ("NOSAIJ", {"parsers": pa.Parser(lambda cells: "-" + cells)}, {}, ["range"]),
        ("WaterBody", {"nullable": True}, {"WaterBody": ""}, []),
        ("WaterBody", {"required": False}, {"WaterBody": ABSENT}, []),
        ("WaterBody", {"default": "Example Creek"}, {"WaterBody": ""}, []),
        ("Run", {"default": "Autumn"}, {"Run": ""}, ["code"]),
        ("Comments", {"nullable": False}, {"Comments": ""}, ["not_nullable"]),
    ],
)
def test_an_updated_column_is_checked_as_it_was_updated(column, update, change, expected):
    found = errors(NOSA.update_column(column, **update), by_year("NOSA", change))
    assert [error[0] for error in found] == expected


def test_an_added_column_is_saved_and_checked_with_the_rest(nosa):
    wider = COPIES["json"](nosa.add_columns({"Boats": pa.Column(int, pa.Check.le(2, error="few"))}))
    frame = by_year("NOSA", {}, {"NOSAIJ": -5}).assign(Boats=[3, 1])
    assert errors(wider, frame) == [("few", "Boats", 0), ("range", "NOSAIJ", 1)]


def test_a_key_in_the_index_is_still_a_key(nosa):
    key = ["TimeSeriesID", "SpawningYear"]
    frame = by_year("NOSA", {}, REPEATED).astype(dict.fromkeys(key, "Int64")).set_index(key)
    indexed = nosa.set_index(key)
    assert [error[:2] for error in errors(indexed, frame)] == [("duplicate-key", "SpawningYear")]
    assert list(indexed.validate(frame[:1])) == list(frame)


def test_a_rule_can_be_removed_or_made_to_fail():
    changed = schema("NOSA")
    changed.checks = [check for check in changed.checks if check.name != "age-sum"]
    next(check for check in changed.checks if check.name == "jacks-exceed").raise_warning = False
    frame = by_year("NOSA", {"Age3Prop": 0.5, "NOSAEJ": 200})
    assert errors(COPIES["json"](changed), frame) == [("jacks-exceed", "NOSAEJ", 0)]


def test_dropping_rows_does_not_hide_a_missing_column():
    dropping = schema("NOSA")
    dropping.drop_invalid_rows = True
    with pytest.raises(SchemaErrors, match="missing-column"):
        dropping.validate(by_year("NOSA", {"NOSAIJ": ABSENT}), lazy=True)


def test_a_waived_column_may_be_missing():
    frame = by_year("NOSA", {"WaterBody": ABSENT})
    assert len(schema("NOSA", waive=["missing-column"]).validate(frame)) == 1


def test_frames_without_rows_or_columns():
    assert ("missing-column", "Run", None) in errors(NOSA, pd.DataFrame())
    assert errors(NOSA, by_year("NOSA", {"nosa_ij": 1})[:0]) == [
        ("duplicate-column", "NOSAIJ", None)
    ]
