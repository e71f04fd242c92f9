"""Numbers shown to people round as records do: a half goes away from zero, as in Excel."""

import re
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from des.formats.html import environment
from des.formats.html.charts import Series, ranking, year_chart
from des.formats.numbers import figure, interval, number, percent, plural, significant
from estimators.rounding import round_half_up


@pytest.mark.parametrize(
    ("value", "decimals", "shown"),
    [
        (1234.5, 0, "1,235"),
        (0.5, 0, "1"),
        (1234.4999, 0, "1,234"),
        (1.005, 2, "1.01"),
        (1.0049, 2, "1.00"),
        (-1234.5, 0, "-1,235"),
        (-1.005, 2, "-1.01"),
        (-0.004, 2, "0.00"),
        (Decimal("2.675"), 2, "2.68"),
        (np.float64(2.5), 0, "3"),
    ],
)
def test_a_half_rounds_away_from_zero(value, decimals, shown):
    assert number(value, decimals) == shown


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(-(10**8), 10**8), st.integers(0, 4))
def test_numbers_agree_with_decimal_arithmetic_and_with_records(digits, decimals):
    exact = Decimal(digits).scaleb(-decimals - 1)
    expected = exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
    assert Decimal(number(float(exact), decimals).replace(",", "")) == expected
    assert round_half_up(float(exact), decimals) == float(expected)


def test_percentages():
    assert percent(0.285) == "29%"
    assert percent(0.285, 1) == "28.5%"
    assert percent(-0.285) == "-29%"
    assert percent(0.01005, 2, signed=True) == "+1.01%"


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (1234.5, "1,235"),
        (1.005, "1.01"),
        (-0.001125, "-0.00113"),
        (0, "0"),
        (1.005e-7, "1.01e-07"),
        (-2.675e-9, "-2.68e-09"),
        (9.995e-8, "1e-07"),
    ],
)
def test_three_significant_figures(value, shown):
    assert significant(value) == shown


def test_figure_drops_trailing_zeros_only_after_the_decimal_point():
    assert [figure(x) for x in (1200, 0.25, 1.0005, 1e-10)] == ["1,200", "0.25", "1.001", "1e-10"]


def test_very_large_values_keep_their_digits():
    assert number(123_456_789_012.5) == "123,456,789,013"
    assert number(2.0**52 + 1) == "4,503,599,627,370,497"
    assert number(-(2**53) - 1) == "-9,007,199,254,740,993"
    assert number(1e23) == "100" + ",000" * 7
    assert number(1e308, 2) == "100" + ",000" * 102 + ".00"
    assert number(10**400) == "–"  # too large for a float, so treated as infinite
    assert percent(1e307) == "1" + ",000" * 103 + "%"


@pytest.mark.parametrize("missing", [None, np.nan, np.inf, -np.inf, pd.NA, pd.NaT, ""])
def test_a_missing_or_infinite_value_is_a_dash_and_never_zero(missing):
    assert {show(missing) for show in (number, percent, significant, figure)} == {"–"}
    assert interval(missing, missing) == "–"
    assert interval(2.5, missing) == "3 to –"


def test_plural():
    assert [plural(count, "row") for count in (0, 1, 1200)] == ["0 rows", "1 row", "1,200 rows"]
    assert plural(2, "hatchery", "hatcheries") == "2 hatcheries"


def test_templates_round_the_same_way():
    page = environment().from_string("{{ 1234.5 | number }} {{ 0.285 | percent }}")
    assert page.render() == "1,235 29%"


def test_charts_round_the_same_way():
    line = year_chart([Series("", [2001], [1234.5], [1.005], [2344.5])], title="")
    bars = ranking({"harvest": -1234.5}, title="")
    assert re.findall("<title>(.*?)</title>", line + bars) == [
        "2001: 1,235 (1.01 to 2,345)",
        "harvest: -1,235",
    ]
