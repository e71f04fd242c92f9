"""Dropping or repeating any input row changes no estimate without a word.

Each project is invented: four years on a steady schedule, with random counts. A word is a new
warning, a noted fill, a null record or a refusal.

These cannot be known, and are left out here:

- one fish more or fewer in a log of single, untagged fish, since fish may look alike;
- a tally of so few fish that chance could have left none (every tally here has 20 or more);
- a visit, a day at the season's edge or an occasion, if their number varies from year to year;
- a row that has no year and that nothing else refers to, such as an area with no index reach;
- a row that holds only the second release's recaptures of a day, or one detection of a tag.

A repeated row in a table with a key never reaches a method, because `des load` refuses it.
"""

import random

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from des.core.errors import DataError
from des.studies.values import NoData
from schemas.measurements import measurement_tables
from tests.des.indicators import kit
from tests.des.indicators.field.rows import ALDER, fish, visits

YEARS, YEAR = range(2010, 2014), 2012
OWN = {"PopID": 85}


def surveys(rng, reaches, **where):
    return [
        row
        for year in YEARS
        for on in ("04-10", "05-10")
        for row in visits({name: rng.randint(5, 30) for name in reaches(year)}, year, on, **where)
    ]


def tallies(rng, sites, kinds):
    return [
        row
        for year in YEARS
        for site in sites
        for kind in kinds
        for row in fish(rng.randint(20, 60), year, site=site, **OWN, **kind)
    ]


def yearly(*rows):
    return [OWN | {"year": year} | row() for year in YEARS for row in rows]


def census(rng):
    return {"redd_surveys": surveys(rng, lambda _: "ABC")}


def census_of_sites(rng):
    rows = [{"site": site, "redds": None} for site in ("North", "South")]
    return {
        "redd_surveys": [r | {"redds": rng.randint(2, 90)} for r in yearly(*(r.copy for r in rows))]
    }


def grts(rng, surveyed=lambda _: "ABCDEF", listed="ABCDEF", weight=None):
    sites = [
        OWN
        | {"reach": name, "x": rng.random() * 1e4, "y": rng.random() * 1e4, "length_km": 2.0}
        | {"stratum": "ul"[number % 2], "weight_km": weight}
        for number, name in enumerate(listed)
    ]
    frames = [] if weight else [OWN | {"stratum": name, "frame_km": 90} for name in "ul"]
    return {"survey_sites": sites, "survey_frames": frames, "redd_surveys": surveys(rng, surveyed)}


def rotating_grts(rng):
    return grts(rng, lambda year: "ABCD" + ("EF", "GH")[year % 2], "ABCDEFGH")


def with_one_visit(invent):
    """With one visit to each site, a dropped row is a dropped site."""

    def once(rng):
        tables = invent(rng)
        return tables | {
            "redd_surveys": [r for r in tables["redd_surveys"] if r["date"].month == 5]
        }

    return once


def index(rng):
    habitat = [OWN | {"area": "Basin", "reach": name, "weighted_m2": 100} for name in "ABC"]
    return census(rng) | {"habitat": [*habitat, OWN | {"area": "Basin", "weighted_m2": 900}]}


ORIGINS = [{"origin": "natural"}, {"origin": "hatchery"}]


def weirs(rng):
    return {"trap_fish": tallies(rng, ("East", "West"), ORIGINS)}


def weir_and_redds(rng):
    return {
        "trap_fish": tallies(rng, ["East"], ORIGINS),
        "redd_surveys": surveys(rng, lambda _: "A", site="East", **OWN),
        "fallbacks": [
            row | {"count": 20 if row["marked"] == "No" else 30}
            for row in tallies(rng, ["East"], [{"marked": "Yes"}, {"marked": "No"}])
        ],
    }


def carcasses(rng):
    kinds = [origin | {"reach": reach} for origin in ORIGINS for reach in "AB"]
    return {"carcasses": tallies(rng, [None], kinds)}


def scales(rng):
    kinds = [
        {"origin": "natural", "age": age, "jack": "Yes" if age == 3 else "No"} for age in (3, 4, 5)
    ]
    return {"trap_fish": tallies(rng, ["East"], kinds)}


def sections(rng):
    def row(site):
        return lambda: {
            "site": site,
            "quantity": "spawners",
            "estimate": rng.randint(9, 90),
            "se": 1,
        }

    return {"estimates": yearly(row("North"), row("South"))}


def samples(rng):
    def row(site, quantity):
        fixed = {"site": site, "quantity": quantity}
        return lambda: fixed | {"found": rng.randint(20, 60), "checked": rng.randint(80, 150)}

    kinds = [(site, name) for site in ("East", "West") for name in ("phos", "female_share")]
    return {"sample_counts": yearly(*(row(*kind) for kind in kinds))}


def named_redds(rng):
    """A list of redds in which each is seen on two visits."""
    return {
        "redd_surveys": [
            row | {"redd_id": str(number + 1)}
            for year in YEARS
            for number in range(rng.randint(2, 4))
            for on in ("04-10", "05-10")
            for row in visits(dict.fromkeys("AB"), year, on)
        ]
    }


def resightings(rng):
    def row(occasion):
        seen = {"marked_seen": rng.randint(30, 60), "unmarked_seen": rng.randint(50, 90)}
        return {"occasion": occasion, "marked_available": 100} | seen

    return {"resightings": yearly(*(lambda n=n: row(str(n)) for n in range(3)))}


def strata(rng):
    def row(week):
        caught = {"unmarked": rng.randint(50, 300), f"recap_{week}": rng.randint(20, 40)}
        return {"stratum": week, "marked_released": 100} | caught

    return {"trap_strata": yearly(*(lambda n=n: row(n) for n in range(1, 5)))}


def plain_strata(rng):
    def row(week):
        caught = {"unmarked": rng.randint(100, 300), "recaptured": rng.randint(20, 40)}
        return {"stratum": week, "marked_released": 100} | caught

    return {"trap_strata": yearly(*(lambda n=n: row(n) for n in range(1, 5)))}


def days_later(rng):
    rows = days(rng)["trap_days"]
    later = {"recaptured": None, "release_date": None, "recap_day_0": 9}
    return {"trap_days": [row | later | {"recap_day_1": 4 * (row["date"].day < 5)} for row in rows]}


def ladder_surveys(rng):
    def row(name, fewest):
        return lambda: {"quantity": name, "estimate": rng.randint(fewest, fewest + 50), "cv": 0.1}

    ladder = {"between_surveys": 20, "after_survey": 30, "after_jumping": 5}
    return {
        "estimates": yearly(row("August", 100), row("September", 200)),
        "ladder_counts": yearly(ladder.copy),
    }


def model_draws(rng):
    def row(draw):
        return lambda: {"quantity": "spawners", "draw": draw, "value": rng.uniform(50, 90)}

    return {"posterior_draws": yearly(*map(row, range(6)))}


def days(rng):
    rows = []
    for year in YEARS:
        for day in pd.date_range(f"{year}-04-01", periods=5):
            marks = {"marked_released": 40, "recaptured": rng.randint(8, 15), "release_date": day}
            rows.append(OWN | {"year": year, "date": day, "unmarked": rng.randint(40, 90)} | marks)
    return {"trap_days": rows}


def histories(rng):
    def row(second, third):
        return lambda: {"count": rng.randint(30, 90), "occ1": 1, "occ2": second, "occ3": third}

    return {"tag_histories": yearly(row(0, 0), row(0, 1), row(1, 0), row(1, 1))}


def fisheries(rng):
    def row(name):
        return lambda: {
            "fishery": name,
            "area": "mainstem",
            "rate": rng.uniform(0.02, 0.2),
            "se": 0,
        }

    return {"harvest_rates": yearly(row("Sport"), row("Net"))}


def juvenile_groups(rng):
    def row(stage):
        numbers = {"survival": 0.5, "juveniles_se": 9, "survival_se": 0.1}
        return lambda: {"life_stage": stage, "juveniles": rng.randint(500, 900)} | numbers

    return {"outmigrant_groups": yearly(row("Parr"), row("Smolt"))}


def tag_groups(rng):
    def row(name):
        return lambda: {"group": name, "tagged": 1000, "returned_1": rng.randint(5, 40)}

    later = {"year": 2020, "quantity": "spawners", "estimate": 1}
    return {"tag_returns": yearly(row("Early"), row("Late")), "estimates": [OWN | later]}


def run(rng):
    def rows(*given):
        return [{"year": year} | row() for year in YEARS for row in given]

    def stock(name, origin, mark):
        fixed = {"stock": name, "origin": origin, "mark": mark, "home_reach": "Main"}
        return lambda: fixed | {"count": rng.randint(500, 900), "count_se": 10}

    def fishery(name, mark):
        fixed = {"reach": "Main", "mark": mark, "fishery": name, "harvest_se": 0}
        return lambda: fixed | {"harvest": rng.randint(9, 90)}

    def weir(name):
        fixed = {"stock": "H1", "reach": "Main", "weir": name, "removed_se": 0}
        return lambda: fixed | {"removed": rng.randint(9, 90)}

    return {
        "run_reaches": [{"reach": "Main"}],
        "run_populations": [OWN | {"population": "Alder", "reach": "Main"}],
        "run_stocks": rows(
            stock("Wild", "natural", "unclipped"),
            stock("H1", "hatchery", "clipped"),
            stock("H2", "hatchery", "clipped"),
        ),
        "run_fisheries": rows(
            fishery("Sport", "clipped"), fishery("Sport", "unclipped"), fishery("Net", "unclipped")
        ),
        "run_removals": rows(weir("Upper"), weir("Lower")),
    }


RATIO = 'fish_per_redd = { method = "constant", value = 2, se = 0.1 }'
PARTS = '{ method = "supplied", site = "North" }, { method = "supplied", site = "South" }'
POOLED = 'multiplier = { method = "pooled", first = "August", second = "September" }'
PROJECTS = {
    "census": ("spawners", f'"census-redds", {RATIO}', census),
    "census of sites": ("spawners", f'"census-redds", {RATIO}', census_of_sites),
    "named redds": ("spawners", f'"census-redds", {RATIO}', named_redds),
    "sample": ("phos", '"sample"', samples),
    "named samples": ("phos", '"sample", site = ["East", "West"]', samples),
    "sex ratio": ("fish_per_redd", '"sex-ratio"', samples),
    "grts": ("spawners", f'"grts-redds", {RATIO}', grts),
    "grts with weights": ("spawners", f'"grts-redds", {RATIO}', lambda rng: grts(rng, weight=30)),
    "grts with panels": ("spawners", f'"grts-redds", {RATIO}', rotating_grts),
    "panels visited once": ("spawners", f'"grts-redds", {RATIO}', with_one_visit(rotating_grts)),
    "index visited once": ("spawners", f'"index-redds", {RATIO}', with_one_visit(index)),
    "index": ("spawners", f'"index-redds", {RATIO}', index),
    "weir count": ("spawners", '"weir"', weirs),
    "named weirs": ("spawners", '"weir", site = ["East", "West"]', weirs),
    "weir pHOS": ("phos", '"weir"', weirs),
    "fish per redd": (
        "fish_per_redd",
        '"weir"',
        lambda rng: weir_and_redds(rng) | {"fallbacks": []},
    ),
    "leaking weir": ("fish_per_redd", '"leaking-weir"', weir_and_redds),
    "carcasses": ("phos", '"carcasses"', carcasses),
    "scales": ("ages", '"scales"', scales),
    "jacks": ("natural_jacks", '"weir"', scales),
    "broodstock": (
        "broodstock",
        '"collected"',
        lambda rng: {"broodstock": weirs(rng)["trap_fish"]},
    ),
    "sum": ("spawners", f'"sum", of = [{PARTS}]', sections),
    "resight": ("spawners", '"resight"', resightings),
    "strata": ("smolts", '"darroch"', strata),
    "plain strata": ("smolts", '"darroch"', plain_strata),
    "days since release": ("smolts", '"darroch"', days_later),
    "formula": (
        "spawners",
        '"formula", expression = "spawners[North] + spawners[South]"',
        sections,
    ),
    "pooled multiplier": ("spawners", f'"jumper", second = "September", {POOLED}', ladder_surveys),
    "posterior": ("spawners", '"posterior"', model_draws),
    "days": ("smolts", '"darroch"', days),
    "histories": ("smolt_survival", '"survival"', histories),
    "fisheries": ("mainstem_harvest_rate", '"fisheries"', fisheries),
    "smolt equivalents": ("smolts", '"smolt-equivalents"', juvenile_groups),
    "tag groups": ("sar", '"tagged", return_after = [1]', tag_groups),
    "reconstruction": ("spawners", '"reconstruction"', run),
}


def outcome(quantity, method, tables):
    """The year's estimate and what is said about it, or None for a null record or a refusal."""
    toml = f'{ALDER}{quantity} = {{ method = {method} }}\n[build]\nintervals = "none"\ncv_goal = 1'
    engine = kit.engine(toml, **tables)
    try:
        found = engine.value(engine.plan.populations[0], quantity, YEAR)
    except (NoData, DataError):
        return None
    words = {note.text for note in found.notes if note.kind in ("warning", "adjustment")}
    return getattr(found, "shares", found.value), words


def changed_tables(tables):
    for name, rows in tables.items():
        for place, row in enumerate(rows):
            if row.get("year") in (None, YEAR) and name not in ("run_reaches", "run_populations"):
                yield f"without {row}", tables | {name: rows[:place] + rows[place + 1 :]}
                if not measurement_tables()[name].key:
                    yield f"repeating {row}", tables | {name: [*rows, row]}


@pytest.mark.parametrize("project", PROJECTS)
@settings(max_examples=2, derandomize=True, deadline=None, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
def test_dropping_or_repeating_a_row_changes_no_estimate_without_a_word(project, seed):
    quantity, method, invent = PROJECTS[project]
    tables = invent(random.Random(seed))
    estimate, usual_words = outcome(quantity, method, tables)
    # These are about the size of the invented samples, not about their parts.
    expected = (
        "simple random variance",
        "is assumed to be",
        "equal proportions",
        "complete mixing",
    )
    assert [text for text in usual_words if not any(part in text for part in expected)] == []
    changes = list(changed_tables(tables))
    assert changes
    for change, changed in changes:
        if found := outcome(quantity, method, changed):
            new_words = {
                text for text in found[1] - usual_words if not any(p in text for p in expected)
            }
            assert found[0] == pytest.approx(estimate) or new_words, change
