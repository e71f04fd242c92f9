"""Hatchery smolts that were released into a population's streams."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements import year
from schemas.measurements.counts import NEEDS_POPULATION_OR_SITE, NOTES, POPULATION_OR_SITE
from schemas.measurements.recapture import count_field, not_a_total_row, standard_error_field
from schemas.tables import Field, Table

_POP_ID, _SITE = POPULATION_OR_SITE

SMOLT_RELEASES = Table(
    "smolt_releases",
    (
        _POP_ID,
        replace(_SITE, description="The stream or site of the release, the same in every year."),
        year("The year in which the smolts were released and went to sea, not their brood year."),
        Field(
            "group",
            "text",
            "The stock or program, the same in every year. Needed if a site has several.",
            key=True,
        ),
        count_field("smolts", "Smolts released. Enter 0 for a year with no release.", True),
        standard_error_field("smolts"),
        NOTES,
    ),
    "measurement",
    "Hatchery smolts released, from which later years' hatchery spawners are estimated.",
    (NEEDS_POPULATION_OR_SITE, not_a_total_row("site"), not_a_total_row("group")),
)

TABLES = (SMOLT_RELEASES,)
