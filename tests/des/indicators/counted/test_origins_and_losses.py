"""Harvest, removals and broodstock by origin: each fish is counted once."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from des.core.options import ConfigError
from schemas.measurements.counts import COUNTS
from tests.des.indicators.counted.projects import (
    ESCAPEMENT,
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
from tests.des.indicators.field.rows import day

AT_WEIR = {"recruits": "returns", "RecruitDef": "Returns to a weir"}
AGES = {"age_proportions": ages(age4=1)}
SIXTY_PERCENT_HATCHERY = trapped(400) + trapped(600, "hatchery")
COUNT_AND_WEIR = by("count", "spawners") + by("weir", "phos") + by("supplied", "ages")
ALIKE = "assumed to be taken alike"


def returns(period, **tables):
    return record("RperS", period + by("supplied", "ages"), AT_WEIR, **AGES, **tables)


@pytest.mark.parametrize(
    ("period", "natural", "harvest"),
    [
        (by("count", "spawners") + "phos = 0\n", 1000, 200),
        (by("count", "spawners") + "phos = 0.5\n", 500, 100),
        (by("count", "spawners", "tributary_harvest", "removals") + "phos = 0.5\n", 500, 100),
        ('spawners = { method = "count", less = [] }\nphos = 0\n', 1000, 200),
        (
            'spawners = { method = "count", less = ["removals"] }\nphos = 0\n'
            + by("count", "tributary_harvest", "removals"),
            1000,
            200,
        ),
        (
            by("count", "natural_spawners") + by("from-natural", "spawners") + "phos = 0.5\n",
            1000,
            200,
        ),
        (
            by("count", "natural_spawners", "tributary_harvest", "removals")
            + by("from-natural", "spawners")
            + "phos = 0.5\n",
            1000,
            200,
        ),
    ],
)
def test_returns_to_a_weir_are_the_natural_fish_counted_there(period, natural, harvest):
    found = returns(period, counts=counts())
    assert pick(found, "Recruits", "TribHarvest", "HarvestAdj") == (natural, harvest, "Tributaries")


def test_the_losses_of_several_counts_are_all_added_back():
    period = """spawners = { method = "sum", of = [{ method = "count", site = "Upper" }, "Lower"] }
        phos = 0\nages = { method = "supplied" }
        [[site]]\nname = "Lower"\nperiod = { spawners = { method = "count" } }"""
    both = counts(site="Upper") + counts(500, 50, 0, site="Lower")
    found = record("RperS", period, AT_WEIR, counts=both, **AGES)
    assert pick(found, "TotalSpawners", "Recruits", "TribHarvest") == (1150, 1500, 250)


def test_returns_to_a_weir_include_the_natural_fish_removed_there():
    log = trapped(400) + trapped(80, fate="removed") + trapped(70, "hatchery", "removed")
    period = by("weir", "spawners", "phos")
    assert returns(period, trap_fish=log)["Recruits"] == 480
    with pytest.raises(ConfigError, match="leave out those that were removed"):
        fields = {"RecruitDef": "Returns to a weir"}
        record("RperS", period + by("supplied", "ages"), fields, trap_fish=log, **AGES)


def test_spawners_counted_at_a_weir_with_no_losses_are_also_the_returns_to_it():
    period = by("count", "spawners") + by("supplied", "ages") + "phos = 0"
    fields = {"RecruitDef": "Returns to a weir", "HarvestAdj": "Not adjusted"}
    for recruits in ("spawners", "returns"):
        found = record(
            "RperS", period, fields | {"recruits": recruits}, counts=counts(900, 0, 0), **AGES
        )
        assert found["Recruits"] == 900


@pytest.mark.parametrize(
    ("losses", "right"),
    [
        ({"harvest": 500, "removals": 0, "natural_harvest": 0}, (400, 500, 0.2)),
        ({"harvest": 500, "removals": 0, "natural_harvest": 50}, (350, 500, 0.3)),
        ({"harvest": 0, "removals": 200, "natural_removals": 200}, (200, 800, 0.75)),
        ({"natural_harvest": 20, "natural_removals": 30}, (350, 700, 0.5)),
    ],
)
def test_losses_by_origin(losses, right):
    tables = {"counts": counts(**losses), "trap_fish": SIXTY_PERCENT_HATCHERY, **AGES}
    found = record("NOSA", COUNT_AND_WEIR, **tables)
    assert pick(found, "NOSAIJ", "TSAIJ", "pHOSij") == right
    assert ALIKE not in found["Comments"]
    assert record("RperS", COUNT_AND_WEIR, **tables)["HatcherySpawners"] == right[1] - right[0]


def test_losses_of_unknown_origin_are_an_assumption_unless_phos_is_of_the_spawners():
    tables = {"counts": counts(1000, 500, 0), **AGES}
    assembly = build("NOSA", COUNT_AND_WEIR, trap_fish=SIXTY_PERCENT_HATCHERY, **tables)
    (found,) = assembly.rows["NOSA"]
    assert found["NOSAIJ"] == 200
    assert ALIKE in found["Comments"]
    assert "natural_harvest" not in found["Comments"]
    assert "natural_harvest" in " ".join(assembly.warnings)
    carcasses = rows(origin="natural", count=80) + rows(origin="hatchery", count=20)
    found = record(
        "NOSA", COUNT_AND_WEIR.replace("weir", "carcasses"), carcasses=carcasses, **tables
    )
    assert (found["NOSAIJ"], ALIKE in found["Comments"]) == (400, False)


def test_more_natural_fish_caught_than_came_gives_a_null_record():
    tables = {"counts": counts(1000, 500, 0, natural_harvest=450), **AGES}
    found = record("NOSA", COUNT_AND_WEIR, trap_fish=SIXTY_PERCENT_HATCHERY, **tables)
    assert pick(found, "NullRecord", "NOSAIJ", "pHOSij") == ("Yes", None, None)


def test_the_natural_part_of_a_loss_cannot_exceed_it():
    (check,) = [check for check in COUNTS.checks if check.field == "natural_harvest"]
    frame = pd.DataFrame({"harvest": [5, 5, None, 5], "natural_harvest": [5, 6, 0, None]})
    assert check.fails(frame).tolist() == [False, True, True, False]


@given(
    natural=st.lists(st.integers(1, 500), min_size=3, max_size=3),
    hatchery=st.lists(st.integers(0, 500), min_size=3, max_size=3),
    sampled=st.sampled_from(["examined", "passed"]),
)
def test_fish_are_conserved_between_a_count_and_its_parts(natural, hatchery, sampled):
    """Each origin's fish are those that spawned, were caught and were removed."""
    spawned, caught, removed = (
        wild + reared for wild, reared in zip(natural, hatchery, strict=True)
    )
    log = []
    for origin, (spawn, catch, remove) in (("natural", natural), ("hatchery", hatchery)):
        log += trapped(spawn + catch, origin) + trapped(remove, origin, "removed")
    by_origin = {"natural_harvest": natural[1], "natural_removals": natural[2]}
    count = counts(spawned + caught + removed, caught, removed, **by_origin)
    period = by("count", "spawners", "escapement") + by("supplied", "ages")
    period += f'phos = {{ method = "weir", fish = "{sampled}" }}'
    tables = {"counts": count, "trap_fish": log, **AGES}
    assert pick(record("NOSA", period, **tables), "NOSAIJ", "TSAIJ") == (natural[0], spawned)
    assert record("NOSA", period, ESCAPEMENT, **tables)["NOSAIJ"] == natural[0] + natural[1]
    found = record("RperS", period, AT_WEIR, **tables)
    assert pick(found, "Recruits", "TribHarvest") == (sum(natural), natural[1])


@pytest.mark.parametrize(
    "escapement",
    [
        '{ method = "count" }',
        '{ method = "from-total" }',
        '{ method = "from-total", total = { method = "count" } }',
    ],
)
def test_escapement_is_of_natural_fish_and_includes_their_harvest(escapement):
    period = f"{COUNT_AND_WEIR}escapement = {escapement}"
    tables = {"counts": counts(1000, 200, 0), "trap_fish": SIXTY_PERCENT_HATCHERY, **AGES}
    assert record("NOSA", period, ESCAPEMENT, **tables)["NOSAIJ"] == 400


def test_escapement_from_the_phos_of_spawners_adds_the_natural_harvest():
    period = by("count", "spawners", "escapement") + "phos = 0.3"
    found = record("NOSA", period, ESCAPEMENT, counts=counts(1000, 500, 0, natural_harvest=50))
    assert found["NOSAIJ"] == 500 * 0.7 + 50


def test_escapement_from_the_count_of_both_origins_needs_phos():
    with pytest.raises(ConfigError, match="the same data give spawners"):
        record("NOSA", by("count", "spawners", "escapement"), ESCAPEMENT, counts=counts())


def test_escapement_from_another_count_stays_whole():
    period = 'spawners = { method = "count", site = "Weir" }\nphos = 0.5\n'
    period += 'escapement = { method = "count", site = "Dam" }'
    both = counts(site="Weir") + counts(2000, 0, 0, site="Dam")
    found = record("NOSA", period, ESCAPEMENT, counts=both)
    assert (found["NOSAIJ"], "all of natural origin" in found["Comments"]) == (2000, True)


@pytest.mark.parametrize(
    ("spawners", "removals", "right"),
    [
        ('{ method = "count", less = ["harvest"] }', None, (800, 1000)),
        ('{ method = "count" }', None, (800, 1000)),
        ('{ method = "count", less = ["harvest"] }', 200, (800, 1000)),
        ('{ method = "count" }', 200, (800, 1000)),
        ('{ method = "count" }', 300, (700, 1000)),
        ('{ method = "count" }', 0, (1000, 1200)),  # they were taken below the count
    ],
)
def test_broodstock_are_counted_once(spawners, removals, right):
    period = f"spawners = {spawners}\nphos = 0\n" + by("supplied", "broodstock")
    tables = {"counts": counts(1000, 0, removals), "estimates": supplied(broodstock=200)}
    assert pick(record("NOSA", period, **tables), "NOSAIJ", "NOBroodStockRemoved") == (
        right[0],
        200,
    )
    assert pick(returns(period, **tables), "Recruits", "NOBroodStockRemoved") == (right[1], None)


def test_a_cohorts_broodstock_are_reported_beside_its_spawners():
    period = by("supplied", "spawners", "broodstock", "ages", "ocean_ages", "smolts")
    period += by("totals", "sar") + "phos = 0\nnatural_jacks = 0.25"
    tables = {
        "estimates": supplied(spawners=400, smolts=9000)
        + [row | {"estimate": 20 * (row["year"] - 2010)} for row in supplied(broodstock=0)],
        "age_proportions": ages(age3=0.25, age4=0.75) + ages("ocean_ages", age1=0.25, age2=0.75),
    }
    assert record("RperS", period, **tables)["NOBroodStockRemoved"] == 60 * 0.25 + 80 * 0.75
    assert record("SAR", period, **tables)["BroodStockRemoved"] == 20 * 0.25 + 40 * 0.75
    without_jacks = record("SAR", period, {"SARtype": "Excluding jacks"}, **tables)
    assert without_jacks["BroodStockRemoved"] == 40 * 0.75


@pytest.mark.parametrize(
    ("others", "right"),
    [
        (trapped(80, fate="removed"), None),
        (trapped(80, "unknown", "removed"), None),
        (trapped(80, "hatchery", "removed"), 0),
        (trapped(80, fate="removed") + trapped(30, fate="broodstock"), 30),
    ],
)
def test_broodstock_are_unknown_where_the_log_says_only_removed(others, right):
    period = by("weir", "natural_spawners", "broodstock")
    assert (
        record("NOSA", period, trap_fish=trapped(400) + others).get("NOBroodStockRemoved") == right
    )


CULLED = (
    trapped(90, jack="No")
    + trapped(10, jack="Yes")
    + trapped(40, "hatchery", jack="No")
    + trapped(60, "hatchery", "removed", jack="Yes")
)


@pytest.mark.parametrize(
    "period",
    [
        by("weir", "spawners") + 'phos = { method = "weir", fish = "passed" }\n',
        by("weir", "spawners", "phos"),
        'spawners = 140\nphos = { method = "weir", fish = "passed" }\n',
        f"spawners = 140\nphos = {40 / 140}\n",
    ],
)
def test_jacks_that_were_culled_are_not_spawners(period):
    found = record("NOSA", period + by("weir", "natural_jacks", "hatchery_jacks"), trap_fish=CULLED)
    assert pick(found, "NOSAIJ", "NOSAEJ", "TSAEJ", "pHOSej", "HOSJF") == (100, 90, 130, 0.308, 0)


def test_fish_that_were_all_handled_have_no_sampling_error():
    period = by("weir", "spawners", "phos", "natural_jacks", "hatchery_jacks")
    found = record("NOSA", period, trap_fish=CULLED)
    assert [name for name in found if name.endswith("Limit")] == []
    found = record("NOSA", period, trap_fish=CULLED + trapped(10, "unknown"))
    assert 100 <= found["NOSAIJLowerLimit"] < found["NOSAIJUpperLimit"] <= 110


def captures(tag, *fates):
    return [
        rows([2010], origin="natural", fate=fate, tag=tag, date=day(f"2010-06-0{number + 1}"))[0]
        | {"recapture": "Yes" if number else "No"}
        for number, fate in enumerate(fates)
    ]


@pytest.mark.parametrize(
    ("others", "right"),
    [
        (captures("B", "returned", "passed") + captures("C", "returned", "broodstock"), (2, 1)),
        (captures("B", "passed", "passed"), (2, 0)),
        (captures("B", "passed", "broodstock"), (1, 1)),
        (captures("B", "returned", "returned", "passed")[::-1], (2, 0)),
    ],
)
def test_a_recaptured_fish_has_the_fate_of_its_last_capture(others, right):
    period = by("weir", "natural_spawners", "broodstock")
    found = record("NOSA", period, trap_fish=captures("A", "passed") + others)
    assert pick(found, "NOSAIJ", "NOBroodStockRemoved") == right


def test_a_recapture_with_no_tag_gets_a_warning_if_its_fate_could_matter():
    log = captures("A", "passed") + captures(None, "returned", "passed")
    found = record("NOSA", by("weir", "natural_spawners"), trap_fish=log)
    assert "1 recaptured fish cannot be matched" in found["Comments"]


@pytest.mark.parametrize(
    ("period", "reason"),
    [
        ('spawners = { method = "chapman", life_stage = "Smolt" }\nphos = 0', "gives .smolts"),
        (
            "phos = 0\nnatural_jacks = 0.1\nspawners = { method = 'plus-jacks', "
            "adults = { method = 'plus-jacks', adults = 90 } }",
            "jacks included.*without jacks",
        ),
    ],
)
def test_a_method_that_counts_other_fish_is_refused(period, reason):
    with pytest.raises(ConfigError, match=reason):
        record("NOSA", period)
