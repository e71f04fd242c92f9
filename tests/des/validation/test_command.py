"""`des validate`, and how files are checked together."""

import csv
import io
import json
import subprocess
import sys

import pandas as pd
import pytest

from des.core.errors import DataError
from des.validation import read_input, validate
from schemas.rules import arithmetic
from schemas.tables import Field, Table
from tests.schemas.rules.records import ABSENT, by_year, records


@pytest.fixture
def save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name, frame: frame.to_csv(name, index=False) or name


def test_json_has_the_promised_shape(run, save):
    frame = records("SAR", {"SAR": 0.03, "TAR": 39, "TSO": 1351})
    frame = frame[["SAR", *frame.columns.drop("SAR")]]
    data = json.loads(run("validate", save("sar.csv", frame), "--format", "json", status=0).stdout)
    where = {"file": "sar.csv", "sheet": None, "table": "SAR"}
    assert (data["valid"], data["tables"]) == (True, [{**where, "rows": 1}])
    assert data["findings"] == [
        {
            **{"rule": "sar-fraction", "severity": "warning", **where},
            **{"row": 2, "column": "A", "field": "SAR", "value": "0.03"},
            "message": "SAR is 0.03, but 39 adults from 1,351 smolts is 2.89%.",
            "fix": "Enter a percentage: 2.89.",
        }
    ]
    reason = "no population register; pass --populations"
    assert {"rule": "unknown-population", "reason": reason} in data["not_checked"]
    assert data == validate("sar.csv").to_dict()


def test_the_terminal_groups_and_json_and_csv_give_every_row(run, save, monkeypatch):
    monkeypatch.setattr("des.validation.reports._FINDINGS_AT_ONCE", 500)
    rows = ({"TimeSeriesID": 50000 + n, "PopID": n, "WaterBody": ""} for n in range(1364))
    name = save("nosa.csv", records("NOSA", *rows))
    text = run("validate", name, status=1).stdout
    assert "1,364 rows: 2-1365" in text and len(text.splitlines()) < 20
    as_csv = csv.DictReader(io.StringIO(run("validate", name, "--format", "csv").stdout))
    as_json = json.loads(run("validate", name, "--format", "json").stdout)["findings"]
    assert [int(r["row"]) for r in as_csv] == [r["row"] for r in as_json] == list(range(2, 1366))


def test_files_are_checked_together_and_one_named_twice_once(save):
    first, second = (
        save(name, records("NOSA", {"BestValue": "No"})) for name in ("a.csv", "b.csv")
    )
    assert validate(first, f"./{first}").valid
    (clash,) = validate(first, second).errors
    assert (clash.file, clash.rule) == ("b.csv", "duplicate-key")
    assert "Row 2 in a.csv" in clash.message


@pytest.mark.parametrize(
    ("frame", "rule", "reason"),
    [
        (records("NOSA", {"TimeSeriesID": ABSENT}), "duplicate-key", "no column TimeSeriesID"),
        (
            records("NOSA", {"EstimateType": ABSENT, "EscapementLat": 45}),
            "must-be-empty",
            "no column EstimateType",
        ),
        (records("NOSA"), "age-sum", "no column Age2Prop"),
        (records("NOSA", {"SubmitAgency": "FPC"}), "series-id-range", 'no block to "FPC"'),
        (records("SAR", {"TAR": 20}), "sar-fraction", "no column TSO"),
        (records("RperS", {"TotalSpawners": 9}), "tables-disagree", "no NOSA rows"),
        (records("JuvenileOutmigrantsDetail"), "orphan-detail", "no JuvenileOutmigrants rows"),
    ],
)
def test_a_rule_that_lacks_something_is_listed(frame, rule, reason):
    assert reason in {item.rule: item.reason for item in validate(frame).not_checked}[rule]


def test_a_rule_that_breaks_does_not_pass(monkeypatch):
    monkeypatch.setattr(arithmetic, "disagrees", lambda *_: 1 / 0)
    with pytest.raises(Exception, match="ZeroDivisionError"):
        validate(records("SAR", {"TAR": 20, "TSO": 1000}))


def test_panderas_switches_do_not_turn_the_checks_off(save):
    script = "from des.validation import validate; print(validate('a.csv').errors[0].rule)"
    switches = "import os; os.environ['PANDERA_VALIDATION_ENABLED'] = 'False'; "
    save("a.csv", records("NOSA", {"NOSAIJ": -1}))
    assert subprocess.check_output([sys.executable, "-c", switches + script]).strip() == b"range"


def test_reports_are_written_and_never_over_an_input(run, save, tmp_path):
    name = save("nosa.csv", by_year("NOSA", {"Run": "\x1b[2JAutumn"}))
    before = (tmp_path / name).read_bytes()
    refused = run("validate", name, "--report", "first.html", "--report", name, status=2)
    assert "is an input" in refused.stderr and (tmp_path / name).read_bytes() == before
    assert "End its name" in run("validate", name, "--report", "r.pdf", status=2).stderr
    result = run("validate", name, "--report", "r.html", "--report", "out/r.xlsx", status=1)
    assert "\x1b" not in result.stdout
    written = {path.name for path in tmp_path.rglob("*.*")}
    assert written == {name, "r.html", "r.xlsx"}


def test_a_commands_input_is_typed_or_refused():
    table = Table("catch", (Field("fish", "integer", required="yes"), Field("note")))
    frame = read_input(pd.DataFrame({"Fish": ["3"], "boat": ["a"]}), table)
    assert (frame.loc[2, "fish"], list(frame)) == (3, ["fish", "note"])
    assert "boat" in frame.attrs["warnings"][0]
    with pytest.raises(DataError, match=r"index 1, column A \(fish\)"):
        read_input(pd.DataFrame({"fish": ["3", "many"]}), table)
