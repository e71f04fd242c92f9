"""Saving, loading and copying a schema."""

import json
import pickle
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pandera.pandas as pa
import pytest
from pandera.errors import SchemaError, SchemaInitError

from des import DesError, Waiver
from des.validation import schema
from schemas.standard import TABLES
from tests.des.validation.pandera_schemas.copies import COPIES, errors
from tests.schemas.rules.records import REGISTER, by_year

ACCEPTED = Waiver("range", "An invented reason", PopID=2)
NOSA = schema("NOSA", populations=REGISTER, waive=[ACCEPTED])
SECOND = {"PopID": 2, "TimeSeriesID": 50002}
FRAME = by_year(
    "NOSA",
    {"NOSAIJ": -5},
    {"NOSAIJ": -5, **SECOND},
    {"NOSAIJ": "12.0", "Run": "spring", "Age3Prop": 0.4},
    {"PopID": 4, "TimeSeriesID": 50003, "pHOSij": "nan"},
)
EXPECTED = [
    ("age-sum", "Age3Prop", 2),
    ("range", "NOSAIJ", 0),
    ("type", "pHOSij", 3),
    ("unknown-population", "PopID", 3),
]


def test_the_standard_is_declared_as_panderas_own():
    saved = json.loads(NOSA.to_json())
    columns = saved["columns"]
    assert columns["NOSAIJ"]["dtype"] == "Int64"
    assert columns["NOSAIJ"]["greater_than_or_equal_to"]["min_value"] == 0
    assert columns["pHOSij"]["in_range"]["max_value"] == 1
    assert columns["PopFit"]["isin"]["allowed_values"] == ["Same", "Portion", "Multiple"]
    assert columns["ContactPhone"]["str_length"]["max_value"] == 30
    assert (NOSA.columns["Run"].nullable, NOSA.columns["NOSAIJ"].nullable) == (False, True)
    assert saved["unique"] == ["TimeSeriesID", "SpawningYear"]
    assert pa.Check.des_rule("NOSA", "age-sum") in NOSA.checks


@pytest.mark.parametrize("way", COPIES)
def test_a_copy_keeps_the_checks_the_register_and_the_waivers(way):
    again = COPIES[way](NOSA)
    assert errors(again, FRAME) == EXPECTED
    with pytest.raises(SchemaError, match="range"):
        again.validate(FRAME[:1])
    typed = again.validate(FRAME[1:2])
    assert (typed["NOSAIJ"].dtype, typed["NOSAIJ"][1]) == ("Int64", -5)
    assert again == NOSA and again.to_json() == NOSA.to_json()


def test_the_register_comes_back_whole():
    assert NOSA.table is TABLES["NOSA"]
    assert NOSA.register.source == REGISTER.source
    assert [NOSA.register.get(key) for key in REGISTER.ids] == list(map(REGISTER.get, REGISTER.ids))


FRESH = """
import sys
def verdict(load, name):
    try:
        load(name).validate(pd.read_csv("nosa.csv"))
    except Exception as error:
        return f"{type(error).__name__} {getattr(getattr(error, 'check', None), 'name', error)}"
"""


def fresh(tmp_path, script):
    (tmp_path / "nosa.pickle").write_bytes(pickle.dumps(COPIES["json"](NOSA)))
    NOSA.to_yaml(tmp_path / "nosa.yaml")
    schema("NOSA", portable=True).to_yaml(tmp_path / "portable.yaml")
    by_year("NOSA", {"NOSAIJ": -5}).to_csv(tmp_path / "nosa.csv", index=False)
    start = f"{FRESH}\nsys.path[:0] = {sys.path!r}\n"
    command = [sys.executable, "-c", start + script]
    return subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()


def test_without_des_a_saved_schema_is_refused_and_a_portable_one_works(tmp_path):
    refused, portable, pickled, loaded = fresh(
        tmp_path,
        """
import pickle, pandas as pd, pandera.pandas as pa
print(verdict(pa.DataFrameSchema.from_yaml, "nosa.yaml"))
print(verdict(pa.DataFrameSchema.from_yaml, "portable.yaml"), "des" in sys.modules)
print(verdict(lambda name: pickle.load(open(name, "rb")), "nosa.pickle"))
print(verdict(pa.DataFrameSchema.from_yaml, "nosa.yaml"))
""",
    )
    assert refused.startswith("AttributeError") and "des_table" in refused
    assert portable == "SchemaError range False"
    assert pickled == loaded == "SchemaError range"


def test_importing_des_first_is_enough_and_does_not_import_pandera(tmp_path):
    script = """
import des
print("pandera" in sys.modules)
import pandas as pd, pandera.pandas as pa
print(verdict(pa.DataFrameSchema.from_yaml, "nosa.yaml"))
des.suite("NOSA")
print("great_expectations" in sys.modules)
"""
    assert fresh(tmp_path, script) == ["False", "SchemaError range", "False"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"20240517"', '"20200715"', "version 20200715 of the standard"),
        ('"rule": "age-sum"', '"rule": "age-total"', "no rule age-total"),
    ],
)
def test_a_schema_for_another_version_or_rule_is_refused(old, new, message):
    with pytest.raises(SchemaInitError, match=message):
        pa.DataFrameSchema.from_json(NOSA.to_json().replace(old, new))


def test_a_table_of_ones_own_is_copied_but_never_loaded_as_ours():
    table = TABLES["NOSA"]
    fields = tuple(replace(f, max=50) if f.name == "NOSAIJ" else f for f in table.fields)
    own = schema(replace(table, fields=fields))
    assert errors(COPIES["pickle"](own), by_year("NOSA", {})) == [("range", "NOSAIJ", 0)]
    with pytest.raises(SchemaInitError, match="your own"):
        COPIES["json"](own)


def test_a_portable_schema_names_what_it_leaves_out():
    portable = schema("NOSA", portable=True)
    assert not portable.checks and "age-sum" in portable.description
    with pytest.raises(DesError, match="portable"):
        schema("NOSA", portable=True, waive=["range"])


def test_a_column_and_a_registered_check_work_in_another_schema():
    with pytest.raises(SchemaError, match="range"):
        NOSA.columns["NOSAIJ"].validate(pd.DataFrame({"NOSAIJ": [-5]}))
    ages = pa.DataFrameSchema(checks=pa.Check.des_rule("NOSA", "age-sum"))
    assert {error[2] for error in errors(ages, FRAME)} == {2}
    unknown = pa.DataFrameSchema(checks=pa.Check.des_rule("NOSA", "unknown-population"))
    with pytest.raises(Exception, match="could not be checked"):
        unknown.validate(FRAME)
