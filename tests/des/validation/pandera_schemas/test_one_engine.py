"""A schema, its copies and `des.validate` have the same findings."""

import random
from functools import cache

import pandas as pd
import pytest

from des.validation import schema, validate
from schemas.catalog import all_tables
from schemas.rules import RULES
from tests.des.validation.pandera_schemas.copies import COPIES, errors, outcome, reported
from tests.schemas.rules.cases import CASES
from tests.schemas.rules.records import PARENT_ID, REGISTER

DECLARED = ("range", "code", "too-long", "format")
WAYS = ("json", "pickle", "yaml", "itself")
UNTIDY = ("", " ", "NA", "nan", "#DIV/0!", "12.0", "12.5", "1,200", "soon", None)


@cache
def copied(table, way):
    return COPIES[way](schema(table, populations=REGISTER))


def tidy_values(field):
    """Values of the field's type, on both sides of each of its limits."""
    if field.codes:
        codes = [int(code) if field.type == "integer" else code for code in field.codes[:3]]
        return [*codes, 99 if field.type == "integer" else "Unlisted"]
    if field.type in ("integer", "real"):
        limits = [limit for limit in (field.min, field.max) if limit is not None] or [1]
        return [limit + step for limit in limits for step in (-1, 0, 1)]
    if field.type == "text":
        longest = field.max_length or 5
        return ["Mar-Jun", "Mar-June", "x" * longest, "x" * (longest + 1)]
    return [PARENT_ID] if field.type == "guid" else ["2001-02-03", "2001-02-04"]


def random_frame(table, extra, optional=4):
    chance = random.Random(table.name)
    others = [field for field in table.fields if field.required != "yes"]
    fields = [*map(table.find, table.required), *chance.sample(others, min(len(others), optional))]
    cells = {f.name: chance.choices([*tidy_values(f) * 3, *extra], k=4) for f in fields}
    frame = pd.DataFrame(cells, dtype=object)
    return pd.concat([frame, frame[:1]]).set_axis([f"r{number}" for number in range(5)])


FIRING = {case.rule: case for case in reversed(CASES) if case.expected}
del FIRING["nothing-checked"]  # in Pandera, a frame with no rows is valid


@pytest.mark.parametrize(
    "case",
    [case for case in FIRING.values() if RULES[case.rule].severity != "note"],
    ids=lambda c: c.rule,
)
def test_each_rules_own_case_through_a_saved_schema(case):
    for table, frame in case.tables.items():
        expected = reported(validate(frame, table=table, populations=REGISTER))
        assert outcome(copied(table, "json"), frame) == expected


@pytest.mark.parametrize(("number", "table"), list(enumerate(all_tables())))
def test_random_cells_in_every_table(number, table):
    frame = random_frame(all_tables()[table], UNTIDY)
    expected = reported(validate(frame, table=table, populations=REGISTER))
    assert expected[0] or not all_tables()[table].key
    assert outcome(copied(table, WAYS[number % len(WAYS)]), frame) == expected


@pytest.mark.parametrize("table", ["NOSA", "Populations", *list(all_tables())[9::6]])
def test_pandera_alone_flags_the_same_cells_with_the_declared_checks(table):
    report = validate(random_frame(all_tables()[table], [None], optional=100), table=table)
    values = report.tables[0].values.set_axis(
        report.tables[0].labels[report.tables[0].values.index - 2]
    )
    portable = COPIES["json"](schema(table, portable=True))
    found = errors(portable, values)
    ours = reported(report)[0]
    assert [e for e in found if e[0] in DECLARED] == [e for e in ours if e[0] in DECLARED]
    measures = all_tables()[table].measures
    assert {e[1:] for e in found if e[0] == "not_nullable"} == {
        e[1:] for e in ours if e[0] == "required" and e[1] not in measures
    }
    repeated = {e[2] for e in ours if e[0] == "duplicate-key"} if portable.unique else set()
    assert repeated <= {e[2] for e in found if e[0] == "multiple_fields_uniqueness"}
