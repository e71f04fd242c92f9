"""The box-car model on invented rivers. Expected values are worked out separately."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import beta

from estimators.errors import EstimationError
from estimators.reconstruction import sensitivity
from estimators.reconstruction.conflicts import conflicts
from estimators.reconstruction.inputs import (
    DipIn,
    Fishery,
    Input,
    Member,
    Run,
    Stock,
    tag_conversions,
)
from estimators.reconstruction.model import Boxcar, ratio
from estimators.reconstruction.outputs import Figure, figures, population_figures, stock_figures
from estimators.reconstruction.river import River
from tests.estimators.value_tests import checks_values_of


def number(value, name="", kind="harvest", **more):
    return Input(name, kind, value, **more)


def stock(name, count, homes, clipped=True, **more):
    count = count if isinstance(count, Input) else number(count)
    return Stock(name, not clipped, clipped, count, numbers(homes), **more)


def numbers(values):
    return {key: number(value) for key, value in values.items()}


def first(fish):
    return {key: pytest.approx(float(value[0])) for key, value in fish.items()}


@st.composite
def runs(draw):
    """Any tree, with the anchor anywhere, and catches that may exceed the fish."""
    size = draw(st.integers(1, 9))
    reaches = [str(n) for n in range(size)]
    below = {r: str(draw(st.integers(0, int(r) - 1))) if int(r) else None for r in reaches}
    river = River(below, draw(st.sampled_from(reaches)))
    upper = [reach for reach in reaches if river.above_anchor(reach)]
    lower = [reach for reach in reaches if reach not in upper]
    fish, share = st.integers(0, 5000).map(number), st.floats(0.05, 0.95).map(number)

    def some(places, values, least=0):
        return draw(st.dictionaries(st.sampled_from(places), values, min_size=least, max_size=3))

    mouths = [reach for reach in reaches if below[reach] not in (None, *river.corridor)]
    dips = [DipIn("", *pair) for pair in some(mouths, share).items()] if mouths else []
    stocks = []
    for name in "abcd"[: draw(st.integers(1, 4))]:
        one = Stock(
            name,
            draw(st.booleans()),
            draw(st.booleans()),
            draw(fish),
            some(upper, share, 1),
            conversions={"low": draw(share)},
            dip_ins=[dip for dip in dips if draw(st.booleans())],
            removals=list(some(reaches, fish).items()),
        )
        if lower and draw(st.booleans()):
            stays = some(lower, share, 1)
            fallbacks = some(lower, st.floats(0, 0.3).map(number))
            exits = some(list(stays), share)
            one = replace(one, overshoot=draw(share), stays=stays, fallbacks=fallbacks, exits=exits)
        stocks.append(one)
    fisheries = [
        Fishery(reach, clipped, draw(fish)) for reach in reaches for clipped in (True, False)
    ]
    dams = {"low": river.mouth if lower else None, "anchor": river.anchor}
    return Run(river, stocks, fisheries, dams)


@settings(max_examples=120)
@given(runs())
def test_fish_are_conserved(run):
    model = Boxcar(run)
    for fate in model.fates.values():

        def above(fish):
            return sum(n[0] for reach, n in fish.items() if run.river.above_anchor(reach))

        fallback = sum(n[0] for n in fate.fallback.values())
        ends = above(fate.losses) + fallback + above(fate.escapement)
        assert ends == pytest.approx(fate.at_anchor[0], abs=1e-6)
        fates = (fate.losses, fate.exits, fate.removals, fate.spawners)
        everywhere = fate.unaccounted[0] + sum(n[0] for fish in fates for n in fish.values())
        assert everywhere == pytest.approx(fate.entered[0], abs=1e-6)
    allocated = sum(n[0] for fate in model.fates.values() for n in fate.losses.values())
    found = conflicts(model)
    unallocated = sum(conflict.fish for conflict in found if conflict.kind == "unallocated-catch")
    assert allocated + unallocated == pytest.approx(sum(f.harvest.value for f in run.fisheries))
    negative = {
        (name, reach)
        for name, fate in model.fates.items()
        for reach, fish in fate.spawners.items()
        if fish[0] < -1e-6
    }
    assert negative == {(c.stock, c.reach) for c in found if c.kind.startswith("negative")}


@settings(max_examples=40)
@given(runs())
def test_the_order_of_reaches_and_stocks_changes_nothing(run):
    river = River(dict(reversed(run.river.downstream.items())), run.river.anchor)
    turned = figures(Boxcar(replace(run, river=river, stocks=run.stocks[::-1])))
    expected = {key: value[0] for key, value in figures(Boxcar(run)).items()}
    assert {key: value[0] for key, value in turned.items()} == pytest.approx(expected, abs=1e-6)


FORK = River({"main": None, "left": "main", "right": "main"})


@checks_values_of(Boxcar, ratio)
def test_deaths_are_shared_within_a_mark_and_survivors_go_home():
    stocks = [
        stock("a", 300, {"left": 1}),
        stock("b", 100, {"main": 1, "right": 3}),
        stock("wild", 200, {"left": 1}, clipped=False),
    ]
    fisheries = [
        Fishery("main", True, number(80)),
        Fishery("main", False, number(0), released=number(100), release_mortality=number(0.05)),
        Fishery("left", True, number(30), release_deaths=number(10)),
    ]
    fates = Boxcar(Run(FORK, stocks, fisheries)).fates
    assert first(fates["a"].escapement) == {"left": 300 - 60 - 40}
    assert first(fates["b"].escapement) == {"main": 20, "right": 60}
    assert first(fates["wild"].escapement) == {"left": 195}


@pytest.mark.parametrize(
    "dip",
    [
        DipIn("", "left", rate=number(0.25)),
        DipIn("", "left", harvest=number(50), resident_harvest=number(150)),
    ],
)
def test_dip_ins_die_at_the_residents_rate_and_the_rest_go_on(dip):
    stocks = [stock("a", 300, {"left": 1}), stock("b", 400, {"right": 1}, dip_ins=[dip])]
    model = Boxcar(Run(FORK, stocks, [Fishery("left", True, number(200))]))
    assert model.dip_ins[dip].rate == pytest.approx([0.25])
    assert first(model.fates["a"].escapement) == {"left": 150}
    assert first(model.fates["b"].escapement) == {"right": 350}


def test_a_dip_in_rate_above_one_is_a_conflict():
    dip = DipIn("b", "left", harvest=number(90), resident_harvest=number(30))
    stocks = [stock("a", 300, {"left": 1}), stock("b", 400, {"right": 1}, dip_ins=[dip])]
    (conflict,) = conflicts(Boxcar(Run(FORK, stocks)))
    assert conflict.kind == "impossible-dip-in"
    assert "2.25" in conflict.message


@checks_values_of(conflicts)
def test_a_negative_escapement_is_kept_and_flagged():
    run = Run(FORK, [stock("a", 100, {"left": 1})], [Fishery("left", True, number(130))])
    model = Boxcar(run)
    assert first(model.fates["a"].escapement) == {"left": -30}
    assert [(c.kind, c.stock, c.reach, c.fish) for c in conflicts(model)] == [
        ("catch-exceeds-fish", None, "left", 30),
        ("negative-escapement", "a", "left", pytest.approx(30)),
    ]


@checks_values_of(River)
def test_a_corridor_of_two_reaches_loses_fish_in_each():
    river = River({"low": None, "mid": "low", "top": "mid"}, "top")
    stocks = [
        stock("through", 800, {"top": 1}, conversions=numbers({"first": 0.8})),
        stock("local", 250, {"top": 1}, overshoot=number(0.25), stays=numbers({"mid": 0.75})),
    ]
    fisheries = [Fishery("low", True, number(200)), Fishery("mid", True, number(90))]
    fates = Boxcar(Run(river, stocks, fisheries, {"first": "low", "last": "top"})).fates
    assert first(fates["through"].arrived) == {"low": 1000, "mid": 900, "top": 800}
    assert fates["through"].unaccounted == pytest.approx([200 - 100 - 45])
    assert first(fates["local"].escapement) == {"mid": 750 - 100 - 45, "top": 250}


@checks_values_of(tag_conversions)
def test_a_tag_that_one_dam_misses_still_converts():
    seen = [("1", "a"), ("1", "c"), ("2", "a"), ("2", "a"), ("3", "a"), ("3", "b"), ("4", "b")]
    assert tag_conversions(seen, "abc") == {"a": (2, 3), "b": (0, 2)}


@pytest.mark.parametrize(
    ("reaches", "message"),
    [({"a": None, "b": None}, "2 are"), ({"a": None, "b": "c", "c": "b"}, "circle")],
)
def test_a_river_must_be_a_tree(reaches, message):
    with pytest.raises(EstimationError, match=message):
        River(reaches)


@checks_values_of(
    sensitivity.outcomes,
    sensitivity.random_scenarios,
    sensitivity.one_at_a_time,
    sensitivity.influences,
)
def test_errors_add_as_they_do_for_a_difference():
    """Spawners = count − harvest, so their variance is 40² + 30²."""
    count, harvest = number(1000, "count", se=40), number(300, "harvest", se=30)
    run = Run(FORK, [stock("a", count, {"left": 1})], [Fishery("main", True, harvest)])
    errors, spawners = sensitivity.standard_errors(run.inputs()), Figure("stock", "a", "spawners")
    draws = sensitivity.outcomes(run, sensitivity.random_scenarios(errors, 5000))[spawners]
    assert len(draws) == 5000
    assert np.std(draws) == pytest.approx(50, rel=0.03)
    steps = sensitivity.one_at_a_time(errors)
    found = sensitivity.influences(list(steps), sensitivity.outcomes(run, steps)[spawners])
    assert [item.input.name for item in found] == ["count", "harvest"]
    assert [item.effect for item in found] == pytest.approx([40, -30])
    assert [item.share for item in found] == pytest.approx([0.64, 0.36])


@checks_values_of(sensitivity.of_unknown_abundance)
def test_an_unknown_count_reaches_only_the_figures_that_depend_on_it():
    """Stocks a and b share the clipped catch, so a's count moves b's deaths, but no wild fish."""
    unknown = number(1000, "a", kind="abundance")
    stocks = [
        stock("a", unknown, {"left": 1}),
        stock("b", number(500, "b", kind="abundance", se=10), {"left": 1}),
        stock("wild", number(300, "wild", kind="abundance", se=0), {"left": 1}, clipped=False),
    ]
    fisheries = [Fishery("main", True, number(300)), Fishery("main", False, number(30))]
    run = Run(FORK, stocks, fisheries)
    errors = sensitivity.standard_errors(run.inputs())
    found = sensitivity.of_unknown_abundance(run, errors)
    assert {f.name for f in found if (f.level, f.quantity) == ("stock", "spawners")} == {"a", "b"}
    assert not sensitivity.of_unknown_abundance(run, errors | {unknown: 0.0})


@checks_values_of(sensitivity.standard_errors)
def test_an_inputs_own_error_comes_before_a_cv_and_unknown_is_not_zero():
    own, tagged = number(100, se=3), number(0.5, tags=400, is_share=True)
    plain, other = number(100), number(100, kind="removal")
    errors = sensitivity.standard_errors([own, tagged, plain, other], {"harvest": 0.2})
    assert list(errors.values()) == [3, pytest.approx(0.025, rel=0.01), 20, None]


@pytest.mark.parametrize("passed", [6, 8])
def test_the_error_of_a_conversion_from_few_tags_is_that_of_jeffreys_beta(passed):
    rate = number(passed / 8, tags=8, is_share=True)
    expected = beta.std(passed + 0.5, 8 - passed + 0.5)
    errors = sensitivity.standard_errors([rate])
    assert errors[rate] == pytest.approx(expected)
    draws = sensitivity.random_scenarios(errors, 20_000)[rate]
    assert draws.std() == pytest.approx(expected, rel=0.03)


@checks_values_of(figures, stock_figures, population_figures, sensitivity.varies)
def test_a_population_adds_its_shares_and_reports_a_deficit_separately():
    stocks = [
        stock("wild", 300, {"left": 1}, clipped=False),
        stock("a", 250, {"left": 1}, removals=[("left", number(10))]),
        stock("b", 20, {"left": 1}, removals=[("left", number(50))]),
    ]
    members = [Member("wild"), Member("a", share=0.5), Member("b")]
    fisheries = [Fishery("main", False, number(20))]
    found = figures(Boxcar(Run(FORK, stocks, fisheries, populations={"creek": members})))
    assert first({key.quantity: n for key, n in found.items() if key.level == "population"}) == {
        "natural_spawners": 280,
        "hatchery_spawners": 120,
        "total_spawners": 400,
        "phos": 0.3,
        "deficit": 30,
    }
    assert found[Figure("total", "all", "spawners")] == pytest.approx([280 + 240 - 30])
    assert found[Figure("total", "all", "spawners_floored")] == pytest.approx([280 + 240])
    assert not sensitivity.varies(found[Figure("stock", "a", "spawners")])
    assert sensitivity.varies(np.array([240, 240.001]))
