"""How often the build's 95% intervals contain the true value, in simulated seasons and cohorts.

Usage: python benchmarks/coverage.py [POPULATIONS [SEED]] [--only seasons|broods|means]
"""

from __future__ import annotations

import argparse
import tomllib
from collections import defaultdict
from statistics import fmean, median

from _cohort_coverage import broods, means
from _seasons import DEFAULTS, Scenario, Simulation, population_toml, weir_toml

from des.indicators.assemble import assemble
from des.indicators.plan import read_plan
from des.studies.measurements import Measurements

YEARS = range(2000, 2020)
SCENARIOS = (
    Scenario("patchy, 30 sites"),
    Scenario("very patchy", reach_shape=0.3, patch_sd=1.0),
    Scenario("no spatial pattern", patch_sd=0.0),
    Scenario("smooth patches", reach_shape=20, patch_sd=1.0),
    Scenario("few fish", spawners=400, weir_fish=50, trapped=40),
    Scenario("12 sites", sites=12),
    Scenario("mean fish per redd", weir_years=4),
)
FIELDS = {
    "TSAIJ": "NOSA",
    "NOSAIJ": "NOSA",
    "RperS": "RperS",
    "Recruits": "RperS",
    "pHOSij": "NOSA",
    "Age4Prop": "NOSA",
}


def outcomes(
    simulation: Simulation, data: Measurements, toml: str, intervals: str
) -> dict[str, list[tuple[int, float]]]:
    """For each interval: -1, 0 or 1 as the truth is below, in or above it, and its width."""
    plan = read_plan(tomllib.loads(f'[build]\nintervals = "{intervals}"\n{toml}'))
    rows, found = assemble(plan, data).rows, defaultdict(list)
    for name, table in FIELDS.items():
        for row in rows[table]:
            if (lower := row.get(f"{name}LowerLimit")) is None:
                continue
            year = row.get("SpawningYear") or row["BroodYear"]
            true, upper = simulation.truth(row["PopID"], year)[name], row[f"{name}UpperLimit"]
            found[name].append(
                (int(true > upper) - int(true < lower), (upper - lower) / (true or 1))
            )
    return found


def seasons(populations: int, seed: int) -> None:
    print("| scenario | intervals | value | n | covered | truth below | truth above | width |")
    print("|---|---|---|---:|---:|---:|---:|---:|")
    for scenario in SCENARIOS:
        simulation, toml = Simulation(scenario, seed), DEFAULTS
        for pop_id in range(1, populations + 1):
            simulation.add_population(pop_id, simulation.add_weir(f"Weir {pop_id}", YEARS))
            toml += population_toml(pop_id, f"Weir {pop_id}")
            toml += weir_toml(f"Weir {pop_id}", YEARS, scenario.weir_years)
        data = Measurements(simulation.as_loaded())
        for intervals in ("full", "survey"):
            for name, results in outcomes(simulation, data, toml, intervals).items():
                shares = (fmean(side == wanted for side, _ in results) for wanted in (0, -1, 1))
                cells = [scenario.name, intervals, name, f"{len(results):,}"]
                cells += [f"{share:.1%}" for share in shares]
                cells.append(f"{median(width for _, width in results):.2f}")
                print(f"| {' | '.join(cells)} |", flush=True)
    print("\nWidth is the median of (upper − lower) / truth.")


def main() -> None:
    sections = {section.__name__: section for section in (seasons, broods, means)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("populations", type=int, nargs="?", default=60)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("--only", choices=sections)
    given = parser.parse_args()
    for name in [given.only] if given.only else sections:
        sections[name](given.populations, given.seed)
        print()


if __name__ == "__main__":
    main()
