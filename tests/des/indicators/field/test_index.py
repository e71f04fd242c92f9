"""The two index expansions, and the filling of a missing reach or year."""

import pytest

from des.core.errors import DataError
from des.core.options import ConfigError
from des.studies.values import NoData
from tests.des.indicators.field.rows import fish, nosa, note_texts, value, visits

INDEX = 'spawners = { method = "index-redds", fish_per_redd = 2 }\nphos = 0\n'


def habitat(pop_id=85, north=None, south=None):
    rows = [
        {"area": "North", "weighted_m2": 1000} | (north or {}),
        {"area": "North", "reach": "N1", "weighted_m2": 60},
        {"area": "North", "reach": "N2", "weighted_m2": 40},
        {"area": "South", "weighted_m2": 500} | (south or {}),
        {"area": "South", "reach": "S1", "weighted_m2": 100},
        {"area": "Minor", "weighted_m2": 300},
    ]
    return [{"PopID": pop_id} | row for row in rows]


def counted(year, n1, n2, s1, **more):
    counts = {"N1": n1, "N2": n2, "S1": s1}
    return visits({reach: n for reach, n in counts.items() if n is not None}, year, **more)


def spawners(rows, methods=INDEX, **tables):
    return value("spawners", methods, redd_surveys=rows, **{"habitat": habitat()} | tables)


def test_areas_expand_by_their_own_density_and_minor_ones_by_the_populations():
    # North 10 × 10 = 100, South 4 × 5 = 20, and Minor 120 / 1,500 × 300 = 24
    found = spawners(counted(2010, 7, 3, 4))
    assert found.value == pytest.approx(144 * 2)
    assert "expansion to unsurveyed habitat" in note_texts(found, "unknown-error")


def test_a_missing_reach_takes_its_mean_share_of_earlier_complete_years():
    rows = counted(2007, 5, 1, 4) + counted(2008, 8, 6, 6) + counted(2009, 1, 50, None)
    found = spawners(rows + counted(2010, 10, None, 6) + counted(2011, 1, 90, 1))
    # N2 held 10% and 30%, so the 16 redds seen are 80%, and it had 4.
    assert found.value == pytest.approx((140 + 30) * 1.2 * 2)
    assert note_texts(found, "adjustment") == (
        "N2 not surveyed: redds filled from the mean share in 2007-2008."
    )
    assert found.draws.min() >= (100 + 30) * 1.2 * 2


def test_a_missing_reach_with_no_complete_year_is_a_null_record():
    record = nosa(INDEX, habitat=habitat(), redd_surveys=counted(2010, 10, None, 6))[2010]
    assert record["NullRecord"] == "Yes"
    assert "N2 was not surveyed in 2010, and no earlier year" in record["Comments"]


def test_a_discontinued_reach_is_not_missing():
    rows = habitat()
    rows[2] |= {"last_year": 2009}
    found = spawners(counted(2010, 6, None, 4), habitat=rows)
    assert (found.value, note_texts(found, "adjustment")) == (pytest.approx(288), "")


BIRCH = """
[[population]]
PopID = 84
name = "Birch"
"""


def test_a_missing_year_takes_the_donors_density_over_the_mean_ratio():
    methods = INDEX.replace("= 2", '= 2, donor = "Birch", ratio_years = "2008-2010"') + BIRCH
    ours = counted(2008, 5, 2, 3) + counted(2009, 10, 4, 6)
    theirs = [
        row
        for year, redds in ((2008, 20), (2009, 80), (2010, 90))
        for row in counted(year, redds, 0, 0, PopID=84)
    ]
    found = spawners(ours + theirs, methods, habitat=habitat() + habitat(84))
    # The ratios are 2 and 4, so 90 / 3 = 30 redds, of which North has 21 and South 9.
    assert found.value == pytest.approx((210 + 45) * 1.2 * 2)
    assert "filled from Birch and the mean ratio of 2008-2009" in note_texts(found, "adjustment")


def test_a_missing_year_with_no_donor_has_no_value():
    with pytest.raises(NoData, match="No index reach was surveyed in 2010"):
        spawners(counted(2009, 1, 1, 1))


def test_a_donor_also_serves_other_methods():
    methods = """spawners = { method = "count" }
[[population.period]]
years = 2010
spawners = { method = "donor", donor = 84, ratio_years = "2008-2010" }"""
    methods += BIRCH + 'period = [{ spawners = { method = "count" } }]'
    figures = [(85, 2008, 50), (85, 2009, 50), (84, 2008, 100), (84, 2009, 200), (84, 2010, 600)]
    counts = [dict(zip(("PopID", "year", "count"), row, strict=True)) for row in figures]
    assert value("spawners", methods, counts=counts).value == 200


def corrected(options=""):
    return INDEX.replace("index-redds", "corrected-index-redds").replace("= 2", f"= 2{options}") + (
        '[[site]]\nname = "Weir"\nperiod = [{ spawners = { method = "weir" } }]'
    )


WEIRS = {
    "habitat": habitat(north={"weir": "Weir", "above_weir_m2": 500})[:-1],
    "trap_fish": fish(50, 2008, site="Weir") + fish(300, 2009, site="Weir"),
}
YEARS = counted(2008, 5, 5, 1) + counted(2009, 10, 10, 4) + counted(2010, 20, 10, 2)


def test_an_area_is_corrected_by_counted_over_estimated_fish_at_its_weir():
    found = value("spawners", corrected(), 2009, redd_surveys=YEARS, **WEIRS)
    # North: 200 redds and 400 fish, 200 of them above the weir, which counted 300. South: 40 fish.
    assert found.value == pytest.approx(400 * 1.5 + 40)


def test_a_year_before_the_weir_takes_the_mean_correction():
    found = spawners(YEARS, corrected(', correction_years = "2008-2009"'), **WEIRS)
    assert found.value == pytest.approx(600 * (0.5 + 1.5) / 2 + 20)
    assert note_texts(found, "adjustment") == "Weir corrections are the mean of 2008-2009."


def test_fish_per_redd_cancels_in_a_corrected_year_and_leaves_no_false_interval():
    methods = corrected().replace("= 2", '= { method = "constant", value = 2, se = 0.5 }')
    tables = WEIRS | {"habitat": WEIRS["habitat"][:3], "redd_surveys": counted(2009, 9, 9, None)}
    record = nosa(methods, **tables)[2009]
    assert (record["TSAIJ"], record.get("TSAIJLowerLimit")) == (600, None)
    assert "expansion to unsurveyed habitat" in record["Comments"]


def test_a_correction_needs_a_weir():
    with pytest.raises(ConfigError, match="no area in the table habitat names a weir"):
        spawners(YEARS, corrected())


def test_an_area_smaller_than_its_reaches_is_refused():
    with pytest.raises(DataError, match=r"habitat.csv, row 2.*less habitat"):
        spawners(YEARS, habitat=habitat(north={"weighted_m2": 90}))
