"""How often the mark-recapture estimators' 95% intervals contain the true value in simulations.

Usage: python benchmarks/recapture_coverage.py [STUDIES [SEED]]
"""

from __future__ import annotations

import sys
from functools import partial

import numpy as np
from _coverage_table import Study, print_coverage
from numpy.random import Generator

from estimators.chapman import Interval, chapman
from estimators.darroch import Pooling, darroch
from estimators.estimate import Estimate, normal_limits
from estimators.jumper import jumper
from estimators.resight import resight
from estimators.survival import survival

WEEKS = 12
DELAYS = (0.8, 0.15, 0.05)  # marked fish that pass in their own week, the next, and the one after


def trap(
    rng: Generator,
    smolts: int,
    first: float,
    last: float,
    pooling: Pooling,
    interval: Interval = "normal",
):
    """One trap whose efficiency moves from `first` to `last`, with marks capped at 150 a week."""
    timing = np.exp(-0.5 * ((np.arange(WEEKS) - 5.5) / 2.4) ** 2)
    efficiency = np.linspace(first, last, WEEKS)
    unmarked = rng.binomial(rng.multinomial(smolts, timing / timing.sum()), efficiency)
    marked = np.minimum(unmarked, 150)
    passing = np.zeros((WEEKS, WEEKS), dtype=int)
    for week in range(WEEKS):
        for delay, fish in enumerate(rng.multinomial(marked[week], DELAYS)):
            passing[week, min(week + delay, WEEKS - 1)] += fish
    recaptures = rng.binomial(passing, efficiency)
    return smolts, darroch(unmarked, marked, recaptures, pooling=pooling, interval=interval)


def survey(rng: Generator, fish: int, marked: int, seen: float, occasions: int) -> Estimate:
    sightings = (rng.binomial(each, seen, occasions) for each in (marked, fish - marked))
    return resight([marked] * occasions, *sightings)


def snorkel(rng: Generator, fish: int, marked: int, seen: float, occasions: int):
    return fish, survey(rng, fish, marked, seen, occasions)


def carcasses(rng: Generator, fish: int, marked: int, examined: int, interval: Interval):
    recaptured = rng.hypergeometric(marked, fish - marked, examined)
    return fish, chapman(marked, examined, recaptured, interval=interval)


def falls(rng: Generator, *, to_survey_only: bool):
    """A third of the fish take the ladder and are tagged, until 60 more cannot jump."""
    arrivals = np.array([280, 200, 110])
    early, between, after = rng.binomial(arrivals, 1 / 3)
    first = survey(rng, arrivals[0], early, 0.5, 2)
    second = survey(rng, arrivals[:2].sum(), early + between, 0.5, 2)
    result = jumper(second, after, 60, first=first, between_surveys=between)
    if to_survey_only:
        result = Estimate(result.estimate, second.se, *normal_limits(result.estimate, second.se))
    return arrivals.sum() + 60, result


def tags(rng: Generator, released: int, rate: float):
    seen, later = 0.4, 0.3
    chances = [rate * seen * later, rate * seen * (1 - later), rate * (1 - seen) * later]
    counts = rng.multinomial(released, [*chances, 1 - sum(chances)])
    return rate, survival([[1, 1, 1], [1, 1, 0], [1, 0, 1], [1, 0, 0]], counts)


TRAPS = {
    "20,000 smolts, efficiency 8%": (20_000, 0.08, 0.08),
    "1,500 smolts, efficiency 35%": (1_500, 0.35, 0.35),
    "20,000 smolts, efficiency 3% to 25%": (20_000, 0.03, 0.25),
    "2,000 smolts, efficiency 8%": (2_000, 0.08, 0.08),
}
STUDIES: list[tuple[str, str, Study]] = [
    *(
        (f"darroch, {pooling}", name, partial(trap, smolts=n, first=a, last=b, pooling=pooling))
        for name, (n, a, b) in TRAPS.items()
        for pooling in ("darr", "tests", "full")
    ),
    (
        "darroch, tests, mid-p",
        "2,000 smolts, efficiency 8%",
        partial(trap, smolts=2_000, first=0.08, last=0.08, pooling="tests", interval="mid-p"),
    ),
    *(
        (
            "resight",
            f"{fish} fish, {marked} marked, {seen:.0%} seen, {occasions} occasions",
            partial(snorkel, fish=fish, marked=marked, seen=seen, occasions=occasions),
        )
        for fish, marked, seen, occasions in (
            (600, 150, 0.3, 3),
            (600, 40, 0.2, 2),
            (60, 20, 0.7, 2),
        )
    ),
    *(
        (
            f"chapman, {interval}",
            f"{fish:,} fish, {marked} marked, {examined} examined",
            partial(carcasses, fish=fish, marked=marked, examined=examined, interval=interval),
        )
        for fish, marked, examined in (
            (1_200, 250, 500),
            (500, 60, 50),
            (2_000, 100, 120),
            (237, 55, 16),
        )
        for interval in ("normal", "mid-p")
    ),
    ("jumper", "650 fish", partial(falls, to_survey_only=False)),
    ("jumper, second survey's error alone", "650 fish", partial(falls, to_survey_only=True)),
    ("survival", "1,000 tags, survival 60%", partial(tags, released=1_000, rate=0.6)),
]


def main(studies: int = 2000, seed: int = 1) -> None:
    print_coverage(STUDIES, studies, seed, show_warned=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
