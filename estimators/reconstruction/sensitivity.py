"""Scenarios that carry the inputs' errors to the outputs, and show which inputs matter most."""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping, Sequence

import numpy as np

from estimators import sampling
from estimators.reconstruction.inputs import Input
from estimators.sampling import Draws

# A rate that is divided by, or whose complement is, must stay clear of 0 and 1.
_MARGIN = 1e-6


def standard_errors(
    inputs: Sequence[Input], cvs: Mapping[str, float] | None = None
) -> dict[Input, float | None]:
    """Each input's own error, else the CV stated for its kind or for "all", else None."""

    def error(given: Input) -> float | None:
        if given.se is not None:
            return given.se
        if given.tags:
            # Jeffreys' beta, which has width also when every tag converted.
            mean = (given.value * given.tags + 0.5) / (given.tags + 1)
            return math.sqrt(mean * (1 - mean) / (given.tags + 2))
        cv = (cvs or {}).get(given.kind, (cvs or {}).get("all"))
        if cv is None:
            return None if given.value else 0.0
        return cv * given.value

    return {given: error(given) for given in inputs}


def _possible(given: Input, values: Draws) -> Draws:
    return values.clip(_MARGIN, 1 - _MARGIN) if given.is_share else values.clip(min=0)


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


def influences(inputs: Sequence[Input], output: Draws) -> list[tuple[Input, float, float]]:
    """From an output under `one_at_a_time`: each input, the effect of one standard error, and
    its share of the output's variance to first order. The largest come first."""
    effects = np.nan_to_num((output[1::2] - output[::2]) / 2)
    variance = float(effects @ effects)
    ranked = sorted(zip(inputs, effects.tolist(), strict=True), key=lambda pair: -abs(pair[1]))
    return [(given, effect, effect**2 / variance) for given, effect in ranked if abs(effect) > 1e-9]
