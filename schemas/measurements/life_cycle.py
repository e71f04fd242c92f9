"""Juveniles by life stage, returns of tagged smolts, and the fish spawned in a hatchery."""

from __future__ import annotations

from schemas.measurements.recapture import (
    JUVENILE_STAGES,
    at_most,
    count_field,
    not_a_total_row,
    proportion_field,
    standard_error_field,
    yearly_table,
)
from schemas.tables import Field, RowCheck

YEARS_AT_SEA = range(7)
_RETURNED = [f"returned_{years}" for years in YEARS_AT_SEA]

OUTMIGRANT_GROUPS = yearly_table(
    "outmigrant_groups",
    "Juveniles by trap and life stage, and their survival to the smolt-equivalent location.",
    Field(
        "life_stage",
        "text",
        "The life stage of the fish at the trap.",
        "yes",
        key=True,
        codes=JUVENILE_STAGES,
    ),
    Field("juveniles", "real", "The estimated number of fish that passed the trap.", min=0),
    standard_error_field("juveniles"),
    proportion_field(
        "survival",
        "The proportion that survive to the smolt location. Enter 1 if they were counted there.",
    ),
    standard_error_field("survival"),
    checks=(not_a_total_row("site"),),
)

TAG_RETURNS = yearly_table(
    "tag_returns",
    "Groups of tagged smolts by outmigration year, and those that came back as adults.",
    Field(
        "group",
        "text",
        "The group's name, if the year has several. The groups are added together.",
        key=True,
    ),
    count_field(
        "tagged",
        "Tagged smolts, minus those that died from handling or shed their tags.",
        required=True,
    ),
    *(
        count_field(
            name, f"First-time returns in year + {years}. Blank means not counted; 0 means none."
        )
        for years, name in enumerate(_RETURNED)
    ),
    checks=(
        not_a_total_row("group"),
        RowCheck(
            "tagged",
            lambda rows: rows[_RETURNED].sum(axis=1) > rows["tagged"],
            "More fish came back than were tagged.",
            "Count each fish once, on its first return.",
        ),
    ),
)

HATCHERY_SPAWNING = yearly_table(
    "hatchery_spawning",
    "Fish actually spawned in the hatchery, by origin. These are used to calculate pNOB.",
    count_field("natural_spawned", "Natural-origin fish spawned, jacks included.", required=True),
    count_field("hatchery_spawned", "Hatchery-origin fish spawned, jacks included.", required=True),
    count_field("natural_jacks", "Jacks among the natural-origin fish. Blank means unknown."),
    count_field("hatchery_jacks", "Jacks among the hatchery-origin fish. Blank means unknown."),
    checks=(
        at_most("natural_jacks", "natural_spawned"),
        at_most("hatchery_jacks", "hatchery_spawned"),
    ),
)

TABLES = (OUTMIGRANT_GROUPS, TAG_RETURNS, HATCHERY_SPAWNING)
