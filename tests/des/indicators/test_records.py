"""Invented counts, small enough to work out on paper."""

import math

import numpy as np
import pytest

from des.core.errors import DataError
from des.validation import validate
from tests.des.indicators.kit import built, by_year, engine

POPULATION = """
[[population]]
PopID = 85
name = "Alder"
TimeSeriesID = { NOSA = 500101, RperS = 500102 }
"""
USUAL = """
[[population.period]]
spawners = { method = "count" }
phos = 0.2
ages = { method = "supplied" }
"""
YEARS = range(2000, 2008)


def counts(pop_id=85, years=YEARS, **more):
    base = {"PopID": pop_id, "harvest": 50, "removals": 50}
    return [base | {"year": year, "count": 1100 + 100 * (year - 2000)} | more for year in years]


def ages(pop_id=85, years=YEARS, **more):
    return [{"PopID": pop_id, "year": year, "age4": 0.75, "age5": 0.25} | more for year in years]


def build(extra="", usual=USUAL, **tables):
    return built(
        POPULATION + usual + extra, **{"counts": counts(), "age_proportions": ages()} | tables
    )


def pick(record, *names):
    return tuple(record.get(name) for name in names)


def test_a_count_minus_harvest_and_removals_is_split_by_origin():
    record = by_year(build(), "NOSA")[2001]
    assert pick(record, "TSAIJ", "pHOSij", "NOSAIJ", "Age4Prop") == (1100, 0.2, 880, 0.75)
    assert "pHOS is assumed to be 0.2" in record["Comments"]
    assert "NOSAIJLowerLimit" not in record


def test_spawner_to_spawner():
    record = by_year(build(), "RperS")[2000]
    # 1,400 × 0.8 × 0.75 at age 4, and 1,500 × 0.8 × 0.25 at age 5
    assert pick(record, "Age4Adults", "Age5Adults", "Recruits", "RperS") == (840, 300, 1140, 1.14)
    assert pick(record, "HatcherySpawners", "HarvestAdj") == (200, "Not adjusted")


def test_recruits_expanded_for_harvest_and_dam_loss():
    usual = (
        """
        [population.RperS]
        recruits = "returns"
        RecruitDef = "Fish surviving to adulthood"
        RecruitLocation = "The ocean"
    """
        + USUAL
        + """
        tributary_harvest = { method = "count" }
        removals = { method = "count" }
        conversion = 0.5
        mainstem_harvest_rate = 0.2
        ocean_harvest_rate = 0.5
    """
    )
    record = by_year(build(usual=usual), "RperS")[2000]
    # At the dam 1,500 × 0.8 × 0.75 + 1,600 × 0.8 × 0.25 = 1,220; / 0.5 / 0.8 = 3,050; / 0.5 = 6,100
    assert pick(record, "Recruits", "OceanHarvest", "MainstemHarvest", "TribHarvest") == (
        6100,
        3050,
        610,
        40,
    )
    assert record["HarvestAdj"] == "Ocean and mainstem and tributaries"


def test_an_unfinished_brood_has_a_reason_and_no_ratio():
    record = by_year(build(), "RperS")[2003]
    assert pick(record, "NullRecord", "RperS", "Recruits", "TotalSpawners") == (
        "Yes",
        None,
        None,
        1300,
    )
    assert "returns of 2008 are not counted" in record["Comments"]


def test_a_partial_ratio_is_flagged_when_asked_for():
    assembly = build(usual='[population.RperS]\nunfinished = "partial"\n' + USUAL)
    record = by_year(assembly, "RperS")[2003]
    assert pick(record, "Recruits", "RecruitsMissing") == (1020, "Yes")
    assert any("unfinished brood" in warning for warning in assembly.warnings)


def test_a_year_without_data_is_a_null_record_and_leaves_its_broods_unfinished():
    assembly = build(counts=counts(years=[year for year in YEARS if year != 2005]))
    gap = by_year(assembly, "NOSA")[2005]
    assert pick(gap, "NullRecord", "NOSAIJ") == ("Yes", None)
    assert gap["Comments"] == "There are no data on total spawners for Alder in 2005."
    assert "no row for PopID 85, year 2005" in " ".join(assembly.warnings)
    broods = by_year(assembly, "RperS")
    assert [year for year in YEARS if broods[year]["NullRecord"] == "No"] == [2002]


def test_a_blank_harvest_is_not_zero_even_in_the_last_year():
    record = by_year(build(counts=counts() + counts(years=[2008], harvest=None)), "NOSA")[2008]
    assert record["NullRecord"] == "Yes"
    assert "caught in a tributary in 2008 is not known" in record["Comments"]


def test_counts_that_never_give_harvest_say_so():
    record = by_year(build(counts=counts(harvest=None)), "NOSA")[2000]
    assert record["TSAIJ"] == 1050
    assert "give no harvest, so none was subtracted" in record["Comments"]


def test_a_brood_with_no_spawners_has_no_ratio():
    none = counts(years=[2000], count=100)
    record = by_year(build(counts=none + counts(years=YEARS[1:])), "RperS")[2000]
    assert pick(record, "NullRecord", "RperS", "Recruits") == ("Yes", None, 1140)


def test_a_later_period_overrides_and_appears_in_method_adjustments():
    extra = """
        [[population.period]]
        years = "2004"
        note = "The trap was washed out."
        MethodNumber = 2
        ages = { method = "mean", of = "2000-2001" }
    """
    rows = ages(years=[2000], age4=0.5, age5=0.5) + ages(years=YEARS[1:])
    assembly = build(extra, age_proportions=rows)
    records = by_year(assembly, "NOSA")
    assert pick(records[2004], "Age4Prop", "Age5Prop", "MethodNumber") == (0.625, 0.375, 2)
    assert "the mean of 2000-2001, in place of supplied" in records[2004]["MethodAdjustments"]
    assert "washed out" in records[2004]["MethodAdjustments"]
    assert records[2003]["MethodAdjustments"] is None
    brood = by_year(assembly, "RperS")[2000]
    assert brood["Recruits"] == 1400 * 0.8 * 0.625 + 300
    assert brood["MethodAdjustments"].startswith("2004: ages from the mean")


def test_rounded_ages_sum_to_one():
    thirds = ages(age4=0.3333, age5=0.3333, age6=0.3333)
    record = by_year(build(age_proportions=thirds), "NOSA")[2000]
    assert sorted(pick(record, "Age4Prop", "Age5Prop", "Age6Prop")) == [0.333, 0.333, 0.334]


def test_jacks():
    record = by_year(build("natural_jacks = 0.1\nhatchery_jacks = 0.5"), "NOSA")[2000]
    # 800 natural and 200 hatchery fish, less 80 and 100 jacks
    assert pick(record, "NOSAEJ", "TSAEJ", "pHOSej", "NOSJF") == (720, 820, 0.122, 0.1)


@pytest.mark.parametrize(
    ("species", "run", "has_jacks"),
    [  # The standard, p. 10.
        ("Chinook salmon", "Spring", True),
        ("Coho salmon", "Fall", True),
        ("Chum salmon", "Fall", True),
        ("Steelhead", "Winter", True),
        ("Steelhead", "Summer", False),
        ("Sockeye salmon", "Summer", False),
    ],
)
def test_built_jack_fields_get_a_warning_only_for_a_species_without_jacks(species, run, has_jacks):
    fields = f'CommonName = "{species}"\nRun = "{run}"\n'
    assembly = build("natural_jacks = 0.1\nhatchery_jacks = 0.5", fields + USUAL)
    assert by_year(assembly, "NOSA")[2000]["NOSAEJ"] == 720
    rules = {finding.rule for finding in validate({"NOSA": assembly.frames["NOSA"]}).findings}
    assert ("jacks-unrecognised" not in rules) == has_jacks


def test_jacks_are_added_to_a_count_without_them():
    usual = USUAL.replace(
        '{ method = "count" }', '{ method = "plus-jacks", adults = { method = "count" } }'
    )
    record = by_year(build("natural_jacks = 0.1\nhatchery_jacks = 0.6", usual), "NOSA")[2000]
    assert pick(record, "TSAEJ", "TSAIJ") == (1000, 1250)


def test_a_natural_origin_count_gives_the_total():
    usual = USUAL.replace(
        "spawners =", 'spawners = { method = "from-natural" }\nnatural_spawners ='
    )
    assert pick(by_year(build(usual=usual), "NOSA")[2000], "NOSAIJ", "TSAIJ") == (1000, 1250)


BORROWER = """
[[population]]
PopID = 84
name = "Birch"
TimeSeriesID = { NOSA = 500103, RperS = 500104 }
[[population.period]]
spawners = { method = "count" }
phos = 0
ages = "Alder"
"""


def test_borrowed_ages_give_recruits_but_stay_out_of_the_nosa_record():
    assembly = build(BORROWER, counts=counts() + counts(84))
    nosa, rpers = (by_year(assembly, table)[2000] for table in ("NOSA", "RperS"))
    assert (nosa["PopID"], nosa.get("Age4Prop")) == (84, None)
    assert "Ages come from Alder" in nosa["MethodAdjustments"]
    assert rpers["Recruits"] == 1400 * 0.75 + 1500 * 0.25


def test_a_supplied_interval_is_kept_and_an_unknown_error_is_named():
    supplied = {
        "PopID": 85,
        "year": 2000,
        "quantity": "spawners",
        "estimate": 500,
        "lower": 400,
        "upper": 700,
    }
    assembly = build(usual=USUAL.replace('"count"', '"supplied"'), estimates=[supplied])
    record = by_year(assembly, "NOSA")[2000]
    assert pick(record, "TSAIJLowerLimit", "TSAIJUpperLimit", "TSAIJAlpha") == (400, 700, 0.05)
    assert pick(record, "NOSAIJLowerLimit", "NOSAIJUpperLimit") == (320, 560)
    assert "leave out the unknown error of: assumed pHOS" in record["Comments"]


def test_a_percentage_supplied_as_a_share_is_refused_with_its_row():
    supplied = [{"PopID": 85, "year": 2000, "quantity": "phos", "estimate": 20}]
    with pytest.raises(DataError, match=r"estimates\.csv, row 2.*0\.25 for 25%"):
        build(usual=USUAL.replace("0.2", '{ method = "supplied" }'), estimates=supplied)


def test_a_misspelled_quantity_in_the_data_is_refused():
    with pytest.raises(DataError, match=r"row 2, column quantity.*Did you mean spawners"):
        build(estimates=[{"PopID": 85, "year": 2000, "quantity": "spawner", "estimate": 1}])


def test_rows_that_nothing_uses_are_reported():
    assembly = build(usual=USUAL + 'years = "2000-2005"', counts=counts() + counts(58))
    assert "counts has rows for PopID 58, which des.toml does not list." in assembly.warnings
    assert "counts has rows for PopID 85 in 2006-2007, which no period covers." in assembly.warnings


def test_a_count_at_one_of_two_weirs_is_not_taken_for_the_population():
    weirs = counts(years=[2000, 2001], site="Upper") + counts(years=[2000], site="Lower")
    with pytest.raises(DataError, match="several sites"):
        build(usual=USUAL + 'years = "2001"', counts=weirs)


def test_independent_errors_combine_as_the_lognormal_formula_says():
    noisy = [
        row | {"count": 1100, "count_se": 220, "harvest": 0, "removals": 0} for row in counts()
    ]
    assembly = build(counts=noisy, age_proportions=ages(age4=1.0, age5=None))
    record = by_year(assembly, "RperS")[2000]
    reach = math.exp(1.96 * math.sqrt(2 * math.log1p(0.2**2)))
    assert pick(record, "RperSLowerLimit", "RperSUpperLimit") == pytest.approx(
        (0.8 / reach, 0.8 * reach), rel=0.03
    )


def test_an_input_that_years_share_is_drawn_once_and_so_cancels_in_the_ratio():
    usual = USUAL.replace('{ method = "count" }', '{ method = "constant", value = 500, se = 100 }')
    assembly = build('years = "2000-2007"', usual)
    record = by_year(assembly, "RperS")[2000]
    assert record["TotalSpawnersLowerLimit"] < 400
    # What is left is the unknown error of pHOS and ages, so 0.8 to 0.8 would be a false claim.
    assert pick(record, "RperS", "RperSLowerLimit", "RperSUpperLimit") == (0.8, None, None)


def test_adding_a_population_moves_no_other_and_a_new_seed_does():
    tables = {
        "counts": counts(84, count_se=90) + counts(count_se=90),
        "age_proportions": ages(fish_aged=40),
    }
    alone = built(POPULATION + USUAL, **tables).rows["RperS"]
    second = built(BORROWER + POPULATION + USUAL, **tables).rows["RperS"]
    reseeded = built("[build]\nseed = 2\n" + POPULATION + USUAL, **tables).rows["RperS"]
    assert alone == [row for row in second if row["PopID"] == 85]
    assert alone[0]["RperS"] == reseeded[0]["RperS"]
    assert alone[0]["RecruitsLowerLimit"] != reseeded[0]["RecruitsLowerLimit"]


def test_two_populations_that_use_one_site_get_the_same_draws():
    toml = (POPULATION + USUAL + BORROWER).replace('"count" }', '"count", site = "Weir" }')
    running = engine(toml, counts=counts(None, site="weir", count_se=50))
    alder, birch = (running.value(each, "spawners", 2000) for each in running.plan.populations)
    assert np.array_equal(alder.draws, birch.draws)
    assert not np.array_equal(
        alder.draws, running.value(running.plan.populations[0], "spawners", 2001).draws
    )
