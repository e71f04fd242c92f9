"""Adult fish handled at weirs and traps, or recorded as carcasses, fallbacks or broodstock."""

from __future__ import annotations

from schemas.measurements.counts import NEEDS_POPULATION_OR_SITE, NOTES
from schemas.measurements.field_redds import LOG_FIELDS
from schemas.tables import Field, RowCheck, Table


def _yes_no(name: str, description: str, required: bool = False) -> Field:
    return Field(
        name,
        "text",
        description,
        "yes" if required else "no",
        codes=("Yes", "No"),
        code_list="yes_no",
    )


_COUNT = Field(
    "count", "integer", "The number of fish that the row represents. Blank means 1.", min=0
)
_FISH = (
    Field(
        "origin",
        "text",
        "The fish's origin. If blank, `clipped` determines the origin.",
        codes=("natural", "hatchery", "unknown"),
    ),
    _yes_no("clipped", "Whether the adipose fin was clipped. Leave blank if it was not checked."),
    Field(
        "sex", "text", "The fish's sex. Enter U or leave blank if unknown.", codes=("F", "M", "U")
    ),
    # The minimum catches lengths that were entered in centimeters or inches.
    Field("length_mm", "real", "Fork length.", min=120, max=2000, unit="mm"),
    Field(
        "scale_age",
        "text",
        "The scale reading: 2.1 means two winters in fresh water and one at sea. For "
        "Gilbert-Rich ages, such as 4.2 for a four-year-old, state the notation.",
    ),
    Field(
        "age",
        "integer",
        "Spawning year minus brood year. If given, it is used instead of scale_age.",
        min=1,
        max=15,
    ),
    _yes_no("jack", "Whether the fish is a jack. Blank means unknown, not No."),
)
_TAG = Field("tag", "text", "The fish's tag or sample number.")
_BATCH = ("PopID", "site", "year", "date")
_CHECKS = (
    NEEDS_POPULATION_OR_SITE,
    RowCheck(
        "year",
        lambda rows: (rows["date"].dt.year - rows["year"]).abs() > 1,
        "The date is more than a year from the spawning year.",
        "Correct the year or the date.",
    ),
)

TRAP_FISH = Table(
    "trap_fish",
    (
        *LOG_FIELDS,
        *_FISH,
        Field(
            "fate",
            "text",
            "What happened to the fish: passed means released upstream, returned means put back "
            "downstream, and removed means killed or moved.",
            codes=("passed", "returned", "removed", "broodstock", "died"),
        ),
        _yes_no(
            "recapture",
            "Yes if this fish already has an earlier row. It is counted once, and if the rows "
            "have its tag, with the fate of its last capture.",
        ),
        _COUNT,
        _TAG,
        NOTES,
    ),
    "measurement",
    "Adults caught going upstream at a weir or trap, with one row for each fish.",
    _CHECKS,
    _BATCH,
)

CARCASSES = Table(
    "carcasses",
    (
        *LOG_FIELDS,
        Field("reach", "text", "The reach where the carcass was found."),
        *_FISH,
        _COUNT,
        _TAG,
        NOTES,
    ),
    "measurement",
    "Carcasses examined on the spawning grounds, with one row for each carcass.",
    _CHECKS,
    (*_BATCH, "reach"),
)

FALLBACKS = Table(
    "fallbacks",
    (
        *LOG_FIELDS,
        _yes_no(
            "marked", "Whether the fish had the mark given to fish passed upstream.", required=True
        ),
        _COUNT,
        _TAG,
        NOTES,
    ),
    "measurement",
    "Adults that came back down to a weir. Unmarked fish show that some passed it uncounted.",
    _CHECKS,
    _BATCH,
)

BROODSTOCK = Table(
    "broodstock",
    (*LOG_FIELDS, *_FISH, _COUNT, _TAG, NOTES),
    "measurement",
    "Adults taken for a hatchery. A row with a count of 0 means that none were taken.",
    _CHECKS,
    _BATCH,
)

TABLES = (TRAP_FISH, CARCASSES, FALLBACKS, BROODSTOCK)
