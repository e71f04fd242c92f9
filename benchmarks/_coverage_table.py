"""Runs simulated studies of each kind, and prints how often their intervals hold the truth."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from statistics import fmean, median

import numpy as np
from numpy.random import Generator

from estimators.errors import EstimationError
from estimators.estimate import Estimate

Study = Callable[[Generator], tuple[float, Estimate]]  # the truth, and its estimate


def print_coverage(
    kinds: Iterable[tuple[str, str, Study]], studies: int, seed: int, *, show_warned: bool = False
) -> None:
    figures = ["n", "covered", "truth below", "truth above", "bias", "width"]
    if show_warned:
        figures.append("warned")
    print(f"| method | study | {' | '.join(figures)} |")
    print("|---|---|" + "---:|" * len(figures))
    for method, name, study in kinds:
        rng, results = np.random.default_rng(seed), []
        for _ in range(studies):
            try:
                truth, result = study(rng)
            except EstimationError:
                continue
            if result.lower is not None:
                results.append((truth, result))
        sides = [int(truth > each.upper) - int(truth < each.lower) for truth, each in results]
        cells = [method, name, f"{len(results):,}"]
        cells += [f"{sides.count(side) / len(sides):.1%}" for side in (0, -1, 1)]
        cells.append(f"{fmean(each.estimate / truth for truth, each in results) - 1:+.1%}")
        cells.append(f"{median((each.upper - each.lower) / truth for truth, each in results):.2f}")
        if show_warned:
            cells.append(f"{fmean(bool(each.warnings) for _, each in results):.0%}")
        print(f"| {' | '.join(cells)} |", flush=True)
    print("\nn counts the studies that gave an interval. Width is the median of its width / truth.")
