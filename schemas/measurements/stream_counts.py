"""Counts of fish in a stream that are an index of its spawners, not a census."""

from __future__ import annotations

from schemas.measurements.counts import NEEDS_POPULATION_OR_SITE, NOTES
from schemas.measurements.field_redds import LOG_FIELDS
from schemas.measurements.recapture import not_a_total_row, yearly_table
from schemas.tables import Field, RowCheck, Table

# The columns are not named count, live or dead: redd surveys and other logs often have those, and
# their files would then be taken for this table.
SPAWNER_COUNTS = Table(
    "spawner_counts",
    (
        *LOG_FIELDS,
        Field("reach", "text", "The reach surveyed. Leave blank if the stream has only one."),
        Field("live_seen", "real", "Live fish. 0 means none, and blank means not counted.", min=0),
        Field("dead_seen", "real", "Dead fish, which are added for a peak count.", min=0),
        NOTES,
    ),
    "measurement",
    "Fish seen on foot, by snorkel or from the air, with one row for each visit to a reach.",
    (
        NEEDS_POPULATION_OR_SITE,
        not_a_total_row("reach"),
        RowCheck(
            "year",
            lambda rows: (rows["date"].dt.year - rows["year"]).abs() > 1,
            "The date is more than a year from the spawning year.",
            "Correct the year or the date.",
        ),
    ),
    batch=("PopID", "site", "year", "reach", "date"),
)

INDEX_COUNTS = yearly_table(
    "index_counts",
    "A year's index of abundance, and the full estimates that calibrate it.",
    Field(
        "index_count",
        "real",
        "A peak count, one pass of redds, a snorkel count or fish-days. Leave blank to use the "
        "peak in spawner_counts.",
        min=0,
    ),
    Field("index_count_se", "real", "Its standard error. Blank means it is a plain count.", min=0),
    Field(
        "full_estimate",
        "real",
        "In a calibration year, the abundance from a weir or another full estimate.",
        min=0,
    ),
)

TABLES = (SPAWNER_COUNTS, INDEX_COUNTS)
