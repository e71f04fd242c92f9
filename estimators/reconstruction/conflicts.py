"""Impossible results, which show that some input is wrong."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from estimators.reconstruction.model import Boxcar
from estimators.rounding import format_number, round_half_up

# A smaller difference is rounding error rather than a conflict.
TOLERANCE = 1e-6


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
    """List the places where the inputs contradict each other, in the first scenario."""
    return [*_in_fisheries(model), *_in_dip_ins(model), *_in_stocks(model), *_below_anchor(model)]


def _in_fisheries(model: Boxcar) -> Iterator[Conflict]:
    for reach in model.river.downstream:
        for clipped, mark in ((True, "clipped"), (False, "unclipped")):
            catch = model.catches[reach, clipped]
            deaths, exposed = float(catch.deaths[0]), float(catch.exposed[0])
            fact = f"Reach {reach} has {_fish(deaths)} {mark} fishery deaths"
            if deaths > 0 and exposed <= 0:
                message = f"{fact} and no such fish, so the deaths belong to no stock."
                yield Conflict("unallocated-catch", None, reach, deaths, message)
            elif deaths > exposed + TOLERANCE:
                message = f"{fact}, but only {_fish(exposed)} such fish arrive."
                yield Conflict("catch-exceeds-fish", None, reach, deaths - exposed, message)


def _in_dip_ins(model: Boxcar) -> Iterator[Conflict]:
    for dip, result in model.dip_ins.items():
        rate = float(result.rate[0])
        if dip.harvest and dip.harvest.value > 0 and not 0 < rate <= 1:
            problem = (
                f"a rate of {format_number(rate, 2)}, above 1"
                if rate
                else "no rate, because there are no clipped fish"
            )
            message = f"The harvest of {dip.name} in reach {dip.reach} gives its dip-ins {problem}."
            yield Conflict("impossible-dip-in", None, dip.reach, dip.harvest.value, message)


def _in_stocks(model: Boxcar) -> Iterator[Conflict]:
    for name, fate in model.fates.items():
        for reach, spawners in fate.spawners.items():
            escaped = float(fate.escapement.get(reach, model.zero)[0])
            if escaped < -TOLERANCE:
                message = f"{name} has an escapement of {_fish(escaped)} in reach {reach}."
                yield Conflict("negative-escapement", name, reach, -escaped, message)
            elif (left := float(spawners[0])) < -TOLERANCE:
                message = (
                    f"{name} has {_fish(escaped - left)} fish removed in reach {reach}, "
                    f"but only {_fish(escaped)} escape there."
                )
                if reach not in fate.escapement:
                    message += " They may have been bound for another reach."
                yield Conflict("negative-spawners", name, reach, -left, message)


def _below_anchor(model: Boxcar) -> Iterator[Conflict]:
    excess = {name: -float(fate.unaccounted[0]) for name, fate in model.fates.items()}
    if over := {name: fish for name, fish in excess.items() if fish > TOLERANCE}:
        whose = ", ".join(f"{name} {_fish(fish)}" for name, fish in over.items())
        message = (
            f"The fisheries below the anchor take {_fish(sum(over.values()))} more fish than the "
            f"passage rates leave them: {whose}. Spawners above the anchor do not depend on this."
        )
        yield Conflict("catch-exceeds-conversion-loss", None, None, sum(over.values()), message)


def _fish(number: float) -> str:
    """Format a number of fish so that less than one fish does not appear as 0."""
    if not 0 < abs(number) < 1:
        return format_number(number)
    two_digits = 1 - math.floor(math.log10(abs(number)))
    return f"{round_half_up(number, two_digits):g}"
