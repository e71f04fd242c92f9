"""Samples that are kept as totals, not as a row for each fish."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements.recapture import at_most, count_field, yearly_table
from schemas.tables import Field

SAMPLE_COUNTS = yearly_table(
    "sample_counts",
    "How many of the fish that were checked had some trait, such as a hatchery mark.",
    Field(
        "quantity",
        "text",
        "The name in des.toml of the proportion that this gives, such as phos or female_share.",
        "yes",
        key=True,
    ),
    count_field("found", "Of the fish checked, those that have the trait.", required=True),
    count_field("checked", "Fish for which the trait is known, either way.", required=True),
    checks=(at_most("found", "checked", "Count every fish checked, with the trait or without."),),
)

SAMPLE_COUNTS = replace(SAMPLE_COUNTS, measures=("found", "checked"))

TABLES = (SAMPLE_COUNTS,)
