"""pHOS, jacks, broodstock and ages, from fish that were handled and examined."""

import pytest
from scipy import stats

from des.core.errors import DataError
from des.core.options import ConfigError
from tests.des.indicators.field.rows import fish, nosa, note_texts, value

THOUSAND = 'years = 2010\nspawners = { method = "constant", value = 1000, se = 0 }\n'


def test_phos_pools_the_fish_of_several_weirs():
    rows = fish(9, site="A", clipped="Yes") + fish(1, site="A", clipped="No")
    rows += fish(1, site="B", clipped="No", origin="hatchery") + fish(89, site="B", clipped="No")
    rows += fish(4, site="B") + fish(500, site="C", clipped="Yes")
    methods = THOUSAND + 'phos = { method = "weir", site = ["A", "B"] }'
    record = nosa(methods, trap_fish=rows)[2010]
    assert (record["pHOSij"], record["NOSAIJ"]) == (0.1, 900)
    lower, upper = stats.beta.ppf([0.025, 0.975], 10.5, 90.5)
    found = record["pHOSijLowerLimit"], record["pHOSijUpperLimit"]
    assert found == pytest.approx((lower, upper), abs=0.008)
    assert record["NOSAIJLowerLimit"] == pytest.approx(1000 * (1 - found[1]), abs=1)
    assert "4 fish of unknown origin" in record["Comments"]


def test_no_hatchery_fish_in_a_sample_still_gives_an_interval():
    record = nosa(THOUSAND + 'phos = { method = "weir" }', trap_fish=fish(20, clipped="No"))[2010]
    assert (record["pHOSij"], record["pHOSijLowerLimit"], record["NOSAIJUpperLimit"]) == (
        0,
        0,
        1000,
    )
    assert record["pHOSijUpperLimit"] == pytest.approx(stats.beta.ppf(0.975, 0.5, 20.5), rel=0.15)


def test_phos_of_the_fish_passed_leaves_out_those_removed():
    rows = fish(6, clipped="No") + fish(2, clipped="Yes") + fish(2, clipped="Yes", fate="removed")
    examined = value("phos", 'phos = { method = "weir" }', trap_fish=rows)
    assert (examined.value, "2 fish that were not passed" in note_texts(examined)) == (0.4, True)
    assert (
        value("phos", 'phos = { method = "weir", fish = "passed" }', trap_fish=rows).value == 0.25
    )


def test_a_column_that_marks_only_hatchery_fish_is_refused():
    with pytest.raises(DataError, match="Blank is unknown"):
        value("phos", 'phos = { method = "weir" }', trap_fish=fish(3, clipped="Yes") + fish(30))


def test_phos_from_carcasses():
    rows = fish(1, origin="hatchery") + fish(4, origin="natural")
    assert value("phos", 'phos = { method = "carcasses" }', carcasses=rows).value == 0.2


def hatchery(estimate):
    row = {"PopID": 85, "year": 2010, "quantity": "hatchery_spawners", "estimate": estimate}
    methods = THOUSAND + 'phos = { method = "hatchery-spawners" }'
    return nosa(methods, estimates=[row | {"se": 400}])[2010]


def test_phos_from_hatchery_spawners_never_exceeds_1():
    record = hatchery(800)
    assert (record["pHOSij"], record["NOSAIJ"]) == (0.8, 200)
    assert (record["pHOSijUpperLimit"], record["NOSAIJLowerLimit"]) == (1, 0)
    with pytest.raises(DataError, match="more than the 1,000 spawners"):
        hatchery(1001)


def test_phos_as_the_mean_of_other_years_is_not_their_pool():
    rows = fish(1, 2008, clipped="Yes") + fish(9, 2008, clipped="No")
    rows += fish(30, 2009, clipped="Yes") + fish(70, 2009, clipped="No")
    methods = 'phos = { method = "weir" }\n[[population.period]]\n' + THOUSAND
    record = nosa(methods + 'phos = { method = "mean", of = "2007-2009" }', trap_fish=rows)[2010]
    assert record["pHOSij"] == 0.2
    assert 0 <= record["pHOSijLowerLimit"] < 0.1 < 0.3 < record["pHOSijUpperLimit"] <= 1
    assert record["MethodAdjustments"] == (
        "pHOS from the mean of 2007-2009, in place of the fish examined at weirs."
    )
    assert "omits 2007" in record["Comments"]


def test_spawners_with_and_without_jacks_from_one_weir():
    rows = fish(60, origin="natural", jack="No") + fish(15, origin="natural", jack="Yes")
    rows += fish(5, origin="natural", length_mm=400) + fish(10, origin="hatchery", jack="Yes")
    rows += fish(10, origin="hatchery", length_mm=400, sex="F")
    methods = """spawners = { method = "weir" }
phos = { method = "weir" }
natural_jacks = { method = "weir", below_mm = 500 }
hatchery_jacks = { method = "weir", below_mm = 500 }"""
    record = nosa(methods, trap_fish=rows)[2010]
    names = ("TSAIJ", "TSAEJ", "NOSAIJ", "NOSAEJ", "pHOSij", "pHOSej", "NOSJF", "HOSJF")
    assert [record[name] for name in names] == [100, 70, 80, 60, 0.2, 0.143, 0.25, 0.5]


@pytest.mark.parametrize(("method", "table"), [("weir", "trap_fish"), ("collected", "broodstock")])
def test_natural_broodstock_is_reported_beside_the_spawners(method, table):
    rows = fish(21, clipped="No", fate="broodstock") + fish(8, clipped="Yes", fate="broodstock")
    methods = THOUSAND + f'phos = 0\nbroodstock = {{ method = "{method}" }}'
    record = nosa(methods, **{table: rows})[2010]
    assert (record["NOBroodStockRemoved"], record["NOSAIJ"]) == (21, 1000)


def test_a_year_with_no_broodstock_row_is_unknown():
    methods = THOUSAND + 'phos = 0\nbroodstock = { method = "collected" }'
    record = nosa(methods, broodstock=fish(3, 2009, clipped="No"))[2010]
    assert record.get("NOBroodStockRemoved") is None
    assert "No broodstock" in record["Comments"]


def wild(count, year=2010, **more):
    return fish(count, year, origin="natural", **more)


SCALES = wild(30, scale_age="2.1") + wild(15, scale_age="2.2") + wild(5, scale_age="2.1s1")
SCALES += wild(9, scale_age="r.1") + fish(40, origin="hatchery", scale_age="1.1")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("age_offset = 1", {4: 0.6, 5: 0.3, 6: 0.1}),
        ("age_offset = 0", {3: 0.6, 4: 0.3, 5: 0.1}),
        ('age_offset = 1, repeat_spawners = "omit"', {4: 2 / 3, 5: 1 / 3}),
    ],
)
def test_scale_ages_of_natural_origin_fish(options, expected):
    found = value("ages", f'ages = {{ method = "scales", {options} }}', trap_fish=SCALES)
    assert found.shares == pytest.approx(expected)


def test_the_age_offset_is_never_assumed():
    with pytest.raises(ConfigError, match="Add age_offset"):
        value("ages", 'ages = { method = "scales" }', trap_fish=SCALES)


def test_age_limits_are_near_jeffreys():
    methods = THOUSAND + 'phos = 0\nages = { method = "scales", age_offset = 1 }'
    record = nosa(methods, trap_fish=SCALES)[2010]
    found = record["Age5PropLowerLimit"], record["Age5PropUpperLimit"]
    assert found == pytest.approx(stats.beta.ppf([0.025, 0.975], 15.5, 35.5), abs=0.012)


KEYED = [
    *wild(3, 2002, sex="F", length_mm=600, age=4),
    *wild(1, 2003, sex="F", length_mm=649, age=5),
    *wild(4, 2003, sex="M", length_mm=610, age=5),
    *wild(9, 2004, sex="M", length_mm=610, age=6),
    *wild(8, sex="F", length_mm=620),
    *wild(2, sex="M", length_mm=620),
]


@pytest.mark.parametrize(("by_sex", "age_4"), [("true", 0.8 * 0.75), ("false", 3 / 8)])
def test_a_key_from_stated_years(by_sex, age_4):
    method = f'ages = {{ method = "age-length-key", of = "2002-2003", by_sex = {by_sex} }}'
    found = value("ages", method, trap_fish=KEYED)
    assert found.shares == pytest.approx({4: age_4, 5: 1 - age_4})
    assert note_texts(found, "unknown-error") == "year-to-year change in age at length"


TWO_YEARS = wild(8, 2008, age=4) + wild(2, 2008, age=5) + wild(40, 2009, age=4)
TWO_YEARS += wild(40, 2009, age=5) + wild(20, 2009, age=6)


def test_the_mean_of_a_populations_own_ages_is_reported():
    methods = 'ages = { method = "scales" }\n[[population.period]]\n' + THOUSAND + "phos = 0\n"
    record = nosa(methods + 'ages = { method = "mean", of = "2008-2009" }', trap_fish=TWO_YEARS)[
        2010
    ]
    assert [record[f"Age{age}Prop"] for age in (4, 5, 6)] == [0.6, 0.3, 0.1]


def test_the_mean_of_another_populations_ages_stays_out_of_the_record():
    methods = THOUSAND + 'phos = 0\nages = { method = "mean", of = "2008-2009", from = "Birch" }\n'
    methods += '[[population]]\nPopID = 84\nname = "Birch"\nperiod = [{ ages.method = "scales" }]'
    rows = [row | {"PopID": 84} for row in TWO_YEARS]
    assert value("ages", methods, trap_fish=rows).shares == pytest.approx({4: 0.6, 5: 0.3, 6: 0.1})
    record = nosa(methods, trap_fish=rows)[2010]
    assert not any(name.startswith("Age") for name in record)
    assert record["MethodAdjustments"] == "Ages come from Birch, so this record reports none."


def test_scales_from_another_populations_weir_stay_out_of_the_record():
    methods = THOUSAND + 'phos = 0\nages = { method = "scales", site = "Weir" }'
    record = nosa(methods, trap_fish=wild(30, age=4, site="Weir", PopID=84))[2010]
    assert "Age4Prop" not in record
