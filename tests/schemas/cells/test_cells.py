"""Parsing cells, compared with Python's own formatting and parsing."""

import datetime
import uuid

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.cells import Cells, Style, cast
from schemas.cells.dates import date_orders, parse_time
from schemas.cells.numbers import number_style
from schemas.tables import Field

REAL, WHOLE, MOMENT = Field("x", "real"), Field("x", "integer"), Field("x", "datetime")
ERROR = "error"


def column(texts):
    return Cells(pa.array(texts, pa.large_string()))


def read(texts, field, style=None):
    """Each cell's value, None where it is empty, or ERROR."""
    found = cast(column(texts), field, style or Style())
    invalid = set(found.errors.positions.tolist()) if found.errors else set()
    values = pd.Series(found.values)
    assert values[sorted(invalid)].isna().all()
    return [ERROR if at in invalid else None if pd.isna(v) else v for at, v in enumerate(values)]


@pytest.mark.parametrize("field", [REAL, WHOLE])
def test_text_that_only_python_or_a_database_reads_as_a_number_is_rejected(field):
    odd = ["nan", "inf", "-Infinity", "1_000", "0x10", "1e999", "#DIV/0!", "-", ".", "1.2.3", "1-2"]
    odd += ["12 34", "1,2,3", "(5)", "$5", "<5", "5 fish", "５", "TRUE", "5%"]
    assert read(odd, field) == [ERROR] * len(odd)
    assert [read([text], field) for text in odd] == [[ERROR]] * len(odd)


def test_whole_numbers():
    texts = ["12.0", "12.5", "1e3", "+7", "007", "9007199254740993"]
    assert read(texts, WHOLE) == [12, ERROR, 1000, 7, 7, ERROR]


def test_what_is_empty_depends_on_the_field():
    markers = [None, " ", "NA", "null", "N/A"]
    assert read(markers, REAL) == read(markers, MOMENT) == [None] * 5
    assert read(markers, Field("x")) == [None, None, None, None, "N/A"]


def test_a_percent_sign_is_read_on_the_fields_scale():
    assert read(["2.89%", "7 %"], Field("x", "real", max=1)) == [0.0289, 0.07]
    assert read(["2.89%", "2.89"], Field("x", "real", max=100)) == [2.89, 2.89]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("January, 21 2020 16:45:18", "2020-01-21 16:45:18"),
        ("April, 22 2023 13:32:05 -0700", "2023-04-22 20:32:05"),
        ("December, 31 2019 17:00:00 PST", "2020-01-01 01:00:00"),
        ("May, 1 2020", "2020-05-01"),
        ("February, 30 2020 00:00:00", "None"),
        ("January, 2020", "None"),
    ],
)
def test_streamnets_own_dates(text, expected):
    assert str(parse_time(text)) == expected


def test_dates_and_times():
    texts = ["Feb  5 2019 12:00AM", "2019-02-05T16:30:00-08:00", "2023-02-29", "2019-02-05 24:00"]
    assert read([*texts, "2019", "Mar-Jun"], MOMENT) == [
        datetime.datetime(2019, 2, 5),
        datetime.datetime(2019, 2, 6, 0, 30),
        *[ERROR] * 4,
    ]
    assert read(texts[1:2], Field("x", "date")) == [datetime.datetime(2019, 2, 5)]


@given(st.uuids(), st.sampled_from(["{}", "{{{}}}", " {} "]), st.booleans())
def test_a_guid_loses_its_braces_and_keeps_its_case(guid, form, upper):
    bare = str(guid).upper() if upper else str(guid)
    text = form.format(bare)
    texts = [text, uuid.UUID(text.strip()).hex, f"{{{guid}"]
    assert read(texts, Field("x", "guid")) == [bare, ERROR, ERROR]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_every_float_is_read_back_exactly(numbers):
    assert read(list(map(repr, numbers)), REAL) == numbers


LOCALES = {",.": "point", " .": "point", ".,": "comma", "\u00a0,": "comma"}
DECIMALS = st.integers(0, 4).flatmap(lambda places: st.decimals(-(10**7), 10**7, places=places))


@given(st.lists(DECIMALS, min_size=1), st.sampled_from(list(LOCALES)))
def test_a_number_is_read_correctly_or_not_at_all(numbers, locale):
    """The file is semicolon-separated, as files with a decimal comma usually are."""
    texts = [f"{number:,f}".translate(str.maketrans(",.", locale)) for number in numbers]
    meant = list(map(float, numbers))
    assert read(texts, REAL, Style(LOCALES[locale])) == meant
    found = read(texts, REAL, number_style([column(texts)], semicolons=True))
    assert all(got in (number, ERROR) for got, number in zip(found, meant, strict=True))


DAYS = st.dates(datetime.date(1950, 1, 1), datetime.date(2025, 12, 31))
EARLY = DAYS.map(lambda day: day.replace(day=day.day % 12 + 1))
ORDERS = {"%m/%d/%Y": "mdy", "%d.%m.%Y": "dmy", "%d/%m/%y": "dmy", "%y-%m-%d": "ymd"}


@given(st.lists(DAYS | EARLY, min_size=1, max_size=4), st.sampled_from(list(ORDERS)))
def test_a_date_is_read_correctly_or_not_at_all(days, spelling):
    texts, meant = [day.strftime(spelling) for day in days], list(map(pd.Timestamp, days))
    assert read(texts, MOMENT, Style(date_orders=(ORDERS[spelling],))) == meant
    found = read(texts, MOMENT, Style(date_orders=date_orders([column(texts)])))
    assert all(got in (day, ERROR) for got, day in zip(found, meant, strict=True))


@given(st.lists(st.text("0123456789.,-+e %", max_size=6), min_size=1, max_size=8))
def test_an_invalid_cell_does_not_affect_the_others(texts):
    style = Style("point")
    assert read(texts, REAL, style) == [read([text], REAL, style)[0] for text in texts]
