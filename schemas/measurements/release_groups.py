"""Marks and tags in carcasses, and the rates at which hatcheries marked and tagged their fish."""

from __future__ import annotations

from schemas.measurements.recapture import (
    at_most,
    count_field,
    not_a_total_row,
    proportion_field,
    yearly_table,
)
from schemas.tables import Field, RowCheck

CARCASS_SAMPLES = yearly_table(
    "carcass_samples",
    "A year's carcasses that were examined for a hatchery mark, and those tested for a tag.",
    count_field("sampled", "Carcasses examined for a visible mark.", required=True),
    count_field("marked", "Of those, the ones with a mark, such as a fin clip.", required=True),
    count_field(
        "marked_tested",
        "Marked carcasses tested for a coded-wire or genetic tag. Blank means none.",
    ),
    count_field("unmarked_tested", "Unmarked carcasses tested for a tag. Blank means none."),
    checks=(
        at_most("marked", "sampled"),
        at_most("marked_tested", "marked"),
        RowCheck(
            "unmarked_tested",
            lambda rows: rows["unmarked_tested"] > rows["sampled"] - rows["marked"],
            "More unmarked carcasses were tested than were sampled.",
            "Correct sampled, marked or unmarked_tested.",
        ),
    ),
)

RELEASE_GROUPS = yearly_table(
    "release_groups",
    "The hatchery release groups that may be among a year's spawners, and their tags in carcasses.",
    Field("group", "text", "The group's name, such as its hatchery and brood.", "yes", key=True),
    proportion_field("mark_rate", "The share of the group with a visible mark.", required=True),
    proportion_field(
        "tag_rate",
        "The share with a coded-wire or genetic tag. If only marked carcasses are tested, the "
        "share of the marked fish. Needed if any carcass was tested.",
    ),
    count_field("marked_with_tag", "Marked carcasses with this group's tag, if any were tested."),
    count_field("unmarked_with_tag", "Unmarked carcasses with its tag, if any were tested."),
    checks=(not_a_total_row("group"),),
)

TABLES = (CARCASS_SAMPLES, RELEASE_GROUPS)
