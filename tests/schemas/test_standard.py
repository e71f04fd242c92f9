import csv
import re
import tomllib
from importlib.resources import files

import pytest
from python_calamine import CalamineWorkbook

from schemas.catalog import all_tables
from schemas.standard import CODE_LISTS, INDICATOR_TABLES, TABLES, VERSION, data_rows, year_field
from schemas.tables import fold

FIELDS = [(table, field) for table in TABLES.values() for field in table.fields]


def test_the_standard_has_nine_tables_and_466_fields():
    assert (len(TABLES), len(FIELDS)) == (9, 466)


def test_tables_are_those_of_streamnets_template(shared):
    book = CalamineWorkbook.from_path(shared / "standard" / f"template-{VERSION}.xlsx")
    headers = {
        name: tuple(book.get_sheet_by_name(name).to_python(nrows=1)[0]) for name in book.sheet_names
    }
    assert headers == {name: table.names for name, table in TABLES.items()}


@pytest.mark.parametrize("name", ["fields.csv", "codes.csv"])
def test_data_equal_the_reference(shared, name):
    with (shared / "standard" / name).open(encoding="utf-8") as file:
        assert data_rows(name) == list(csv.DictReader(file))


def test_everything_is_described_in_sentences():
    for table in all_tables().values():
        for item in (table, *table.fields):
            assert re.fullmatch(r"[^\\]+\.", item.description), (table.name, item.name)


def test_descriptions_fit_excels_help_box():
    assert [field.name for _, field in FIELDS if len(field.description) > 255] == []


def test_no_description_is_unused():
    words = tomllib.loads(
        (files("schemas") / "data" / VERSION / "descriptions.toml").read_text("utf-8")
    )
    used = {field.description for _, field in FIELDS}
    assert set(words["fields"].values()) <= used
    for table, own in words["table"].items():
        assert own == {name: TABLES[table][name].description for name in own}
    for pattern in words["patterns"]:
        assert any(re.fullmatch(pattern, field.name) for _, field in FIELDS), pattern


def test_a_tables_own_description_comes_before_the_shared_one_and_the_pattern():
    assert "Populations table" in TABLES["SuperPopulations"]["PopID"].description
    assert "every age" in TABLES["NOSA"]["AgePropAlpha"].description
    assert "around Age3Prop" in TABLES["NOSA"]["Age3PropLowerLimit"].description


def test_headers_stay_distinct_when_folded():
    for table in all_tables().values():
        assert len({fold(name) for name in table.names}) == len(table.names), table.name


def test_code_lists_are_used_and_fit_their_fields():
    assert {field.code_list for _, field in FIELDS} - {None} == set(CODE_LISTS)
    for _, field in FIELDS:
        assert len({code.casefold() for code in field.codes}) == len(field.codes)
        assert all(len(code) <= (field.max_length or 1) for code in field.codes), field.name


def test_limits_have_their_estimates_type_and_range():
    for table, field in FIELDS:
        if limit := re.fullmatch("(.+)(Lower|Upper)Limit", field.name):
            estimate = table[limit[1]]
            assert (field.type, field.min, field.max) == (estimate.type, estimate.min, estimate.max)


def test_a_record_is_keyed_by_its_series_and_year():
    for name in set(INDICATOR_TABLES) - {"JuvenileOutmigrantsDetail"}:
        assert TABLES[name].key == ("TimeSeriesID", year_field(TABLES[name]))
