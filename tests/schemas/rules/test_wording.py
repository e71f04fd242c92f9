"""Messages round half up, as records and Excel do."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from des.validation import validate
from estimators.rounding import round_half_up
from schemas.rules.wording import fixed, rounded
from tests.schemas.rules.records import records


def test_a_half_rounds_away_from_zero():
    values = (0.5, 2.5, 1234.5, -2.5, -0.4, 2.49)
    assert [rounded(value, 0) for value in values] == ["1", "3", "1,235", "-3", "0", "2"]
    assert [fixed(value, 2) for value in (0.125, 1.005, 1200)] == ["0.13", "1.01", "1200.00"]


def test_a_huge_number_is_shown_without_overflowing():
    assert rounded(1e308, 5) == "1e+308"


@given(st.integers(-(10**7), 10**7), st.sampled_from([2, 16, 200, 2000, 7]), st.integers(0, 4))
def test_messages_round_as_records_do(numerator, denominator, places):
    value = numerator / denominator
    assert float(fixed(value, places)) == round_half_up(value, places)


@pytest.mark.parametrize(
    ("table", "row", "expected"),
    [
        ("NOSA", {"TSAIJ": 1001, "pHOSij": 0.5}, " 501 "),  # 500.5
        ("RperS", {"Recruits": 1, "TotalSpawners": 16}, "Enter 0.063,"),  # 0.0625
        ("SAR", {"TAR": 1, "TSO": 800}, "Enter 0.13,"),  # 0.125
        # pNOB 1/16 and pHOS 15/16 give a PNI of 0.0625.
        ("PNI", {"NOSIJH": 1, "HOSIJH": 15, "NOSAIJ": 1, "HOSAIJ": 15}, "pNOB 0.063 "),
        ("PNI", {"NOSIJH": 1, "HOSIJH": 15, "NOSAIJ": 1, "HOSAIJ": 15}, "Enter 0.063,"),
    ],
)
def test_a_finding_gives_the_number_that_a_record_would_hold(table, row, expected):
    (finding,) = validate({table: records(table, row)}).findings
    assert expected in str(finding)
