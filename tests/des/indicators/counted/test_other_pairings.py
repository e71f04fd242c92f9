"""Losses, gaps and definitions under methods other than the usual count. All data are invented."""

import pytest

from des.core.options import ConfigError
from tests.des.indicators import kit
from tests.des.indicators.counted.projects import (
    ESCAPEMENT,
    YEARS,
    ages,
    build,
    by,
    counts,
    pick,
    record,
    rows,
    supplied,
    trapped,
)

AGED = by("supplied", "ages")
AGES = {"age_proportions": ages(age4=1, fish_aged=100)}
AT_WEIR = {"recruits": "returns", "RecruitDef": "Returns to a weir"}
NO_HATCHERY = by("supplied", "phos")


def in_2014(line):
    return f'[[population.period]]\nyears = "2014"\n{line}\n'


def comments(found):
    return found["Comments"] or ""


@pytest.mark.parametrize("quantity", ["spawners", "natural_spawners"])
def test_a_mean_year_of_a_count_gets_its_losses_back(quantity):
    """The count is 1,000 in every other year, of which 200 are caught and 100 removed."""
    period = by("count", quantity) + NO_HATCHERY + AGED
    period += by("from-natural", "spawners") * (quantity != "spawners")
    period += in_2014(f'{quantity} = {{ method = "mean", of = "2011-2013" }}')
    counted = [row for row in counts() if row["year"] != 2014]
    found = record("RperS", period, AT_WEIR, counts=counted, estimates=supplied(phos=0), **AGES)
    assert pick(found, "Recruits", "TribHarvest", "RecruitsMissing") == (1000, 200, "Yes")


def test_a_mean_year_keeps_a_selective_harvest():
    """Of 400 natural and 600 hatchery fish, only 500 hatchery fish are caught."""
    period = by("count", "spawners") + by("weir", "phos")
    period += '[[population.period]]\nyears = "2010"\n'
    period += 'spawners = { method = "mean", of = "2011-2013" }'
    log = trapped(400) + trapped(600, "hatchery")
    found = record("NOSA", period, counts=counts(1000, 500, 0, natural_harvest=0), trap_fish=log)
    assert pick(found, "NOSAIJ", "TSAIJ") == (400, 500)


SUPPLIED = by("supplied", "spawners", "phos", "ages")


def test_supplied_spawners_may_be_a_count_at_a_weir():
    tables = {"estimates": supplied(spawners=500, phos=0), **AGES}
    found = record("RperS", SUPPLIED, {"RecruitDef": "Returns to a weir"}, **tables)
    assert found["RperS"] == 1
    assert "taken to equal the spawners" in comments(found)
    with pytest.raises(ConfigError, match="The fish are spawners"):
        record("RperS", SUPPLIED, {"RecruitDef": "Returns to mouth"}, **tables)
    with pytest.raises(ConfigError, match="leave out those that were removed"):
        record("RperS", SUPPLIED + "broodstock = 50", {"RecruitDef": "Returns to a weir"}, **tables)


def test_one_supplied_year_does_not_stop_a_series_of_dam_counts():
    period = by("count", "spawners") + NO_HATCHERY + AGED + in_2014(by("supplied", "spawners"))
    tables = {"counts": counts(1000, 0, 0), "estimates": supplied(spawners=800, phos=0), **AGES}
    assert record("RperS", period, {"RecruitDef": "Returns to a dam"}, **tables)["RperS"] == 0.8


def test_an_ocean_harvest_of_0_keeps_the_fish_that_survived_to_adulthood():
    fields = {"recruits": "returns", "RecruitDef": "Fish surviving to adulthood"}
    period = SUPPLIED + "mainstem_harvest_rate = 0.5\n"
    tables = {"estimates": supplied(spawners=500, phos=0), **AGES}
    with pytest.raises(ConfigError, match="ocean_harvest_rate of 0"):
        record("RperS", period, fields, **tables)
    assert record("RperS", period + "ocean_harvest_rate = 0", fields, **tables)["Recruits"] == 1000


ALLOWANCE = 'spawners = { method = "sum", of = [{ method = "supplied" }, 20] }\n'


def test_a_section_that_is_always_assumed_leaves_no_return_year_missing():
    tables = {"estimates": supplied(spawners=500, phos=0), **AGES}
    found = record("RperS", ALLOWANCE + NO_HATCHERY + AGED, **tables)
    assert pick(found, "Recruits", "RecruitsMissing") == (520, "No")
    assert "A section that is not surveyed is assumed to have 20 fish" in comments(found)
    assert "spawners is assumed" not in comments(found)
    assert record("RperS", SUPPLIED + in_2014(ALLOWANCE), **tables)["RecruitsMissing"] == "Yes"


def test_a_census_that_lacks_a_reach_warns_and_has_no_limits_in_any_record_that_uses_it():
    surveys = rows(reach="Lower", redds=20) + rows(set(YEARS) - {2014}, reach="Upper", redds=80)
    period = 'spawners = { method = "census-redds", cv = 0.05, fish_per_redd = 2 }\n'
    tables = {"redd_surveys": surveys, "estimates": supplied(phos=0), **AGES}
    for table, name, touched in (("NOSA", "NOSAIJ", [2014]), ("RperS", "RperS", [2010])):
        years = "2010-2015" if table == "NOSA" else "2010-2012"
        built = build(table, period + NO_HATCHERY + AGED, {"years": years}, **tables)
        records = kit.by_year(built, table).items()
        assert [year for year, one in records if "no count for Upper" in comments(one)] == touched
        assert [year for year, one in records if f"{name}LowerLimit" not in one] == touched


def carcass_warnings(*samples):
    carcasses = [
        row
        for year, sample in zip(YEARS, samples, strict=False)
        for origin, count in zip(("natural", "hatchery"), sample, strict=True)
        for row in rows([year] * bool(count), origin=origin, count=count)
    ]
    period = by("supplied", "spawners") + by("carcasses", "phos")
    return comments(record("NOSA", period, carcasses=carcasses, estimates=supplied(spawners=900)))


def test_a_sample_may_lack_hatchery_fish_where_their_share_varies_widely():
    assert "missing" not in carcass_warnings((8, 0), (8, 8), (0, 8))
    assert "missing" not in carcass_warnings((40, 0), (40, 6), (40, 70), (40, 15))
    assert "missing for these fish: hatchery" in carcass_warnings((40, 0), (40, 20), (40, 26))


def scale_warnings(options, scales, species="Chinook salmon", phos="phos = 0\n", **cells):
    period = by("supplied", "spawners") + phos
    period += f'ages = {{ method = "scales", table = "carcasses", {options} }}'
    cells = cells or {"origin": "natural"}
    fish = [row for scale in scales for row in rows(scale_age=scale, count=30, **cells)]
    tables = {"carcasses": fish, "estimates": supplied(spawners=900)}
    return comments(record("NOSA", period, species=species, **tables))


def test_a_salmon_scale_needs_its_winter_in_the_gravel():
    assert "a year off" in scale_warnings("age_offset = 0", ["1.2"])
    assert "a year off" not in scale_warnings("age_offset = 1", ["1.2"])
    assert "a year off" not in scale_warnings("age_offset = 0", ["2.2"], "Steelhead")


def test_steelhead_scales_that_mostly_start_with_4_may_be_gilbert_rich():
    odd, usual = ["3.2", "4.2", "4.3"], ["2.1", "3.2", "4.2"]
    assert "Gilbert-Rich" in scale_warnings("age_offset = 1", odd, "Steelhead")
    assert "Gilbert-Rich" not in scale_warnings("age_offset = 1", usual, "Steelhead")
    stated = 'age_offset = 1, notation = "european"'
    assert "Gilbert-Rich" not in scale_warnings(stated, odd, "Steelhead")


@pytest.mark.parametrize(("rate", "warns"), [(0.5, True), (1, False)])
def test_unclipped_hatchery_fish_may_be_among_the_natural_ages(rate, warns):
    phos = f'phos = {{ method = "mark-rates", mark_rate = {rate} }}\n'
    said = scale_warnings("age_offset = 1", ["1.2"], phos=phos, clipped="No")
    assert ("30 unclipped fish are aged as natural-origin" in said) == warns


WEIR_LOG = {"trap_fish": trapped(400) + trapped(600, "hatchery"), **AGES}


@pytest.mark.parametrize(
    ("option", "spawners", "returns", "warns"),
    [
        ("", 300, 400, True),
        (', harvest = "above"', 300, 400, False),
        (', harvest = "below"', 400, 500, False),
    ],
)
def test_a_harvest_above_a_weir_comes_out_of_the_fish_passed(option, spawners, returns, warns):
    period = f'spawners = {{ method = "weir"{option} }}\n' + by("weir", "phos")
    period += by("weir", "escapement") + by("supplied", "ages", "tributary_harvest")
    tables = WEIR_LOG | {"estimates": supplied(tributary_harvest=100)}
    found = record("NOSA", period, **tables)
    assert pick(found, "NOSAIJ", "TSAIJ") == (spawners, spawners + 600)
    assert ("so they are subtracted" in comments(found)) == warns
    assert record("NOSA", period, ESCAPEMENT, **tables)["NOSAIJ"] == 400
    found = record("RperS", period, AT_WEIR, **tables)
    assert pick(found, "Recruits", "TribHarvest") == (returns, 100)


@pytest.mark.parametrize("method", ["weir", "count"])
def test_a_year_whose_harvest_is_missing_says_so(method):
    period = by(method, "natural_spawners") + by("supplied", "tributary_harvest")
    tables = WEIR_LOG | {"counts": rows(count=400)}
    found = record("NOSA", period, estimates=supplied([2011], tributary_harvest=100), **tables)
    assert found["NOSAIJ"] == 400
    assert "caught in a tributary is not known" in comments(found)


@pytest.mark.parametrize("method", ['"census-redds", fish_per_redd = 2', '"expansion", factor = 2'])
@pytest.mark.parametrize("phos", [0, 0.6])
def test_a_survey_cannot_tell_natural_fish_from_hatchery_fish(method, phos):
    period = f"natural_spawners = {{ method = {method} }}\nphos = {phos}"
    tables = {"redd_surveys": rows(reach="A", redds=50), "index_counts": rows(index_count=50)}
    assert ("natural-origin fish." in comments(record("NOSA", period, **tables))) == bool(phos)
