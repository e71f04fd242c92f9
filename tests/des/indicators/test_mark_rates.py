"""pHOS from mark and tag rates in a build, on invented carcasses."""

import pytest

import des
from des.core.errors import DataError
from tests.des.indicators.field.rows import fish, nosa

PERIOD = """spawners = { method = "constant", value = 1000, se = 0 }
years = "2009-2011"
phos = { method = "mark-rates"%s }
"""
YEARS = (2009, 2010, 2011)
SAMPLES = [
    {"PopID": 85, "year": year, "sampled": 500, "marked": 50, "marked_tested": 50} for year in YEARS
]
GROUPS = [
    {"PopID": 85, "year": year, "group": name, "mark_rate": rate, "tag_rate": 1}
    | {"marked_with_tag": found}
    for year in YEARS
    for name, rate, found in (("Clipped", 1, 40), ("Few clipped", 0.1, 10))
]


def test_each_group_is_expanded_by_its_own_rate():
    record = nosa(PERIOD % "", carcass_samples=SAMPLES, release_groups=GROUPS)[2010]
    assert (record["pHOSij"], record["NOSAIJ"]) == (pytest.approx((40 + 100) / 500), 720)
    alone = des.phos([1, 0.1], [1, 1], [40, 10], sampled=500, marked=50, marked_tested=50)
    limits = record["pHOSijLowerLimit"], record["pHOSijUpperLimit"]
    assert limits == pytest.approx((alone.lower, alone.upper), abs=0.002)


def test_a_missing_group_is_never_passed_over():
    with pytest.raises(DataError, match="10 marked carcasses had no tag"):
        nosa(PERIOD % "", carcass_samples=SAMPLES, release_groups=GROUPS[:3] + GROUPS[4:])
    groups = [row | {"tag_rate": 0.9} for row in GROUPS[:3] + GROUPS[4:]]
    record = nosa(PERIOD % "", carcass_samples=SAMPLES, release_groups=groups)[2010]
    assert "Few clipped is not accounted for" in record["Comments"]


def test_clips_in_a_log_of_carcasses_with_one_rate():
    log = fish(60, clipped="Yes") + fish(190, clipped="No") + fish(7)
    record = nosa(PERIOD % ", mark_rate = 0.8", carcasses=log)[2010]
    assert record["pHOSij"] == pytest.approx(0.3)
    assert "7 carcasses that were not checked" in record["Comments"]


def test_no_marked_fish_keeps_an_upper_limit():
    record = nosa(PERIOD % ", mark_rate = 0.5", carcasses=fish(100, clipped="No"))[2010]
    assert record["pHOSij"] == record["pHOSijLowerLimit"] == 0 < record["pHOSijUpperLimit"]
