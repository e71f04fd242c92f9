"""Returns before harvest and dam-to-dam loss, worked back from spawners (Yuen and Sharma 2005)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple

from pydantic import Field

from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.losses import losses_of, natural_lost
from des.indicators.methods.part_checks import parts_in
from des.indicators.methods.prespawn import before_deaths
from des.indicators.methods.study_rows import as_subclass
from des.indicators.registry import method, quantity
from des.studies.counted import (
    AT_A_STATION,
    CAUGHT_AT_SEA,
    CAUGHT_IN_MAINSTEM,
    CAUGHT_IN_TRIBUTARY,
    LOST_AT_DAMS,
    NATURAL_ADULTS,
    REMOVED,
    SPAWNED,
    WORKED_BACK,
    share_lost,
    share_surviving,
)
from des.studies.parts import DECLARE
from des.studies.values import NoData, Value, derive, total
from estimators.passage import conversion_from_counts, conversion_per_dam

quantity(
    "tributary_harvest",
    "tributary harvest",
    "fish",
    "Natural-origin fish caught above the count.",
    counted=natural_lost(CAUGHT_IN_TRIBUTARY),
)
quantity(
    "removals",
    "removals",
    "fish",
    "Natural-origin fish removed, including broodstock.",
    counted=natural_lost(REMOVED),
)
quantity(
    "conversion",
    "conversion rate",
    "proportion",
    "Survival from the first dam to the last.",
    counted=share_surviving(LOST_AT_DAMS),
)
quantity(
    "mainstem_harvest_rate",
    "mainstem harvest rate",
    "proportion",
    "The share caught in the mainstem.",
    counted=share_lost(CAUGHT_IN_MAINSTEM),
)
quantity(
    "ocean_harvest_rate",
    "ocean harvest rate",
    "proportion",
    "The share caught at sea.",
    counted=share_lost(CAUGHT_AT_SEA),
)
quantity(
    "returns",
    "returns",
    "fish",
    "Natural-origin adults before the harvest, removals and dam losses that are known.",
    default="expanded",
    counted=NATURAL_ADULTS,
)


class Harvest(NamedTuple):
    fate: str
    quantity: str  # the one that adds it back
    area: str  # its word in HarvestAdj


HARVESTS = {  # by DES field
    "OceanHarvest": Harvest(CAUGHT_AT_SEA, "ocean_harvest_rate", "ocean"),
    "MainstemHarvest": Harvest(CAUGHT_IN_MAINSTEM, "mainstem_harvest_rate", "mainstem"),
    "TribHarvest": Harvest(CAUGHT_IN_TRIBUTARY, "tributary_harvest", "tributaries"),
}


@method(("mainstem_harvest_rate", "ocean_harvest_rate"), "fisheries", Options, "fisheries' rates")
def fisheries(context: MethodContext, _: Options) -> Value:
    """The combined rate of the area's fisheries in `harvest_rates`. Each needs a row every year."""
    wanted = context.chosen.quantity
    where = {"PopID": context.subject.pop_id, "area": wanted.name.partition("_")[0]}
    rows = context.required_rows("harvest_rates", **where, year=context.year)
    parts = parts_in(context, "harvest_rates", ["fishery"], **where)
    if missing := parts.lacking(context.year):
        raise NoData(
            f"{context.year} has no harvest rate for {parts.listed(missing)}.",
            remedy=f"Enter 0 for a closed fishery. {DECLARE}",
        )
    rates = [
        context.with_se(f"{row['fishery']} harvest rate", row["rate"], row["se"], [row], share=True)
        for row in rows
    ]
    formula = "1 − " + " × ".join(f"(1 − {rate.name})" for rate in rates)
    return derive(wanted.label, formula, lambda *each: 1 - prod(1 - rate for rate in each), *rates)


def _passage(context: MethodContext, *columns: str) -> Row:
    row = context.required_rows("passage_rates", PopID=context.subject.pop_id, year=context.year)[0]
    if blank := [column for column in columns if row[column] is None]:
        raise NoData(
            f"The survival from dam to dam in {context.year} is not known.",
            remedy=f"The table passage_rates leaves {' and '.join(blank)} blank.",
        )
    return row


@method("conversion", "passage-rate", Options, "a measured conversion rate")
def passage_rate(context: MethodContext, _: Options) -> Value:
    """The year's `conversion` in `passage_rates`."""
    row = _passage(context, "conversion")
    return context.with_se("conversion rate", row["conversion"], row["se"], [row], share=True)


@method("conversion", "dam-counts", Options, "the counts at two dams")
def dam_counts(context: MethodContext, _: Options) -> Value:
    """From the counts and the harvest in `passage_rates`."""
    columns = ("upper_count", "lower_count", "harvest_between")
    row = _passage(context, *columns)
    return context.with_se(
        "conversion rate",
        conversion_from_counts(*(row[column] for column in columns)),
        row["se"],
        [row],
        share=True,
        formula="upper_count / (lower_count − harvest_between)",
        details={column: row[column] for column in columns},
    )


class PerDam(Options):
    rate: float = Field(gt=0, le=1)
    """A conversion rate known from other years."""
    dams: int = Field(ge=1)
    """How many dams that rate spans."""


@method("conversion", "per-dam", PerDam, "{rate:g} over {dams} dams, scaled to the year's dams")
def per_dam(context: MethodContext, options: PerDam) -> Value:
    """For years without counts: assumes the same survival at each dam in `passage_rates`."""
    row = _passage(context, "dams")
    context.warn(f"The conversion rate is assumed: {options.rate:g} over {options.dams} dams.")
    return context.measured(
        "conversion rate",
        conversion_per_dam(options.rate, options.dams, row["dams"]),
        [row],
        formula=f"{options.rate:g} ^ (dams / {options.dams})",
        details={"dams": row["dams"]},
    )


@dataclass(slots=True, eq=False)
class WorkedBack(Value):
    harvests: Mapping[str, Value] = field(default_factory=dict)  # by DES field


def _tributary_loss(
    context: MethodContext, spawners: Value, fate: str, name: str
) -> tuple[list[Value], list[Value]]:
    """Return the natural-origin fish of one fate that the spawners lack, and those they hold."""
    recorded = [loss for loss in losses_of(spawners) if loss.fate == fate]
    lacking = [loss.natural for loss in recorded if loss.natural and loss.subtracted]
    held = [loss.natural for loss in recorded if loss.natural and not loss.subtracted]
    if held or spawners.fish.holds(fate):
        return lacking, held
    if context.has(name):
        return [context.get(name)], []
    if any(loss.subtracted and loss.natural is None for loss in recorded):
        context.warn(
            f"The returns leave out fish that {fate} after a count.",
            remedy=f"A formula hides how many of them belong to these spawners. Give {name}.",
        )
    if fate == REMOVED and context.has("broodstock"):
        try:
            broodstock = context.get("broodstock")
        except NoData:
            if not lacking:
                raise
        else:  # they are among the removals, unless there are more of them
            if broodstock.value >= sum(fish.value for fish in lacking):
                lacking = [broodstock]
    return lacking, []


def _returns_to_the_river(context: MethodContext) -> tuple[Value, dict[str, Value]]:
    spawners = context.get("natural_spawners")
    caught, still_in = _tributary_loss(context, spawners, CAUGHT_IN_TRIBUTARY, "tributary_harvest")
    removed, _ = _tributary_loss(context, spawners, REMOVED, "removals")
    spawners = before_deaths(context, spawners)
    parts = [spawners, *caught, *removed]
    fates = [CAUGHT_IN_TRIBUTARY] * bool(caught) + [REMOVED] * bool(removed)
    fish = derive(
        "returns to the river",
        " + ".join(dict.fromkeys(part.name for part in parts)),
        lambda *terms: sum(terms),
        *parts,
        counted=spawners.fish.including(*fates).but(place=WORKED_BACK),
    )
    if not (harvest := caught + still_in):
        return fish, {}
    return fish, {"TribHarvest": total("tributary harvest", harvest) if harvest[1:] else harvest[0]}


@method("returns", "expanded", Options, "spawners expanded for harvest and dam-to-dam loss")
def expanded(context: MethodContext, _: Options) -> Value:
    """(NOSA + tributary harvest + removals) / (conversion × (1 − each harvest rate)).

    The harvest and removals that were subtracted from a count are added back without being named.
    NOSA is first divided by the pre-spawn survival, if that is given.
    """
    fish, harvests = _returns_to_the_river(context)
    if context.has("conversion"):
        formula = f"{fish.name} / conversion rate"
        fish = derive(
            "returns before dams", formula, lambda n, c: n / c, fish, context.get("conversion")
        )
    for name in ("MainstemHarvest", "OceanHarvest"):
        _fate, rate_name, area = HARVESTS[name]
        if context.has(rate_name):
            rate = context.get(rate_name)
            before, formula = f"returns before {area} harvest", f"{fish.name} / (1 − {rate.name})"
            fish = derive(before, formula, lambda n, r: n / (1 - r), fish, rate)
            formula = f"{before} × {rate.name}"
            harvests[name] = derive(f"{area} harvest", formula, lambda n, r: n * r, fish, rate)
    if fish.fish.fates == frozenset({SPAWNED}) and fish.inputs[0].fish.place != AT_A_STATION:
        context.warn(
            "No harvest, removals or other losses are known, so the returns equal the spawners.",
            remedy="Give tributary_harvest and removals, as 0 if there were none.",
        )
    return as_subclass(WorkedBack, fish, harvests=harvests)
