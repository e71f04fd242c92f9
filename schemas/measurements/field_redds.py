"""Redd surveys, and the sampling frames, sites and habitat that are used to expand them."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements import year
from schemas.measurements.counts import NEEDS_POPULATION_OR_SITE, NOTES, POPULATION_OR_SITE
from schemas.tables import Field, RowCheck, Table

LOG_FIELDS = (
    *(replace(field, key=False) for field in POPULATION_OR_SITE),
    replace(
        year("The spawning year. A fish seen in the fall may spawn the next spring."), key=False
    ),
    Field("date", "date", "The date of the observation."),
)

_ANY_YEAR = replace(
    year("The year. Leave blank to cover every year that has no row of its own."), required="no"
)
_STRATUM = Field("stratum", "text", "The stratum. Leave blank if the survey has no strata.")


def _km(name: str, description: str) -> Field:
    return Field(name, "real", description, min=0, unit="km")


def above_zero(name: str) -> RowCheck:
    return RowCheck(
        name,
        lambda rows: rows[name] == 0,
        f"{name} is 0.",
        "Enter a value above 0, or leave the cell blank.",
    )


def _both_or_neither(first: str, second: str) -> RowCheck:
    return RowCheck(
        first,
        lambda rows: rows[first].isna() != rows[second].isna(),
        f"The row has only one of {first} and {second}.",
        "Give both or neither.",
    )


COORDINATES = (
    Field(
        "x",
        "real",
        "Easting. Use the same projection and unit for all sites, or give lon and lat instead.",
    ),
    Field("y", "real", "Northing, in the same projection and unit as x."),
    Field(
        "lon",
        "real",
        "Longitude in decimal degrees, which is negative in North America.",
        min=-180,
        max=180,
    ),
    Field("lat", "real", "Latitude in decimal degrees.", min=-90, max=90),
)
COORDINATE_CHECKS = (_both_or_neither("x", "y"), _both_or_neither("lon", "lat"))
WEIGHT = _km(
    "weight_km",
    "The stream length that the site represents. Blank means the frame length divided by the "
    "number of sites.",
)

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
        replace(
            _ANY_YEAR,
            description="The year the site was drawn for. Blank means any year it is surveyed.",
        ),
        Field("reach", "text", "The site's name, as in redd_surveys.", "yes", key=True),
        _STRATUM,
        *COORDINATES,
        _km("length_km", "The site's length, which is used for visits that have no length."),
        WEIGHT,
        NOTES,
    ),
    "measurement",
    "The sites of a GRTS survey.",
    (
        NEEDS_POPULATION_OR_SITE,
        *COORDINATE_CHECKS,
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
        Field("reach", "text", "The reach surveyed, named as in survey_sites or habitat."),
        Field(
            "redds", "integer", "New redds only. 0 means none, and blank means not surveyed.", min=0
        ),
        Field(
            "flagged_redds",
            "integer",
            "Redds already seen on earlier visits. These are not added to the count.",
            min=0,
        ),
        Field(
            "redd_id",
            "text",
            "If the row is one redd, its name or flag number within the reach and year. With "
            "redds blank, the redd counts once, however many visits list it.",
        ),
        _km("length_km", "The length surveyed."),
        Field("from_km", "real", "The downstream end, as a distance from the mouth.", unit="km"),
        Field("to_km", "real", "The upstream end, as a distance from the mouth.", unit="km"),
        Field(
            "survey_type",
            "text",
            "Your own label for the type of survey, which you can use to select rows.",
        ),
        NOTES,
    ),
    "measurement",
    "Redd counts, with one row for each visit to a reach, or for each redd.",
    (NEEDS_POPULATION_OR_SITE,),
    batch=("PopID", "site", "year", "reach", "date"),
)

HABITAT = Table(
    "habitat",
    (
        *POPULATION_OR_SITE,
        Field("area", "text", "The spawning area or drainage.", "yes", key=True),
        Field(
            "reach", "text", "An index reach in the area. Leave blank for the whole area.", key=True
        ),
        Field(
            "weighted_m2",
            "real",
            "Habitat area weighted by quality. The value for a whole area includes its reaches.",
            "yes",
            min=0,
            unit="m2",
        ),
        Field("first_year", "integer", "The first year of a reach that was added later.", min=1000),
        Field(
            "last_year", "integer", "The last year of a reach that is no longer surveyed.", min=1000
        ),
        Field(
            "weir",
            "text",
            "For an area, the site whose spawner count is used to correct the area's estimate.",
        ),
        Field(
            "above_weir_m2",
            "real",
            "The area's weighted habitat above that weir. Leave blank if all of it is above the "
            "weir.",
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
            "The row has a first or last year, but only a reach can have those.",
            "Name the reach, or clear the years.",
        ),
        RowCheck(
            "weir",
            lambda rows: rows["weir"].notna() & rows["reach"].notna(),
            "A weir applies to a whole area, but this row is for a reach.",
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
