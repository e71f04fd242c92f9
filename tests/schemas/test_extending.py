"""A new rule or measurement table is found automatically, and a mistake in one fails loudly."""

import sys
from pathlib import Path

import pandas as pd
import pytest
from pandera.errors import SchemaError

import schemas.measurements
import schemas.rules
from des.validation import validate
from schemas import engine
from schemas.catalog import all_tables
from schemas.measurements import find_measurement_tables
from schemas.rules import RULES, find_rules
from schemas.rules.base import DECLARED
from schemas.tables import DeclarationError
from tests.schemas.rules.cases import CASES
from tests.schemas.rules.records import CLEAN, REGISTER, found, records

RULE = """
from schemas.rules.base import Probe, fields_for, has, is_table, rule

@rule({name!r}, {severity!r}, "Too many fish.", why="An invented rule.", page=None)
def too_many(table):
    if {applies}:
        yield Probe({field!r}, lambda rows: {fails}, lambda row: ({message}, "Fix it."), {needs})
"""
TABLE = """
from schemas.tables import Field, Table
NEW = Table({name!r}, (Field("count", "integer"),), "measurement")
"""


def rule_source(**changes):
    parts = {
        "name": "too-many",
        "severity": "warning",
        "applies": "is_table(table, 'NOSA')",
        "field": "NOSAIJ",
        "fails": "rows.number('NOSAIJ') > 99",
        "message": "'Too many.'",
        "needs": (),
    }
    return RULE.format(**parts | changes)


@pytest.fixture
def add_module(tmp_path, monkeypatch):
    """Add a module to a package for the length of one test."""

    def add(package, source):
        (tmp_path / "added.py").write_text(source, encoding="utf-8")
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])

    yield add
    for package in (schemas.rules, schemas.measurements):
        sys.modules.pop(f"{package.__name__}.added", None)
        vars(package).pop("added", None)


@pytest.fixture
def add_rules(add_module):
    """Add a module of rules, and find the rules again as starting the program does."""
    saved = [(registry, dict(registry)) for registry in (RULES, DECLARED)]

    def add(source):
        add_module(schemas.rules, source)
        rules = find_rules()
        RULES.clear()
        RULES.update(rules)
        engine._reporting_schema.cache_clear()

    yield add
    for registry, contents in saved:
        registry.clear()
        registry.update(contents)
    engine._reporting_schema.cache_clear()


def test_a_rule_in_a_new_module_runs_and_keeps_the_order_of_the_others(add_rules):
    before = list(RULES)
    add_rules(rule_source())
    assert found(validate({"NOSA": records("NOSA")})) == [(2, "NOSAIJ", "too-many")]
    after = list(RULES)
    assert [name for name in after if name != "too-many"] == before
    assert after.index("unlisted-name") < after.index("too-many") < after.index("ragged-row")


def test_rules_are_ordered_by_severity_and_then_from_the_header_to_the_whole_file():
    expected = ["missing-column", "required", "type", "required-if", "age-sum", "duplicate-id"]
    expected += ["series-varies", "unknown-population", "orphan-detail", "nothing-checked"]
    expected += ["unknown-column", "interval-order", "ratio", "implausible", "unlisted-name"]
    expected += ["ragged-row", "ignored-column", "year-gap", "precision", "register-rows"]
    assert [name for name in RULES if name in expected] == expected


def test_a_copied_rule_whose_function_was_not_renamed_does_not_hide_the_first(add_rules):
    add_rules(rule_source() + rule_source(name="far-too-many"))
    assert {"too-many", "far-too-many"} <= set(RULES)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (rule_source(name="ratio"), "already a rule named ratio"),
        (rule_source() * 2, "already a rule named too-many"),
        (rule_source(severity="warn"), "'warn', which is not valid"),
        (rule_source(applies="is_table(table, 'Nosa')"), "table 'Nosa'"),
        (rule_source(applies="fields_for(table, {'NOSA': ('NOSAIJ',), 'Sar': ()})"), "table 'Sar'"),
        (rule_source(applies="has(table, 'NOSAij')"), "'NOSAij', which is not a field"),
        (rule_source(applies="table.name == 'Nosa'"), "too-many applies to no table"),
    ],
    ids=lambda text: "" if "\n" in text else text,
)
def test_a_badly_declared_rule_fails_when_the_rules_are_imported(add_rules, source, message):
    with pytest.raises(DeclarationError, match=message):
        add_rules(source)


@pytest.mark.parametrize(
    "mistake",
    [
        {"field": "Typo"},
        {"needs": ("Typo",)},
        {"fails": "rows.number('Typo') > 99"},
        {"fails": "rows.filled('Typo')"},
        {"fails": "rows.unreadable('Typo')"},
        {"fails": "rows.is_('Typo', 'Yes')"},
        {"fails": "rows.submission.other('Typo')"},
        {"fails": "rows.submission.other('SAR', 'Typo')"},
        {"message": "str(row['Typo'])"},
    ],
    ids=str,
)
def test_a_misspelled_name_in_a_probe_fails_when_the_rule_runs(add_rules, mistake):
    add_rules(rule_source(**mistake))
    with pytest.raises((DeclarationError, SchemaError), match=r"names (the table )?\W*Typo"):
        found(validate({"NOSA": records("NOSA")}))


@pytest.mark.parametrize("table", all_tables().values(), ids=lambda table: table.name)
def test_every_rule_runs_on_every_column_of_every_table(table):
    """This reaches the probes that no case covers, so a misspelled name in one fails here."""
    others = {name: records(name) for name in CLEAN if table.name in CLEAN}
    every_column = pd.DataFrame([dict.fromkeys(table.names, "1")])
    report = validate(others | {table.name: every_column}, populations=REGISTER)
    assert table.name in [typed.table.name for typed in report.tables]
    assert all(finding.message and finding.fix for finding in report.findings)


def untested_rules():
    """The rules that lack a case in `rules/cases.py` that fires, or one that does not."""
    fires = {case.rule for case in CASES if any(item[2] == case.rule for item in case.expected)}
    quiet = {case.rule for case in CASES if all(item[2] != case.rule for item in case.expected)}
    # A rule without probes needs a real file, so the reader's tests must mention it by name.
    reader_tests = (Path(__file__).parents[1] / "des" / "formats").rglob("test_*.py")
    text = "".join(path.read_text(encoding="utf-8") for path in reader_tests)
    by_reader = {name for name, rule in RULES.items() if not rule.probes and name in text}
    # row-conflict applies only to measurement tables, and has its own test in test_rules.py.
    return set(RULES) - (fires & quiet) - by_reader - {"row-conflict"}


def test_every_rule_has_a_case_that_fires_and_one_that_does_not():
    assert untested_rules() == set(), "Add both kinds of case to tests/schemas/rules/cases.py."
    assert {case.rule for case in CASES} <= set(RULES)


def test_a_new_rule_without_cases_is_noticed(add_rules):
    add_rules(rule_source())
    assert "too-many" in untested_rules()


def test_a_measurement_table_in_a_new_module_is_found(add_module):
    add_module(schemas.measurements, TABLE.format(name="sonar") + "TABLES = (NEW,)")
    assert find_measurement_tables()["sonar"].names == ("count",)


@pytest.mark.parametrize(
    ("name", "listing", "message"),
    [
        ("counts", "TABLES = (NEW,)", "schemas.measurements.counts already has"),
        ("Trap_Fish", "TABLES = (NEW,)", "schemas.measurements.field_fish already has"),
        ("nosa", "TABLES = (NEW,)", "schemas.standard already has"),
        ("sonar", "TABLES = (NEW, NEW)", "schemas.measurements.added already has"),
        ("sonar", "TABLES = ()", "Add NEW to TABLES"),
        ("sonar", "", "Add NEW to TABLES"),
    ],
)
def test_a_repeated_or_unlisted_measurement_table_fails(add_module, name, listing, message):
    add_module(schemas.measurements, TABLE.format(name=name) + listing)
    with pytest.raises(DeclarationError, match=message):
        find_measurement_tables()
