"""The coverage of intervals that depend on a mean or on borrowed ages, in simulated cohorts."""

from __future__ import annotations

import tomllib
from statistics import fmean, median
from typing import Any, NamedTuple

from _cohorts import FIRST_YEAR, YOUNGEST, Cohorts, Runs
from _seasons import DEFAULTS

from des.indicators.assemble import assemble
from des.indicators.plan import read_plan
from des.studies.measurements import Measurements

BROODS = (
    Cohorts("mean ages"),
    Cohorts("SD 0.5", brood_sd=0.5),
    Cohorts("SD 0.8", brood_sd=0.8),
    Cohorts("one schedule for all broods", steadiness=None),
    Cohorts("schedules vary widely", steadiness=12),
    Cohorts("ages 10%, 70%, 20%", schedule=(0.1, 0.7, 0.2)),
    Cohorts("five ages", schedule=(0.02, 0.28, 0.48, 0.2, 0.02)),
    Cohorts("autocorrelation 0.6", autocorrelation=0.6),
    Cohorts("spawners' CV 20%, 50 fish aged", cv=0.2, fish_aged=50),
    Cohorts("3 years aged", sampled_years=3),
    Cohorts("20 of 40 years aged", years=40, sampled_years=20),
    Cohorts("5 of 18 years aged", years=18, sampled_years=5),
    Cohorts("borrowed, unrelated broods", ages="borrowed"),
    Cohorts("borrowed, correlation 0.7", ages="borrowed", synchrony=0.7),
    Cohorts("borrowed, correlation 0.9, CV 10%", ages="borrowed", synchrony=0.9, cv=0.1),
    Cohorts("borrowed mean, correlation 0.5", ages="borrowed mean", synchrony=0.5),
)
MEANS = (
    Cohorts("5 years", years=11, sampled_years=5),
    Cohorts("3 years", years=9, sampled_years=3),
    Cohorts("15 years", years=21, sampled_years=15),
    Cohorts("SD 0.5", years=11, sampled_years=5, brood_sd=0.5),
    Cohorts("SD 0.8", years=11, sampled_years=5, brood_sd=0.8),
    Cohorts("ages 5%, 90%, 5%", years=11, sampled_years=5, schedule=(0.05, 0.9, 0.05)),
    Cohorts("autocorrelation 0.6", years=11, sampled_years=5, autocorrelation=0.6),
    Cohorts("trend of 4% a year", years=11, sampled_years=5, trend=0.04),
    Cohorts("CV 20%", years=11, sampled_years=5, cv=0.2),
)


class Outcome(NamedTuple):
    rank: float  # what the fifths are ranked by
    covered: bool
    width: float  # upper / lower


def _toml(scenario: Cohorts, pop_id: int, table: str) -> str:
    sampled, neighbor = f"{scenario.sampled[0]}-{scenario.sampled[-1]}", f"Neighbor {pop_id}"
    mean = f'method = "mean", of = "{sampled}"'
    ages = {
        "mean": '{ method = "supplied" }',
        "borrowed": f'"{neighbor}"',
        "borrowed mean": f'{{ {mean}, from = "{neighbor}" }}',
    }
    toml = f"""
[[site]]
name = "{neighbor}"
period = [{{ ages.method = "supplied" }}]
[[population]]
PopID = {pop_id}
TimeSeriesID = {{ {table} = {500_000 + pop_id} }}
[[population.period]]
years = "{FIRST_YEAR}-{scenario.sampled[-1]}"
spawners = {{ method = "supplied" }}
phos = {{ method = "constant", value = 0, se = 0 }}
ages = {ages[scenario.ages]}
"""
    if scenario.ages == "mean":
        toml += f'[[population.period]]\nyears = "{FIRST_YEAR}-{scenario.sampled[0] - 1}"\n'
        toml += f"ages = {{ {mean} }}\n" + (f"spawners = {{ {mean} }}\n" if table == "NOSA" else "")
    return toml


def _build(
    scenario: Cohorts, table: str, populations: int, seed: int
) -> tuple[Runs, list[dict[str, Any]]]:
    runs, toml = Runs(scenario, seed), DEFAULTS
    for pop_id in range(1, populations + 1):
        runs.add_population(pop_id)
        toml += _toml(scenario, pop_id, table)
    plan = read_plan(tomllib.loads(f"[build]\ndraws = 1000\n{toml}"))
    return runs, assemble(plan, Measurements(runs.as_loaded())).rows[table]


def _outcome(row: dict[str, Any], name: str, true: float, rank: float = 0.0) -> Outcome | None:
    lower, upper = row.get(f"{name}LowerLimit"), row.get(f"{name}UpperLimit")
    if lower is None or upper is None:
        return None
    return Outcome(rank, lower <= true <= upper, upper / (lower or 1e-9))


def _covered(outcomes: list[Outcome]) -> str:
    return f"{fmean(one.covered for one in outcomes):.1%}"


def broods(populations: int, seed: int) -> None:
    """Print the coverage of RperS for the broods with no return year of their own ages."""
    print("| broods | n | no limits | covered | weakest fifth | strongest fifth | upper / lower |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    for scenario in BROODS:
        runs, rows = _build(scenario, "RperS", populations, seed)
        oldest, results = YOUNGEST + len(scenario.schedule) - 1, []
        for row in rows:
            pop_id, brood = row["PopID"], row["BroodYear"]
            is_aged = scenario.ages == "mean" and brood + oldest >= scenario.sampled[0]
            if row["NullRecord"] == "No" and not is_aged:
                recruits = runs.recruits(pop_id, brood)
                ratio = round(recruits / runs.spawners(pop_id, brood), 3)
                results.append(_outcome(row, "RperS", ratio, recruits))
        found = sorted(filter(None, results), key=lambda one: one.rank)
        fifth = len(found) // 5
        cells = [scenario.name, f"{len(results):,}", str(len(results) - len(found))]
        cells += [_covered(part) for part in (found, found[:fifth], found[-fifth:])]
        print(f"| {' | '.join(cells)} | {median(one.width for one in found):.1f} |", flush=True)


def means(populations: int, seed: int) -> None:
    """Print the coverage of spawners and an age's share, in the six years before those averaged."""
    print("| mean of | n | no limits | spawners | upper / lower | commonest age's share |")
    print("|---|---:|---:|---:|---:|---:|")
    for scenario in MEANS:
        runs, rows = _build(scenario, "NOSA", 4 * populations, seed)
        filled = [
            (row, row["PopID"], row["SpawningYear"])
            for row in rows
            if row["SpawningYear"] not in scenario.sampled
        ]
        age = f"Age{YOUNGEST + scenario.schedule.index(max(scenario.schedule))}Prop"
        fish = [_outcome(row, "NOSAIJ", runs.spawners(*key)) for row, *key in filled]
        shares = [_outcome(row, age, runs.commonest_share(*key)) for row, *key in filled]
        found = list(filter(None, fish))
        cells = [scenario.name, f"{len(fish):,}", str(len(fish) - len(found)), _covered(found)]
        cells += [f"{median(one.width for one in found):.0f}", _covered(list(filter(None, shares)))]
        print(f"| {' | '.join(cells)} |", flush=True)
