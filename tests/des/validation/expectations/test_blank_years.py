"""A year with no data may be blank, but a row may not lack only some of its figures."""

import pandas as pd
import pytest

from des.validation import validate
from des.validation.expectations import second_opinion

pytest.importorskip("great_expectations")


def test_both_accept_a_blank_year_and_flag_a_partly_blank_one():
    columns = ["PopID", "year", "marked", "examined", "recaptured"]
    rows = [[85, 2019, 9, 9, 3], [85, 2020, "", "", ""], [85, 2021, "", 9, 3]]
    second = second_opinion(validate(pd.DataFrame(rows, columns=columns), table="mark_recapture"))
    assert second.agrees, str(second)
    assert [list(item.both) for item in second.comparisons if item.rule == "required"] == [[4]]
