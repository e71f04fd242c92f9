"""Whose ages they are and which years they count, and the cohorts that are gathered with them."""

import json
from datetime import date

import pytest

from des.core.errors import DataError
from des.core.options import ConfigError
from des.indicators.assemble import assemble
from des.indicators.explain import explain_record, remarks
from tests.des.indicators import kit
from tests.des.indicators.counted.projects import (
    ages,
    build,
    by,
    pick,
    plan,
    record,
    rows,
    supplied,
    trapped,
)

TOTALS = by("supplied", "smolts", "natural_spawners") + by("totals", "sar")
# The adults of 2011 are 100, those of 2012 are 200, and so on, so TAR shows the return year.
GROWING = supplied(smolts=10_000) + [
    row | {"estimate": 100 * (row["year"] - 2010)} for row in supplied(natural_spawners=0)
]
TAGGED = 'sar = { method = "tagged", return_after = [1, 2, 3] }'


@pytest.mark.parametrize("method", ["scales", "age-length-key"])
@pytest.mark.parametrize(
    ("species", "run", "scale_age", "options", "years_at_sea"),
    [
        ("Steelhead", "Winter", "2.2", "age_offset = 0", 2),
        ("Steelhead", "Summer", "2.2", "age_offset = 1", 3),  # a winter in the river as an adult
        ("Steelhead", "Winter", "R.3", "age_offset = 0", 3),
        ("Chinook salmon", "Spring", "1.2", "age_offset = 1", 2),  # a winter in the gravel
        ("Chinook salmon", "Spring", "5.2", 'notation = "gilbert-rich"', 3),
        ("Coho salmon", "N/A", "1.1", "age_offset = 1", 1),
    ],
)
def test_ocean_ages_from_scales(method, species, run, scale_age, options, years_at_sea):
    period = f'{TOTALS}ocean_ages = {{ method = "{method}", {options} }}'
    log = trapped(50, scale_age=scale_age, length_mm=700, age=5)
    found = record("SAR", period, {}, species, run, estimates=GROWING, trap_fish=log)
    assert found["TAR"] == 100 * years_at_sea


def test_ocean_ages_leave_out_repeat_spawners_and_cannot_come_from_total_ages():
    period = TOTALS + 'ocean_ages = { method = "scales", age_offset = 0 }\nrepeat_spawners = 0.5'
    log = trapped(50, scale_age="2.2") + trapped(50, scale_age="2.2S1")
    assert record("SAR", period, {}, "Steelhead", estimates=GROWING, trap_fish=log)["TAR"] == 100
    with pytest.raises(DataError, match="do not give their years at sea"):
        record("SAR", period, {}, "Steelhead", estimates=GROWING, trap_fish=trapped(50, age=4))


def test_the_method_of_another_quantity_is_refused_with_what_each_counts():
    with pytest.raises(ConfigError, match="It gives smolts, but spawners is of natural and"):
        plan(by("smolt-equivalents", "spawners"), [])


def aged(codes, options, species="Chinook salmon"):
    period = f'natural_spawners = 500\nages = {{ method = "scales", {options} }}'
    log = [
        row
        for code, n in zip(codes, (5, 70, 25), strict=True)
        for row in trapped(n, scale_age=code)
    ]
    found = record("NOSA", period, {}, species, trap_fish=log)
    return pick(found, "Age3Prop", "Age4Prop", "Age5Prop")


@pytest.mark.parametrize(
    "codes", [("3.2", "4.2", "5.2"), ("3_1", "4(1)", "5₂"), ("32", "42", "52")]
)
def test_gilbert_rich_ages(codes):
    assert aged(codes, 'notation = "gilbert-rich", age_offset = 1') == (0.05, 0.7, 0.25)


@pytest.mark.parametrize(
    ("codes", "options", "species"),
    [
        (("3.2", "4.2", "5.2"), "age_offset = 1", "Steelhead"),
        (("2.1", "3.1", "4.1"), "age_offset = 1", "Chinook salmon"),
        (("1.1", "1.2", "1.3"), 'notation = "gilbert-rich"', "Chinook salmon"),
    ],
)
def test_ages_that_look_like_the_other_notation_are_refused(codes, options, species):
    with pytest.raises(ConfigError, match="State notation = "):
        aged(codes, options, species)


def test_a_stated_notation_allows_an_unusual_age():
    codes = ("1.1", "1.2", "3.1")
    assert aged(codes, 'notation = "european", age_offset = 1') == (0.05, 0.7, 0.25)


@pytest.mark.parametrize(
    ("table", "fish", "quantity", "fields"),
    [
        (
            "JuvenileOutmigrants",
            "smolts",
            "smolt_ages",
            {"SmoltEqLocation": "Trap", "SmoltEqLocationCategory": "Within population boundary"},
        ),
        (
            "PresmoltAbundance",
            "presmolts",
            "presmolt_ages",
            {"StartMonth": "July", "EndMonth": "July", "GeneralApproach": "Snorkeling"},
        ),
    ],
)
@pytest.mark.parametrize(
    "choice",
    [
        '{ method = "mean", of = "2011-2012" }',
        '{ method = "mean", of = "2011" }',
        '{ method = "borrowed", from = "Trap", own_fish = true }',
    ],
)
def test_juveniles_report_no_ages_of_other_years(table, fish, quantity, fields, choice):
    period = f"""{by("supplied", fish, quantity)}[[population.period]]\nyears = "2010"
        {quantity} = {choice}
        [[site]]\nname = "Trap"
        period = {{ {quantity} = {{ method = "mean", of = "2011-2012", from = "Alder" }} }}"""
    found = kit.by_year(
        build(
            table,
            period,
            fields | {"years": "2010-2011"},
            estimates=supplied(**{fish: 5000}),
            age_proportions=ages(quantity, [2011], age1=0.3, age2=0.7)
            + ages(quantity, [2012], age1=1),
        ),
        table,
    )
    assert [found[year].get("Age1Prop") for year in (2010, 2011)] == [None, 0.3]


OCEAN_AGES = ages("ocean_ages", age1=0.3, age2=0.5, age3=0.2)


@pytest.mark.parametrize(
    ("jacks", "right"),
    [
        ("natural_jacks = 0.3", 30),
        ("", 30),  # by their ocean age
        ("natural_jacks = 0.1", 10),
        ("natural_jacks = 0.35", 30 + 10),
    ],
)
def test_jacks_are_a_years_youngest_fish(jacks, right):
    period = TOTALS + by("supplied", "ocean_ages") + jacks
    tables = {"estimates": GROWING, "age_proportions": OCEAN_AGES}
    found = [
        record("SAR", period, {"SARtype": code}, **tables)["TAR"]
        for code in ("Including jacks", "Jacks only", "Excluding jacks")
    ]
    assert found == [30 + 100 + 60, right, 190 - right]


def test_a_mean_sar_is_of_the_same_type_as_its_record():
    period = TOTALS + by("supplied", "ocean_ages")
    period += '[[population.period]]\nyears = "2010"\nsar = { method = "mean", of = "2011-2012" }'
    tables = {"estimates": GROWING, "age_proportions": OCEAN_AGES}
    assert record("SAR", period, {"SARtype": "Jacks only"}, **tables)["SAR"] == (0.6 + 0.9) / 2


def test_females_can_have_their_own_ages():
    period = (
        by("supplied", "natural_spawners", "ages")
        + "spawners = 100\nphos = 0\nnatural_females = 0.5\n"
    )
    fields = {"RperSType": "Female recruits per female spawners"}
    tables = {
        "estimates": GROWING,
        "age_proportions": ages(age4=0.5, age5=0.5) + ages("female_ages", age5=1),
    }
    assumed = record("RperS", period, fields, **tables)
    assert (assumed["Recruits"], "same ages" in assumed["Comments"]) == (100 + 125, True)
    own = record("RperS", period + by("supplied", "female_ages"), fields, **tables)
    assert (own["Recruits"], own["RperS"], "same ages" in own["Comments"]) == (250, 5, False)


@pytest.mark.parametrize(
    ("table", "fields", "species", "run", "reason"),
    [
        ("SAR", {"SARtype": "Females only"}, "Chinook salmon", "Spring", "natural_females"),
        ("SAR", {"SARtype": "Excluding jacks"}, "Steelhead", "Winter", "natural_jacks"),
        ("SAR", {"SARtype": "Jacks only"}, "Steelhead", "Summer", "recognizes no jacks"),
        (
            "RperS",
            {"RperSType": "Adult recruits per adult spawners"},
            "Coho salmon",
            "N/A",
            "natural_jacks",
        ),
        (
            "RperS",
            {"RperSType": "Female recruits per female spawners"},
            "Steelhead",
            "Summer",
            "natural_females",
        ),
    ],
)
def test_a_type_that_cannot_be_computed_is_refused(table, fields, species, run, reason):
    period = TOTALS + by("supplied", "ocean_ages", "ages") + "spawners = 100"
    with pytest.raises(ConfigError, match=reason):
        record(table, period, fields, species, run, estimates=GROWING, age_proportions=OCEAN_AGES)


def test_fish_that_have_no_jacks_are_the_same_without_them():
    period, fields = TOTALS + by("supplied", "ocean_ages"), {"SARtype": "Excluding jacks"}
    tables = {"estimates": GROWING, "age_proportions": OCEAN_AGES}
    assert record("SAR", period, fields, "Steelhead", "Summer", **tables)["TAR"] == 190


def test_one_supplied_sar_cannot_be_two_types():
    series = [("SAR", {"SARtype": code}) for code in ("Including jacks", "Jacks only")]
    with pytest.raises(ConfigError, match="reports the same rate"):
        assemble(plan(by("supplied", "sar"), series), kit.measurements(estimates=supplied(sar=2)))


def test_a_tagged_sar_that_leaves_out_the_jacks_year_is_without_jacks():
    period = TAGGED.replace("1, 2, 3", "2, 3")
    returned = rows(tagged=1000, returned_1=5, returned_2=20, returned_3=10)
    found = record("SAR", period, {"SARtype": "Excluding jacks"}, tag_returns=returned)
    assert pick(found, "SAR", "Comments") == (3, None)
    with pytest.raises(ConfigError, match="leaves out 5 jacks"):
        record("SAR", period, tag_returns=returned)


def test_the_definitions_of_a_sar_follow_from_its_fish():
    unstated = dict.fromkeys(("SARtype", "RearingType", "ReturnDef")) | {"years": "2010-2016"}
    period = TOTALS + by("supplied", "ocean_ages")
    found = build("SAR", period, unstated, estimates=GROWING, age_proportions=OCEAN_AGES).rows[
        "SAR"
    ]
    assert found[-1]["NullRecord"] == "Yes"
    assert {pick(one, "SARtype", "RearingType", "ReturnDef") for one in found} == {
        ("Including jacks", "Natural", "Estimated number of spawners")
    }


@pytest.mark.parametrize(("supplied_in", "right"), [(2010, "Mainstem"), (2014, None), (2015, None)])
def test_harvest_adj_follows_the_return_years(supplied_in, right):
    period = by("supplied", "spawners", "ages") + "phos = 0\nmainstem_harvest_rate = 0.5\n"
    period += f'[[population.period]]\nyears = "{supplied_in}"\n' + by("supplied", "returns")
    tables = {
        "estimates": supplied(spawners=1000, returns=1500),
        "age_proportions": ages(age4=0.5, age5=0.5),
    }
    found = record(
        "RperS", period, {"recruits": "returns", "RecruitDef": "Returns to mouth"}, **tables
    )
    assert pick(found, "HarvestAdj", "MainstemHarvest") == (right, right and 1000)


@pytest.mark.parametrize(
    ("years_ago", "returned", "missing"),
    [(1, (6, 0, 0), "Yes"), (2, (6, 9, 0), "Yes"), (2, (6, 9, 2), "Yes"), (4, (6, 9, 0), "No")],
)
def test_a_year_to_come_does_not_finish_a_tagged_sar(years_ago, returned, missing):
    year = date.today().year - years_ago
    cells = {f"returned_{after}": fish for after, fish in enumerate(returned, 1)}
    found = build(
        "SAR", TAGGED, {"years": str(year)}, tag_returns=rows([year], tagged=5000, **cells)
    )
    assert pick(found.rows["SAR"][0], "TAR", "ReturnsMissing") == (sum(returned), missing)


def test_zeros_for_years_to_come_do_not_finish_a_brood():
    now = date.today().year
    estimates = supplied([now - 4, now], spawners=300) + supplied([now + 1], spawners=0)
    period = by("supplied", "spawners", "ages") + "phos = 0"
    tables = {"estimates": estimates, "age_proportions": ages(None, [now], age4=0.5, age5=0.5)}
    (found,) = build("RperS", period, {"years": str(now - 4)}, **tables).rows["RperS"]
    assert found["NullRecord"] == "Yes"


@pytest.mark.parametrize(
    ("species", "last_year", "warned"),
    [
        ("Chinook salmon", 2014, True),
        ("Chinook salmon", 2015, False),
        ("Chum salmon", 2014, True),
        ("Coho salmon", 2014, False),
    ],
)
def test_a_brood_is_not_silently_complete_before_a_usual_age(species, last_year, warned):
    years = range(2010, last_year + 1)
    tables = {
        "estimates": supplied(years, spawners=300, phos=0),
        "age_proportions": ages(None, years, age3=0.1, age4=0.9),
    }
    found = record("RperS", by("supplied", "spawners", "phos", "ages"), {}, species, **tables)
    assert (found["Recruits"], "Age 5 is usual" in found["Comments"]) == (300, warned)


def test_a_sar_is_not_silently_final_before_a_usual_ocean_age():
    tables = {"estimates": GROWING, "age_proportions": ages("ocean_ages", [2011, 2012], age2=1)}
    assert (
        "as late as 2013"
        in record("SAR", TOTALS + by("supplied", "ocean_ages"), **tables)["Comments"]
    )


@pytest.mark.parametrize(
    ("sar", "warned"), [(0.021, True), (0.09, True), (55, True), (2.1, False), (0, False)]
)
def test_an_implausible_sar_gets_a_warning(sar, warned):
    found = record("SAR", by("supplied", "sar"), estimates=supplied(sar=sar))
    assert ("implausible" in (found["Comments"] or "")) == warned


def test_a_tag_group_or_a_fishery_that_other_years_have_is_missed():
    group = {"tagged": 1000, "returned_1": 1, "returned_2": 9, "returned_3": 5}
    groups = rows(group="Early", **group) + rows(range(2011, 2014), group="Late", **group)
    assert "lack Late" in record("SAR", TAGGED, tag_returns=groups)["Comments"]
    period = (
        by("supplied", "ages")
        + by("fisheries", "mainstem_harvest_rate")
        + "spawners = 90\nphos = 0"
    )
    tables = {
        "age_proportions": ages(age4=1),
        "harvest_rates": rows(fishery="Net", area="mainstem", rate=0.1)
        + rows([2010], fishery="Sport", area="mainstem", rate=0.1),
    }
    fields = {"recruits": "returns", "RecruitDef": "Returns to mouth"}
    assert "no harvest rate for Sport" in record("RperS", period, fields, **tables)["Comments"]
    ended = [{"PopID": 1, "part": "Sport", "last_year": 2010}]
    assert record("RperS", period, fields, part_years=ended, **tables)["Recruits"] == 100


def test_the_trail_says_what_a_value_counts():
    period, fields = TOTALS + by("supplied", "ocean_ages"), {"SARtype": "Excluding jacks"}
    assembly = build("SAR", period, fields, estimates=GROWING, age_proportions=OCEAN_AGES)
    trail = json.loads(assembly.documents["trail"]["1"])
    node = explain_record(trail, assembly.rows["SAR"][0]["ID"], "TAR").trail
    assert "counts: natural-origin adults, without jacks, on the spawning grounds" in remarks(node)


def test_smolts_that_a_trap_estimates_are_not_marked_smolts():
    period = by("supplied", "adult_returns") + by("totals", "sar")
    fields = {"SmoltDef": "Number of smolts marked", "RearingType": "Mixed"}
    tables = {
        "estimates": supplied(smolts=1000, adult_returns=20),
        "mark_recapture": rows(life_stage="Smolt", marked=399, examined=499, recaptured=199),
    }
    assert record("SAR", period + by("supplied", "smolts"), fields, **tables)["SAR"] == 2
    with pytest.raises(ConfigError, match="all the population's smolts"):
        record("SAR", period + by("chapman", "smolts"), fields, **tables)


@pytest.mark.parametrize("codes", [("3.2", "4.2", "5.2"), ("31", "41", "52"), ("3₂", "4₂", "5")])
def test_the_command_reads_gilbert_rich_ages(run, tmp_path, codes):
    file = tmp_path / "fish.csv"
    cells = [code for code, fish in zip(codes, (1, 14, 5), strict=True) for _ in range(fish)]
    file.write_text("\n".join(["age", *cells]), encoding="utf-8")
    done = run("estimate", "ages", file, "--notation", "gilbert-rich", "--format", "json", status=0)
    assert list(json.loads(done.stdout)["proportions"].items()) == [
        ("3", 0.05),
        ("4", 0.7),
        ("5", 0.25),
    ]
    if "5.2" in codes:
        assert "--notation" in run("estimate", "ages", file, "--age-offset", 1, status=2).stderr
