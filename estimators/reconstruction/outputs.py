"""The figures that people ask of a reconstruction, each as an array of scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimators.reconstruction.inputs import Member
from estimators.reconstruction.model import Boxcar
from estimators.sampling import Draws

# Less than this is rounding, and no conflict.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Spawners:
    natural: Draws
    hatchery: Draws
    # Stocks whose spawners here come to less than 0, and are counted as 0.
    deficits: dict[str, Draws]

    @property
    def total(self) -> Draws:
        return self.natural + self.hatchery

    @property
    def hatchery_share(self) -> Draws:
        return self.hatchery / np.where(self.total > 0, self.total, np.nan)


def spawners_of(model: Boxcar, members: Sequence[Member]) -> Spawners:
    """One stock's deficit does not cancel another's fish: it is set apart."""
    by_stock: dict[str, Draws] = {}
    for member in members:
        spawners = model.fates[member.stock].spawners
        part = model.total(fish for at, fish in spawners.items() if member.reach in (None, at))
        by_stock[member.stock] = by_stock.get(member.stock, 0.0) + member.share * part
    natural, hatchery = (
        model.total(
            np.maximum(fish, 0)
            for name, fish in by_stock.items()
            if model.stocks[name].natural == origin
        )
        for origin in (True, False)
    )
    deficits = {name: fish for name, fish in by_stock.items() if (fish < -TOLERANCE).any()}
    return Spawners(natural, hatchery, deficits)


@dataclass(frozen=True)
class Conflict:
    kind: Literal[
        "negative-escapement",
        "negative-spawners",
        "catch-exceeds-fish",
        "unallocated-catch",
        "catch-exceeds-conversion-loss",
        "impossible-dip-in",
    ]
    stock: str | None
    reach: str | None
    fish: float
    message: str


def conflicts(model: Boxcar) -> list[Conflict]:
    """Where the inputs cannot all be right, in the first scenario."""
    return [*_in_fisheries(model), *_in_dip_ins(model), *_in_stocks(model)]


def _in_fisheries(model: Boxcar) -> Iterator[Conflict]:
    for reach in model.river.downstream:
        for clipped, mark in ((True, "clipped"), (False, "unclipped")):
            catch = model.catches[reach, clipped]
            deaths, exposed = float(catch.deaths[0]), float(catch.exposed[0])
            fact = f"Reach {reach} has {deaths:,.0f} {mark} fishery deaths"
            if deaths > 0 and exposed <= 0:
                message = f"{fact} and no such fish, so the deaths belong to no stock."
                yield Conflict("unallocated-catch", None, reach, deaths, message)
            elif deaths > exposed + TOLERANCE:
                message = f"{fact}, but only {exposed:,.0f} such fish arrive."
                yield Conflict("catch-exceeds-fish", None, reach, deaths - exposed, message)


def _in_dip_ins(model: Boxcar) -> Iterator[Conflict]:
    for dip, result in model.dip_ins.items():
        rate = float(result.rate[0])
        if dip.harvest and dip.harvest.value > 0 and not 0 < rate <= 1:
            problem = (
                f"a rate of {rate:.2f}, above 1" if rate else "no rate, for lack of clipped fish"
            )
            message = f"The harvest of {dip.name} in reach {dip.reach} gives its dip-ins {problem}."
            yield Conflict("impossible-dip-in", None, dip.reach, dip.harvest.value, message)


def _in_stocks(model: Boxcar) -> Iterator[Conflict]:
    for name, fate in model.fates.items():
        for reach, spawners in fate.spawners.items():
            escaped = float(fate.escapement.get(reach, model.zero)[0])
            if escaped < -TOLERANCE:
                message = f"{name} has an escapement of {escaped:,.0f} in reach {reach}."
                yield Conflict("negative-escapement", name, reach, -escaped, message)
            elif (left := float(spawners[0])) < -TOLERANCE:
                message = (
                    f"{name} has {escaped - left:,.0f} fish removed in reach {reach}, "
                    f"but only {escaped:,.0f} escape there."
                )
                yield Conflict("negative-spawners", name, reach, -left, message)
        if (excess := -float(fate.unaccounted[0])) > TOLERANCE:
            message = (
                f"{name} loses {excess:,.0f} more fish to fisheries below the anchor "
                "than its conversion rate allows."
            )
            yield Conflict("catch-exceeds-conversion-loss", name, None, excess, message)
