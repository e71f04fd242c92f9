"""The inputs of a run reconstruction: a river, its stocks, and their losses and movements."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from schemas.measurements import POP_ID, year
from schemas.measurements.counts import NOTES
from schemas.tables import Field, RowCheck, Table

if TYPE_CHECKING:
    import pandas as pd

INPUT_KINDS = (
    "abundance",
    "count-adjustment",
    "habitat",
    "conversion",
    "movement",
    "dip-in",
    "harvest",
    "release",
    "removal",
)

_RIVER = Field(
    "river",
    "text",
    "The river network's name. Leave blank unless the project has more than one.",
    key=True,
)
_YEAR = year("The year in which the run spawns.")
_ANY_YEAR = replace(
    _YEAR,
    required="no",
    description="The year. Leave blank to cover every year that has no such rows of its own.",
)
_MARK = Field(
    "mark", "text", "Whether the adipose fin is clipped.", "yes", codes=("clipped", "unclipped")
)
_TAGS = Field(
    "tags",
    "integer",
    "The number of tagged fish that the rate is based on, used for its sampling error.",
    min=1,
)


def _key(name: str, description: str, required: bool = True) -> Field:
    return Field(name, "text", description, "yes" if required else "no", key=True)


def _number(name: str, description: str, required: bool = False) -> Field:
    return Field(name, "real", description, "yes" if required else "no", min=0)


def _proportion(name: str, description: str, required: bool = False) -> Field:
    return replace(_number(name, description, required), max=1, unit="proportion")


def _with_se(field: Field) -> tuple[Field, Field]:
    description = f"The standard error of {field.name}: 0 if it is exact, blank if unknown."
    return field, replace(_number(f"{field.name}_se", description), max=field.max, unit=field.unit)


def _table(name: str, description: str, *parts: Field | RowCheck) -> Table:
    fields = (_RIVER, *(part for part in parts if isinstance(part, Field)), NOTES)
    checks = tuple(part for part in parts if isinstance(part, RowCheck))
    return Table(name, fields, "measurement", f"Run reconstruction: {description}", checks)


def _one_of(first: str, second: str) -> RowCheck:
    return RowCheck(
        first,
        lambda rows: rows[first].isna() == rows[second].isna(),
        f"The row needs either {first} or {second}, but has both or neither.",
        "Fill in one of the two.",
    )


def _both_or_neither(first: str, second: str) -> RowCheck:
    return RowCheck(
        second,
        lambda rows: rows[first].isna() != rows[second].isna(),
        f"The row has only one of {first} and {second}.",
        "Give both or neither.",
    )


def _is_from_tags(rows: pd.DataFrame, rate: str) -> pd.Series[bool]:
    return rows["from_tags"].isin((rate, "both"))


def _stated_or_from_tags(rate: str) -> RowCheck:
    return RowCheck(
        rate,
        lambda rows: rows[rate].notna() & _is_from_tags(rows, rate),
        f"The row states {rate}, and from_tags asks for it too.",
        "Keep one of the two.",
    )


_STOCK = _key("stock", "A stock listed in run_stocks.")
_REACH = _key("reach", "A reach listed in run_reaches.")

REACHES = _table(
    "run_reaches",
    "the river, as a tree of reaches.",
    _key("reach", "The reach's number or short name."),
    Field("name", "text", "The full name, for reports."),
    Field(
        "downstream_reach",
        "text",
        "The reach that this one flows into. Leave blank for the lowest reach.",
    ),
)

DAMS = _table(
    "run_dams",
    "the dams that the fish pass. The uppermost is the anchor dam, where the stocks are counted.",
    _key("dam", "The dam's name."),
    Field("position", "integer", "1 for the first dam that the fish pass, 2 for the next.", "yes"),
    Field(
        "reach",
        "text",
        "The reach that fish enter when they pass this dam. Leave blank for a dam below the "
        "network.",
    ),
)

STOCKS = _table(
    "run_stocks",
    "each stock, and its abundance at the anchor dam.",
    _YEAR,
    _key("stock", "The stock's short name."),
    Field("name", "text", "The full name, for reports."),
    Field(
        "origin",
        "text",
        "The stock's origin. Wild means the same as natural.",
        "yes",
        codes=("natural", "wild", "hatchery"),
    ),
    _MARK,
    Field("group", "text", "A name for stocks that share dip-in rates and count adjustments."),
    Field(
        "conversion_group",
        "text",
        "A name for stocks that share conversion rates. Blank means the same as group.",
    ),
    Field(
        "home_reach",
        "text",
        "The final reach of the stock's fish that pass the anchor dam. For several reaches, use "
        "run_homes.",
    ),
    *_with_se(
        _number("count", "The stock's count at the anchor dam, before run_adjustments are applied.")
    ),
    Field(
        "genetic_stock",
        "text",
        "The genetic stock that this stock is part of. Use it instead of count.",
    ),
    *_with_se(
        _number(
            "habitat_weight", "The stock's amount of habitat, used to divide up the genetic stock."
        )
    ),
    Field(
        "movements",
        "text",
        "Enter tags for a stock from below the anchor whose movement rates are to come from "
        "run_detections, instead of run_movements.",
        codes=("tags",),
    ),
    _one_of("count", "genetic_stock"),
    _both_or_neither("genetic_stock", "habitat_weight"),
)

GENETIC_STOCKS = _table(
    "run_genetic_stocks",
    "counts at the anchor dam that are divided among several stocks by habitat.",
    _YEAR,
    _key("genetic_stock", "The name used in run_stocks."),
    *_with_se(
        _number(
            "count",
            "The stock's count at the anchor dam, before run_adjustments are applied.",
            True,
        )
    ),
)

ADJUSTMENTS = _table(
    "run_adjustments",
    "corrections to the counts at the anchor dam.",
    _ANY_YEAR,
    _key(
        "group",
        "A group listed in run_stocks. Leave blank to cover every group that has no rate of its "
        "own.",
        False,
    ),
    *_with_se(
        _proportion("night_passage", "The proportion of all passages that were not counted.")
    ),
    *_with_se(_proportion("reascension", "Repeat ascents per fish: 0.06 means 6 per 100 fish.")),
    Field(
        "from_tags",
        "text",
        "Which of the two rates to compute from the group's tags in run_detections.",
        codes=("night_passage", "reascension", "both"),
    ),
    replace(
        _number(
            "ascent_gap_hours",
            "With from_tags: a tag that is seen at the anchor again after more than this many "
            "hours has made another ascent.",
        ),
        min=0.1,
    ),
    replace(_number("counting_starts", "The hour at which counting starts: 4 for 4 a.m."), max=24),
    replace(_number("counting_ends", "The hour at which counting ends: 20 for 8 p.m."), max=24),
    _both_or_neither("from_tags", "ascent_gap_hours"),
    *map(_stated_or_from_tags, ("night_passage", "reascension")),
    RowCheck(
        "counting_ends",
        lambda rows: (
            _is_from_tags(rows, "night_passage")
            & ~(rows["counting_starts"] < rows["counting_ends"]).fillna(False)
        ),
        "Night passage from tags needs counting_starts, and a later counting_ends.",
        "Enter both on a 24-hour clock, such as 4 and 20.",
    ),
    RowCheck(
        "night_passage",
        lambda rows: rows["night_passage"] == 1,
        "A proportion of 1 means that no fish were counted.",
        "Enter a proportion: 0.01 for 1%.",
    ),
)

HOMES = _table(
    "run_homes",
    "the final reaches of a stock's fish that pass the anchor dam, if there are several.",
    _ANY_YEAR,
    _STOCK,
    _REACH,
    *_with_se(
        _number("weight", "The reach's proportion of the stock, or its habitat in any unit.", True)
    ),
)

CONVERSIONS = _table(
    "run_conversions",
    "the proportion of fish at one dam that reach the next.",
    _ANY_YEAR,
    _key("conversion_group", "The name used in run_stocks."),
    _key("from_dam", "The lower of the two dams."),
    *_with_se(_proportion("rate", "The proportion that reach the next dam in run_dams.", True)),
    _TAGS,
)

DETECTIONS = Table(
    "run_detections",
    (
        replace(_RIVER, key=False),
        replace(_YEAR, key=False),
        Field(
            "conversion_group",
            "text",
            "The name used in run_stocks. Only tags that have one are used for conversion rates.",
        ),
        Field("stock", "text", "The tag's stock in run_stocks, which movement rates need."),
        Field("tag", "text", "The tag's code.", "yes"),
        Field("dam", "text", "A dam in run_dams at which the tag was detected."),
        Field("reach", "text", "Instead of a dam, a reach in which the tag was detected."),
        Field("outside", "text", "Instead of a dam, a place that is not in run_reaches."),
        Field(
            "time",
            "datetime",
            "The local date and time, with no time zone. Conversion rates do not need it.",
        ),
        NOTES,
    ),
    "measurement",
    "Run reconstruction: detections of tagged fish, for conversion rates, movement rates, night "
    "passage and re-ascension.",
    (
        RowCheck(
            "conversion_group",
            lambda rows: rows["conversion_group"].isna() & rows["stock"].isna(),
            "The row names neither a conversion group nor a stock.",
            "Enter one of them, or both.",
        ),
        RowCheck(
            "dam",
            lambda rows: rows[["dam", "reach", "outside"]].notna().sum(axis=1) != 1,
            "The row needs exactly one of dam, reach and outside.",
            "Fill in one of the three.",
        ),
        RowCheck(
            "time",
            lambda rows: ~(rows["year"] - rows["time"].dt.year).fillna(0).between(0, 1),
            "The detection is not in the spawning year or the year before.",
            "Correct the year, or delete the detections of juveniles and of other runs.",
        ),
    ),
)

MOVEMENTS = _table(
    "run_movements",
    "overshoot and fallback of stocks whose home is below the anchor dam.",
    _ANY_YEAR,
    _STOCK,
    replace(
        _key(
            "movement",
            "The type of movement. Of the fish entering the lowest reach, overshoot is those that "
            "pass the anchor dam, and stay is those that end in a reach below it. Of the "
            "survivors just above the anchor dam, fallback is those that return to a reach. Of "
            "the survivors in a reach, exit is those that leave.",
        ),
        codes=("overshoot", "stay", "fallback", "exit"),
    ),
    _key("reach", "A reach below the anchor dam. Leave blank for an overshoot.", False),
    *_with_se(
        _proportion(
            "rate",
            "The proportion that make this movement. A stock's overshoot and stay rates sum to 1.",
            True,
        )
    ),
    _TAGS,
    RowCheck(
        "reach",
        lambda rows: (rows["movement"] == "overshoot") != rows["reach"].isna(),
        "The reach must be blank for an overshoot, and filled for every other movement.",
        "Correct the movement or the reach.",
    ),
)

DIP_INS = _table(
    "run_dip_ins",
    "fish that briefly enter a tributary on their way upstream and are exposed to its fishery.",
    _ANY_YEAR,
    _key("group", "A group listed in run_stocks."),
    _key("reach", "The tributary's first reach."),
    *_with_se(_proportion("rate", "The proportion of the group's passing fish that dip in.")),
    *_with_se(
        _number(
            "harvest",
            "The group's clipped fish harvested in the tributary. Use it instead of rate.",
        )
    ),
    *_with_se(
        _number(
            "resident_harvest",
            "The harvest of clipped fish bound for the tributary. It is required with harvest.",
        )
    ),
    _one_of("rate", "harvest"),
    _both_or_neither("harvest", "resident_harvest"),
)

FISHERIES = _table(
    "run_fisheries",
    "the fish that die in each reach's fisheries, by mark.",
    _YEAR,
    _REACH,
    replace(_MARK, key=True),
    _key("fishery", "The name, if the reach has more than one.", False),
    *_with_se(_number("harvest", "Fish kept. Enter 0 if there were none.", True)),
    *_with_se(_number("released", "Fish caught and released.")),
    *_with_se(_proportion("release_mortality", "The proportion of released fish that die.")),
    *_with_se(
        _number(
            "release_deaths",
            "Released fish that died. Use it instead of released and release_mortality.",
        )
    ),
    _both_or_neither("released", "release_mortality"),
    RowCheck(
        "release_deaths",
        lambda rows: rows["release_deaths"].notna() & rows["released"].notna(),
        "The row has both released and release_deaths, which would count those deaths twice.",
        "Keep one of the two.",
    ),
)

REMOVALS = _table(
    "run_removals",
    "fish removed at weirs and hatcheries after the fisheries.",
    _YEAR,
    _STOCK,
    _REACH,
    _key("weir", "The name, if the reach has more than one.", False),
    *_with_se(_number("removed", "Fish removed, minus those returned to the river.", True)),
)

POPULATIONS = _table(
    "run_populations",
    "the stocks and reaches whose spawners make up each population.",
    _ANY_YEAR,
    _key("population", "The population's name."),
    replace(
        POP_ID,
        required="no",
        key=False,
        description="The population's number in the register, for `des build`.",
    ),
    _key("stock", "A stock listed in run_stocks. Leave blank for every stock in the reach.", False),
    _key(
        "reach", "A reach listed in run_reaches. Leave blank for every reach of the stock.", False
    ),
    _proportion(
        "share", "The proportion of those spawners that belong to this population. Blank means all."
    ),
    RowCheck(
        "stock",
        lambda rows: rows["stock"].isna() & rows["reach"].isna(),
        "The row names neither a stock nor a reach.",
        "Enter one of them, or both.",
    ),
)

COMPARISONS = _table(
    "run_comparisons",
    "independent estimates to compare with the model's.",
    _YEAR,
    _key("unit", "What was estimated, such as a creek."),
    _key("method", "How it was estimated, such as a tag array or a redd survey.", False),
    Field("stock", "text", "The stock that was estimated."),
    Field("population", "text", "A population listed in run_populations. Use it instead of stock."),
    Field("reach", "text", "Limits a stock's estimate to one reach. It is required for arrivals."),
    Field(
        "quantity",
        "text",
        "What was counted. Blank means spawners. Escapement is before removals, and arrivals are "
        "before the reach's fishery.",
        codes=("spawners", "escapement", "arrivals", "natural_spawners", "hatchery_spawners"),
    ),
    _proportion(
        "share", "The proportion of the habitat that the estimate covers. Blank means all."
    ),
    _number("independent_estimate", "The estimate.", True),
    _number("lower", "The lower confidence limit."),
    _number("upper", "The upper confidence limit."),
    _one_of("stock", "population"),
    _both_or_neither("lower", "upper"),
    RowCheck(
        "independent_estimate",
        lambda rows: (
            (rows["independent_estimate"] < rows["lower"])
            | (rows["independent_estimate"] > rows["upper"])
        ),
        "The estimate is outside its own limits.",
        "Check whether two of the three numbers are swapped.",
    ),
)

ERRORS = _table(
    "run_errors",
    "the error to assume for inputs that have no standard error.",
    _ANY_YEAR,
    replace(
        _key("input_kind", "The kind of input that this applies to."), codes=("all", *INPUT_KINDS)
    ),
    _proportion(
        "cv", "The coefficient of variation (standard error divided by value): 0.1 for 10%.", True
    ),
)

TABLES = (
    REACHES,
    DAMS,
    STOCKS,
    GENETIC_STOCKS,
    ADJUSTMENTS,
    HOMES,
    CONVERSIONS,
    DETECTIONS,
    MOVEMENTS,
    DIP_INS,
    FISHERIES,
    REMOVALS,
    POPULATIONS,
    COMPARISONS,
    ERRORS,
)
