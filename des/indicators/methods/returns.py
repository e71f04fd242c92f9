"""Returns before harvest and dam-to-dam loss, worked back from spawners (Yuen and Sharma 2005)."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod

from pydantic import Field

from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.generic import AtSite
from des.indicators.methods.spawners import natural_part, taken_from_count
from des.indicators.registry import method, quantity
from des.studies.values import NoData, Value, derive, total
from estimators.passage import conversion_from_counts, conversion_per_dam

quantity(
    "tributary_harvest", "tributary harvest", "fish", "Natural-origin fish caught above the count."
)
quantity("removals", "removals", "fish", "Natural-origin fish removed, including broodstock.")
quantity("conversion", "conversion rate", "proportion", "Survival from the first dam to the last.")
quantity(
    "mainstem_harvest_rate",
    "mainstem harvest rate",
    "proportion",
    "The share caught in the mainstem.",
)
quantity("ocean_harvest_rate", "ocean harvest rate", "proportion", "The share caught at sea.")
quantity(
    "returns",
    "returns",
    "fish",
    "Natural-origin adults before the harvest and dam losses that des.toml gives.",
    default="expanded",
)

# For each DES field: the quantity that adds that harvest back, and its word in HarvestAdj.
HARVESTS = {
    "OceanHarvest": ("ocean_harvest_rate", "ocean"),
    "MainstemHarvest": ("mainstem_harvest_rate", "mainstem"),
    "TribHarvest": ("tributary_harvest", "tributaries"),
}


@method(("tributary_harvest", "removals"), "count", AtSite, "the number recorded with the count")
def from_counts(context: MethodContext, options: AtSite) -> Value:
    """The natural-origin part of the harvest or removals in `counts`."""
    wanted = context.chosen.quantity
    row = context.single_row("counts", **context.row_filter(options.site), year=context.year)
    taken = taken_from_count(context, row, wanted.name.removeprefix("tributary_"))
    phos = context.get("phos")
    if phos.value > 0 and taken.value > 0:
        context.warn(
            f"{wanted.label} is assumed to take hatchery and natural-origin fish at the same rate."
        )
    return natural_part(wanted.label, taken, phos)


@method(("mainstem_harvest_rate", "ocean_harvest_rate"), "fisheries", Options, "fisheries' rates")
def fisheries(context: MethodContext, _: Options) -> Value:
    """The combined rate of the area's fisheries in `harvest_rates`. Each needs a row every year."""
    wanted = context.chosen.quantity
    where = {"PopID": context.subject.pop_id, "area": wanted.name.partition("_")[0]}
    rows = context.required_rows("harvest_rates", **where, year=context.year)
    known = {
        row["fishery"].casefold() for row in context.engine.data.rows("harvest_rates", **where)
    }
    if missing := known - {row["fishery"].casefold() for row in rows}:
        names = ", ".join(sorted(missing))
        raise NoData(
            f"{context.year} has no harvest rate for {names}. Enter 0 for a closed fishery."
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
        raise NoData(f"The passage rates of {context.year} leave {' and '.join(blank)} blank.")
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


@dataclass(frozen=True)
class Run:
    returns: Value
    harvests: dict[str, Value]  # by DES field


def work_back(context: MethodContext) -> Run:
    """Add losses back, going downstream: removals and tributary harvest, dams, mainstem, ocean."""
    taken = "removals" if context.has("removals") else "broodstock"
    added = {name: context.get(name) for name in ("tributary_harvest", taken) if context.has(name)}
    fish = total("returns to the river", [context.get("natural_spawners"), *added.values()])
    harvests = {"TribHarvest": added["tributary_harvest"]} if "tributary_harvest" in added else {}
    if context.has("conversion"):
        formula = f"{fish.name} / conversion rate"
        fish = derive(
            "returns before dams", formula, lambda n, c: n / c, fish, context.get("conversion")
        )
    for name in ("MainstemHarvest", "OceanHarvest"):
        rate_name, area = HARVESTS[name]
        if context.has(rate_name):
            rate = context.get(rate_name)
            before, formula = f"returns before {area} harvest", f"{fish.name} / (1 − {rate.name})"
            fish = derive(before, formula, lambda n, r: n / (1 - r), fish, rate)
            formula = f"{before} × {rate.name}"
            harvests[name] = derive(f"{area} harvest", formula, lambda n, r: n * r, fish, rate)
    return Run(fish, harvests)


@method("returns", "expanded", Options, "spawners expanded for harvest and dam-to-dam loss")
def expanded(context: MethodContext, _: Options) -> Value:
    """(NOSA + tributary harvest + removals) / (conversion × (1 − each harvest rate))."""
    return work_back(context).returns
