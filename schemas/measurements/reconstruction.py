"""What a run reconstruction is given: a river, its stocks, and what happens to them on the way."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements import POP_ID, year
from schemas.measurements.counts import NOTES
from schemas.tables import Field, RowCheck, Table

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

_RIVER = Field("river", "text", "Blank, unless there are several networks to tell apart.", key=True)
_YEAR = year("The year in which the run spawns.")
_ANY_YEAR = replace(
    _YEAR, required="no", description="Blank for every year that has no such rows of its own."
)
_MARK = Field("mark", "text", "The adipose fin.", "yes", codes=("clipped", "unclipped"))
_TAGS = Field("tags", "integer", "The tagged fish behind the rate. It gives the error.", min=1)


def _key(name: str, description: str, required: bool = True) -> Field:
    return Field(name, "text", description, "yes" if required else "no", key=True)


def _number(name: str, description: str, required: bool = False) -> Field:
    return Field(name, "real", description, "yes" if required else "no", min=0)


def _share(name: str, description: str, required: bool = False) -> Field:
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
        f"The row needs either {first} or {second}, and has both or neither.",
        "Fill in one of the two.",
    )


def _together(first: str, second: str) -> RowCheck:
    return RowCheck(
        second,
        lambda rows: rows[first].isna() != rows[second].isna(),
        f"The row has only one of {first} and {second}.",
        "Give both or neither.",
    )


_STOCK = _key("stock", "A stock of run_stocks.")
_REACH = _key("reach", "A reach of run_reaches.")

REACHES = _table(
    "run_reaches",
    "the river, as a tree of reaches.",
    _key("reach", "The reach's number or short name."),
    Field("name", "text", "Its full name, for reports."),
    Field("downstream_reach", "text", "The reach that it flows into. Blank for the lowest."),
)

DAMS = _table(
    "run_dams",
    "the dams on the way. The uppermost is the anchor, where the stocks are counted.",
    _key("dam", "The dam's name."),
    Field("position", "integer", "1 for the first dam that the fish pass, 2 for the next.", "yes"),
    Field("reach", "text", "The reach that fish enter by passing it. Blank below the network."),
)

STOCKS = _table(
    "run_stocks",
    "each stock, and its fish at the anchor.",
    _YEAR,
    _key("stock", "The stock's short name."),
    Field("name", "text", "Its full name, for reports."),
    Field("origin", "text", "Wild means natural.", "yes", codes=("natural", "wild", "hatchery")),
    _MARK,
    Field("group", "text", "Stocks that share dip-in rates and count adjustments."),
    Field("conversion_group", "text", "Stocks that share conversion rates. Blank: its group."),
    Field("home_reach", "text", "Where its fish that pass the anchor end. Or use run_homes."),
    *_with_se(_number("count", "Its fish at the anchor, before run_adjustments.")),
    Field("genetic_stock", "text", "In place of a count: the genetic stock that it is part of."),
    *_with_se(_number("habitat_weight", "Its habitat, by which the genetic stock is divided.")),
    _one_of("count", "genetic_stock"),
    _together("genetic_stock", "habitat_weight"),
)

GENETIC_STOCKS = _table(
    "run_genetic_stocks",
    "fish at the anchor that several stocks share by their habitat.",
    _YEAR,
    _key("genetic_stock", "Its name in run_stocks."),
    *_with_se(_number("count", "Its fish at the anchor, before run_adjustments.", True)),
)

ADJUSTMENTS = _table(
    "run_adjustments",
    "corrections to the counts at the anchor.",
    _ANY_YEAR,
    _key("group", "A group of run_stocks. Blank for every group that gives no rate.", False),
    *_with_se(_share("night_passage", "The share of all passages that were not counted.")),
    *_with_se(_share("reascension", "Repeat ascents for each fish: 0.06 for 6 in 100.")),
    RowCheck(
        "night_passage",
        lambda rows: rows["night_passage"] == 1,
        "A share of 1 means that no fish was counted.",
        "Enter a proportion: 0.01 for 1%.",
    ),
)

HOMES = _table(
    "run_homes",
    "the reaches in which a stock's fish that pass the anchor end, where there are several.",
    _ANY_YEAR,
    _STOCK,
    _REACH,
    *_with_se(_number("weight", "The reach's share, or its habitat in any unit.", True)),
)

CONVERSIONS = _table(
    "run_conversions",
    "the share of fish at one dam that reach the next.",
    _ANY_YEAR,
    _key("conversion_group", "Its name in run_stocks."),
    _key("from_dam", "The lower of the two dams."),
    *_with_se(_share("rate", "The share that reach the next dam of run_dams.", True)),
    _TAGS,
)

DETECTIONS = Table(
    "run_detections",
    (
        replace(_RIVER, key=False),
        replace(_YEAR, key=False),
        Field("conversion_group", "text", "Its name in run_stocks.", "yes"),
        Field("tag", "text", "The tag's code.", "yes"),
        Field("dam", "text", "A dam of run_dams at which it was seen, once or more.", "yes"),
        NOTES,
    ),
    "measurement",
    "Run reconstruction: tags seen at dams, which give conversion rates.",
)

MOVEMENTS = _table(
    "run_movements",
    "overshoot and fallback of stocks whose home is below the anchor.",
    _ANY_YEAR,
    _STOCK,
    replace(
        _key(
            "movement",
            "overshoot: of fish entering the lowest reach, those that pass the anchor. stay: "
            "those that end in a reach below it. fallback: of survivors just above the anchor, "
            "those that return to a reach. exit: of survivors in a reach, those that leave.",
        ),
        codes=("overshoot", "stay", "fallback", "exit"),
    ),
    _key("reach", "A reach below the anchor. Blank for an overshoot.", False),
    *_with_se(_share("rate", "The share that move so. Overshoot and stays sum to 1.", True)),
    _TAGS,
    RowCheck(
        "reach",
        lambda rows: (rows["movement"] == "overshoot") != rows["reach"].isna(),
        "An overshoot has no reach, and every other movement has one.",
        "Correct the movement or the reach.",
    ),
)

DIP_INS = _table(
    "run_dip_ins",
    "fish that enter a tributary in passing, and meet its fishery.",
    _ANY_YEAR,
    _key("group", "A group of run_stocks."),
    _key("reach", "The tributary's first reach."),
    *_with_se(_share("rate", "The share of the group's passing fish that dip in.")),
    *_with_se(_number("harvest", "In place of a rate: the group's clipped fish caught there.")),
    *_with_se(_number("resident_harvest", "With harvest: clipped fish bound for the tributary.")),
    _one_of("rate", "harvest"),
    _together("harvest", "resident_harvest"),
)

FISHERIES = _table(
    "run_fisheries",
    "the fish that die in each reach's fisheries, by mark.",
    _YEAR,
    _REACH,
    replace(_MARK, key=True),
    _key("fishery", "Its name, where a reach has several.", False),
    *_with_se(_number("harvest", "Fish kept. 0 where there were none.", True)),
    *_with_se(_number("released", "Fish caught and released.")),
    *_with_se(_share("release_mortality", "The share of released fish that die.")),
    *_with_se(_number("release_deaths", "In place of those two: the released fish that died.")),
    _together("released", "release_mortality"),
    RowCheck(
        "release_deaths",
        lambda rows: rows["release_deaths"].notna() & rows["released"].notna(),
        "The row has both released and release_deaths, which would count those deaths twice.",
        "Keep one of the two.",
    ),
)

REMOVALS = _table(
    "run_removals",
    "fish taken out at weirs and hatcheries after the fisheries.",
    _YEAR,
    _STOCK,
    _REACH,
    _key("weir", "Its name, where a reach has several.", False),
    *_with_se(_number("removed", "Fish taken, less those put back.", True)),
)

POPULATIONS = _table(
    "run_populations",
    "whose spawners, in which reaches, make up each population.",
    _ANY_YEAR,
    _key("population", "The population's name."),
    replace(POP_ID, required="no", key=False, description="Its number, for `des build`."),
    _key("stock", "A stock of run_stocks. Blank for every stock in the reach.", False),
    _key("reach", "A reach of run_reaches. Blank for every reach of the stock.", False),
    _share("share", "The part of those spawners that is this population's. Blank for all."),
    RowCheck(
        "stock",
        lambda rows: rows["stock"].isna() & rows["reach"].isna(),
        "The row names neither a stock nor a reach.",
        "Enter one of them, or both.",
    ),
)

COMPARISONS = _table(
    "run_comparisons",
    "independent estimates, to set beside the model's.",
    _YEAR,
    _key("unit", "What was estimated, such as a creek."),
    _key("method", "How, such as a tag array or a redd survey.", False),
    Field("stock", "text", "The stock that it measures."),
    Field("population", "text", "In place of a stock: a population of run_populations."),
    Field("reach", "text", "With a stock: the one reach meant. Arrivals need it."),
    Field(
        "quantity",
        "text",
        "Spawners if blank. Escapement is before removals, arrivals before the reach's fishery.",
        codes=("spawners", "escapement", "arrivals", "natural_spawners", "hatchery_spawners"),
    ),
    _share("share", "The part of the habitat that the estimate covers. Blank for all."),
    _number("independent_estimate", "The estimate.", True),
    _number("lower", "The lower limit of its interval."),
    _number("upper", "The upper limit of its interval."),
    _one_of("stock", "population"),
    _together("lower", "upper"),
    RowCheck(
        "independent_estimate",
        lambda rows: (
            (rows["independent_estimate"] < rows["lower"])
            | (rows["independent_estimate"] > rows["upper"])
        ),
        "The estimate lies outside its own limits.",
        "Check whether two of the three numbers have changed places.",
    ),
)

ERRORS = _table(
    "run_errors",
    "the error to assume for inputs that state none.",
    _ANY_YEAR,
    replace(_key("input_kind", "The inputs that it is for."), codes=("all", *INPUT_KINDS)),
    _share("cv", "Each one's standard error as a share of its value: 0.1 for 10%.", True),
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
