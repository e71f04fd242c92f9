"""Proportions from the totals of a sample, and fish per redd from the share of females."""

import numpy as np
import pytest
from scipy import stats

from des.studies.values import NoData
from tests.des.indicators.field.rows import nosa, note_texts, value

SAMPLE = 'phos = { method = "sample" }'


def sample(found, checked, quantity="phos", year=2010, **more):
    return [
        {"PopID": 85, "year": year, "quantity": quantity, "found": found, "checked": checked} | more
    ]


@pytest.mark.parametrize(("found", "checked"), [(25, 209), (0, 40), (40, 40)])
def test_a_sample_has_the_limits_of_jeffreys(found, checked):
    phos = value("phos", SAMPLE, sample_counts=sample(found, checked))
    assert phos.value == found / checked
    limits = stats.beta.ppf([0.025, 0.975], found + 0.5, checked - found + 0.5)
    assert np.quantile(phos.draws, [0.025, 0.975]) == pytest.approx(limits, abs=0.006)
    assert note_texts(phos) == ""


def test_sites_are_pooled_unless_the_population_has_its_own_row():
    sites = sample(10, 100, site="East") + sample(30, 50, site="West")
    assert value("phos", SAMPLE, sample_counts=sites).value == 40 / 150
    assert value("phos", SAMPLE, sample_counts=sites + sample(45, 160)).value == 45 / 160
    twice = sample(10, 100, site="East") + sample(10, 100, site="Above East")
    assert "identical samples" in note_texts(value("phos", SAMPLE, sample_counts=twice))


@pytest.mark.parametrize(
    "rows",
    [sample(0, 0), sample(None, None), sample(5, 9, "female_share"), sample(5, 9, year=2011)],
)
def test_a_year_with_no_fish_checked_is_unknown(rows):
    with pytest.raises(NoData):
        value("phos", SAMPLE, sample_counts=rows)


def test_a_sample_before_a_selective_harvest_is_not_the_phos_of_the_spawners():
    count = {"count": 1000, "harvest": 500, "natural_harvest": 0, "removals": 0}
    methods = (
        'spawners = { method = "count" }\nphos = { method = "sample", taken = "before losses" }'
    )
    tables = {"counts": [{"PopID": 85, "year": 2010} | count], "sample_counts": sample(60, 100)}
    record = nosa(methods, **tables)[2010]
    assert (record["TSAIJ"], record["NOSAIJ"], record["pHOSij"]) == (500, 400, 0.2)


def test_fish_per_redd_carries_the_error_of_the_sex_ratio():
    method = (
        'fish_per_redd = { method = "sex-ratio", redds_per_female = 0.8, redds_per_female_se = 0 }'
    )
    ratio = value("fish_per_redd", method, sample_counts=sample(40, 100, "female_share"))
    assert ratio.value == pytest.approx(100 / 40 / 0.8)
    limits = 1 / stats.beta.ppf([0.975, 0.025], 40.5, 60.5) / 0.8
    assert np.quantile(ratio.draws, [0.025, 0.975]) == pytest.approx(limits, rel=0.02)
    with pytest.raises(NoData, match="No female"):
        value("fish_per_redd", method, sample_counts=sample(0, 12, "female_share"))
