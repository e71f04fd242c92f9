"""The reported results of a reconstruction, each as an array of scenarios."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from estimators.reconstruction.inputs import Comparison, Member
from estimators.reconstruction.model import Boxcar, Fate
from estimators.sampling import Draws

ALL_FISH = "all"


class Figure(NamedTuple):
    # At the level "reach" the name is a stock's, and the quantity is its spawners in that reach.
    level: Literal["stock", "reach", "total", "population", "comparison"]
    name: str
    quantity: str


def figures(model: Boxcar) -> dict[Figure, Draws]:
    found: dict[Figure, Draws] = {}
    for name, fate in model.fates.items():
        for quantity, fish in stock_figures(model, fate).items():
            found[Figure("stock", name, quantity)] = fish
            for fish_type in (model.stocks[name].fish_type, ALL_FISH):
                total = Figure("total", fish_type, quantity)
                found[total] = found.get(total, model.zero) + fish
        found |= {Figure("reach", name, reach): fish for reach, fish in fate.spawners.items()}
    for name, members in model.run.populations.items():
        for quantity, value in population_figures(model, members).items():
            found[Figure("population", name, quantity)] = value
    for place, comparison in enumerate(model.run.comparisons):
        found[Figure("comparison", str(place), "model")] = _modeled(model, comparison, found)
    return found


def stock_figures(model: Boxcar, fate: Fate) -> dict[str, Draws]:
    """entered = unaccounted + fishery_deaths + exits + removals + spawners."""
    spawners = fate.spawners.values()
    return {
        "entered": fate.entered,
        "at_anchor": fate.at_anchor,
        "unaccounted": fate.unaccounted,
        "fishery_deaths": model.total(fate.losses.values()),
        "exits": model.total(fate.exits.values()),
        "escapement": model.total(fate.escapement.values()),
        "removals": model.total(fate.removals.values()),
        "spawners": model.total(spawners),
        "spawners_floored": model.total(np.maximum(fish, 0) for fish in spawners),
    }


def population_figures(model: Boxcar, members: Sequence[Member]) -> dict[str, Draws]:
    """Sum a population's spawners. Deficits are reported separately, not subtracted."""
    sums: dict[str, Draws] = defaultdict(lambda: model.zero)
    for member in members:
        origin = "natural" if model.stocks[member.stock].natural else "hatchery"
        for reach, fish in model.fates[member.stock].spawners.items():
            if member.reach in (None, reach):
                sums[origin] = sums[origin] + member.share * np.maximum(fish, 0)
                sums["deficit"] = sums["deficit"] + member.share * np.maximum(-fish, 0)
    total = sums["natural"] + sums["hatchery"]
    return {
        "natural_spawners": sums["natural"],
        "hatchery_spawners": sums["hatchery"],
        "total_spawners": total,
        "phos": sums["hatchery"] / np.where(total > 0, total, np.nan),
        "deficit": sums["deficit"],
    }


def _modeled(model: Boxcar, asked: Comparison, found: dict[Figure, Draws]) -> Draws:
    if asked.stock is None:
        quantity = "total_spawners" if asked.quantity == "spawners" else asked.quantity
        return asked.share * found[Figure("population", str(asked.population), quantity)]
    fate = model.fates[asked.stock]
    by_reach = {"arrivals": fate.arrived, "escapement": fate.escapement, "spawners": fate.spawners}
    fish = (fish for at, fish in by_reach[asked.quantity].items() if asked.reach in (None, at))
    return asked.share * model.total(fish)
