"""The methods auc and expansion in a build, on invented counts."""

import pandas as pd
import pytest

import des
from des.core.errors import DataError, DesError
from tests.des.indicators import kit
from tests.des.indicators.field.rows import ALDER, nosa, note_texts, value

EXACT = 'life = { method = "constant", value = 10, se = 0 }'
AUC = """phos = 0
observer_efficiency = { method = "constant", value = 0.5, se = 0.05 }
spawners = { method = "auc", %s }
"""


def visits(counts, year=2010, column="live_seen", **more):
    first = pd.Timestamp(year, 9, 1)
    return [
        {"PopID": 85, "year": year, "date": first + pd.Timedelta(days=10 * n), column: count} | more
        for n, count in enumerate(counts)
    ]


def limits(record):
    return record.get("TSAIJLowerLimit"), record.get("TSAIJUpperLimit")


def test_a_trapezoid_has_limits_only_when_every_error_is_stated():
    rows = visits([0, 30, 60, 0])
    record = nosa(AUC % f"{EXACT}, count_cv = 0", spawner_counts=rows)[2010]
    # 900 fish-days / (10 × 0.5), and only the efficiency's CV of 10%.
    assert (record["TSAIJ"], *limits(record)) == (180, 148, 219)
    for options in (EXACT, "life = 10, count_cv = 0.2"):
        record = nosa(AUC % options, spawner_counts=rows)[2010]
        assert (record["TSAIJ"], *limits(record)) == (180, None, None)


def test_a_gaussian_curve_agrees_with_the_function():
    counts = [2, 31, 140, 205, 96, 40, 1]
    record = nosa(AUC % f'{EXACT}, curve = "gaussian"', spawner_counts=visits(counts))[2010]
    errors = {"life_se": 0, "efficiency": 0.5, "efficiency_se": 0.05}
    alone = des.auc(range(0, 70, 10), counts, curve="gaussian", life=10, **errors)
    assert record["TSAIJ"] == round(alone.estimate)
    assert limits(record) == pytest.approx((alone.lower, alone.upper), rel=0.05)


def test_counts_with_no_curve_give_a_null_record():
    record = nosa(AUC % f'{EXACT}, curve = "gaussian"', spawner_counts=visits([0, 5, 0]))[2010]
    assert record["NullRecord"] == "Yes"
    assert "three counts above 0" in record["Comments"]


def test_redds_are_multiplied_by_fish_per_redd():
    rows = visits([0, 6, 4, 0], column="redds", flagged_redds=0)
    rows[2]["flagged_redds"] = 5
    new = value("spawners", AUC % 'counts = "new-redds", fish_per_redd = 2', redd_surveys=rows)
    assert new.value == 10 / 0.5 * 2
    options = 'counts = "visible-redds", life = 15, fish_per_redd = 2'
    assert value("spawners", AUC % options, redd_surveys=rows).value == 150 / 15 / 0.5 * 2


def three_years():
    seasons = [(year, reach) for year in (2009, 2010, 2011) for reach in ("Upper", "Lower")]
    return [row for year, reach in seasons for row in visits([0, 30, 60, 0], year, reach=reach)]


def test_no_row_is_dropped_or_repeated_without_a_word():
    rows, period = three_years(), AUC % EXACT
    whole = value("spawners", period, spawner_counts=rows)
    assert whole.value == 360
    assert "visits" not in note_texts(whole)
    for place in range(8, 16):
        fewer = value("spawners", period, spawner_counts=rows[:place] + rows[place + 1 :])
        assert "fewer visits than usual" in note_texts(fewer)
    assert "Lower was not surveyed" in note_texts(
        value("spawners", period, spawner_counts=rows[:12] + rows[16:])
    )
    with pytest.raises(DataError, match=r"row 26\): In the column date: This is a second count"):
        value("spawners", period, spawner_counts=[*rows, rows[9]])


def test_natural_spawners_from_the_same_counts_are_only_the_natural_part():
    period = (AUC % EXACT).replace("phos = 0\n", "phos = 0.25\n")
    period += f'natural_spawners = {{ method = "auc", {EXACT} }}'
    assert value("natural_spawners", period, spawner_counts=visits([0, 30, 60, 0])).value == 135


EXPANSION = 'phos = 0\nspawners = { method = "expansion"%s }'
PAIRS = {2005: (10, 20), 2006: (20, 60), 2007: (50, 125), 2008: (40, 100), 2010: (100, None)}
INDEXES = [
    {"PopID": 85, "year": year, "index_count": index, "full_estimate": fish}
    for year, (index, fish) in PAIRS.items()
]


def test_calibration_years_give_the_factor_and_its_error():
    records = nosa(EXPANSION % "", index_counts=INDEXES)
    alone = des.expansion(100, [10, 20, 50, 40], [20, 60, 125, 100])
    assert records[2010]["TSAIJ"] == 250
    assert limits(records[2010]) == pytest.approx((alone.lower, alone.upper), rel=0.06)
    assert "also has a full estimate" in records[2005]["Comments"]
    one_year = nosa(EXPANSION % ', calibration = "2006"', index_counts=INDEXES)[2010]
    assert (one_year["TSAIJ"], *limits(one_year)) == (300, None, None)


def test_calibration_against_another_method_needs_no_error_of_its_own():
    weir = [
        {"site": "Weir", "year": year, "count": fish, "harvest": 0, "removals": 0}
        for year, (_, fish) in PAIRS.items()
        if fish
    ]
    indexes = [row | {"full_estimate": None} for row in INDEXES]
    against = ', calibration = "2004-2008", against = { method = "count", site = "Weir" }'
    record = nosa(EXPANSION % against, index_counts=indexes, counts=weir)[2010]
    assert limits(record)[0] < record["TSAIJ"] == 250
    assert "calibration omits 2004" in record["Comments"]


def test_an_index_of_0():
    zero = [*INDEXES[:4], INDEXES[4] | {"index_count": 0}]
    record = nosa(EXPANSION % "", index_counts=zero)[2010]
    assert (record["TSAIJ"], *limits(record)) == (0, None, None)
    with pytest.raises(DataError, match=r"row 2.*calibration year 2005 has an index of 0"):
        nosa(EXPANSION % "", index_counts=[INDEXES[0] | {"index_count": 0}, *INDEXES[1:]])


def test_a_fixed_factor_times_the_peak():
    rows = visits([5, 30, 35], dead_seen=0)
    rows[1]["dead_seen"] = 12
    record = nosa(EXPANSION % ", factor = 2", spawner_counts=rows)[2010]
    assert (record["TSAIJ"], *limits(record)) == (84, None, None)
    stated = ', peak_of = "live", factor = { method = "constant", value = 2, se = 1.5 }'
    record = nosa(EXPANSION % stated, spawner_counts=rows)[2010]
    assert (record["TSAIJ"], limits(record)[0]) == (70, 35)  # no fewer than were seen
    assert "peak may have been missed" in record["Comments"]
    with pytest.raises(DesError, match="not both"):
        nosa(EXPANSION % ', factor = 2, calibration = "2005"', spawner_counts=rows)


def test_an_index_that_lacks_a_reach_gives_a_null_record():
    rows = three_years()
    records = nosa(EXPANSION % ", factor = 2", spawner_counts=rows[:12] + rows[16:])
    assert (records[2009]["TSAIJ"], records[2010]["NullRecord"]) == (240, "Yes")


def test_few_calibration_years_give_students_limits_in_every_year():
    rows = [
        {"PopID": 85, "year": year, "index_count": 1000, "full_estimate": fish}
        for year, fish in {2000: 4000, 2001: 4400, 2010: None, 2011: None}.items()
    ]
    period = 'years = "2010-2011"\nphos = 0\nspawners = { method = "expansion" }'
    found = kit.built(ALDER + period, index_counts=rows)
    # √(4000 × 4400) = 4195.2, and exp(12.706 × ln 1.1 / √2 × √1.5) = 2.854
    expected = pytest.approx((4195.2 / 2.854, 4195.2 * 2.854), rel=0.01)
    assert [limits(record) for record in found.rows["NOSA"]] == [expected, expected]
    assert "no period covers" not in " ".join(found.warnings)
