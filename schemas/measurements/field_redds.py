"""Redd surveys, and the frames, sites and habitat through which they are expanded."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements import year
from schemas.measurements.counts import NEEDS_POPULATION_OR_SITE, NOTES, POPULATION_OR_SITE
from schemas.tables import Field, RowCheck, Table

LOG_FIELDS = (
    *(replace(field, key=False) for field in POPULATION_OR_SITE),
    replace(year("The spawning year. A fish of the autumn may spawn next spring."), key=False),
    Field("date", "date", "The day."),
)

_ANY_YEAR = replace(year("Blank for every year that has no row of its own."), required="no")
_STRATUM = Field("stratum", "text", "Blank if the survey has no strata.")


def _km(name: str, description: str) -> Field:
    return Field(name, "real", description, min=0, unit="km")


def above_zero(name: str) -> RowCheck:
    return RowCheck(
        name, lambda rows: rows[name] == 0, f"{name} is 0.", "Enter it, or leave the cell blank."
    )


def _both(first: str, second: str) -> RowCheck:
    return RowCheck(
        first,
        lambda rows: rows[first].isna() != rows[second].isna(),
        f"The row has only one of {first} and {second}.",
        "Give both or neither.",
    )


PLACE = (
    Field("x", "real", "Easting, in any one projection and unit. Or give lon and lat."),
    Field("y", "real", "Northing, in the same."),
    Field("lon", "real", "Longitude in decimal degrees: negative in America.", min=-180, max=180),
    Field("lat", "real", "Latitude in decimal degrees.", min=-90, max=90),
)
PLACE_CHECKS = (_both("x", "y"), _both("lon", "lat"))
WEIGHT = _km("weight_km", "The stream length that the site stands for. Blank: frame / sites.")

SURVEY_FRAMES = Table(
    "survey_frames",
    (
        *POPULATION_OR_SITE,
        _ANY_YEAR,
        replace(_STRATUM, key=True),
        replace(_km("frame_km", "The length of stream open to spawners."), required="yes"),
        NOTES,
    ),
    "measurement",
    "The stream length from which the sites of a GRTS survey were drawn.",
    (NEEDS_POPULATION_OR_SITE, above_zero("frame_km")),
)

SURVEY_SITES = Table(
    "survey_sites",
    (
        *POPULATION_OR_SITE,
        replace(_ANY_YEAR, description="The year it was drawn for. Blank: any that surveys it."),
        Field("reach", "text", "The site's name, as in redd_surveys.", "yes", key=True),
        _STRATUM,
        *PLACE,
        _km("length_km", "Its length, for visits that give none."),
        WEIGHT,
        NOTES,
    ),
    "measurement",
    "The sites of a GRTS survey.",
    (
        NEEDS_POPULATION_OR_SITE,
        *PLACE_CHECKS,
        RowCheck(
            "reach",
            lambda rows: rows["x"].isna() & rows["lon"].isna(),
            "The site has no coordinates.",
            "Enter x and y, or lon and lat.",
        ),
        above_zero("length_km"),
        above_zero("weight_km"),
    ),
)

REDD_SURVEYS = Table(
    "redd_surveys",
    (
        *LOG_FIELDS,
        Field("reach", "text", "The reach walked, as in survey_sites or habitat."),
        Field("redds", "integer", "New redds only. 0 is none; blank is not surveyed.", min=0),
        Field("flagged_redds", "integer", "Redds seen on earlier visits. Never counted.", min=0),
        _km("length_km", "The length walked."),
        Field("from_km", "real", "The lower end, as a distance from the mouth.", unit="km"),
        Field("to_km", "real", "The upper end.", unit="km"),
        Field("survey_type", "text", "Your own word for the kind of survey, to select by."),
        NOTES,
    ),
    "measurement",
    "Redd counts: a row for each visit to a reach.",
    (NEEDS_POPULATION_OR_SITE,),
    batch=("PopID", "site", "year", "reach", "date"),
)

HABITAT = Table(
    "habitat",
    (
        *POPULATION_OR_SITE,
        Field("area", "text", "The spawning area or drainage.", "yes", key=True),
        Field("reach", "text", "An index reach in it. Blank for the whole area.", key=True),
        Field(
            "weighted_m2",
            "real",
            "Habitat weighted by its quality. An area's includes that of its reaches.",
            "yes",
            min=0,
            unit="m2",
        ),
        Field("first_year", "integer", "For a reach added later: its first year.", min=1000),
        Field("last_year", "integer", "For a reach given up: its last year.", min=1000),
        Field("weir", "text", "For an area: the site whose count of spawners corrects it."),
        Field(
            "above_weir_m2",
            "real",
            "The area's weighted habitat above that weir. Blank if all of it is.",
            min=0,
            unit="m2",
        ),
        NOTES,
    ),
    "measurement",
    "Habitat of each spawning area and of its index reaches.",
    (
        NEEDS_POPULATION_OR_SITE,
        above_zero("weighted_m2"),
        above_zero("above_weir_m2"),
        RowCheck(
            "last_year",
            lambda rows: rows["last_year"] < rows["first_year"],
            "The last year comes before the first.",
            "Correct one of them.",
        ),
        RowCheck(
            "reach",
            lambda rows: (
                rows["reach"].isna() & rows[["first_year", "last_year"]].notna().any(axis=1)
            ),
            "The row has a first or last year, and only a reach can have those.",
            "Name the reach, or clear the years.",
        ),
        RowCheck(
            "weir",
            lambda rows: rows["weir"].notna() & rows["reach"].notna(),
            "A weir corrects a whole area, and this row is a reach.",
            "Move it to the area's row, whose reach is blank.",
        ),
        RowCheck(
            "above_weir_m2",
            lambda rows: rows["above_weir_m2"] > rows["weighted_m2"],
            "There is more habitat above the weir than in the whole area.",
            "Correct one of them.",
        ),
    ),
)

TABLES = (SURVEY_FRAMES, SURVEY_SITES, REDD_SURVEYS, HABITAT)
