"""The method formula and pre-spawn survival, on invented rows with values worked out by hand."""

import re

import numpy as np
import pytest

from des.core.errors import DataError
from des.core.options import ConfigError
from des.studies.values import NoData
from tests.des.indicators import kit
from tests.des.indicators.counted import test_every_pairing as pairings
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

ALDER = "[[population]]\nPopID = 1\nname = 'Alder'\nTimeSeriesID = { NOSA = 1 }\n[[population.period]]\n"  # fmt: skip # noqa: E501
GIVEN = supplied(
    spawners=1000,
    natural_spawners=600,
    hatchery_spawners=400,
    escapement=800,
    phos=0.4,
    prespawn_survival=0.75,
    broodstock=40,
    smolts=20000,
    smolt_survival=0.5,
    sar=2,
    returns=900,
    mainstem_harvest_rate=0.25,
    a=12,
    b=3,
    c=2,
)


def formula(quantity, expression):
    return f'{quantity} = {{ method = "formula", expression = "{expression}" }}\n'


def value(quantity, expression, more="", estimates=GIVEN, **tables):
    engine = kit.engine(ALDER + formula(quantity, expression) + more, estimates=estimates, **tables)
    return engine.value(engine.plan.populations[0], quantity, 2010)


def warnings(found):
    return " ".join(note.text for note in found.notes if note.kind == "warning")


def uncertain(**estimates):
    return [
        r for name, (n, se) in estimates.items() for r in rows(quantity=name, estimate=n, se=se)
    ]


@pytest.mark.parametrize(
    ("quantity", "expression", "right"),
    [
        ("spawners", "a - b - c", 7),
        ("spawners", "a - (b - c)", 11),
        ("spawners", "a / b / c", 2),
        ("spawners", "a / b * c", 8),
        ("spawners", "a + b * c", 18),
        ("spawners", "natural_spawners + hatchery_spawners", 1000),
        ("spawners", "natural_spawners + a", 612),
        ("spawners", "natural_spawners / (1 - pHOS)", 1000),
        ("natural_spawners", "spawners - hatchery_spawners", 600),
        ("natural_spawners", "(1 - phos) * spawners", 600),
        ("natural_spawners", "spawners - a", 988),
        ("natural_spawners", "prespawn_survival * escapement", 600),
        ("escapement", "natural_spawners / prespawn_survival + broodstock", 840),
        ("prespawn_survival", "natural_spawners / escapement", 0.75),
        ("phos", "hatchery_spawners / (hatchery_spawners + natural_spawners)", 0.4),
        ("phos", "1 - natural_spawners / spawners", 0.4),
        ("adult_returns", "smolts * sar / 100", 400),
        ("sar", "100 * natural_spawners / smolts", 3),
        ("broodstock", "escapement * 0.05", 40),
    ],
)
def test_arithmetic(quantity, expression, right):
    assert value(quantity, expression).value == pytest.approx(right)


@pytest.mark.parametrize(
    ("quantity", "expression", "message"),
    [
        ("natural_spawners", "spawners + hatchery_spawners", "cannot be added"),
        ("natural_spawners", "spawners * phos", "hatchery-origin adults"),
        ("natural_spawners", "spawners + a", "natural and hatchery-origin"),
        ("natural_spawners", "escapement * (1 - phos)", "cannot be multiplied"),
        ("natural_spawners", "spawners * (1 - phos) * prespawn_survival", "cannot be multiplied"),
        ("natural_spawners", "escapement * prespawn_survival * prespawn_survival", "multiplied"),
        ("natural_spawners", "spawners * (1 - phos) - broodstock", "does not hold them"),
        ("natural_spawners", "escapement / (1 - mainstem_harvest_rate)", "in the mainstem"),
        ("natural_spawners", "broodstock", "were removed"),
        ("natural_spawners", "smolts", "smolts"),
        ("spawners", "escapement * prespawn_survival", "is needed"),
        ("spawners", "natural_spawners + smolt_survival", "the other is not"),
        ("spawners", "natural_spawners * hatchery_spawners", "not a number of fish"),
        ("spawners", "natural_spawners / hatchery_spawners", "not a number of fish"),
        ("phos", "natural_spawners / spawners", "the share that are natural-origin"),
        ("phos", "hatchery_spawners / natural_spawners", "is needed"),
        ("phos", "hatchery_spawners", "not a proportion"),
        ("fish_per_redd", "spawners", "is a ratio"),
        ("adult_returns", "smolts * sar", "sar is a percentage"),
        ("spawners", "a * ages", "not one number"),
        ("spawners", "spawners * 2", "depend on each other"),
        ("spawners", "spawners[Nowhere]", "not a population or site"),
        ("spawners", "a +", "spawners.expression: '+'"),
    ],
)
def test_what_does_not_go_together_is_refused(quantity, expression, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        value(quantity, expression)


def test_declared_quantities_are_checked_like_any_other():
    declared = """[quantities]
        a = { kind = "adults", origin = "natural" }
        b = { kind = "adults", origin = "hatchery" }
        c = "juveniles"
    """
    assert value("spawners", "a + b", declared).value == 15
    assert value("phos", "b / (a + b)", declared).value == 0.2
    for wrong in ("a", "a + b + c"):
        with pytest.raises(ConfigError, match="Correct the formula"):
            value("spawners", wrong, declared)
    with pytest.raises(DataError, match="cannot be above 1"):
        value("spawners", "a * b", '[quantities]\nb = "proportion"')
    with pytest.raises(ConfigError, match="already has a quantity"):
        value("spawners", "a", '[quantities]\nphos = "proportion"')


def test_an_own_quantity_takes_a_method_in_some_years_and_its_rows_in_the_others():
    estimates = [
        *supplied(fish=100),
        *supplied([2010], rate=0.5),
        *supplied([2011], rate=0.7),
    ]
    period = '[[population.period]]\nyears = "2012"\nRate = { method = "mean", of = "2010-2011" }'
    made = kit.built(
        ALDER + formula("natural_spawners", "fish * rate") + period, estimates=estimates
    )
    found = {year: row.get("NOSAIJ") for year, row in kit.by_year(made, "NOSA").items()}
    assert found == {2010: 50, 2011: 70, 2012: 60} | dict.fromkeys(range(2013, 2017))


def test_a_misspelled_name_is_refused_wherever_it_is():
    toml = ALDER + formula("natural_spawners", "fall_fish * 2")
    with pytest.raises(ConfigError, match=r"fall_fish is not a quantity.*Did you mean fall_fsh"):
        kit.built(toml, estimates=supplied(fall_fsh=1))
    with pytest.raises(DataError, match=r"'fall_fsh' is not a quantity.*Did you mean fall_fish"):
        kit.built(toml, estimates=supplied(fall_fish=1) + supplied([2020], fall_fsh=1))
    with pytest.raises(ConfigError, match=r"no such key.*Did you mean fall_fish"):
        kit.plan(toml + "fall_fsh = 3")


def test_other_sites_and_populations():
    at_sites = [
        row | {"PopID": None, "site": site, "estimate": fish}
        for site, fish in (("Deer Creek", 70), ("Elk", 20))
        for row in supplied(spawners=0)
    ]
    other = "[[population]]\nPopID = 2\nname = 'Birch'\n[[population.period]]\nspawners = 8"
    found = value(
        "spawners", "spawners[deer creek] - spawners[Elk] + spawners[2] / 2", other, at_sites
    )
    assert found.value == 54
    assert "of Birch" in " ".join(note.text for note in found.notes if note.kind == "adjustment")


def test_shared_inputs_keep_their_draws():
    estimates = uncertain(natural_spawners=(600, 60), hatchery_spawners=(400, 80))
    period = formula("spawners", "natural_spawners + hatchery_spawners")
    engine = kit.engine(
        ALDER + period + formula("phos", "hatchery_spawners / spawners"), estimates=estimates
    )
    total, phos, natural = (
        engine.value(engine.plan.populations[0], name, 2010).draws
        for name in ("spawners", "phos", "natural_spawners")
    )
    assert total * (1 - phos) == pytest.approx(natural)
    assert total.std() == pytest.approx(100, rel=0.06)
    same = value("spawners", "a * b / a", estimates=uncertain(a=(9, 3), b=(50, 0)))
    assert same.draws == pytest.approx(50)


@pytest.mark.parametrize(
    ("quantity", "expression", "reason"),
    [
        ("spawners", "b - a", "would be -9"),
        ("phos", "a / b", "would be 4"),
        ("spawners", "a / (b - 3)", "because b − 3 is 0"),
    ],
)
def test_an_impossible_year_is_a_gap(quantity, expression, reason):
    with pytest.raises(NoData, match=reason):
        value(quantity, expression)


def test_limits_need_the_error_of_whatever_may_be_the_abundance():
    period = formula("natural_spawners", "fish * rate")
    no_fish_error = record("NOSA", period, estimates=uncertain(fish=(100, None), rate=(0.5, 0.1)))
    assert "NOSAIJLowerLimit" not in no_fish_error
    estimates = uncertain(fish=(100, 10), rate=(0.5, None))
    found = record("NOSA", period + '[quantities]\nrate = "proportion"', estimates=estimates)
    assert found["NOSAIJLowerLimit"] < 50
    assert "leave out the unknown error of: supplied rate" in found["Comments"]
    found = record("NOSA", formula("natural_spawners", "fish * 0.9"), estimates=estimates[:7])
    assert "the fixed number 0.9" in found["Comments"]


def test_a_divisor_that_may_be_zero_gives_no_limits():
    estimates = uncertain(a=(100, 0), b=(10, 3), c=(8, 3))
    found = record("NOSA", formula("natural_spawners", "a / (b - c)"), estimates=estimates)
    assert pick(found, "NOSAIJ", "NOSAIJUpperLimit") == (50, None)


def test_an_assumed_part_marks_its_year_as_filled():
    assert "filled" in {note.kind for note in value("spawners", "a + d", "d = 5").notes}
    assert "filled" not in {note.kind for note in value("spawners", "a * d", "d = 0.5").notes}


def test_a_loss_is_subtracted_once():
    tables = {
        "counts": counts(1000, harvest=None, removals=0),
        "estimates": supplied(tributary_harvest=100, prespawn_survival=0.5),
    }
    period = by("count", "escapement")
    found = value(
        "natural_spawners", "(escapement - tributary_harvest) * prespawn_survival", period, **tables
    )
    assert (found.value, warnings(found)) == (450, "")
    tables = {
        "counts": counts(1000, harvest=0, removals=100),
        "estimates": supplied(broodstock=100),
    }
    with pytest.raises(ConfigError, match="already been subtracted"):
        value("natural_spawners", "escapement - broodstock", period, **tables)


def test_an_escapement_that_stands_for_spawners_says_so():
    assert "assumed to have lived to spawn" in warnings(value("natural_spawners", "escapement"))
    found = value("natural_spawners", "escapement", by("supplied", "prespawn_survival"))
    assert (found.value, warnings(found)) == (600, "")


RETURNS = {"recruits": "returns", "RecruitDef": "Returns to a weir"}
WEIR = '[[site]]\nname = "Weir"\n[[site.period]]\nspawners = { method = "count", site = "Weir" }\n'
SURVIVAL = supplied(prespawn_survival=0.5, phos=0.25)


@pytest.mark.parametrize(
    "spawners",
    [
        by("count", "spawners"),
        'spawners = "Weir"\n',
        formula("spawners", "spawners[Weir]"),
        formula("spawners", "spawners[Weir] * prespawn_survival"),
        by("count", "spawners") + formula("natural_spawners", "spawners * (1 - phos)"),
    ],
)
def test_deaths_before_spawning_are_in_the_escapement_and_the_returns_but_not_in_nosa(spawners):
    period = spawners + by("supplied", "prespawn_survival", "phos", "ages")
    period += by("from-total", "escapement") + WEIR
    tables = {"counts": counts(site="Weir"), "estimates": SURVIVAL, "age_proportions": ages(age4=1)}
    assert pick(record("NOSA", period, **tables), "TSAIJ", "NOSAIJ") == (350, 263)
    assert record("NOSA", period, ESCAPEMENT, **tables)["NOSAIJ"] == 900 * 0.75
    assert record("RperS", period, RETURNS, **tables)["Recruits"] == 1000 * 0.75
    assert record("RperS", period, **tables)["RperS"] == 0.75


def test_a_selective_harvest_gives_the_same_phos_whatever_the_survival():
    period = by("count", "spawners") + by("weir", "phos") + by("supplied", "prespawn_survival")
    found = record(
        "NOSA",
        period,
        counts=counts(1000, harvest=500, removals=0, natural_harvest=0),
        trap_fish=trapped(400) + trapped(600, "hatchery"),
        estimates=SURVIVAL,
    )
    assert pick(found, "TSAIJ", "NOSAIJ", "pHOSij") == (250, 200, 0.2)


def test_only_the_counted_section_of_a_sum_is_reduced():
    period = 'spawners = { method = "sum", of = ["Weir", { method = "supplied" }] }\nphos = 0\n'
    period += by("supplied", "prespawn_survival") + WEIR
    estimates = supplied(prespawn_survival=0.5, spawners=100)
    assert record("NOSA", period, counts=counts(site="Weir"), estimates=estimates)["TSAIJ"] == 450


def test_a_survival_that_changes_nothing_is_reported():
    period = by("supplied", "spawners", "phos", "prespawn_survival")
    made = build("NOSA", period, estimates=SURVIVAL + supplied(spawners=100))
    assert any(
        "prespawn_survival is given, but no record uses it" in text for text in made.warnings
    )


def test_returns_say_when_a_formula_hides_a_harvest():
    period = formula("spawners", "spawners[Weir] * 0.5") + by("supplied", "phos", "ages") + WEIR
    tables = {"counts": counts(site="Weir"), "estimates": SURVIVAL, "age_proportions": ages(age4=1)}
    found = record("RperS", period, RETURNS, **tables)
    assert "The returns leave out fish that were caught in a tributary" in found["Comments"]


def test_returns_by_formula_know_their_harvest():
    period = formula("returns", "natural_spawners / (1 - mainstem_harvest_rate)")
    period += by("supplied", "spawners", "phos", "ages")
    found = record(
        "RperS",
        period,
        {"recruits": "returns", "RecruitDef": "Returns to mouth"},
        estimates=supplied(spawners=300, phos=0, mainstem_harvest_rate=0.25),
        age_proportions=ages(age4=1),
    )
    assert pick(found, "Recruits", "HarvestAdj") == (400, "Mainstem")


ON_THE_GROUNDS = {
    "auc",
    "expansion",
    "supplied",
    "posterior",
    "constant",
    "mean",
    "borrowed",
    "sum",
    "formula",
    "from-natural",
    "plus-jacks",
    "donor",
    "reconstruction",
}


@pytest.mark.parametrize("method", [m for name, m in pairings.PAIRINGS if name == "spawners"])
def test_every_method_of_spawners_is_reduced_by_deaths_only_if_it_counts_before_them(method):
    is_later = method in ON_THE_GROUNDS or "redds" in method
    right = pairings.right("spawners", method) * (1 if is_later else 0.25)
    found = pairings.computed("spawners", method, with_deaths=True)
    assert found.value == pytest.approx(right, rel=1e-3)
    assert np.isfinite(found.draws_or_value).all()


def test_a_survival_that_is_loaded_but_not_chosen_is_named():
    year = {"PopID": 1, "year": 2010}
    survival = [year | {"quantity": "prespawn_survival", "estimate": 0.8}]
    period = ALDER + 'spawners = { method = "count" }\nphos = 0\n'
    for more, fish in (("", 1000), ('prespawn_survival = { method = "supplied" }', 800)):
        found = kit.built(period + more, counts=[year | {"count": 1000}], estimates=survival)
        assert found.rows["NOSA"][0]["NOSAIJ"] == fish
        assert ("no record uses it" in " ".join(found.warnings)) == (not more)


def test_a_record_says_why_it_has_no_total():
    period = (
        'natural_spawners = { method = "supplied" }\n'
        'spawners = { method = "formula", expression = "natural_spawners + hatchery_spawners" }'
    )
    rows = [
        {"PopID": 1, "year": 2010, "quantity": name, "estimate": fish}
        for name, fish in (("natural_spawners", 200), ("hatchery_spawners", None))
    ]
    (found,) = kit.built(ALDER + period, estimates=rows).rows["NOSA"]
    assert (found["NOSAIJ"], found.get("TSAIJ")) == (200, None)
    assert "no estimate of total spawners" in found["Comments"]
    assert "hatchery spawners" in found["Comments"]
