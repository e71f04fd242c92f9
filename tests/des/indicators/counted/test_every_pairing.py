"""Every quantity with every method that `des methods` offers for it, on one invented project.

The pairings come from the registry, so a new method or quantity fails here until it has a value
worked out by hand.
"""

import re
from functools import cache

import pytest

from des.core.options import ConfigError
from des.indicators.engine import Engine
from des.indicators.registry import QUANTITIES, discover, methods_for
from des.studies.counted import UNSTATED, conformed
from des.studies.values import NoData, Shares
from tests.des.assessments.reconstruction.invented import frames
from tests.des.indicators import kit
from tests.des.indicators.counted.projects import YEARS, by, counts, plan, rows, supplied
from tests.des.indicators.field.rows import day

discover()
REFUSED = {
    (name, method): "reads the ages of the year's adults"
    for name in ("smolt_ages", "presmolt_ages")
    for method in ("scales", "age-length-key")
}
OFFERED = [(name, method) for name, one in QUANTITIES.items() for method in methods_for(one)]
PAIRINGS = [pairing for pairing in OFFERED if pairing not in REFUSED]
GIVEN = {"fish": 500, "ratio": 2, "proportion": 0.25, "ages": {2: 0.5, 3: 0.5}}
YEAR = 2013

OPTIONS = {
    "constant": "value = 0.5",
    "borrowed": 'from = "Birch"',
    "mean": 'of = "2010-2011"',
    "sum": 'of = [{ method = "supplied" }, "Birch"]',
    "scales": "age_offset = 1",
    "age-length-key": "age_offset = 1",
    "donor": 'donor = "Birch", ratio_years = "2010-2011"',
    "resight": 'survey = "Late"',
    "plus-count": 'estimate = { method = "chapman" }',
    "surveys": 'first = "Early", second = "Late"',
    "jumper": 'second = "Late"',
    "plus-jacks": 'adults = { method = "supplied" }',
    "smolt-releases": "ocean_ages = { 1 = 0.5, 2 = 0.5 }",
    "per-dam": "rate = 0.25, dams = 4",
    "between-traps": 'downstream = { method = "chapman" }, upstream = "Birch"',
    "pooled": 'first = "Early", second = "Late"',
    "tagged": "return_after = [1, 2]",
    "tag-branches": 'sites = "Array"',
}
# By method, or by method and quantity. A supplied pHOS is 0.25, and a supplied fish per redd is 2.
RIGHT = {
    "constant": 0.5,
    "sum": 1000,
    "donor": 500,
    "count": {
        "spawners": 700,
        "natural_spawners": 700,
        "escapement": 900,
        "tributary_harvest": 200 * 0.75,
        "removals": 100 * 0.75,
    },
    "weir": {
        "spawners": 100,
        "natural_spawners": 60,
        "escapement": 60,
        "phos": 40 / 120,
        "natural_jacks": 10 / 60,
        "hatchery_jacks": 20 / 40,
        "natural_females": 30 / 60,
        "hatchery_females": 10 / 40,
        "female_share": 40 / 100,
        "broodstock": 20,
        "fish_per_redd": 100 / 40,
    },
    "carcasses": {
        "phos": 0.4,
        "natural_jacks": 10 / 60,
        "hatchery_jacks": 20 / 40,
        "natural_females": 30 / 60,
        "hatchery_females": 10 / 40,
        "female_share": 40 / 100,
    },
    "scales": {
        "ages": {3: 10 / 80, 4: 70 / 80},
        "ocean_ages": {1: 10 / 80, 2: 70 / 80},
        "hatchery_ages": {3: 20 / 40, 4: 20 / 40},
        "female_ages": {4: 1},
        "female_ocean_ages": {2: 1},
    },
    "leaking-weir": (101 * 20 / 10 - 1) / 40,
    "collected": 20,
    "sample": 12 / 40,
    "sex-ratio": 1 / 0.25,
    "census-redds": 40 * 2,
    "grts-redds": 40 / 4 * 100 * 2,
    "index-redds": 40 * 10 * 2,
    "corrected-index-redds": 800 * 500 / 400,
    "chapman": 400 * 500 / 200 - 1,
    # One stratum gives Chapman's estimate, less the marks, which came from the trap's own catch.
    "darroch": 400 * 500 / 200 - 1 - 399,
    "resight": 200,
    "plus-count": 999 + 7,
    "surveys": (200 - 100) / 50,
    "pooled": (200 - 100) / 50,
    "jumper": 200 + 2 * 30 + 5,
    "timing": 90 / 0.5,
    "auc": 10 * 60 / 2 / 2,
    "expansion": 70 * 2,
    "mark-rates": 20 / 100 / 0.5,
    "tag-branches": {
        "spawners": 400 + 100,
        "natural_spawners": 1000 * 0.4,
        "escapement": 1000 * 0.4,
        "hatchery_spawners": 500 * 0.2,
        "phos": 100 / 500,
    },
    "between-traps": 999 - 500,
    "from-total": 500 * 0.75,
    "from-natural": 500 / 0.75,
    "plus-jacks": 500 / 0.75,
    "smolt-releases": 8000 * 0.25 * 0.25,
    "hatchery-spawners": 500 / 500,
    "reconstruction": {"spawners": 988, "natural_spawners": 588, "phos": 400 / 988},
    "smolt-equivalents": 3000 * 0.2,
    "survival": 0.4,
    "spawned": 0.6,
    "from-shares": 0.25 / (0.25 + 0.25),
    "fisheries": {"mainstem_harvest_rate": 1 - 0.9 * 0.8, "ocean_harvest_rate": 0.3},
    "passage-rate": 0.7,
    "dam-counts": 600 / (1000 - 200),
    "per-dam": 0.5,
    "expanded": (500 + 500 + 500) / 0.25 / 0.75 / 0.75,
    "tagged": 100 * 30 / 1000,
    "by-ocean-age": 500 * 0.75,
    "totals": 100 * 500 / 500,
}
RIGHT["age-length-key"] = RIGHT["scales"]


def dated(found, on):
    return [row | {"date": day(f"{row['year']}-{on}")} for row in found]


def examined(**more):
    adult = {"jack": "No", "scale_age": "1.2", "length_mm": 700}
    jack = {"sex": "M", "jack": "Yes", "scale_age": "1.1", "length_mm": 500}
    groups = [
        (30, "natural", adult | {"sex": "F"}),
        (20, "natural", adult | {"sex": "M"}),
        (10, "natural", jack),
        (10, "hatchery", adult | {"sex": "F"}),
        (10, "hatchery", adult | {"sex": "M"}),
        (20, "hatchery", jack),
    ]
    return [
        row for n, origin, cells in groups for row in rows(count=n, origin=origin, **cells, **more)
    ]


@cache
def measurements():
    estimates = supplied(**{q.name: GIVEN[q.kind] for q in QUANTITIES.values() if q.kind != "ages"})
    age_rows = [
        row
        for q in QUANTITIES.values()
        for row in rows(quantity=q.name, age2=0.5, age3=0.5) * (q.kind == "ages")
    ]
    taken = rows(count=20, origin="natural", sex="F", jack="No", scale_age="1.2", length_mm=700)
    stages = ("Adult", "Smolt", "Parr")
    river = {
        name: [
            row | ({"year": YEAR} if row.get("year") else {})
            for row in frame.astype(object).where(frame.notna(), None).to_dict("records")
        ]
        for name, frame in frames().items()
    }

    def at_birch(found):
        return found + [row | {"PopID": None, "site": "Birch"} for row in found]

    def each_stage(**cells):
        return [row for stage in stages for row in rows(life_stage=stage, **cells)]

    seen = {"occasion": "1", "marked_available": 50, "marked_seen": 50}
    histories = ((100, 1, 1), (100, 1, 0), (100, 0, 1), (700, 0, 0))
    return kit.measurements(
        **river,
        estimates=at_birch(estimates),
        age_proportions=at_birch(age_rows),
        posterior_draws=[
            row
            for q in QUANTITIES.values()
            for age, value in (GIVEN["ages"] if q.kind == "ages" else {None: GIVEN[q.kind]}).items()
            for row in rows([YEAR], quantity=q.name, age=age, draw=1, value=value)
        ],
        counts=counts(),
        trap_fish=dated(
            examined(fate="passed") + [r | {"fate": "broodstock"} for r in taken], "03-01"
        ),
        carcasses=examined(),
        broodstock=taken,
        fallbacks=rows(marked="Yes", count=9) + rows(marked="No", count=10),
        redd_surveys=dated(rows(reach="A", redds=10) + rows(reach="B", redds=30), "05-01"),
        survey_sites=[
            {"PopID": 1, "reach": reach, "x": x, "y": 0.0, "length_km": 2.0}
            for reach, x in (("A", 0.0), ("B", 1000.0))
        ],
        survey_frames=[{"PopID": 1, "frame_km": 100}],
        habitat=[
            {"PopID": 1, "area": "All", "weighted_m2": 1000, "weir": "Birch", "above_weir_m2": 500},
            {"PopID": 1, "area": "All", "reach": "A", "weighted_m2": 50},
            {"PopID": 1, "area": "All", "reach": "B", "weighted_m2": 50},
        ],
        mark_recapture=each_stage(marked=399, examined=499, recaptured=199),
        trap_strata=each_stage(stratum=1, unmarked=300, marked_released=399, recap_1=199),
        resightings=each_stage(survey="Early", unmarked_seen=50, **seen)
        + each_stage(survey="Late", unmarked_seen=150, **seen),
        ladder_counts=rows(after_tagging=7, between_surveys=50, after_survey=30, after_jumping=5),
        run_timing=rows(trap_count=90, proportion_passed=0.5),
        tag_histories=[
            row
            for n, second, third in histories
            for row in rows(life_stage="Smolt", count=n, occ1=1, occ2=second, occ3=third)
        ],
        outmigrant_groups=rows(life_stage="Parr", juveniles=3000, survival=0.2),
        hatchery_spawning=rows(natural_spawned=60, hatchery_spawned=40),
        harvest_rates=rows(fishery="Net", area="mainstem", rate=0.1)
        + rows(fishery="Sport", area="mainstem", rate=0.2)
        + rows(fishery="Troll", area="ocean", rate=0.3),
        passage_rates=rows(
            conversion=0.7, dams=2, lower_count=1000, harvest_between=200, upper_count=600
        ),
        smolt_releases=rows(smolts=8000),
        spawner_counts=[
            row
            for on, fish in (("09-01", 0), ("09-11", 60), ("09-21", 0))
            for row in dated(rows(live_seen=fish), on)
        ],
        sample_counts=[r for q in QUANTITIES for r in rows(quantity=q, found=12, checked=40)],
        index_counts=rows(index_count=70),
        carcass_samples=rows(sampled=100, marked=20),
        release_groups=rows(group="Only", mark_rate=0.5),
        branch_histories=[
            {"dam": "Dam", "year": YEAR, "origin": origin, "seen_at": where, "fish": fish}
            for origin, passed in (("natural", 40), ("hatchery", 20))
            for where, fish in (("Array", passed), ("none", 100 - passed))
        ],
        dam_totals=[
            {"dam": "Dam", "year": YEAR, "origin": origin, "total": fish}
            for origin, fish in (("natural", 1000), ("hatchery", 500))
        ],
        tag_returns=rows(tagged=1000, returned_1=10, returned_2=20),
    )


def computed(quantity, method, *others, year=YEAR, with_deaths=False):
    """The quantity by the method, which `others` use too. Every other quantity is supplied."""
    choice = ", ".join(filter(None, (f'method = "{method}"', OPTIONS.get(method))))
    choice += f', expression = "{quantity}[Birch] * 3 / (1 + 2)"' * (method == "formula")
    chosen = "".join(f"{name} = {{ {choice} }}\n" for name in (quantity, *others))
    # A pre-spawn survival would reduce every count. test_prespawn.py walks the methods with one.
    every = by("supplied", *(name for name in QUANTITIES if name != "prespawn_survival"))
    every += by("supplied", "prespawn_survival") * (with_deaths or quantity == "prespawn_survival")
    period = f"""{every}[[population.period]]\nyears = "{year}"\n{chosen}
        [[site]]\nname = "Birch"\n[[site.period]]\n{every}"""
    engine = Engine(plan(period, [("NOSA", {})]), measurements())
    return engine.value(engine.plan.populations[0], quantity, year)


def right(quantity, method):
    if method in ("supplied", "borrowed", "mean", "formula", "posterior"):
        return GIVEN[QUANTITIES[quantity].kind]
    assert method in RIGHT, f"Work out what {method} gives here, and add it to RIGHT."
    return RIGHT[method][quantity] if isinstance(RIGHT[method], dict) else RIGHT[method]


@pytest.mark.parametrize(("quantity", "method"), PAIRINGS)
def test_a_pairing_gives_its_value_and_says_what_it_counts(quantity, method):
    found, wanted = computed(quantity, method), QUANTITIES[quantity]
    shares = isinstance(found, Shares) and {age: p for age, p in found.shares.items() if p}
    assert (shares or found.value) == pytest.approx(right(quantity, method), rel=1e-3)
    if wanted.kind in ("fish", "ages"):
        assert wanted.counted is not UNSTATED
    assert conformed(found.counted, wanted.counted) == found.counted


@pytest.mark.parametrize(("quantity", "method"), REFUSED)
def test_a_pairing_that_cannot_be_computed_is_refused(quantity, method):
    with pytest.raises(ConfigError, match=REFUSED[quantity, method]):
        computed(quantity, method)


FIELD_METHODS = [
    (quantity, name)
    for quantity in ("natural_spawners", "escapement")
    for name, method in methods_for(QUANTITIES[quantity]).items()
    if "adults" in method.targets and method.measured
]


@pytest.mark.parametrize(("quantity", "method"), FIELD_METHODS)
def test_data_that_give_the_total_spawners_are_not_also_all_natural_origin(quantity, method):
    # A trap log and a dam's tags give each fish's origin.
    natural_share = 1 if method in ("weir", "tag-branches") else 0.75
    expected = right(quantity, method) * natural_share
    assert computed(quantity, method, "spawners").value == pytest.approx(expected, rel=1e-3)


# Names of tables, columns and options have an underscore, or follow one of these words.
OUR_OWN_WORDS = re.compile(r"[a-z]_[a-z]|\b(tables?|rows?|columns?|toml|option|blank)\b")


@pytest.mark.parametrize(("quantity", "method"), PAIRINGS)
def test_what_a_record_would_publish_speaks_only_of_fish(quantity, method):
    texts = [note.text for note in computed(quantity, method).notes]
    try:
        computed(quantity, method, year=YEARS[-1] + 5)
    except NoData as gap:
        texts.append(str(gap))
    assert [text for text in texts if OUR_OWN_WORDS.search(text)] == []
