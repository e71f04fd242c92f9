"""The juvenile, SAR, presmolt and PNI tables. Rows are invented, except the standard's example."""

import math
import re

import pytest

from des.core.errors import DataError
from des.core.options import ConfigError
from tests.des.indicators.kit import built, by_year


def toml(table, period, series=""):
    return f"""
[[population]]
PopID = 1
SmoltEqLocation = "The dam"
SmoltEqLocationCategory = "Downstream of population boundary"
SmoltLocation = "The trap"
SmoltDef = "Smolts outmigrating past a point"
AdultLocation = "The dam"
ReturnDef = "Estimated number of spawners"
SARtype = "Including jacks"
RearingType = "Natural"
StartMonth = "July"
EndMonth = "August"
[population.{table}]
TimeSeriesID = 500001
{series}
[[population.period]]
{period}
"""


def records(table, period, series="", **tables):
    return by_year(built(toml(table, period, series), **tables), table)


def row(year=2018, **cells):
    return {"PopID": 1, "year": year, **cells}


def supplied(quantity, by_year, **cells):
    return [row(year, quantity=quantity, estimate=n, **cells) for year, n in by_year.items()]


EQUIVALENTS = 'smolts = { method = "smolt-equivalents" }'
STANDARD = [
    row(site="Trap", life_stage=stage, juveniles=fish, survival=rate)
    for stage, fish, rate in (
        ("Parr", 55935, 0.23),
        ("Presmolt", 117507, 0.28),
        ("Smolt", 5403, 0.45),
    )
]


def test_the_standards_smolt_equivalents_with_their_detail_rows():
    rows = built(toml("JuvenileOutmigrants", EQUIVALENTS), outmigrant_groups=STANDARD).rows
    (parent,) = rows["JuvenileOutmigrants"]
    assert parent["TotalNatural"] == 48_198
    names = ("JuvenileOutmigrantsID", "Location", "LifeStage", "TotalNatural", "SurvivalRate")
    assert [[detail[name] for name in names] for detail in rows["JuvenileOutmigrantsDetail"]] == [
        [parent["ID"], "Trap", "Parr", 55935, 0.23],
        [parent["ID"], "Trap", "Presmolt", 117507, 0.28],
        [parent["ID"], "Trap", "Smolt", 5403, 0.45],
    ]


def test_a_year_that_lacks_a_group_is_null_and_not_too_low():
    groups = [*STANDARD, STANDARD[2] | {"year": 2019}]
    record = records("JuvenileOutmigrants", EQUIVALENTS, outmigrant_groups=groups)[2019]
    assert record["NullRecord"] == "Yes"
    assert "no estimate of juveniles (Trap, parr) for 2019" in record["Comments"]


GROUPS = """smolts = { method = "smolt-equivalents", survival = { method = "survival" }, groups = [
  { site = "Trap", life_stage = "parr" }, { site = "Trap", life_stage = "Smolt", survival = 1 }
], juveniles = { method = "chapman" } }"""
TRAPPED = {
    "mark_recapture": [
        row(site="Trap", life_stage="Parr", marked=399, examined=499, recaptured=199),
        row(site="Trap", life_stage="Smolt", marked=99, examined=99, recaptured=49),
    ],
    "tag_histories": [
        row(site="Trap", life_stage="Parr", count=n, occ1=1, occ2=a, occ3=b)
        for n, a, b in ((100, 1, 1), (100, 1, 0), (100, 0, 1), (700, 0, 0))
    ],
}


def test_each_group_takes_its_own_rows_of_the_methods():
    # Half of the fish seen last were seen before, so the 200 seen at occasion 2 are of 400 alive.
    record = records("JuvenileOutmigrants", GROUPS, **TRAPPED)[2018]
    assert record["TotalNatural"] == round(999 * 0.4 + 199)
    assert record["TotalNaturalLowerLimit"] < 599 < record["TotalNaturalUpperLimit"]


def test_two_groups_cannot_share_one_estimate():
    same = GROUPS.replace('"chapman"', '"chapman", life_stage = "Parr"')
    with pytest.raises(ConfigError, match="several groups the same fish"):
        records("JuvenileOutmigrants", same, **TRAPPED)


def test_more_smolts_above_than_below_give_a_null_record():
    period = 'smolts = { method = "between-traps", downstream = "Low", upstream = "High" }'
    sites = "".join(
        f'\n[[site]]\nname = "{name}"\nperiod = {{ smolts = {{ method = "supplied" }} }}'
        for name in ("Low", "High")
    )
    estimates = [
        *supplied("smolts", {2018: 900, 2019: 200}, site="Low", se=40),
        *supplied("smolts", {2018: 300, 2019: 300}, site="High", se=30),
    ]
    found = records("JuvenileOutmigrants", period + sites, estimates=estimates)
    assert (found[2018]["TotalNatural"], found[2019]["NullRecord"]) == (600, "Yes")
    width = found[2018]["TotalNaturalUpperLimit"] - found[2018]["TotalNaturalLowerLimit"]
    assert width / 3.92 == pytest.approx(50, rel=0.05)


TAGGED = 'sar = { method = "tagged", return_after = [1, 2] }'
RETURNS = [
    row(2018, group="a", tagged=1000, returned_1=9, returned_2=20),
    row(2018, group="b", tagged=351, returned_1=0, returned_2=10),
    row(2019, tagged=1000, returned_1=5),
    row(2020, tagged=1000),
]


def test_sar_of_tagged_groups_is_a_percentage_and_flags_unfinished_returns():
    found = records("SAR", TAGGED, tag_returns=RETURNS)
    names = ("SAR", "TSO", "TAR", "ReturnsMissing")
    assert [[record.get(name) for name in names] for record in found.values()] == [
        [2.89, 1351, 39, "No"],
        [0.5, 1000, 5, "Yes"],
        [None, None, None, "N/A"],
    ]
    assert "returns of 2021 are not counted" in found[2019]["ReturnsMissingExplanation"]
    withheld = records("SAR", TAGGED, 'unfinished = "null"', tag_returns=RETURNS)[2019]
    assert (withheld["NullRecord"], withheld.get("SAR")) == ("Yes", None)


TOTALS = """sar = { method = "totals" }
smolts = { method = "supplied" }
natural_spawners = { method = "supplied" }
ocean_ages = { method = "supplied" }
"""
COUNTED = {
    "estimates": [
        *supplied("smolts", {2018: 10_000, 2019: 10_000}),
        *supplied("natural_spawners", {2020: 400, 2021: 200}),
    ],
    "age_proportions": [
        row(2020, quantity="ocean_ages", age2=0.5, age3=0.5),
        row(2021, quantity="ocean_ages", age2=0.25, age3=0.75),
    ],
}


def test_sar_of_totals_gathers_first_returns_by_ocean_age():
    found = records("SAR", TOTALS + "repeat_spawners = 0.1", **COUNTED)
    assert [found[2018][name] for name in ("TAR", "SAR", "ReturnsMissing")] == [315, 3.15, "No"]
    assert [found[2019][name] for name in ("TAR", "ReturnsMissing")] == [45, "Yes"]
    assert "every adult counts as a first" in records("SAR", TOTALS, **COUNTED)[2018]["Comments"]


def test_a_supplied_sar_does_not_claim_to_be_complete_and_cannot_pass_100():
    period = 'sar = { method = "supplied" }'
    record = records("SAR", period, estimates=supplied("sar", {2018: 1.5}))[2018]
    assert (record["SAR"], record["ReturnsMissing"]) == (1.5, "Not yet determined")
    with pytest.raises(DataError, match="impossible"):
        records("SAR", period, estimates=supplied("sar", {2018: 150}))


def test_smolts_per_spawner():
    period = "".join(
        f'{q} = {{ method = "supplied" }}\n' for q in ("spawners", "smolts", "smolt_ages")
    )
    found = records(
        "RperS",
        period,
        'recruits = "smolts"',
        estimates=supplied("spawners", {2016: 200, 2017: 100})
        + supplied("smolts", {2018: 10_000, 2019: 8_000}),
        age_proportions=[row(y, quantity="smolt_ages", age2=0.75, age3=0.25) for y in (2018, 2019)],
    )
    names = ("RperS", "Age2Juvs", "Age3Juvs", "RperSType", "RecruitLocation")
    expected = [47.5, 7500, 2000, "Smolts per total spawners", "The dam"]
    assert [found[2016][name] for name in names] == expected
    assert found[2017]["NullRecord"] == "Yes"


def test_presmolts_from_marks_or_as_supplied():
    marked = records("PresmoltAbundance", 'presmolts = { method = "chapman" }', **TRAPPED)[2018]
    assert (marked["Abundance"], marked["GeneralApproach"]) == (999, "Mark/recapture estimate")
    period, estimates = 'presmolts = { method = "supplied" }', supplied("presmolts", {2018: 52})
    with pytest.raises(ConfigError, match="need GeneralApproach"):
        records("PresmoltAbundance", period, estimates=estimates)
    stated = 'GeneralApproach = "Snorkeling"'
    assert (
        records("PresmoltAbundance", period, stated, estimates=estimates)[2018]["Abundance"] == 52
    )


def test_pni_with_and_without_jacks():
    period = "spawners = 1000\nphos = 0.4\nnatural_jacks = 0.1\nhatchery_jacks = 0.25"
    spawned = row(natural_spawned=60, hatchery_spawned=40)
    found = records(
        "PNI",
        period,
        hatchery_spawning=[
            spawned | {"natural_jacks": 10, "hatchery_jacks": 0},
            spawned | {"year": 2019},
        ],
    )
    names = ("NOSIJH", "HOSIJH", "NOSAIJ", "HOSAIJ", "NOSEJH", "HOSEJH", "NOSAEJ", "HOSAEJ")
    assert [found[2018][name] for name in names] == [60, 40, 600, 400, 50, 40, 540, 300]
    assert found[2018]["PNIIJ"] == 0.6
    assert found[2018]["PNIEJ"] == round((50 / 90) / (50 / 90 + 300 / 840), 3)
    assert "PNIEJ" not in found[2019]
    assert "No PNIEJ" in found[2019]["Comments"]


@pytest.mark.parametrize(("juveniles_se", "survival_se"), [(500, 0), (0, 0.02), (400, 0.02)])
def test_the_error_of_smolt_equivalents_includes_each_count_and_survival(juveniles_se, survival_se):
    groups = [("Parr", 10_000, 0.3), ("Smolt", 6_000, 0.5)]
    errors = {"juveniles_se": juveniles_se, "survival_se": survival_se}
    rows = [
        row(site="Trap", life_stage=stage, juveniles=fish, survival=rate, **errors)
        for stage, fish, rate in groups
    ]
    period = EQUIVALENTS + "\n[build]\ndraws = 20000"
    record = records("JuvenileOutmigrants", period, outmigrant_groups=rows)[2018]
    # The variance of a product of independent estimates, summed over independent groups.
    variance = sum(
        (rate * juveniles_se) ** 2 + (fish * survival_se) ** 2 + (juveniles_se * survival_se) ** 2
        for _, fish, rate in groups
    )
    width = record["TotalNaturalUpperLimit"] - record["TotalNaturalLowerLimit"]
    assert record["TotalNatural"] == 6000
    assert width / 3.92 == pytest.approx(math.sqrt(variance), rel=0.03)


@pytest.mark.parametrize(("pnob_se", "phos_se"), [(0.04, 0), (0, 0.02), (0.04, 0.02)])
@pytest.mark.parametrize(("alpha", "level", "z"), [(0.05, 95, 1.96), (0.2, 80, 1.2816)])
def test_the_interval_of_pni_includes_the_errors_of_pnob_and_phos(
    pnob_se, phos_se, alpha, level, z
):
    period = 'pnob = { method = "supplied" }\nphos = { method = "supplied" }\n'
    period += f"[build]\ndraws = 20000\nalpha = {alpha}"
    estimates = supplied("pnob", {2018: 0.6}, se=pnob_se)
    estimates += supplied("phos", {2018: 0.2}, se=phos_se)
    record = records("PNI", period, estimates=estimates)[2018]
    limits = re.search(rf"PNIIJ's {level}% interval is (\S+) to (\S+)\.", record["Comments"])
    lower, upper = map(float, limits.groups())
    # The delta method for PNI = pNOB / (pNOB + pHOS).
    se = math.hypot(0.2 * pnob_se, 0.6 * phos_se) / (0.6 + 0.2) ** 2
    assert lower < record["PNIIJ"] == 0.75 < upper
    assert (upper - lower) / (2 * z) == pytest.approx(se, rel=0.05)
