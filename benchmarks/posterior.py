"""CPU time of the paper's 100,000 draws, on its smolts of 1962-1974 at a survival of 6.4%.

Usage: python benchmarks/posterior.py
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files

import pandas as pd

from estimators.recruitment.curves import MODELS
from estimators.recruitment.hatchery import random_hatchery
from estimators.recruitment.posterior import s_msy_posterior


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    with (files("des.examples.yuen_sharma") / "files" / "broods.csv").open("rb") as file:
        broods = pd.read_csv(file, index_col="brood_year").loc[1962:1974]
    fish = broods["spawners"], 0.064 * broods["smolts"]
    print("| 100,000 draws, 13 broods | model | CPU seconds, the slowest of 5 |\n|---|---|---:|")
    for model, name in MODELS.items():
        for what, work in (
            ("posterior of S_MSY", partial(s_msy_posterior, *fish, model)),
            (
                "refits with random hatchery spawners",
                partial(random_hatchery, *fish, model, 1, 2.2),
            ),
        ):
            print(f"| {what} | {name} | {max(seconds(work) for _ in range(5)):.3f} |")


if __name__ == "__main__":
    main()
