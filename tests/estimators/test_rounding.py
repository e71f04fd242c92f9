from estimators.rounding import round_half_up


def test_more_decimals_than_a_float_has_leave_the_value_as_it_is():
    assert round_half_up(2.2e-311, 312) == 2.2e-311
