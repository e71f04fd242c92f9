"""Annual data: counts at dams and weirs, supplied estimates, ages, harvest and passage."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements import POP_ID, year
from schemas.tables import Field, RowCheck, Table

AGES = range(12)

POPULATION_OR_SITE = (
    replace(POP_ID, required="no", description=f"{POP_ID.description} Give it, a site, or both."),
    Field(
        "site",
        "text",
        "The dam, weir or section, if the row is not for the whole population.",
        key=True,
    ),
)
NEEDS_POPULATION_OR_SITE = RowCheck(
    "PopID",
    lambda rows: rows["PopID"].isna() & rows["site"].isna(),
    "The row names neither a population nor a site.",
    "Enter its PopID or its site.",
)
_SPAWNING_YEAR = year(
    "The year in which these fish spawn, even if they were counted the previous fall."
)
NOTES = Field("notes", "text", "Any notes about the row, such as its source.")


def _count_field(name: str, description: str, required: bool = False) -> Field:
    return Field(name, "real", description, "yes" if required else "no", min=0)


def _proportion_field(name: str, description: str, required: bool = False) -> Field:
    return replace(_count_field(name, description, required), max=1, unit="proportion")


def _natural_part_check(loss: str) -> RowCheck:
    part = f"natural_{loss}"
    return RowCheck(
        part,
        lambda rows: rows[part].notna() & ~(rows[part] <= rows[loss]).fillna(False),
        f"{part} is a part of {loss}, which is blank or smaller.",
        f"Enter the fish of both origins under {loss}.",
    )


COUNTS = Table(
    "counts",
    (
        *POPULATION_OR_SITE,
        _SPAWNING_YEAR,
        _count_field(
            "count",
            "Fish counted at the dam or weir, jacks included. Blank or NA gives a null record.",
            required=True,
        ),
        _count_field(
            "harvest",
            "Fish harvested after they were counted. Blank means unknown, and 0 means none.",
        ),
        _count_field(
            "removals",
            "Fish removed after they were counted. Blank means unknown, and 0 means none.",
        ),
        _count_field(
            "natural_harvest",
            "How many of the harvest were natural-origin: 0 if only hatchery fish may be kept. If "
            "blank, both origins are assumed to be taken alike.",
        ),
        _count_field(
            "natural_removals",
            "How many of the removals were natural-origin. If blank, both origins are assumed to "
            "be taken alike.",
        ),
        _count_field(
            "count_se", "The count's standard error: 0 for a full count, blank if unknown."
        ),
        _count_field("harvest_se", "The harvest's standard error: 0 if exact, blank if unknown."),
        NOTES,
    ),
    "measurement",
    "A year's count at a dam or weir, and the fish harvested or removed before spawning.",
    (
        NEEDS_POPULATION_OR_SITE,
        RowCheck(
            "count",
            lambda rows: rows["harvest"].fillna(0) + rows["removals"].fillna(0) > rows["count"],
            "Harvest and removals add up to more fish than were counted.",
            "Correct the count, the harvest or the removals.",
        ),
        _natural_part_check("harvest"),
        _natural_part_check("removals"),
    ),
    measures=("count",),
)

LIMIT_CHECKS = (
    RowCheck(
        "lower",
        lambda rows: rows["lower"].isna() != rows["upper"].isna(),
        "The interval has only one limit.",
        "Give both limits or neither.",
    ),
    RowCheck(
        "estimate",
        lambda rows: (rows["estimate"] < rows["lower"]) | (rows["estimate"] > rows["upper"]),
        "The estimate is outside its own limits.",
        "Check whether two of the three numbers are swapped.",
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
            "The name in des.toml of what is estimated, such as spawners, phos or fish_per_redd, "
            "or a name of your own that a formula uses.",
            "yes",
            key=True,
        ),
        _count_field(
            "estimate",
            "The estimate. Enter a proportion as a number from 0 to 1. Blank or NA gives a null "
            "record.",
            required=True,
        ),
        _count_field("se", "Its standard error: 0 if it is exact, blank if unknown."),
        replace(
            _count_field("cv", "Its coefficient of variation, such as 0.15, if it has no se."),
            unit="proportion",
        ),
        _count_field(
            "lower", "The lower confidence limit. If limits are given, they are used instead of se."
        ),
        _count_field("upper", "The upper confidence limit."),
        Field(
            "alpha",
            "real",
            "1 minus the confidence level. Blank means 0.05, for 95% limits.",
            min=0.001,
            max=0.499,
        ),
        NOTES,
    ),
    "measurement",
    "Estimates that were made outside des and are used as given.",
    (
        NEEDS_POPULATION_OR_SITE,
        *LIMIT_CHECKS,
        RowCheck(
            "cv",
            # With an se or limits, the CV is not used.
            lambda rows: (rows["cv"] > 2) & rows["se"].isna() & rows["lower"].isna(),
            "A CV above 2 is probably a percentage.",
            'Enter 0.15 for 15%, or give the column unit = "percent" in a column map. If it is '
            "right, enter the se instead.",
        ),
    ),
    measures=("estimate",),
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
            "Leave blank for adults. For other fish, enter the name in des.toml, such as "
            "smolt_ages.",
            key=True,
        ),
        *(
            _proportion_field(
                f"age{age}",
                f"The proportion of natural-origin fish of total age {age}.",
            )
            for age in AGES
        ),
        Field(
            "fish_aged",
            "integer",
            "The number of fish aged, which is used to calculate the sampling error.",
            min=1,
        ),
        NOTES,
    ),
    "measurement",
    "Age composition by year. Each row must sum to 1, and a blank age counts as 0. A row with "
    "every age blank is a year with no ages.",
    (
        NEEDS_POPULATION_OR_SITE,
        RowCheck(
            "year",
            lambda rows: (rows[_AGE_COLUMNS].sum(axis=1, min_count=1) - 1).abs() > 0.01 + 1e-6,
            "This year's age proportions do not sum to 1, within 0.01.",
            "Correct them, or leave them all blank if the year has no ages.",
        ),
    ),
    measures=tuple(_AGE_COLUMNS),
)

HARVEST_RATES = Table(
    "harvest_rates",
    (
        POP_ID,
        _SPAWNING_YEAR,
        Field("fishery", "text", "The fishery's name, the same in every year.", "yes", key=True),
        Field("area", "text", "Where the fishery takes place.", "yes", codes=("mainstem", "ocean")),
        _proportion_field(
            "rate",
            "The proportion of the fish entering this fishery that are harvested.",
            required=True,
        ),
        _count_field("se", "The rate's standard error: 0 if it is exact, blank if unknown."),
        NOTES,
    ),
    "measurement",
    "Harvest rates of the fisheries that a run passes, one after another.",
    (
        RowCheck(
            "rate",
            lambda rows: rows["rate"] == 1,
            "A harvest rate of 1 leaves no survivors, so the run cannot be back-calculated.",
            "Enter a proportion: 0.01 for 1%.",
        ),
    ),
)

PASSAGE_RATES = Table(
    "passage_rates",
    (
        POP_ID,
        _SPAWNING_YEAR,
        _proportion_field(
            "conversion",
            "The proportion of unharvested fish that get from the first dam to the last.",
        ),
        _count_field("se", "The rate's standard error: 0 if it is exact, blank if unknown."),
        Field("dams", "integer", "How many dams the fish pass.", min=0),
        _count_field("lower_count", "Fish counted at the first dam."),
        _count_field("harvest_between", "Fish caught between the two dams."),
        _count_field("upper_count", "Fish counted at the last dam."),
        NOTES,
    ),
    "measurement",
    "Dam-to-dam conversion rates, or the counts from which they are calculated.",
)

TABLES = (COUNTS, ESTIMATES, AGE_PROPORTIONS, HARVEST_RATES, PASSAGE_RATES)
