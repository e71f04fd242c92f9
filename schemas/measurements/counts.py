"""Yearly figures: counts at dams and weirs, supplied estimates, ages, harvest and passage."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements import POP_ID, year
from schemas.tables import Field, RowCheck, Table

AGES = range(12)

POPULATION_OR_SITE = (
    replace(POP_ID, required="no", description=f"{POP_ID.description} Give it, a site, or both."),
    Field("site", "text", "The dam, weir or section, where the row is not the whole.", key=True),
)
NEEDS_POPULATION_OR_SITE = RowCheck(
    "PopID",
    lambda rows: rows["PopID"].isna() & rows["site"].isna(),
    "The row names neither a population nor a site.",
    "Enter its PopID or its site.",
)
_SPAWNING_YEAR = year(
    "The year in which these fish spawn, also if they were counted the autumn before."
)
NOTES = Field("notes", "text", "Anything worth knowing about the row, such as its source.")


def _fish(name: str, description: str, required: bool = False) -> Field:
    return Field(name, "real", description, "yes" if required else "no", min=0)


def _rate(name: str, description: str, required: bool = False) -> Field:
    return replace(_fish(name, description, required), max=1, unit="proportion")


COUNTS = Table(
    "counts",
    (
        *POPULATION_OR_SITE,
        _SPAWNING_YEAR,
        _fish("count", "Fish counted at the dam or weir, jacks included.", required=True),
        _fish("harvest", "Counted fish that were then caught. Blank is unknown; 0 is none."),
        _fish("removals", "Counted fish that were then taken out. Blank is unknown; 0 is none."),
        _fish("count_se", "The count's standard error: 0 for a full count, blank if unknown."),
        _fish("harvest_se", "The harvest's standard error: 0 if exact, blank if unknown."),
        NOTES,
    ),
    "measurement",
    "A year's count at a dam or weir, and what was taken from it before spawning.",
    (
        NEEDS_POPULATION_OR_SITE,
        RowCheck(
            "count",
            lambda rows: rows["harvest"].fillna(0) + rows["removals"].fillna(0) > rows["count"],
            "Harvest and removals come to more fish than were counted.",
            "Correct the count, the harvest or the removals.",
        ),
    ),
)

ESTIMATES = Table(
    "estimates",
    (
        *POPULATION_OR_SITE,
        year("The year that the estimate is for."),
        Field(
            "quantity",
            "text",
            "What is estimated, by its name in des.toml: spawners, phos, fish_per_redd, ...",
            "yes",
            key=True,
        ),
        _fish("estimate", "The estimate. A share is from 0 to 1.", required=True),
        _fish("se", "Its standard error: 0 if it is exact, blank if unknown."),
        _fish("lower", "The lower limit of its interval. Limits are used in preference to se."),
        _fish("upper", "The upper limit of its interval."),
        Field(
            "alpha", "real", "0.05 for 95% limits, which blank also means.", min=0.001, max=0.499
        ),
        NOTES,
    ),
    "measurement",
    "Estimates made elsewhere, taken as they are.",
    (
        NEEDS_POPULATION_OR_SITE,
        RowCheck(
            "lower",
            lambda rows: rows["lower"].isna() != rows["upper"].isna(),
            "The interval has only one limit.",
            "Give both limits or neither.",
        ),
        RowCheck(
            "estimate",
            lambda rows: (rows["estimate"] < rows["lower"]) | (rows["estimate"] > rows["upper"]),
            "The estimate lies outside its own limits.",
            "Check whether two of the three numbers have changed places.",
        ),
    ),
)

_AGE_COLUMNS = [f"age{age}" for age in AGES]

AGE_PROPORTIONS = Table(
    "age_proportions",
    (
        *POPULATION_OR_SITE,
        _SPAWNING_YEAR,
        Field(
            "quantity",
            "text",
            "Blank for adults. For other fish, the name in des.toml, such as smolt_ages.",
            key=True,
        ),
        *(
            _rate(
                f"age{age}", f"The share of natural-origin fish from the brood {age} years before."
            )
            for age in AGES
        ),
        Field("fish_aged", "integer", "How many fish were aged. It gives the error.", min=1),
        NOTES,
    ),
    "measurement",
    "Age composition by year. A row sums to 1, and a blank age is then 0.",
    (
        NEEDS_POPULATION_OR_SITE,
        RowCheck(
            "year",
            lambda rows: (rows[_AGE_COLUMNS].sum(axis=1) - 1).abs() > 0.01 + 1e-6,
            "This year's age proportions do not sum to 1, within 0.01.",
            "Correct them, or delete the row if the year has no ages.",
        ),
    ),
)

HARVEST_RATES = Table(
    "harvest_rates",
    (
        POP_ID,
        _SPAWNING_YEAR,
        Field("fishery", "text", "The fishery's name, the same in every year.", "yes", key=True),
        Field("area", "text", "Where it fishes.", "yes", codes=("mainstem", "ocean")),
        _rate("rate", "The share of the fish entering this fishery that it takes.", required=True),
        _fish("se", "The rate's standard error: 0 if it is exact, blank if unknown."),
        NOTES,
    ),
    "measurement",
    "Harvest rates of the fisheries that a run passes, one after another.",
    (
        RowCheck(
            "rate",
            lambda rows: rows["rate"] == 1,
            "A rate of 1 leaves no fish from which to work back.",
            "Enter a proportion: 0.01 for 1%.",
        ),
    ),
)

PASSAGE_RATES = Table(
    "passage_rates",
    (
        POP_ID,
        _SPAWNING_YEAR,
        _rate(
            "conversion", "The share of unharvested fish that get from the first dam to the last."
        ),
        _fish("se", "The rate's standard error: 0 if it is exact, blank if unknown."),
        Field("dams", "integer", "How many dams the fish pass.", min=0),
        _fish("lower_count", "Fish counted at the first dam."),
        _fish("harvest_between", "Fish caught between the two dams."),
        _fish("upper_count", "Fish counted at the last dam."),
        NOTES,
    ),
    "measurement",
    "Dam-to-dam conversion: the rate itself, or what it is computed from.",
)

TABLES = (COUNTS, ESTIMATES, AGE_PROPORTIONS, HARVEST_RATES, PASSAGE_RATES)
