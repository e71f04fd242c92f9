"""Rates from tags, against the Snake River 2011-2012 report and figures worked out by hand."""

from datetime import datetime

import pytest

from estimators.reconstruction.tag_rates import (
    Journey,
    ascents,
    movements,
    night_ascents,
    reascension,
)
from tests.estimators.value_tests import checks_values_of


@checks_values_of(ascents, night_ascents)
def test_detections_become_ascents_by_day_or_night():
    seen = [(9, 4, 0), (1, 19, 50), (1, 20, 0), (1, 19, 50), (5, 3, 59), (9, 1, 0)]
    finished = ascents([datetime(2011, 10, *when) for when in seen], gap_hours=3)
    assert [(time.day, time.hour) for time in finished] == [(1, 20), (5, 3), (9, 4)]
    assert night_ascents(finished, 4, 20) == (2, 3)


@checks_values_of(reascension)
def test_reascension_is_repeats_per_fish():
    assert reascension([1, 2, 1, 1]) == ((1, 4), None)
    # The repeats 0, 0, 1 and 3 have a mean of 1 and a variance of 2.
    assert reascension([1, 1, 2, 4]) == ((4, 4), pytest.approx((2 / 4) ** 0.5))
    assert reascension([3]) == ((2, 1), pytest.approx(2**0.5))


@checks_values_of(movements)
def test_the_wild_tucannon_fish_of_table_7():
    fates = [(True, None)] * 15 + [(True, "2")] * 8 + [(False, "2")] * 11 + [(False, "1")] * 5
    found = movements([Journey(True, *fate) for fate in fates] + [Journey(False, False, "2")])
    tallies = (found.overshoot, found.stays["2"], found.stays["1"], found.fallbacks["2"])
    assert [round(hits / tags, 4) for hits, tags in tallies] == [0.5897, 0.2821, 0.1282, 0.3478]
