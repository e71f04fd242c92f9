"""The latest abundance on the compendium's front page. All records are invented."""

import pytest

from des.indicators.compendium.chapter import _recent
from tests.des.projects import nosa


def test_the_whole_populations_series_is_preferred_to_a_portion():
    whole = [nosa(2019, 100), nosa(2020, 400)]
    portion = [nosa(2020, 30, TimeSeriesID=500002, PopFit="Portion")]
    recent = _recent(portion + whole)
    assert (recent["last"]["NOSAIJ"], recent["mean"].value) == (400, pytest.approx(200))


@pytest.mark.parametrize(
    "rows",
    [
        [nosa(2020, 400, BestValue="No")],
        [nosa(2020, 400, EstimateType="Escapement")],
        [nosa(2020, 400), nosa(2020, 30, TimeSeriesID=500002)],
    ],
)
def test_nothing_is_shown_without_one_best_series_of_spawners(rows):
    assert _recent(rows) is None
