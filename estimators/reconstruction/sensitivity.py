"""Scenarios that carry the inputs' errors to the outputs, and show which inputs matter most."""

from __future__ import annotations

import math
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators import sampling
from estimators.reconstruction.inputs import Input, Run
from estimators.reconstruction.model import Boxcar
from estimators.reconstruction.outputs import Figure, figures
from estimators.sampling import Draws

# The model divides by some rates and their complements, so rates must not reach 0 or 1.
_MARGIN = 1e-6
_SCENARIOS_AT_ONCE = 2_000  # the model holds an array for each stock in each reach


def standard_errors(
    inputs: Sequence[Input], cvs: Mapping[str, float] | None = None
) -> dict[Input, float | None]:
    """Return each input's own error, or one from the CV for its kind or for "all".

    The error is None if there is neither, except that an input of 0 then has an error of 0.
    """

    def error(given: Input) -> float | None:
        if given.se is not None:
            return given.se
        if given.tags:
            # Jeffreys' beta, which has a spread even when every tag converted.
            mean = (given.value * given.tags + 0.5) / (given.tags + 1)
            return math.sqrt(mean * (1 - mean) / (given.tags + 2))
        cv = (cvs or {}).get(given.kind, (cvs or {}).get("all"))
        if cv is None:
            return None if given.value else 0.0
        return cv * given.value

    return {given: error(given) for given in inputs}


def _possible(given: Input, values: Draws) -> Draws:
    if given.is_share:
        return values.clip(_MARGIN, 1 - _MARGIN)
    # Weights that all came to 0 would send their fish nowhere.
    return values.clip(min=_MARGIN * given.value)


def random_scenarios(
    errors: Mapping[Input, float | None], size: int, seed: int = 0
) -> dict[Input, Draws]:
    """Independent draws: lognormal for numbers, beta for shares.

    Each input is seeded by its name, so the order of the rows changes nothing.
    """
    scenarios = {}
    for given, se in errors.items():
        if se:
            rng = np.random.default_rng([seed, zlib.crc32(given.name.encode())])
            if given.tags and given.se is None:
                draws = sampling.binomial_share(rng, size, given.value * given.tags, given.tags)
            else:
                draw = sampling.proportion if given.is_share else sampling.positive
                draws = draw(rng, size, given.value, se)
            scenarios[given] = _possible(given, draws)
    return scenarios


def one_at_a_time(errors: Mapping[Input, float | None]) -> dict[Input, Draws]:
    """Two scenarios for each uncertain input: a standard error down, and one up."""
    uncertain = {given: se for given, se in errors.items() if se}
    scenarios = {}
    for place, (given, se) in enumerate(uncertain.items()):
        values = np.full(2 * len(uncertain), float(given.value))
        values[2 * place : 2 * place + 2] = _possible(given, given.value + np.array([-se, se]))
        scenarios[given] = values
    return scenarios


def varies(draws: Draws) -> bool:
    """Return whether the draws differ. If they do not, the figure's error may just be unknown."""
    return not np.allclose(draws, draws[0], rtol=1e-12, atol=1e-9, equal_nan=True)


def outcomes(
    run: Run, scenarios: Mapping[Input, Draws], level: str | None = None
) -> dict[Figure, Draws]:
    """Every figure, or those of one level, under each scenario. Empty if there is none."""
    parts = defaultdict(list)
    for start in range(0, max(map(len, scenarios.values()), default=0), _SCENARIOS_AT_ONCE):
        some = {
            given: all_[start : start + _SCENARIOS_AT_ONCE] for given, all_ in scenarios.items()
        }
        for figure, values in figures(Boxcar(run, some)).items():
            if level in (None, figure.level):
                parts[figure].append(values)
    return {figure: np.concatenate(parts.pop(figure)) for figure in list(parts)}


def of_unknown_abundance(run: Run, errors: Mapping[Input, float | None]) -> set[Figure]:
    """The figures that depend on a stock's count whose error is unknown."""
    unknown = [given for given, se in errors.items() if se is None and given.kind == "abundance"]
    steps = one_at_a_time({given: 0.1 * given.value for given in unknown})
    return {figure for figure, values in outcomes(run, steps).items() if varies(values)}


@dataclass(frozen=True)
class Influence:
    input: Input
    effect: float  # the change in the output when the input rises by one standard error
    share: float  # of the output's variance, to first order


def influences(inputs: Sequence[Input], output: Draws) -> list[Influence]:
    """Rank the inputs by their effect on an output computed under `one_at_a_time`."""
    effects = np.nan_to_num((output[1::2] - output[::2]) / 2)
    variance = float(effects @ effects)
    ranked = sorted(zip(inputs, effects.tolist(), strict=True), key=lambda pair: -abs(pair[1]))
    return [Influence(given, by, by**2 / variance) for given, by in ranked if abs(by) > 1e-9]
