import pandas as pd
import pytest

from des.validation import validate
from schemas.rules import RULES
from schemas.rules.details import fish_group
from schemas.standard import TABLES
from schemas.tables import Field, RowCheck, Table
from tests.schemas.rules.cases import CASES
from tests.schemas.rules.records import CLEAN, REGISTER, found, records


@pytest.mark.parametrize(
    "case", CASES, ids=lambda c: f"{c.rule}-{'fires' if c.expected else 'quiet'}"
)
def test_a_case_gives_exactly_its_findings(case):
    report = validate(case.tables, populations=REGISTER)
    assert found(report) == case.expected
    for finding in report.findings:
        assert finding.severity == RULES[finding.rule].severity
        assert finding.message.endswith(".") and finding.fix


def test_the_clean_records_of_all_nine_tables_give_no_finding():
    assert set(CLEAN) == set(TABLES)
    report = validate({name: records(name) for name in CLEAN}, populations=REGISTER)
    assert (found(report), len(report.tables), report.valid) == ([], 9, True)


def test_a_measurement_row_is_flagged_only_when_its_check_fails():
    check = RowCheck("marked", lambda rows: rows["marked"] > rows["caught"], "Too many.", "Fix it.")
    table = Table(
        "catch", (Field("caught", "integer"), Field("marked", "integer")), checks=(check,)
    )
    frame = pd.DataFrame({"caught": ["5", "5", "", "x"], "marked": ["5", "6", "6", "6"]})
    expected = [(3, "marked", "row-conflict"), (5, "caught", "type")]
    assert found(validate(frame, table=table)) == expected
    assert found(validate(frame[["marked"]], table=table)) == []


@pytest.mark.parametrize(
    ("species", "run", "has_jacks"),
    [
        ("Chinook salmon", "Spring", True),
        ("Coho salmon", "Late", True),
        ("Chum salmon", "Fall", True),
        ("Steelhead", "Winter", True),
        ("Steelhead", "Both summer & winter", True),
        ("Steelhead", "Summer", False),
        ("Sockeye salmon", "Summer", False),
        ("Bull trout", "N/A", False),
    ],
)
def test_the_species_with_jacks_are_those_on_page_10_of_the_standard(species, run, has_jacks):
    row = {"CommonName": species, "Run": run, "NOSAEJ": 90}
    report = validate({"NOSA": records("NOSA", row)})
    assert found(report) == ([] if has_jacks else [(2, "NOSAEJ", "jacks-unrecognised")])


def test_a_repeated_key_names_the_earlier_row():
    (finding,) = validate({"NOSA": records("NOSA", {}, {"BestValue": "No"})}).findings
    assert finding.message == "Index 0 already has TimeSeriesID 50001 and SpawningYear 2000."


def test_the_rules_include_the_reference_list_with_its_severities(shared):
    listed, severity = {}, None
    for line in (shared / "standard" / "RULES.md").read_text(encoding="utf-8").splitlines():
        if line.startswith("## "):
            severity = line[3:].lower().removesuffix("s")
        elif line.startswith("| `") and severity in ("error", "warning", "note"):
            listed[line.split("`")[1]] = severity
    assert len(listed) == 46
    assert {name: RULES[name].severity for name in listed} == listed


def test_every_rule_is_explained():
    for rule in RULES.values():
        assert rule.summary.endswith(".") and len(rule.explanation) > 40, rule.name
        assert rule.page is None or 4 <= rule.page <= 66


def test_a_rule_lists_the_tables_that_it_applies_to():
    assert RULES["age-sum"].tables == ("NOSA", "JuvenileOutmigrants", "PresmoltAbundance")
    assert RULES["ratio"].tables == ("RperS", "SAR", "PNI")


@pytest.mark.parametrize(
    ("names", "group"),
    [
        (("sockeye salmon", "", "", ""), "sockeye salmon"),
        (("bull trout", "n/a", "interior columbia", ""), None),
        (("chinook salmon", "summer", "interior columbia", ""), None),
        (("chinook salmon", "summer", "", "snake river"), "east-side spring/summer Chinook"),
        (("chinook salmon", "spring", "puget sound", ""), None),
        (("chinook salmon", "spring", "", "willamette/lower columbia"), None),
    ],
)
def test_a_life_stage_group_is_named_only_where_it_is_clear(names, group):
    assert fish_group(*names) == group
