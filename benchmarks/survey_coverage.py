"""How often the 95% intervals of tag-branches, expansion, auc and phos contain the true value.

Usage: python benchmarks/survey_coverage.py [STUDIES [SEED]]
"""

from __future__ import annotations

import sys
from collections import Counter
from functools import partial

import numpy as np
from _coverage_table import Study, print_coverage
from numpy.random import Generator

from estimators.auc import Curve, auc
from estimators.expansion import expansion
from estimators.phos import phos
from estimators.tag_branches import tag_branches

ENDS = {"": 0.4, "A": 0.15, "A/B": 0.2, "A/C": 0.2, "W": 0.05}  # where the fish spawn
ARRAYS = {"A.D": 0.5, "A.U": 0.4, "A/B.D": 0.8, "A/B.U": 0.7, "A/C.D": 0.6, "A/C.U": 0.8}
ARRAYS |= {"W.D": 0.9, "W.U": 0.9}


def tags(rng: Generator, tagged: int, sites: tuple[str, ...]):
    """A run of 10,000 fish, whose total at the dam has a CV of 5%."""
    run = rng.multinomial(10_000, list(ENDS.values()))
    histories: Counter[tuple[str, ...]] = Counter({(): 0})
    for end, fish in zip(ENDS, rng.multivariate_hypergeometric(run, tagged), strict=True):
        passed = [array for array in ARRAYS if f"{end}/".startswith(array.split(".")[0] + "/")]
        for seen in rng.random((fish, len(passed))) < [ARRAYS[array] for array in passed]:
            histories[tuple(array for array, hit in zip(passed, seen, strict=True) if hit)] += 1
    histories["W.D", "W.U"] += 0  # so that the site is known when no tag is seen there
    found = tag_branches(
        list(histories),
        list(histories.values()),
        total=rng.normal(10_000, 500),
        total_se=500,
        populations={"all": sites},
    )
    truth = sum(fish for end, fish in zip(ENDS, run, strict=True) if end.startswith(sites))
    return truth, found.populations["all"]


def peak(rng: Generator, years: int):
    """A peak count sees about 35% of the fish, and calibration estimates have a CV of 10%."""
    fish = rng.lognormal(7.5, 0.6, years + 1)
    indexes = rng.poisson(fish * rng.beta(7, 13, years + 1))
    return fish[0], expansion(indexes[0], indexes[1:], fish[1:] * rng.normal(1, 0.1, years))


def curve(rng: Generator, shape: Curve, days_apart: int, skewed: bool = False):
    """3,000 fish that each stay 12 days, counted with an efficiency of 0.7 and a CV of 20%."""
    arrivals = 20 + rng.gamma(2, 6.4, 3000) if skewed else rng.normal(33, 9, 3000)
    days = np.arange(rng.integers(days_apart) + 5, 80, days_apart)
    present = ((arrivals <= days[:, None]) & (days[:, None] < arrivals + 12)).sum(axis=1)
    counts = rng.poisson(present * 0.7 * rng.gamma(25, 1 / 25, len(days)))
    return 3000, auc(
        days.tolist(),
        counts.tolist(),
        curve=shape,
        life=rng.normal(12, 0.6),
        life_se=0.6,
        efficiency=rng.normal(0.7, 0.035),
        efficiency_se=0.035,
        count_cv=0.2 if shape == "trapezoid" else None,
    )


def carcasses(rng: Generator, sampled: int, shares: list[float], marks: list[float], tag: float):
    """Only marked carcasses are tested for a tag."""
    marked = rng.binomial(rng.multinomial(sampled, [*shares, 1 - sum(shares)])[:-1], marks)
    counts = {"sampled": sampled, "marked": marked.sum(), "marked_tested": marked.sum()}
    return sum(shares), phos(marks, [tag] * len(marks), rng.binomial(marked, tag), **counts)


STUDIES: list[tuple[str, str, Study]] = [
    ("tag-branches", "1,000 tags, a site below a fork", partial(tags, tagged=1000, sites=("A",))),
    ("tag-branches", "1,000 tags, two sites added", partial(tags, tagged=1000, sites=("A/B", "W"))),
    ("tag-branches", "100 tags, a site below a fork", partial(tags, tagged=100, sites=("A",))),
    ("tag-branches", "100 tags, of which 5 pass the site", partial(tags, tagged=100, sites=("W",))),
    *(("expansion", f"{k} calibration years", partial(peak, years=k)) for k in (3, 10)),
    *(
        (f"auc, {shape}", name, partial(curve, shape=shape, days_apart=days, skewed=skewed))
        for shape in ("trapezoid", "gaussian")
        for name, days, skewed in (
            ("a visit every 7 days", 7, False),
            ("a visit every 12 days", 12, False),
            ("every 7 days, a run with a long tail", 7, True),
        )
    ),
    (
        "phos",
        "600 carcasses, 90% and 30% marked, 50% tagged",
        partial(carcasses, sampled=600, shares=[0.15, 0.15], marks=[0.9, 0.3], tag=0.5),
    ),
    (
        "phos",
        "100 carcasses, pHOS 0.05, 80% marked",
        partial(carcasses, sampled=100, shares=[0.05], marks=[0.8], tag=0.0),
    ),
]


def main(studies: int = 1000, seed: int = 1) -> None:
    print_coverage(STUDIES, studies, seed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
