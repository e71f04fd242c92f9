import json
import random
import socket
from dataclasses import replace

import pandas as pd
import pytest

from des.core.errors import DesError
from des.validation import validate
from des.validation.expectations import second_opinion, suite, suites
from schemas.catalog import all_tables
from schemas.rules import RULES
from schemas.standard import TABLES
from tests.des.validation.reports.invented import records

GUID = "0A1B2C3D-0000-4000-8000-00000000000F"
REGISTER = pd.DataFrame(
    {
        "ID": [84, 85, 1016],
        "PopTypeID": [1, 1, 2],
        "CommonName": ["Steelhead", "Chinook salmon", "Steelhead"],
    }
)
# Invented: each row breaks the rule that it is filed under.
NOSA_FAULTS = {
    "required": {"WaterBody": ""},
    "type": {"NOSAIJ": "12.5"},
    "range": {"pHOSij": "1.2"},
    "alpha-unusual": {"NOSAIJAlpha": "0.5"},
    "code": {"DataStatus": "Done"},
    "too-long": {"SubmitAgency": "x" * 16},
    "unlisted-name": {"Run": "summer/FALL", "ID": GUID},
    "duplicate-id": {"ID": GUID.lower()},
    "required-if": {"PopFit": "Portion", "PopFitNotes": ""},
    "must-be-empty": {"EscapementTiming": "mar-jun"},
    "format": {"EscapementTiming": "March"},
    "null-record-value": {"NullRecord": "Yes", "Comments": "Flood."},
    "age-sum": {"Age3Prop": "0.5", "Age4Prop": "0.48"},
    "interval-order": {"NOSAIJLowerLimit": "401", "NOSAIJUpperLimit": "500", "NOSAIJAlpha": "0.05"},
    "interval-incomplete": {"NOSAIJUpperLimit": "500"},
    "origin-sum": {"TSAIJ": "800", "pHOSij": "0.1"},
    "jacks-exceed": {"NOSAEJ": "402"},
    "duplicate-key": {"SpawningYear": "2001", "BestValue": "No"},
    "best-value": {"SpawningYear": "2002", "TimeSeriesID": "50000"},
    "series-id-range": {"TimeSeriesID": "60000"},
    "implausible": {"EscapementLat": "20"},
    "unknown-population": {"PopID": "1"},
    "superpopulation-fit": {"PopID": "1016"},
    "population-mismatch": {"PopID": "84"},
}
AT_THE_BOUNDARY = ({"Age3Prop": "0.5", "Age4Prop": "0.49"}, {"NOSAEJ": "401"}, {"pHOSij": "1"})


@pytest.fixture(scope="module", autouse=True)
def no_network():
    def refuse(*arguments, **_):
        pytest.fail(f"something tried to use the network: {arguments}")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", refuse)
        patch.setattr(socket, "getaddrinfo", refuse)
        yield


def test_both_flag_the_rows_that_were_broken():
    report = validate(
        records(*NOSA_FAULTS.values(), *AT_THE_BOUNDARY), populations=REGISTER, waive=["code"]
    )
    second = second_opinion(report)
    assert second.agrees, str(second)
    both = {item.rule: item.both for item in second.comparisons}
    assert set(both) == {*NOSA_FAULTS, "missing-column"}
    for row, rule in enumerate(NOSA_FAULTS, 2):
        assert row in both[rule], rule
    assert max(row for rows in both.values() for row in rows) == len(NOSA_FAULTS) + 1


def scrambled(name, fields, rows=60):
    """Invented rows whose cells are drawn at random, a fifth of them empty."""
    chance = random.Random(name)
    numbers = {
        "integer": ["0", "1", "2", "100", "-1", "x"],
        "real": ["0", "0.01", "0.5", "1", "2", "50"],
    }
    pools = {
        f: list(TABLES[name][f].codes) or numbers.get(TABLES[name][f].type, ["a"]) for f in fields
    }
    return pd.DataFrame(
        {
            f: [chance.choice(pool) if chance.random() < 0.8 else "" for _ in range(rows)]
            for f, pool in pools.items()
        }
    )


@pytest.mark.parametrize(
    ("table", "fields", "rules"),
    [
        (
            "RperS",
            "RperS Recruits TotalSpawners HatcherySpawners YOY Age4Adults NullRecord "
            "RecruitsMissing RecruitsMissingExplanation HarvestAdj TribHarvest "
            "RecruitDef RperSType",
            "ratio recruits-by-age hatchery-exceeds-total missing-flag harvest-unused",
        ),
        (
            "SAR",
            "SAR TAR TSO ReturnsMissing NullRecord",
            "ratio sar-fraction missing-flag missing-column",
        ),
        ("PNI", "PNIIJ NOSIJH HOSIJH NOSAIJ HOSAIJ NOSAEJ", "ratio jacks-exceed"),
        (
            "JuvenileOutmigrants",
            "PopFit SmoltEqLocationCategory Age1Prop Age2Prop",
            "location-fit age-sum",
        ),
        ("JuvenileOutmigrantsDetail", "NullRecord LifeStage SurvivalRate", "required-if"),
    ],
)
def test_both_flag_the_same_rows_of_random_records(table, fields, rules):
    second = second_opinion(validate(scrambled(table, fields.split()), table=table))
    assert second.agrees, str(second)
    assert set(rules.split()) <= {item.rule for item in second.comparisons if item.both}


def test_a_disagreement_is_reported():
    report = validate(
        pd.DataFrame({"SuperPopID": [1], "PopFit": ["All"]}), table="SuperPopulations"
    )
    blind = replace(report, _groups=[group for group in report.groups() if group.rule != "code"])
    second = second_opinion(blind)
    assert not second.to_dict()["agrees"]
    assert "only Great Expectations flags rows 2" in str(second)


def test_a_written_suite_runs_in_great_expectations_alone(run, tmp_path):
    import great_expectations as gx

    result = run("suite", "superpopulations", "-o", tmp_path / "suite.json", status=0)
    assert "Not expressed: unknown-population" in result.stderr
    context = gx.get_context(mode="ephemeral")
    loaded = context.suites.add(
        gx.ExpectationSuite(**json.loads((tmp_path / "suite.json").read_text("utf-8")))
    )
    rows = pd.DataFrame(
        {
            "SuperPopID": [1016, 1016],
            "PopID": [84, 85],
            "PopFit": ["Same", "Portion"],
            "PopFitNotes": None,
            "ContactAgency": "Nez Perce Tribe",
            "UpdDate": pd.Timestamp("2024-05-17"),
        }
    )
    asset = context.data_sources.add_pandas("db").add_dataframe_asset("rows")
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": rows})
    failed = [item for item in batch.validate(loaded).results if not item.success]
    assert [item.expectation_config.meta["rule"] for item in failed] == ["required-if"]


def test_each_rule_is_expressed_or_named():
    for table in all_tables().values():
        made = suite(table)
        applying = {
            n for n, rule in RULES.items() if rule.probes and next(rule.probes(table), None)
        }
        assert set(made.rules) | set(made.not_expressed) == applying, table.name
        assert not set(made.rules) & set(made.not_expressed)


def test_a_portable_suite_has_no_pandas_formula(run):
    printed = run("suite", "NOSA", "--portable", status=0).stdout
    assert "pass_through" not in printed
    assert "pandas" in json.loads(printed)["meta"]["not_expressed"]["age-sum"]


def test_without_the_extra_there_is_a_plain_message(monkeypatch):
    monkeypatch.setattr(suites, "find_spec", lambda name: None)
    with pytest.raises(DesError, match="not installed"):
        second_opinion(validate(records({})))


def test_a_suite_is_handed_over_as_an_object_without_the_network(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("It used the network."))
    ours = suite("SuperPopulations")
    before = json.dumps(ours.to_dict())
    theirs = ours.to_gx()
    assert type(theirs).__name__ == "ExpectationSuite"
    assert [item.meta["rule"] for item in theirs.expectations] == [
        e.rule for e in ours.expectations
    ]
    assert json.dumps(ours.to_dict()) == before
    unknown = replace(ours.expectations[0], type="expect_something_unknown")
    with pytest.raises(DesError, match="could not read every expectation"):
        replace(ours, expectations=[unknown]).to_gx()
