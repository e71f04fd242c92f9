"""The Pandera schema that a Python user gets."""

import pandas as pd
import pandera.pandas as pa
import pytest
from pandera.errors import SchemaError, SchemaErrors, SchemaWarning

from des.validation import schema
from schemas.standard import TABLES
from tests.schemas.rules.records import ABSENT, CLEAN, REGISTER, by_year, records

NOSA = schema("NOSA")


def cases(frame, using=NOSA):
    with pytest.raises(SchemaErrors) as caught:
        using.validate(frame, lazy=True)
    table = caught.value.failure_cases
    return sorted(zip(table["check"], table["index"], table["failure_case"], strict=True), key=str)


@pytest.mark.parametrize("name", TABLES)
def test_each_table_has_a_schema_that_passes_its_clean_record(name):
    made = schema(name)
    assert isinstance(made, pa.DataFrameSchema)
    assert tuple(made.columns) == TABLES[name].names
    assert list(made.validate(pd.DataFrame([CLEAN[name]]))) == list(CLEAN[name])


def test_it_returns_typed_columns_and_leaves_the_frame_alone():
    frame = by_year("NOSA", {"NOSAIJ": "12.0", "Run": "spring"}).rename(columns=str.upper)
    before = frame.copy()
    typed = NOSA(frame)
    assert (typed["NOSAIJ"].dtype, typed["NOSAIJ"][0], typed["Run"][0]) == ("Int64", 12, "Spring")
    pd.testing.assert_frame_equal(frame, before)


def test_failures_name_the_rule_the_frames_index_and_the_value():
    frame = by_year("NOSA", {}, {"NOSAIJ": "12.5"}, {"NOSAIJ": -1}, {"SpawningYear": 2000})
    assert cases(frame.set_axis(list("abcd"))) == [
        ("best-value", "d", "Yes"),
        ("duplicate-key", "d", "2000"),
        ("range", "c", "-1"),
        ("type", "b", "12.5"),
    ]
    with pytest.raises(SchemaError, match="duplicate-key"):
        NOSA.validate(frame)


def test_an_empty_cell_and_an_absent_column_fail():
    assert [case[:2] for case in cases(by_year("NOSA", {}, {"WaterBody": ""}))] == [("required", 1)]
    assert "missing-column" in {case[0] for case in cases(records("NOSA", {"NOSAIJ": ABSENT}))}
    assert {case[2] for case in cases(records("NOSA", {"Run": ABSENT}))} == {"Run"}


def test_a_blank_row_and_a_repeated_index_do_not_shift_the_cases():
    frame = by_year("NOSA", {}, {}, {"NOSAIJ": -1}).set_axis([7, 7, 9])
    frame.iloc[1] = ""
    assert cases(frame) == [("range", 9, "-1")]


def test_a_warning_passes_with_a_schema_warning():
    with pytest.warns(SchemaWarning, match="sar-fraction.*2.00"):
        schema("SAR")(records("SAR", {"SAR": 0.02, "TAR": 20, "TSO": 1000}))


def test_the_registers_rules_run_when_it_is_given():
    frame = records("NOSA", {"PopID": 4})
    assert cases(frame, schema("nosa", populations=REGISTER)) == [("unknown-population", 0, "4")]


def test_panderas_own_ways_of_using_a_schema_work():
    frame = by_year("NOSA", {}, {"NOSAIJ": -1}, {"NOSAIJ": 900})
    small = NOSA.add_columns({"Boats": pa.Column(int, pa.Check.le(2, error="boats"))})
    with pytest.warns(SchemaWarning, match="Boats"):
        assert [c[:2] for c in cases(frame.assign(Boats=[1, 1, 3]), small)] == [
            ("boats", 2),
            ("range", 1),
        ]
    assert len(NOSA.validate(frame, head=1)) == 3
    with pytest.raises(SchemaError, match="range"):
        NOSA.validate(frame, tail=2)
    assert pa.check_input(NOSA)(lambda rows: rows["NOSAIJ"].sum())(frame.iloc[[0, 2]]) == 1000
    dropping = schema("NOSA")
    dropping.drop_invalid_rows = True
    assert list(dropping.validate(frame, lazy=True).index) == [0, 2]


def test_a_frame_with_no_rows_passes():
    assert NOSA(records("NOSA").iloc[:0]).empty
